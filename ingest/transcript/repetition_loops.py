"""Repetition loops: a recogniser that lost its way in silence or music and wrote the same words over and over."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from saidwhen.core.arrays import Ints
from saidwhen.core.speech import Word, texts_of
from saidwhen.core.textio.source import Source
from saidwhen.ingest.transcript.non_speech import discounted, is_spoken

FEWEST_WORDS = 20  # People do say "no, no, no, no, no, no", and a chorus comes round four times.
FEWEST_TIMES = 6
LONGEST_PHRASE = 40
_MOST_WARNINGS = 3
_NOT_LETTERS = re.compile(r"[\W_]+")


def discount_loops(words: Sequence[Word], source: Source) -> Sequence[Word]:
    """Warn of each loop in well-timed words, and lower the confidence of all but its first turn."""
    loops = sorted(_loops(_numbered(words))) if len(words) >= FEWEST_WORDS else []
    loops = [loop for loop in loops if any(is_spoken(word.text) for word in words[loop[0] : loop[0] + loop[2]])]
    if not loops:
        return words
    words = list(words)
    for first, stop, period in loops:
        words[first + period : stop] = map(discounted, words[first + period : stop])
    for first, stop, period in loops[:_MOST_WARNINGS]:
        phrase = " ".join(word.text for word in words[first : first + period])
        source.warn(
            f"{phrase[:60]!r} is repeated {(stop - first) // period} times, as when a recogniser loops, "
            "so the repeats score low",
            f"from {words[first].start:.1f} s to {words[stop - 1].end:.1f} s",
        )
    if len(loops) > _MOST_WARNINGS:
        source.warn(f"{len(loops)} repetition loops in all; their repeats score low")
    return words


@lru_cache(maxsize=1 << 16)
def _number(text: str) -> int:
    return hash(_NOT_LETTERS.sub("", text.lower()) or text)


def _numbered(words: Sequence[Word]) -> Ints:
    """Number the words so that those which differ only in case and punctuation are equal."""
    return np.fromiter(map(_number, texts_of(words)), np.int64, len(words))


def _loops(numbers: Ints) -> Iterator[tuple[int, int, int]]:
    """Yield where each loop begins and stops, and the length of its phrase."""
    taken = np.zeros(len(numbers), bool)
    for period in range(1, min(LONGEST_PHRASE, len(numbers) // FEWEST_TIMES) + 1):
        needed = max(FEWEST_WORDS, FEWEST_TIMES * period) - period
        echoes = np.flatnonzero(numbers[period:] == numbers[:-period])
        if not (echoes[needed - 1 :] - echoes[: max(len(echoes) - needed + 1, 0)] == needed - 1).any():
            continue
        breaks = np.flatnonzero(np.diff(echoes) > 1)
        firsts, lasts = echoes[np.append(0, breaks + 1)], echoes[np.append(breaks, -1)]
        long = lasts - firsts + 1 >= needed
        for first, stop in zip(firsts[long].tolist(), (lasts[long] + period + 1).tolist()):
            if not taken[first + period : stop].all():
                taken[first:stop] = True
                yield first, stop, period
