"""Soniox: a transcript or the messages of a stream, whose `tokens` are pieces of words. Times are milliseconds.

Its older API has `words` with durations, which are whole words unless spaces stand between them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, sample
from saidwhen.ingest.formats.vendors.json_node import MILLISECONDS, Node
from saidwhen.ingest.formats.vendors.segments import Channels
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.word_pieces import joined

NAME = "soniox"

_MARKS = ("<end>", "<fin>")


def detect(source: Source) -> bool:
    """Say whether the file is Soniox's."""
    return any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the transcript, from the final tokens that are no translation."""
    return each_recording(messages(source, _is_result, "Soniox"), _transcripts)


def _is_result(message: Node) -> bool:
    if message.has("tokens") and message.has("final_audio_proc_ms"):
        return True
    if message.has("final_proc_time_ms") and message.peek("words", "start_ms") is not None:
        return True
    return message.peek("tokens", "start_ms") is not None and message.peek("tokens", "text") is not None


def _transcripts(found: list[Node]) -> Iterator[Transcript]:
    tokens = [
        token
        for message in found
        for token in message.children("tokens", "words")
        if token.flag("is_final") is not False and token.peek("translation_status") != "translation"
    ]
    spaced = any(token.word("text").startswith(" ") for token in tokens)
    whole = not spaced and not any(message.has("tokens") for message in found)
    channels = Channels()
    for speaker, group in groupby(tokens, lambda token: token.label("speaker")):
        turn = list(group)
        language = Counter(token.label("language") for token in turn).most_common(1)[0][0]
        pieces = [_piece(token, speaker) for token in turn]
        channels.add(pieces if whole else joined(pieces), language=language)
    return channels.transcripts()


def _piece(token: Node, speaker: str | None) -> Word:
    text = token.word("text")
    span = token.span("start_ms", "end_ms", MILLISECONDS)
    if span[0] is not None and (length := token.number("duration_ms")) is not None:
        span = span[0], span[0] + length / MILLISECONDS
    return Word(" " if text in _MARKS else text, *span, token.number("confidence"), speaker)
