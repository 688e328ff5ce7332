"""Whisper's JSON, and that of the programs which follow it.

openai-whisper, faster-whisper, WhisperX, whisper-timestamped and stable-ts write `segments`, each with its `words` if
they were asked for. OpenAI's API puts `words` beside the segments, or gives `text` alone, or a stream of events.
Hugging Face's pipeline writes `chunks`, each with a `timestamp` pair. Podcasting 2.0 (`startTime`, `body`) and
Premiere (`duration`) have segments of the same shape, and so has youtube_transcript_api (`snippets`).
Times are seconds.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from statistics import median

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, sample
from saidwhen.ingest.formats.vendors.json_node import MILLISECONDS, Node
from saidwhen.ingest.formats.vendors.segments import Channels, phrase, probability, renamed, with_speakers
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.non_speech import discounted, is_silence
from saidwhen.ingest.transcript.word_pieces import are_words, begin_with_spaces, is_special, joined

NAME = "whisper"

_WINDOW: Seconds = 30
_SHORTEST_WORD = 40  # In milliseconds. Nobody takes as many seconds over the usual word,
_LETTERS = 6  # which has about this many letters.
_SEGMENTS = ("segments", "chunks", "snippets")
_WORDS = ("words", "word_segments", "word_timings")
_LISTS = (*_SEGMENTS, *_WORDS)
_BESIDE_TEXT = ("usage", "logprobs", "language", "languages", "duration", "task", "model", "x_groq", "speakers")
_CUE = ("text", "start")
_WORD_COLUMNS = ("start", "end", "word", "probability")  # faster-whisper's named tuples are dumped as lists.
_FINAL_EVENTS = ("transcript.text.done", "conversation.item.input_audio_transcription.completed")


def detect(source: Source) -> bool:
    """Say whether the file is a Whisper result, a list of its segments, or OpenAI's stream of events."""
    return any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the transcript, from final events only."""
    for transcript in each_recording(messages(source, _is_result, "Whisper", also=_has_text), _transcripts):
        yield _in_seconds(transcript, source)


def names(source: Source) -> set[str]:
    """Return the recordings in a file. Only one with several results can name them."""
    found = messages(source, _is_result, "Whisper", also=_has_text)
    return {one.recording for one in each_recording(found, lambda _: [Transcript(words=[])]) if one.recording}


def _transcripts(found: list[Node]) -> Iterator[Transcript]:
    channels = Channels()
    if any(map(_is_segment, found)):
        language = next(filter(None, map(_language, found)), None)
        for words in _phrases([message for message in found if message.peek("type") not in _FINAL_EVENTS]):
            channels.add(words, language=language)
        return channels.transcripts()
    for result in found:
        about = result.child("info") if isinstance(result.peek("info"), dict) else result  # faster-whisper's
        channels.duration = about.time("duration", lenient=True)
        language = _language(about)
        speakers = result.children("speakers") if result.peek("speakers", "name") is not None else ()
        named = {speaker.text("id"): name for speaker in speakers if (name := speaker.label("name"))}
        for words in _result_phrases(result):
            channels.add(renamed(words, named), language="en" if result.peek("task") == "translate" else language)
    return channels.transcripts()


def _language(about: Node) -> str | None:
    """Return the language, or the first of OpenAI's list of them."""
    if language := about.label("language", "detected_language", "language_code"):
        return language
    if about.peek("languages", "code") is not None:
        return about.first("languages").label("code")
    listed = about.peek("languages")
    return listed[0] if isinstance(listed, list) and listed and isinstance(listed[0], str) else None


def _in_seconds(transcript: Transcript, source: Source) -> Transcript:
    """Some programs write Whisper's shape with milliseconds."""
    timed = [(word.text, word.start, word.end) for word in transcript.words[:1000]]
    lengths = [(b - a) / (len(text.strip()) / _LETTERS + 1) for text, a, b in timed if a is not None and b is not None]
    if len(lengths) < 2 or median(lengths) < _SHORTEST_WORD:
        return transcript
    source.warn("the times are too long to be seconds, so they were read as milliseconds")
    words = [
        word._replace(start=word.start and word.start / MILLISECONDS, end=word.end and word.end / MILLISECONDS)
        for word in transcript.words
    ]
    return replace(transcript, words=words, duration=None)


def _has_text(message: Node) -> bool:
    return message.has("text") and not message.has("delta")


def _is_segment(node: Node) -> bool:
    if node.peek("type") == "transcript.text.segment":
        return True
    timed = node.has("start") or isinstance(node.peek("timestamp"), list)
    return timed and node.has("text", "words") and node.has("words", "seek", "avg_logprob", "tokens", "timestamp")


