"""Collections of any size with varied text, and terms planted in them at known times.

The text is runs of one to four words drawn from the strong transcripts of `calls`, with their timing and confidences,
in which one word in fifty is swapped for one of 175,000 rare ones, so that the vocabulary grows as real ones do. The
planted terms are those of `books` that this text cannot hold: some as they were said, and the others as the recogniser
of `books` misheard them. They lie in every fiftieth hour, which is part of the collections of every size.
"""

import gzip
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common import BOOKS, CALLS
from saidwhen.evaluation.kws.scorer import Scorer
from saidwhen.evaluation.nist.kwlist import read_terms
from saidwhen.ingest.transcript.from_files import transcripts_of

ALL_HOURS = 1000
_PLANTED_HOURS = range(49, ALL_HOURS, 50)
_RARE_SHARE = 0.02


class Plant(NamedTuple):
    """A term, and the words that stand for it: text, start within the plant, duration and confidence."""

    term: str
    words: list[tuple[str, float, float, float]]
    misheard: bool
    hour: int
    start: float


def recording(hour: int) -> str:
    return f"hour-{hour:04}"


def hours_of(size: int) -> range:
    """Return the hours in a collection of 20, 100 or 1,000."""
    step = ALL_HOURS // size
    return range(step - 1, ALL_HOURS, step)


class Generator:
    """Writes any hour, always the same."""

    def __init__(self) -> None:
        words = [word for transcript in transcripts_of(CALLS / "strong.ctm.gz") for word in transcript.words]
        self.text = np.array([word.text for word in words], dtype=object)
        self.length = np.array([word.end - word.start for word in words])
        self.step = np.maximum(np.minimum(np.diff([word.start for word in words], append=0), 3), self.length)
        self.confidence = np.array([word.confidence for word in words])
        self.plants = _plants({text.lower() for text in self.text})
        planted = {word for plant in self.plants for word in plant.term.split()}
        with gzip.open(CALLS / "weak.vocabulary.txt.gz", "rt") as file:
            rare = sorted({line.split()[0].lower() for line in file if line.strip()} - planted)
        self.rare = np.random.default_rng(0).permutation(np.array([word for word in rare if word.isalpha()], object))

    def write(self, folder: Path, size: int) -> list[Path]:
        """Return the files of a collection, writing those that are not yet in a folder."""
        paths = [folder / f"{recording(hour)}.ctm" for hour in hours_of(size)]
        for hour, path in zip(hours_of(size), paths):
            if not path.exists():
                path.write_text(self._hour(hour))
        return paths

    def _hour(self, hour: int) -> str:
        random = np.random.default_rng([1, hour])
        sizes = random.integers(1, 5, 6000)
        firsts = random.integers(0, len(self.text) - 5, len(sizes))
        rows = np.repeat(firsts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
        rows = rows[np.cumsum(self.step[rows]) <= 3600]
        text, swapped = self.text[rows], random.random(len(rows)) < _RARE_SHARE
        text[swapped] = self.rare[(len(self.rare) ** random.random(swapped.sum())).astype(int) - 1]  # Zipf's law
        start = np.cumsum(self.step[rows]) - self.step[rows]
        words = list(zip(text, start.tolist(), self.length[rows].tolist(), self.confidence[rows].tolist()))
        for plant in (plant for plant in self.plants if plant.hour == hour):
            end = plant.start + plant.words[-1][1] + plant.words[-1][2]
            words = [word for word in words if word[1] + word[2] <= plant.start or word[1] >= end]
            words += [(said, plant.start + at, length, sure) for said, at, length, sure in plant.words]
        words.sort(key=lambda word: word[1])
        name = recording(hour)
        return "".join(f"{name} 1 {at:.2f} {length:.2f} {said} {sure:.2f}\n" for said, at, length, sure in words)


def _plants(common: set[str]) -> list[Plant]:
    judge = Scorer.of_files(BOOKS / "reference.rttm.gz", BOOKS / "terms.kwlist.xml")
    heard = {transcript.recording: transcript.words for transcript in transcripts_of(BOOKS / "words.ctm.gz")}
    found: dict[bool, list[tuple[str, list[tuple[str, float, float, float]]]]] = {False: [], True: []}
    for term in read_terms(BOOKS / "terms.kwlist.xml").terms:
        if common.issuperset(term.text.split()) or not (truths := judge.truths(term.text)):
            continue
        truth = truths[0]
        words = [word for word in heard[truth.recording] if truth.start < (word.start + word.end) / 2 < truth.end]
        if words:
            said = [(word.text, word.start - words[0].start, word.end - word.start, word.confidence) for word in words]
            found[f" {term.text} " not in f" {' '.join(word.text for word in words)} "].append((term.text, said))
    random, plants = np.random.default_rng(2), []
    for misheard, count in ((False, 40), (True, 160)):
        for at in random.permutation(len(found[misheard]))[:count].tolist():
            turn, place = divmod(len(plants), len(_PLANTED_HOURS))
            plants.append(Plant(*found[misheard][at], misheard, _PLANTED_HOURS[place], 100.0 + 330 * turn))
    return plants
