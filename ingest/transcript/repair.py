"""The one place where a transcript's faults are repaired, whatever its format."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import replace

from saidwhen.core.speech import Alternative, Transcript, Word, WordColumns, texts_of
from saidwhen.core.textio.source import Source
from saidwhen.ingest.transcript.non_speech import discount_stretched
from saidwhen.ingest.transcript.repair_text import is_plain, plain_words, without_doubles
from saidwhen.ingest.transcript.repair_times import is_well_timed, retime
from saidwhen.ingest.transcript.repetition_loops import discount_loops

_ROUNDED_UP = 1.5  # Recognisers write posteriors a little over 1; beyond this it is another scale.


def repair(transcript: Transcript, source: Source) -> Transcript:
    """Return the transcript with one word to each `Word`, sound times and confidences, and non-speech scored low.

    Afterwards 0 <= start <= end, starts never fall, a confidence is None or in [0, 1], and no text holds white space.
    A text is empty only in a slot with alternatives. A clean transcript is returned as it is.
    """
    words = without_doubles(transcript.words)
    if not _has_probabilities(words):
        words = _with_probabilities(words, source)
    if not is_plain(texts_of(words)):
        words = retime(plain_words(words), source)
    elif not is_well_timed(words):
        words = retime(words, source)
    if transcript.unit == "word":
        words = discount_stretched(discount_loops(words, source), source)
    return transcript if words is transcript.words else replace(transcript, words=words)


def _scores(words: Sequence[Word]) -> list[float]:
    scores = [word.confidence for word in words if word.confidence is not None]
    return scores + [other.confidence for word in words for other in word.alternatives]


def _has_probabilities(words: Sequence[Word]) -> bool:
    if isinstance(words, WordColumns):
        return words.confidence is None or bool(((words.confidence >= 0) & (words.confidence <= 1)).all())
    scores = _scores(words)
    return not scores or (math.isfinite(sum(scores)) and min(scores) >= 0 and max(scores) <= 1)


def _with_probabilities(words: Sequence[Word], source: Source) -> list[Word]:
    convert = _scale([score for score in _scores(words) if math.isfinite(score)], source)

    def probability(score: float | None) -> float | None:
        value = convert(score) if score is not None and math.isfinite(score) else -1
        return min(value, 1.0) if value >= 0 else None

    return [
        word._replace(
            confidence=probability(word.confidence),
            alternatives=tuple(Alternative(text, probability(score) or 0.0) for text, score in word.alternatives),
        )
        for word in words
    ]


def _scale(scores: list[float], source: Source) -> Callable[[float], float]:
    """Return what turns these scores into probabilities; it gives a negative number for no score, as files do."""
    if not scores or set(scores) <= {-1, 0}:
        return float
    if max(scores) <= 0:
        source.warn("the confidences are negative, so they were read as natural logarithms")
        return math.exp
    if statistics.median(scores) <= _ROUNDED_UP:
        return float
    if max(scores) <= 100:
        source.warn("the confidences are over 1, so they were read as percentages")
        return lambda score: score / 100
    source.warn("the confidences are neither probabilities nor percentages, so they were left out")
    return lambda score: -1.0
