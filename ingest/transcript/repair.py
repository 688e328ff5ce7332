"""The one place where a transcript's faults are mended, whatever its format."""

from __future__ import annotations

import math
import re
import statistics
from collections.abc import Callable
from dataclasses import replace

from saidwhen.core.speech import Alternative, Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.transcript.repair_times import is_well_timed, retime
from saidwhen.ingest.transcript.repetition_loops import discount_loops

_SPACE = re.compile(r"\s")
_ROUNDED_UP = 1.5  # Recognisers write posteriors a little over 1; beyond this it is another scale.


def repair(transcript: Transcript, source: Source) -> Transcript:
    """Return the transcript with one word to each `Word`, sound times and confidences, and loops scored low.

    Afterwards 0 <= start <= end, starts never fall, a confidence is None or in [0, 1], and no text holds white space.
    A text is empty only in a slot with alternatives. A clean transcript is returned as it is.
    """
    words = transcript.words
    if not _has_probabilities(words):
        words = _with_probabilities(words, source)
    texts = [word.text for word in words]
    if "" in texts or _SPACE.search("".join(texts)):
        words = retime(_trimmed(words), source)
    elif not is_well_timed(words):
        words = retime(words, source)
    if transcript.unit == "word":
        words = discount_loops(words, source)
    return transcript if words is transcript.words else replace(transcript, words=words)


def _trimmed(words: list[Word]) -> list[Word]:
    """Strip each text and part its words by single spaces; drop what is then empty."""
    kept = []
    for word in words:
        text = " ".join(word.text.split())
        if text or word.alternatives:
            kept.append(word if text == word.text else Word(text, *word[1:]))
    return kept


def _scores(words: list[Word]) -> list[float]:
    scores = [word.confidence for word in words if word.confidence is not None]
    return scores + [other.confidence for word in words for other in word.alternatives]


def _has_probabilities(words: list[Word]) -> bool:
    scores = _scores(words)
    return not scores or (math.isfinite(sum(scores)) and min(scores) >= 0 and max(scores) <= 1)


def _with_probabilities(words: list[Word], source: Source) -> list[Word]:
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
