"""What was really said, and where a term truly occurs in it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import InputError
from saidwhen.core.passage import ESTIMATE_SLACK, MAX_GAP
from saidwhen.core.speech import Timing, Transcript
from saidwhen.core.textio.files import Warn, read_text
from saidwhen.core.textio.xml import Path
from saidwhen.evaluation.nist.ecf import TINY, Ecf, Excerpt, channel_number

#: A filled pause or a fragment is no word of a term, and does not interrupt one.
_PASSED_OVER = ("fp", "frag")


class ReferenceOccurrence(NamedTuple):
    """A place where a term was said."""

    recording: str
    channel: str
    start: Seconds
    end: Seconds


class Token(NamedTuple):
    """A word of a reference. It is `joined` if no long silence parts it from the one before."""

    text: str
    start: Seconds
    end: Seconds
    joined: bool


class Stream(NamedTuple):
    """Words in order on one channel. A phrase lies within one stream."""

    recording: str
    channel: str
    tokens: list[Token]


class Reference:
    """Streams of words. With a `language` they are normalised units; without, tokens as NIST's scorer compares them.

    `extent` has each channel from its beginning to the last thing known of it. `timing` is that of most words.
    """

    def __init__(
        self,
        streams: list[Stream],
        ends: Iterable[ReferenceOccurrence] = (),
        language: str | None = None,
        timing: Timing = "exact",
    ) -> None:
        self.streams = streams
        self.language = language
        self.timing = timing
        last: dict[tuple[str, str], Seconds] = {}
        spoken = ((*stream[:2], 0.0, max((token.end for token in stream.tokens), default=0.0)) for stream in streams)
        for recording, channel, _, end in (*spoken, *ends):
            last[recording, channel] = max(end, last.get((recording, channel), 0.0))
        self.extent = Ecf(Excerpt(*key, 0.0, end) for key, end in last.items())

    @cached_property
    def _places(self) -> dict[str, list[tuple[Stream, int]]]:
        places: dict[str, list[tuple[Stream, int]]] = {}
        for stream in self.streams:
            for at, token in enumerate(stream.tokens):
                places.setdefault(token.text.lower(), []).append((stream, at))
        return places

    def find(self, text: str, *, lowercase: bool = True, within: Ecf | None = None) -> list[ReferenceOccurrence]:
        """Return where a phrase was said, with no silence over half a second inside it, in order.

        As in NIST's scorer, it is within an extent if its first word is.
        """
        if self.language is None:
            return sorted(self._occurrences(text.lower().split() if lowercase else text.split(), lowercase, within))
        from saidwhen.language.normalise import readings

        # Two readings of a term that begin or end together are the same occurrence.
        found: list[ReferenceOccurrence] = []
        taken: set[tuple[str, str, bool, Seconds]] = set()
        for reading in readings(text, self.language):
            new = [(truth, _edges(truth)) for truth in self._occurrences(reading, True, within)]
            found += [truth for truth, edges in new if taken.isdisjoint(edges)]
            taken.update(edge for _, edges in new for edge in edges)
        return sorted(found)

    def _occurrences(self, words: Sequence[str], lowercase: bool, within: Ecf | None) -> Iterator[ReferenceOccurrence]:
        if not words:
            return
        places = [self._places.get(word.lower(), []) for word in words]
        rarest = min(range(len(words)), key=lambda at: len(places[at]))
        for stream, at in places[rarest]:
            tokens = stream.tokens[at - rarest : at - rarest + len(words)] if at >= rarest else []
            said = [token.text.lower() if lowercase else token.text for token in tokens]
            if said != list(words) or not all(token.joined for token in tokens[1:]):
                continue
            if within is None or within.holding(stream.recording, stream.channel, tokens[0].start, tokens[0].end):
                yield ReferenceOccurrence(stream.recording, stream.channel, tokens[0].start, tokens[-1].end)

    def normalised(self, language: str) -> Reference:
        """Return the same words as a search would index them, without case or punctuation, and numbers spelt out."""
        if self.language is not None:
            return self
        streams = [stream._replace(tokens=_units(stream.tokens, language)) for stream in self.streams]
        return Reference(
            streams, [ReferenceOccurrence(*excerpt[:4]) for excerpt in self.extent.excerpts], language, self.timing
        )

    def moved(self, places: Mapping[tuple[str, str], tuple[str, str]]) -> Reference:
        """Return the same words, with another recording and channel for each of its own."""
        streams = [Stream(*places[stream[:2]], stream.tokens) for stream in self.streams]
        ends = [ReferenceOccurrence(*places[excerpt[:2]], 0.0, excerpt.end) for excerpt in self.extent.excerpts]
        return Reference(streams, ends, self.language, self.timing)


def _edges(truth: ReferenceOccurrence) -> list[tuple[str, str, bool, Seconds]]:
    return [(truth.recording, truth.channel, False, truth.start), (truth.recording, truth.channel, True, truth.end)]


def _units(tokens: list[Token], language: str) -> list[Token]:
    from saidwhen.language.normalise import normalise_tokens

    found: list[Token] = []
    joined = False
    for token, units in zip(tokens, normalise_tokens([token.text for token in tokens], language)):
        joined = joined and token.joined
        for at, unit in enumerate(units):
            step = (token.end - token.start) / len(units)
            found.append(Token(unit, token.start + at * step, token.start + (at + 1) * step, joined))
            joined = True
    return found


def _tokens(words: Iterable[tuple[Seconds, Seconds, str]], gap: Seconds) -> list[Token]:
    """Return words as tokens. One with no text is passed over, though it is not a silence."""
    tokens, joined, before = [], False, 0.0
    for start, end, text in words:
        joined = joined and start - before <= gap + TINY
        before = end
        if text:
            tokens.append(Token(text, start, end, joined))
            joined = True
    return tokens


def reference_of(transcripts: Iterable[Transcript], language: str | None = "en") -> Reference:
    """Return transcripts, with their recordings named and their times mended, as a reference.

    With no language, the words are left as they were written.
    """
    streams, ends = [], []
    timings: Counter[Timing] = Counter()
    for transcript in transcripts:
        timings.update(word.timing for word in transcript.words)
        place = transcript.recording or "", channel_number(transcript.channel)
        estimated = any(word.timing == "estimated" for word in transcript.words)
        words = ((word.start or 0.0, word.end or 0.0, word.text) for word in transcript.words)
        streams.append(Stream(*place, _tokens(words, (MAX_GAP + ESTIMATE_SLACK * estimated) / 1000)))
        ends.append(ReferenceOccurrence(*place, 0.0, transcript.duration or 0.0))
    written = Reference(streams, ends, timing=max(timings, key=timings.__getitem__, default="exact"))
    return written.normalised(language) if language else written


def read_rttm(path: Path, encoding: str | None = None, warn: Warn | None = None) -> Reference:
    """Read an RTTM whose fields are parted by white space."""
    lines = read_text(path, encoding, warn).split("\n")
    return rttm_reference(str(path), enumerate((line.partition(";;")[0].split() for line in lines), 1))


def rttm_reference(source: str, rows: Iterable[tuple[int, list[str]]]) -> Reference:
    """Return the numbered lines of an RTTM as NIST's scorer takes them: the LEXEMEs, with a stream for each speaker."""
    words: dict[tuple[str, str, str], list[tuple[Seconds, Seconds, str]]] = {}
    ends = []
    for number, fields in rows:
        kind = fields[0].upper() if fields else ""
        if kind not in ("LEXEME", "SPEAKER"):
            continue
        try:
            start, length, text = float(fields[3]), float(fields[4]), fields[5]
        except (IndexError, ValueError):
            start, length, text = math.nan, math.nan, ""
        if not (math.isfinite(start + length) and length >= 0):
            cause = f"expected '{kind} file channel start duration word ...', with times in seconds: correct the line"
            raise InputError(source, cause, number)
        recording, channel = fields[1], channel_number(fields[2])
        if kind == "SPEAKER":
            ends.append(ReferenceOccurrence(recording, channel, start, start + length))
        else:
            subtype, speaker = (*fields[6:8], "", "")[:2]
            word = start, start + length, "" if subtype.lower() in _PASSED_OVER else text
            words.setdefault((recording, channel, speaker), []).append(word)
    if not words:
        raise InputError(source, "it has no LEXEME lines, so no words: give a reference transcript")
    streams = [
        Stream(recording, channel, _tokens(sorted(spoken, key=lambda word: word[0]), MAX_GAP / 1000))
        for (recording, channel, _), spoken in words.items()
    ]
    return Reference(streams, ends)
