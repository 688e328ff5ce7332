"""Loads the bundled recordings, searches them for every name and piece of jargon in their script, and scores the hits.

The voices are synthetic and the script is fiction. The lattices are PocketSphinx's, with all its mistakes.
"""

from __future__ import annotations

import json
import os
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import SaidwhenError
from saidwhen.core.results import Hit
from saidwhen.demo import NAME

if TYPE_CHECKING:
    from saidwhen.index import Index

DATA = Path(__file__).resolve().parent / "data"
#: The metadata by which the demo's recordings are told from others.
_MARK = {"voice": "synthetic"}

_Place = tuple[str, Seconds, Seconds]


@dataclass(frozen=True)
class Outcome:
    """A method's accepted hits: those in a sentence that holds the term, one to a sentence, and the rest."""

    right: tuple[Hit, ...]
    wrong: tuple[Hit, ...]


@dataclass(frozen=True)
class Comparison:
    """How often a term was said, and what plain text search and saidwhen made of it."""

    term: str
    said: int
    text: Outcome
    saidwhen: Outcome


@dataclass(frozen=True)
class Tour:
    """Where the demo was loaded, how much speech it has, and every term's comparison in the script's order."""

    location: str
    name: str
    recordings: int
    seconds: Seconds
    comparisons: tuple[Comparison, ...]


def run_demo(store: str | os.PathLike[str] | None = None, name: str = NAME) -> Tour:
    """Load the demo into a collection of its own, unless it is there already, and compare the two searches."""
    from saidwhen.index import Index

    script = json.loads((DATA / "said.json").read_bytes())
    places: dict[str, list[_Place]] = defaultdict(list)
    for recording, entry in script.items():
        for line in entry["lines"]:
            for term in line["terms"]:
                places[term].append((recording, line["start"], line["end"]))
    ours = {"recording": list(script)}
    with Index(store, name) as index:
        _load(index, script)

        def outcome(term: str, method: str) -> Outcome:
            return _judged(index.search(term, method=method, where=ours), places[term])

        compared = [
            Comparison(term, len(places[term]), outcome(term, "best"), outcome(term, "auto")) for term in places
        ]
        seconds = sum(recording.seconds for recording in index.list(where=ours))
        return Tour(index.location, index.name, len(script), seconds, tuple(compared))


def _load(index: Index, script: dict[str, Any]) -> None:
    from saidwhen.audio.sphinx import LATTICES, PHONES, SEGMENTS

    held = index._store.read(lambda snapshot: snapshot.pieces("recording", list(script)))
    if taken := [piece.recording for piece in held if not _MARK.items() <= piece.meta.items()]:
        raise SaidwhenError(f"the index {index.name!r} has its own recording {taken[0]!r}: choose another --index")
    for recording, entry in script.items():
        folder = DATA / recording
        report = index.load(
            folder / LATTICES,
            folder / PHONES,
            segments=folder / SEGMENTS,
            audio=DATA / f"{recording}.mp3",
            meta=entry["meta"] | _MARK,
            replace=True,
            jobs=1,
        )
        if report.refused:
            raise report.refused[0]


def _judged(hits: list[Hit], places: list[_Place]) -> Outcome:
    right: list[Hit] = []
    wrong: list[Hit] = []
    left = list(places)
    for hit in hits:
        if hit.accepted:
            middle = (hit.start + hit.end) / 2
            matching = [place for place in left if place[0] == hit.recording and place[1] <= middle <= place[2]]
            if matching:
                left.remove(matching[0])
            (right if matching else wrong).append(hit)
    return Outcome(tuple(right), tuple(wrong))
