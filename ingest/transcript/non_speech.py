"""Words that were probably never said: those that the recogniser marks as no speech, or stretches beyond any."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import LOOP_CONFIDENCE, Alternative, Word, WordColumns
from saidwhen.core.textio.source import Source

# Whisper's own test for silence: its defaults for no_speech_threshold and logprob_threshold.
_NO_SPEECH_PROBABILITY = 0.6
_LEAST_LOGPROB = -1.0
# Chosen by hand, far from any speech: people say a letter in under a tenth of a second, and sing one in under one.
_LEAST_STRETCH: Seconds = 55
_SLOWEST_LETTER: Seconds = 2
_SLOW_WORD: Seconds = 3


def is_silence(no_speech_prob: float | None, avg_logprob: float | None) -> bool:
    """Say whether Whisper's scores mark a segment as no speech. The first covers 30 s, so alone it proves nothing."""
    return (no_speech_prob or 0) > _NO_SPEECH_PROBABILITY and (avg_logprob or 0) < _LEAST_LOGPROB


def is_stretched(text: str, length: Seconds) -> bool:
    """Say whether a text lasts far longer than anyone takes to say it.

    >>> is_stretched("Thanks for watching", 60), is_stretched("Thanks for watching", 20)
    (True, False)
    """
    return length >= _LEAST_STRETCH and length >= _SLOWEST_LETTER * sum(map(str.isalnum, text))


def is_spoken(text: str) -> bool:
    """Say whether a text is a word, and no mark of silence or noise."""
    return not text.startswith(tuple("<[({%!*")) and text.lower() not in ("sil", "sp") and any(map(str.isalnum, text))


def discounted(word: Word) -> Word:
    """Return a word with a confidence of at most `LOOP_CONFIDENCE`."""
    if word.confidence is not None and word.confidence <= LOOP_CONFIDENCE and not word.alternatives:
        return word
    others = tuple(Alternative(text, score * LOOP_CONFIDENCE) for text, score in word.alternatives)
    confidence = LOOP_CONFIDENCE * (1.0 if word.confidence is None else min(word.confidence, 1.0))
    return word._replace(confidence=confidence, alternatives=others)


def discount_stretched(words: Sequence[Word], source: Source) -> Sequence[Word]:
    """Warn of each run of well-timed words that is stretched beyond any speech, and lower its confidence.

    One long word with times of its own is left alone: recognisers often count a silence to the word beside it.
    """
    if isinstance(words, WordColumns):
        lengths = words.end - words.start
        slow_time = float(lengths[lengths >= _SLOW_WORD].sum())
    else:
        slow_time = sum(length for length in map(_length, words) if length >= _SLOW_WORD)
    if slow_time < _LEAST_STRETCH:
        return words
    checked: list[Word] = []
    for slow, group in groupby(words, lambda word: _length(word) >= _SLOW_WORD and is_spoken(word.text)):
        run = list(group)
        if slow and (len(run) > 1 or run[0].timing != "exact"):
            text, length = " ".join(word.text for word in run), sum(map(_length, run))
            if is_stretched(text, length):
                cause = f"{text[:60]!r} lasts {length:.0f} s, as when a recogniser invents words, so it scores low"
                source.warn(cause, f"at {run[0].start:.1f} s")
                run = list(map(discounted, run))
        checked += run
    return checked


def _length(word: Word) -> Seconds:
    return (word.end or 0.0) - (word.start or 0.0)
