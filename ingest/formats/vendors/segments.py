"""From the phrases that vendors report, in any order and on any channel, to a transcript for each channel."""

from __future__ import annotations

import math
import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from saidwhen.core.arrays import Seconds
from saidwhen.core.limits import LATEST
from saidwhen.core.speech import Transcript, Unit, Word
from saidwhen.ingest.formats.vendors.json_node import Node
from saidwhen.ingest.transcript.repair_times import USUAL_WORD, spread

_NO_LANGUAGE = {"auto", "multi", "unknown", "und"}
_CLOSING = set(".,;:?!…。、，？！؟،।")
_CHANNEL = re.compile(r"(?:ch(?:annel)?[_ ]?)?(\d{1,6})(?:\.0)?", re.I)
_ROUNDING: Seconds = 0.01
_BREATH: Seconds = 0.5
_MOST_AT_ONCE = 8


class Channels:
    """Collects one recording's phrases."""

    def __init__(self, recording: str | None = None, unit: Unit = "word") -> None:
        self._recording, self._unit = recording, unit
        self._phrases: dict[str, list[list[Word]]] = {}
        self._languages: dict[str, dict[str, int]] = {}
        self.duration: Seconds | None = None

    def add(self, words: list[Word], channel: str = "1", language: str | None = None) -> None:
        """Add a phrase, unless it is the one before at the same times: streams may send a result twice."""
        if not words:
            return
        phrases = self._phrases.setdefault(channel, [])
        if not phrases or words != phrases[-1] or words[0].start is None:
            phrases.append(words)
        if language and language.lower() not in _NO_LANGUAGE:
            counts = self._languages.setdefault(channel, {})
            counts[language] = counts.get(language, 0) + len(words)

    def transcripts(self) -> Iterator[Transcript]:
        """Yield a transcript for each channel, in the language of most of its words, and more for any crosstalk."""
        for channel in sorted(self._phrases, key=lambda name: (len(name), name)):
            counts = self._languages.get(channel, {})
            for lane in _lanes(_in_order(self._phrases[channel])):
                yield Transcript(
                    recording=self._recording,
                    channel=channel,
                    unit=self._unit,
                    language=max(counts, key=counts.__getitem__, default=None),
                    duration=self.duration if self.duration and 0 < self.duration <= LATEST else None,
                    words=[word for phrase in _in_order(lane) for word in phrase],
                )


def _lanes(phrases: list[list[Word]]) -> list[list[list[Word]]]:
    """Set apart the phrases that are said over another speaker's, as merging them by time would break up both."""
    lanes: list[list[list[Word]]] = []
    for phrase in phrases:
        free = [lane for lane in lanes if not _interrupts(phrase[0], lane[-1][-1])]
        if free:
            next((lane for lane in free if _goes_on(phrase[0], lane[-1][-1])), free[0]).append(phrase)
        elif len(lanes) < _MOST_AT_ONCE:
            lanes.append([phrase])
        else:
            lanes[-1].append(phrase)
    return lanes


def _interrupts(word: Word, last: Word) -> bool:
    if word.speaker == last.speaker or word.start is None or last.start is None:
        return False
    return word.start < (last.end - _BREATH if last.end is not None and " " in last.text.strip() else last.start)


def _goes_on(word: Word, last: Word) -> bool:
    return word.speaker == last.speaker and abs((word.start or 0.0) - (last.end or 0.0)) <= _BREATH


def _in_order(phrases: list[list[Word]]) -> list[list[Word]]:
    """Sort phrases by time if they then fit end to end. If not, the file's order is better evidence than its times."""
    spans = [(phrase[0].start, phrase[-1].end) for phrase in phrases]
    timed = sorted((a, b, at) for at, (a, b) in enumerate(spans) if a is not None and b is not None and a < b)
    if len(timed) < len(phrases) or any(one[1] > other[0] + _ROUNDING for one, other in pairwise(timed)):
        return phrases
    return [phrases[at] for _, _, at in timed]


def channel_of(node: Node, *keys: str, first: int) -> str:
    """Return a channel counted from 1, given the vendor's `first` number. A name that the user chose is kept."""
    label = node.label(*keys)
    if label is None:
        return "1"
    number = _CHANNEL.fullmatch(label)
    return str(max(int(number[1]) - first + 1, 1)) if number else label


def phrase(
    words: list[Word], text: str, start: Seconds | None = None, end: Seconds | None = None, speaker: str | None = None
) -> list[Word]:
    """Return a phrase's words, or failing those its text, with what the phrase's own times say about theirs."""
    if not words:
        return [Word(text, start, end, None, speaker, (), "estimated")] if text.strip() else []
    if words[0].start is not None and words[-1].end is not None:
        return words
    timed = [at for at, word in enumerate(words) if word.start is not None or word.end is not None]
    if not timed and start is not None and end is not None and start < end:
        return spread(words, start, end)
    if not timed:
        return words if start is None else [words[0]._replace(start=start, timing="estimated"), *words[1:]]
    head, middle, tail = words[: timed[0]], words[timed[0] : timed[-1] + 1], words[timed[-1] + 1 :]
    if head and (limit := middle[0].start) is not None:
        if start is not None and start < limit:
            head = spread(head, start, limit)
        else:
            head[-1] = head[-1]._replace(end=limit)
    last = middle[-1]
    if tail and last.end is not None:
        tail = spread(tail, last.end, end if end is not None and end > last.end else last.end + USUAL_WORD * len(tail))
    elif not tail and last.end is None and last.start is not None and end is not None and last.start < end:
        middle[-1] = last._replace(end=end, timing="estimated")
    return head + middle + tail


def probability(logprob: float | None) -> float | None:
    """Return the confidence that a natural logarithm stands for."""
    return None if logprob is None else math.exp(min(logprob, 0))


def renamed(words: list[Word], names: dict[str, str]) -> list[Word]:
    """Return words with the names that a vendor found for its labels of speakers."""
    return [word._replace(speaker=names[word.speaker]) if word.speaker in names else word for word in words]


def punctuate(words: list[Word], mark: str) -> None:
    """Put a closing punctuation mark on the last word, as other vendors write it."""
    if words and mark in _CLOSING and words[-1].text and not words[-1].text.endswith(mark):
        words[-1] = words[-1]._replace(text=words[-1].text + mark)


def with_speakers(words: Sequence[Word], turns: Iterable[tuple[Seconds | None, str | None]]) -> list[Word]:
    """Give each word that has no speaker that of the last turn to start, where the file lists turns apart."""
    speakers = {start: speaker for start, speaker in turns if start is not None}
    if not any(speakers.values()):
        return list(words)
    starts = sorted(speakers)
    named, speaker = [], None
    for word in words:
        if word.start is not None:
            speaker = speakers[starts[max(bisect_right(starts, word.start + _ROUNDING / 10) - 1, 0)]]
        named.append(word if word.speaker else word._replace(speaker=speaker))
    return named
