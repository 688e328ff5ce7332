"""Speechmatics: batch transcripts (json-v2 and the first format) and real-time and agent messages. Times are seconds.

`results` are words, punctuation and entities, each with its `alternatives`. An entity such as "$2.05" is read from its
`spoken_form`, which times each word.
"""

from __future__ import annotations

from collections.abc import Iterator
from statistics import mode

from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, sample
from saidwhen.ingest.formats.vendors.json_node import Node
from saidwhen.ingest.formats.vendors.segments import Channels, channel_of, phrase, punctuate, with_speakers
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.nbest import ranked

NAME = "speechmatics"


def detect(source: Source) -> bool:
    """Say whether the file is Speechmatics'."""
    return any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield a transcript for each channel, from final results only."""
    return each_recording(messages(source, _is_result, "Speechmatics"), _transcripts)


def _transcripts(found: list[Node]) -> Iterator[Transcript]:
    channels = Channels()
    by_word = any(message.peek("message") == "AddTranscript" for message in found)
    for message in found:
        channels.duration = message.child("job").time("duration")
        if message.has("words"):
            channels.add(_first_format(message), language=message.child("job").label("lang"))
        elif message.peek("message") in (None, "AddTranscript"):
            _read_results(message, channels)
        elif message.peek("message") == "AddSegment" and not by_word:
            _read_segments(message, channels)
    return channels.transcripts()


def _is_result(message: Node) -> bool:
    if message.peek("message") in ("AddTranscript", "AddPartialTranscript", "AddSegment", "AddPartialSegment"):
        return True
    if message.peek("words", "name") is not None and message.peek("words", "time") is not None:
        return True
    if not isinstance(message.peek("results"), list):
        return False
    return message.peek("results", "alternatives", "content") is not None or (
        message.has("job") and message.has("format")
    )


def _read_results(message: Node, channels: Channels) -> None:
    by_channel: dict[str, list[Word]] = {}
    languages: dict[str, list[str]] = {}
    for result in message.children("results"):
        name = channel_of(result if result.has("channel") else message, "channel", first=1)
        words = by_channel.setdefault(name, [])
        for part in list(result.children("spoken_form")) or [result]:
            if not (entries := list(part.children("alternatives"))):
                continue
            best, *others = entries
            if part.peek("type") == "punctuation":
                punctuate(words, best.text("content"))
            elif part.peek("type") != "speaker_change":
                rivals = ranked((other.word("content"), other.number("confidence")) for other in others)
                span = part.span("start_time", "end_time")
                words.append(
                    Word(best.word("content"), *span, best.number("confidence"), _speaker(best, "speaker"), rivals)
                )
                languages.setdefault(name, []).append(best.text("language"))
    asked = message.child("metadata").child("transcription_config").label("language")
    for name, words in by_channel.items():
        channels.add(words, name, (mode(languages[name]) if words else None) or asked)


def _read_segments(message: Node, channels: Channels) -> None:
    for segment in message.children("segments", "segment"):
        places = (segment, segment.child("metadata"), message.child("metadata"))
        timed = next((node for node in places if node.has("start_time")), segment)
        speaker = _speaker(segment, "speaker", "speaker_id")
        words = phrase([], segment.text("transcript", "text"), *timed.span("start_time", "end_time"), speaker)
        channels.add(words, language=segment.label("language"))


def _speaker(node: Node, *keys: str) -> str | None:
    speaker = node.label(*keys)
    return None if speaker == "UU" else speaker


def _first_format(message: Node) -> list[Word]:
    words: list[Word] = []
    for entry in message.children("words"):
        text, (start, length) = entry.word("name"), entry.span("time", "duration")
        if any(map(str.isalnum, text)):
            end = None if start is None or length is None else start + length
            words.append(Word(text, start, end, entry.number("confidence")))
        else:
            punctuate(words, text)
    return with_speakers(words, ((turn.time("time"), _speaker(turn, "name")) for turn in message.children("speakers")))