def _is_result(node: Node) -> bool:
    for key in _LISTS:
        has_text = any(node.peek(key, name) is not None for name in ("text", "word", "words", "body"))
        has_time = any(node.peek(key, name) is not None for name in ("start", "start_time", "timestamp"))
        if has_text and (has_time or node.peek(key, "word") is not None):
            return True
    if node.peek("type") in _FINAL_EVENTS or _is_segment(node) or _lists_its_transcript(node):
        return True
    is_silent = node.peek("segments") == [] and node.has("language", "word_segments")
    is_plain = isinstance(node.peek("text"), str) and node.has_only("text", *_LISTS, *_BESIDE_TEXT)
    return is_silent or (is_plain and (node.parent is None or len(node.value) > 1))


def _lists_its_transcript(node: Node) -> bool:
    """Say whether `transcript`, which is more often a text, is a list of segments."""
    return isinstance(node.peek("transcript"), list) and None not in (node.peek("transcript", key) for key in _CUE)


def _result_phrases(result: Node) -> list[list[Word]]:
    if result.peek("speakers", "timestamp") is not None:  # insanely-fast-whisper repeats its chunks with speakers
        return _phrases(list(result.children("speakers")))
    segments = list(result.children(*_SEGMENTS, *["transcript"] * _lists_its_transcript(result)))
    if not any(segment.peek("words") for segment in segments) and (words := _words(result, *_WORDS)):
        return [
            with_speakers(
                _with_silences(words, segments), ((_span(segment)[0], _speaker(segment)) for segment in segments)
            )
        ]
    if segments:
        return _phrases(segments)
    tokens = [_token(entry) for entry in result.children("logprobs")]
    text = result.text("text", "transcript")
    return [joined(tokens) if "".join(token.text for token in tokens).split() == text.split() else phrase([], text)]


def _token(entry: Node) -> Word:
    return Word(entry.text("token"), confidence=probability(entry.number("logprob")))


def _is_silent(segment: Node) -> bool:
    return is_silence(segment.number("no_speech_prob"), segment.number("avg_logprob"))


def _with_silences(words: list[Word], segments: list[Node]) -> list[Word]:
    """Lower the confidence of the words that are listed apart and lie in a segment that is marked as no speech."""
    spans = sorted((start or 0.0, end or 0.0) for start, end in map(_span, filter(_is_silent, segments)))

    def is_inside(time: Seconds) -> bool:
        at = bisect_right(spans, (time, math.inf))
        return at > 0 and time < spans[at - 1][1]

    return [discounted(word) if word.start is not None and is_inside(word.start) else word for word in words]


def _phrases(segments: list[Node]) -> list[list[Word]]:
    spans = [_span(segment) for segment in segments]
    if segments and segments[0].has("timestamp"):
        spans = _unwound(spans)
    phrases = []
    for segment, (start, end) in zip(segments, spans):
        words = _words(segment, "words", speaker=(speaker := _speaker(segment)))
        whole = phrase(words, segment.text("text", "word", "body"), start, end, speaker)
        if whole and not words:
            whole = [whole[0]._replace(confidence=segment.number("confidence"))]
        phrases.append(list(map(discounted, whole)) if _is_silent(segment) else whole)
    if not any(segment.peek("words") for segment in segments):
        cues = [cue for whole in phrases for cue in whole]
        if are_words(cues):
            cues = [cue._replace(timing="exact") for cue in cues]
            return [joined(cues) if begin_with_spaces(cues) else cues]
    return phrases


def _span(node: Node) -> tuple[Seconds | None, Seconds | None]:
    if (start := node.time("start", "start_time")) is None and isinstance(node.peek("timestamp"), list):
        return node.row("timestamp", "start", "end").span("start", "end")
    end = node.time("end", "end_time", lenient=True)
    if start is not None and end is None and (length := node.time("duration", lenient=True)):
        end = start + length
    return start, end


def _unwound(spans: list[tuple[Seconds | None, Seconds | None]]) -> list[tuple[Seconds | None, Seconds | None]]:
    """Make times run on where Hugging Face's pipeline began them again from 0 in each window."""
    if any((start or 0) > _WINDOW for start, _ in spans):
        return spans
    unwound = []
    offset = reached = 0.0
    for start, end in spans:
        if start is not None and start + offset < reached - _WINDOW / 3:
            offset = reached
        unwound.append((None if start is None else start + offset, None if end is None else end + offset))
        reached = max(reached, (start or 0) + offset, (end or 0) + offset)
    return unwound


def _speaker(node: Node) -> str | None:
    if isinstance(node.peek("speaker"), dict):
        return node.child("speaker").label("name", "id")
    return node.label("speaker", "speaker_id")


def _words(holder: Node, *keys: str, speaker: str | None = None) -> list[Word]:
    pieces = [
        Word(
            text,
            *_span(entry),
            entry.number("probability", "score", "confidence"),
            entry.label("speaker", "speaker_id") or speaker,
        )
        for entry in holder.children(*keys, columns=_WORD_COLUMNS)
        if not is_special(text := entry.word("word", "text"))
    ]
    if begin_with_spaces(pieces) or "".join(piece.text for piece in pieces).split() == holder.text("text").split():
        return joined(pieces)
    return pieces
