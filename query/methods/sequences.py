"""Search by overlapping runs of phones."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.errors import OptionError
from saidwhen.core.phone_string import Sounds
from saidwhen.query.context import Context
from saidwhen.query.phrase import Match, Phrase
from saidwhen.query.subwords.base import Batched, only
from saidwhen.query.subwords.merging import distinct
from saidwhen.query.subwords.phone_index import FEWEST_PHONES, PhoneIndex
from saidwhen.query.subwords.vocabulary import as_words, pronunciations

#: The most time that each missed phone may take between two sequences at one place.
PHONE: Milliseconds = 150


@dataclass(frozen=True)
class Sequences(Batched):
    """Runs of `size` phones that overlap by `overlap`, each matched exactly on the best path (Logan et al. 2003, 4.5).

    Their hits at one place merge, and score `sum of their posteriors / number of runs`: 1 if all are surely there.
    """

    source: str = "all"
    size: int = 5
    overlap: int = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.overlap >= self.size:
            raise OptionError(f"the option overlap must be less than size, which is {self.size}, not {self.overlap}")

    def find_batch(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> list[list[Match]]:
        ways = pronunciations(context, phrases, 1)
        plans = [[windows(sounds, self.size, self.overlap) for sounds in said] for said in ways]
        wanted = dict.fromkeys(run for plan in plans for runs in plan for run in runs if len(run) >= FEWEST_PHONES)
        found = PhoneIndex(context, self.source, lattices=False).find(wanted, "sequences")
        spelt = as_words(context, only(phrases, [not said for said in ways]), limit)
        return [
            words or distinct([match for runs in plan for match in merged(runs, found)])
            for words, plan in zip(spelt, plans)
        ]


def windows(sounds: Sounds, size: int = 5, overlap: int = 4) -> dict[Sounds, int]:
    """Return the different runs of a pronunciation, each with where it starts. The last ends where that ends.

    >>> windows("JUP0T4")  # jh uw p ah t er
    {'JUP0T': 0, 'UP0T4': 1}
    """
    last = max(len(sounds) - size, 0)
    runs: dict[Sounds, int] = {}
    for at in (*range(0, last, size - overlap), last):
        runs.setdefault(sounds[at : at + size], at)
    return runs


def merged(runs: Mapping[Sounds, int], found: Mapping[Sounds, Sequence[Match]]) -> list[Match]:
    """Return the places where some runs are heard in order, no further apart than the phones between them need."""
    size = len(next(iter(runs)))
    hits = [
        (hit.passage.recording, hit.passage.channel, hit.start, at, hit)
        for run, at in runs.items()
        for hit in found.get(run, ())
    ]
    hits.sort(key=lambda item: item[:4])
    longest = PHONE * (max(runs.values()) + 1)
    places: list[Match] = []
    # The places that can still grow, each with where its last run starts in the pronunciation.
    growing: list[tuple[Match, int]] = []
    channel = None
    for recording, number, start, at, hit in hits:
        growing = [item for item in growing if start - item[0].end <= longest] if channel == (recording, number) else []
        channel = recording, number
        for row, (place, last) in reversed(list(enumerate(growing))):
            if last < at and start - place.end <= PHONE * (at - last - size + 1) * (at - last >= size):
                place.end, place.score = max(place.end, hit.end), min(place.score + hit.score / len(runs), 1.0)
                growing[row] = place, at
                break
        else:
            places.append(Match(hit.passage, start, hit.end, hit.score / len(runs), hit.via))
            growing.append((places[-1], at))
    return places
