"""Deepgram: pre-recorded responses, and the messages of its live and Flux streams. Times are seconds.

`results.channels[].alternatives[].words` has every word; `utterances` and `paragraphs` only repeat them.
"""

from __future__ import annotations

from collections.abc import Iterator

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, sample
from saidwhen.ingest.formats.vendors.json_node import Node
from saidwhen.ingest.formats.vendors.segments import Channels, channel_of, phrase
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.nbest import slots

NAME = "deepgram"


def detect(source: Source) -> bool:
    """Say whether the file is Deepgram's."""
    return any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield a transcript for each channel, from final results only. Deepgram's channel 0 is 1."""
    return each_recording(messages(source, _is_result, "Deepgram"), _transcripts)


def _transcripts(found: list[Node]) -> Iterator[Transcript]:
    channels = Channels()
    for message in found:
        if message.has("results", "channels"):
            _read_response(message, channels)
        elif message.peek("event") == "EndOfTurn":
            words = _hypothesis(message, *message.span("audio_window_start", "audio_window_end"))
            channels.add(words, language=_commonest_language(message))
        elif message.has("channel") and message.flag("is_final") is not False:
            start, length = message.span("start", "duration")
            end = None if start is None or length is None else start + length
            name = channel_of(message.row("channel_index", "index"), "index", first=0)
            _read_channel(message.child("channel"), name, channels, start, end)
    return channels.transcripts()


def _is_result(message: Node) -> bool:
    marks = (
        ["results", "channels", "alternatives"],
        ["results", "utterances", "transcript"],
        ["channels", "alternatives"],
        ["channel", "alternatives"],
        ["audio_window_start"],
    )
    return any(message.peek(*path) is not None for path in marks)


def _read_response(response: Node, channels: Channels) -> None:
    results = response.child("results") if response.has("results") else response
    channels.duration = response.child("metadata").time("duration")
    for number, channel in enumerate(results.children("channels"), 1):
        _read_channel(channel, str(number), channels)
    if not results.peek("channels"):
        for utterance in results.children("utterances"):
            channels.add(
                _hypothesis(utterance, *utterance.span("start", "end")), channel_of(utterance, "channel", first=0)
            )


def _read_channel(
    channel: Node, name: str, channels: Channels, start: Seconds | None = None, end: Seconds | None = None
) -> None:
    entries = list(channel.children("alternatives"))
    words = slots(
        [_hypothesis(entry, start, end) for entry in entries], [entry.number("confidence") for entry in entries]
    )
    channels.add(words, name, channel.label("detected_language") or _commonest_language(channel.first("alternatives")))


def _commonest_language(entry: Node) -> str | None:
    return entry.row("languages", "first").label("first")


def _hypothesis(entry: Node, start: Seconds | None, end: Seconds | None) -> list[Word]:
    words = [
        Word(
            word.word("punctuated_word", "word"),
            *word.span("start", "end"),
            word.number("confidence"),
            word.label("speaker"),
        )
        for word in entry.children("words")
    ]
    return phrase(words, entry.text("transcript"), start, end, entry.label("speaker"))
