"""Gladia: the result of a job, the messages of a live session, and its first API's `prediction`. Times are seconds."""

from __future__ import annotations

from collections.abc import Iterator

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, sample
from saidwhen.ingest.formats.vendors.json_node import Node
from saidwhen.ingest.formats.vendors.segments import Channels, channel_of, phrase
from saidwhen.ingest.options import ReadOptions

NAME = "gladia"


def detect(source: Source) -> bool:
    """Say whether the file is Gladia's."""
    return any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield a transcript for each channel, from final results only. Gladia's channel 0 is 1."""
    return each_recording(messages(source, _is_result, "Gladia"), _transcripts)


def _is_result(message: Node) -> bool:
    if message.peek("type") == "transcript" and message.peek("data", "utterance") is not None:
        return True
    if message.peek("prediction", "time_begin") is not None:
        return True
    wrapped = message.parent is not None and message.parent.has("transcription")
    if wrapped and all(message.peek("utterances", *path) is not None for path in (["text"], ["words", "word"])):
        return True
    return isinstance(message.peek("full_transcript"), str) and message.has("utterances")


def _span(node: Node) -> tuple[Seconds | None, Seconds | None]:
    return node.span("time_begin", "time_end") if node.has("time_begin") else node.span("start", "end")


def _transcripts(found: list[Node]) -> Iterator[Transcript]:
    live = [message.child("data") for message in found if not message.has("utterances")]
    utterances = [utterance for message in found for utterance in message.children("utterances", "prediction")]
    channels = Channels()
    for utterance in utterances or [data.child("utterance") for data in live if data.flag("is_final") is not False]:
        speaker = utterance.label("speaker")
        words = [
            Word(word.word("word"), *_span(word), word.number("confidence"), speaker)
            for word in utterance.children("words")
        ]
        said = phrase(words, utterance.text("text", "transcription"), *_span(utterance), speaker)
        channels.add(said, channel_of(utterance, "channel", first=0), utterance.label("language"))
    return channels.transcripts()
