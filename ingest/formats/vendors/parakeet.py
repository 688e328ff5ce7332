"""parakeet-mlx: `sentences`, each with its `tokens`, which are pieces of words. Times are seconds."""

from __future__ import annotations

from collections.abc import Iterator

from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, sample
from saidwhen.ingest.formats.vendors.json_node import Node
from saidwhen.ingest.formats.vendors.segments import Channels, phrase
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.word_pieces import joined

NAME = "parakeet"


def detect(source: Source) -> bool:
    """Say whether the file is parakeet-mlx's."""
    return any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the transcript, with tokens joined into words."""
    return each_recording(messages(source, _is_result, "parakeet-mlx"), _transcripts)


def _is_result(message: Node) -> bool:
    return all(message.peek("sentences", "tokens", key) is not None for key in ("text", "start", "duration"))


def _transcripts(found: list[Node]) -> Iterator[Transcript]:
    channels = Channels()
    for sentence in (sentence for message in found for sentence in message.children("sentences")):
        pieces = [
            Word(token.word("text"), *token.span("start", "end"), token.number("confidence"))
            for token in sentence.children("tokens")
        ]
        channels.add(phrase(joined(pieces), sentence.text("text"), *sentence.span("start", "end")))
    return channels.transcripts()
