"""The two forms in which every reader ends: a transcript, with or without alternatives, and a lattice."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Literal, NamedTuple, overload

from saidwhen.core.arrays import Floats, Ints, Seconds
from saidwhen.core.records import record

Unit = Literal["word", "phone"]
Timing = Literal["exact", "estimated", "unknown"]

#: The most confidence that a word keeps if it was probably never said: in a recogniser's loop, in what the recogniser
#: marks as no speech, or stretched beyond any speech. It is low enough to refuse a hit, and high enough to list it.
LOOP_CONFIDENCE = 0.05

_VARIANT = re.compile(r"(?<=.)\((\d\d?)\)$")


class Alternative(NamedTuple):
    """Something else that a word may have been. The text may be several words, or empty for none."""

    text: str
    confidence: float


class Word(NamedTuple):
    """A word or phone as the recogniser wrote it, with times in seconds from the start of its transcript.

    With `alternatives` it is a slot of a confusion network, and its own text may then be empty.
    """

    text: str
    start: Seconds | None = None
    end: Seconds | None = None
    confidence: float | None = None
    speaker: str | None = None
    alternatives: tuple[Alternative, ...] = ()
    timing: Timing = "exact"


@record(frozen=True, eq=False)
class WordColumns(Sequence[Word]):
    """Words with exact times and no speakers or alternatives, held as columns so that none needs an object.

    It reads as a list of `Word`. `confidence` is None if the words have none.
    """

    text: list[str]
    start: Floats
    end: Floats
    confidence: Floats | None = None

    def __len__(self) -> int:
        return len(self.text)

    def __iter__(self) -> Iterator[Word]:
        scores = repeat(None) if self.confidence is None else self.confidence.tolist()
        return map(Word, self.text, self.start.tolist(), self.end.tolist(), scores)

    @overload
    def __getitem__(self, at: int) -> Word: ...
    @overload
    def __getitem__(self, at: slice) -> WordColumns: ...
    def __getitem__(self, at: int | slice) -> Word | WordColumns:
        scores = self.confidence
        if isinstance(at, slice):
            return WordColumns(self.text[at], self.start[at], self.end[at], None if scores is None else scores[at])
        confidence = None if scores is None else float(scores[at])
        return Word(self.text[at], float(self.start[at]), float(self.end[at]), confidence)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)


def texts_of(words: Sequence[Word]) -> list[str]:
    """Return the text of each word."""
    return words.text if isinstance(words, WordColumns) else [word.text for word in words]


@record(frozen=True, kw_only=True)
class Speech:
    """Where a stretch of speech belongs.

    `recording` is None if the file does not name it. `utterance` is the id of one part of a recording, such as a
    lattice's key. `duration` is that of the audio, if the file says.
    """

    recording: str | None = None
    utterance: str | None = None
    channel: str = "1"
    unit: Unit = "word"
    language: str | None = None
    duration: Seconds | None = None


@record(frozen=True, kw_only=True)
class Transcript(Speech):
    """Words in the order they were spoken. A phrase matches within one transcript, never across two."""

    words: Sequence[Word]


@record(frozen=True, kw_only=True)
class Lattice(Speech):
    """A graph of hypotheses with its words on the arcs; states may be numbered in any order.

    Arc `i` goes from `source[i]` to `target[i]` and says `labels[label[i]]`, as written: an empty label or a marker is
    silence. `weight` is its natural-log score after scaling or, if `posteriors`, the log of its posterior. Paths run
    from `initial` to `final`. `time` has each state's time in seconds. `variants` has the pronunciation variant of
    each label, where the file gives it apart from the word; a word then has a label for each of its variants.
    """

    labels: list[str]
    source: Ints
    target: Ints
    label: Ints
    weight: Floats
    time: Floats
    initial: int
    final: int
    posteriors: bool = False
    timing: Timing = "exact"
    speaker: str | None = None
    variants: list[int] | None = None

    def variant(self, label: int) -> int:
        """Return which pronunciation of a label was heard, counted from 1, by `variants` or as in `read(2)`."""
        found = _VARIANT.search(self.labels[label])
        return max(int(found[1]) if found else self.variants[label] if self.variants else 1, 1)
