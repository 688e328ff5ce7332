"""A transcript's words with the user's terms in place of their aliases, and at their marks."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Protocol

from saidwhen.core.catalog import Piece
from saidwhen.core.passage import ESTIMATE_SLACK, MAX_GAP
from saidwhen.core.results import VERDICTS, Verdict
from saidwhen.language.normalise import normalise
from saidwhen.query.context import Context
from saidwhen.query.hits import spelling_of
from saidwhen.query.places import overlaps
from saidwhen.query.stored_verdicts import span_of
from saidwhen.query.verdicts import Rules, holds_in, piece_at, positions

_OPENING, _CLOSING = re.compile(r"\W*"), re.compile(r"(?:['’][sS])?\W*$")


class TimedWord(Protocol):
    """A word as it was written, with its times in seconds."""

    text: str
    start: float
    end: float
    channel: str
    speaker: str | None


def corrected(context: Context, recording: str, transcript: str, words: Sequence[TimedWord]) -> list[str]:
    """Return the text of each word. Where a term stands for several, the first gets it and the others are empty."""
    texts = [word.text for word in words]
    rules = context.model(VERDICTS, Rules)
    pieces = context.snapshot.pieces("recording", [recording]) if rules else []
    for channel in {word.channel for word in words} if rules else ():
        rows = [row for row, word in enumerate(words) if word.channel == channel]
        own = [piece for piece in pieces if (piece.channel, piece.transcript) == (channel, transcript)]
        if not (rules and own):
            continue
        track = _Track([words[row] for row in rows], own, pieces)
        terms_at: dict[int, set[str]] = defaultdict(set)  # the terms on which a later verdict has ruled
        changed: set[int] = set()
        for verdict in reversed(rules.verdicts):
            term = spelling_of(verdict.term)
            for run in track.covered_by(verdict):
                if not verdict.never and not any(at in changed or term in terms_at[at] for at in run):
                    for at in run:
                        texts[rows[at]] = ""
                    texts[rows[run[0]]] = _written(verdict, track.words[run[0]].text, track.words[run[-1]].text)
                    changed.update(run)
                for at in run:
                    terms_at[at].add(term)
    return texts


def _written(verdict: Verdict, first: str, last: str) -> str:
    """Return a term with the punctuation, and any possessive, of the words that it replaces."""
    opening, closing = _OPENING.match(first), _CLOSING.search(last)
    assert opening and closing
    own_ending = spelling_of(verdict.term).endswith("'s") or spelling_of(verdict.heard).endswith("'s")
    has_possessive = closing[0][1:2] in ("s", "S")
    return opening[0] + verdict.term + closing[0][2 * (own_ending and has_possessive) :]


class _Track:
    """The words of one channel of one transcript, with their normalised units."""

    def __init__(self, words: Sequence[TimedWord], own: list[Piece], pieces: list[Piece]) -> None:
        self.words, self._own, self._pieces = words, own, pieces
        self._language = own[0].language
        units_of = {text: normalise(text, self._language) for text in {word.text for word in words}}
        self._units = [unit for word in words for unit in units_of[word.text]]
        self._rows = [row for row, word in enumerate(words) for _ in units_of[word.text]]
        self._starts: dict[str, list[int]] = defaultdict(list)
        for at, unit in enumerate(self._units):
            for form in {unit, unit.removesuffix("'s")}:
                self._starts[form].append(at)

    def covered_by(self, verdict: Verdict) -> Iterator[Sequence[int]]:
        """Yield each run of words that a verdict is about."""
        if verdict.recording is None:
            yield from (run for run in self._spelt(verdict.heard) if self._holds(verdict, self.words[run[0]]))
        elif (verdict.recording, verdict.channel) == (self._own[0].recording, self._own[0].channel):
            spans = ((round(word.start * 1000), round(word.end * 1000)) for word in self.words)
            if run := [row for row, span in enumerate(spans) if overlaps(*span_of(verdict), *span)]:
                yield run

    def _spelt(self, heard: str) -> Iterator[range]:
        units, rows, words = tuple(normalise(heard, self._language)), self._rows, self.words
        for low in self._starts.get(units[0], ()) if units else ():
            high = low + len(units)
            if not positions(self._units[low:high], units):
                continue
            whole = (not low or rows[low - 1] != rows[low]) and (high == len(rows) or rows[high] != rows[high - 1])
            run = range(rows[low], rows[high - 1] + 1)
            longest = max((words[row].start - words[row - 1].end for row in run[1:]), default=0)
            if whole and 1000 * longest <= MAX_GAP + ESTIMATE_SLACK:
                yield run

    def _holds(self, verdict: Verdict, word: TimedWord) -> bool:
        piece = piece_at(self._own, round(word.start * 1000)) if verdict.where else None
        return piece is None or holds_in(verdict, self._pieces, piece.id, word.speaker or "")
