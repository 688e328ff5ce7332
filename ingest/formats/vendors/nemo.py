"""NeMo's manifests: a line for each audio file or part of one, with its `pred_text`.

With timestamps, a line lists each `word` or `segment`, in seconds from its `offset`.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, repeat

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, sample
from saidwhen.ingest.formats.vendors.json_node import Node
from saidwhen.ingest.formats.vendors.segments import Channels, phrase
from saidwhen.ingest.options import ReadOptions

NAME = "nemo"


def detect(source: Source) -> bool:
    """Say whether the file is NeMo's."""
    return any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield a transcript for each audio file."""
    return each_recording(messages(source, _is_result, "NeMo"), _transcripts)


def _is_result(message: Node) -> bool:
    if message.has("words_level_ctm_filepath"):  # The aligner's list of its files, which have the times.
        return False
    if message.peek("timestamp", "word", "word") is not None or message.peek("word", "start_offset") is not None:
        return True
    return message.has("pred_text") and message.has("audio_filepath")


def _transcripts(found: list[Node]) -> Iterator[Transcript]:
    channels = Channels()
    for line in found:
        offset, length = line.time("offset") or 0.0, line.time("duration")
        times = line.child("timestamp") if isinstance(line.peek("timestamp"), dict) else line
        entries = list(times.children("word", "timestamps_word")) or list(times.children("segment"))
        scores = chain((score.number("value") for score in line.column("word_confidence")), repeat(None))
        words = [
            Word(entry.word("word", "segment"), *_span(entry, offset), score) for entry, score in zip(entries, scores)
        ]
        span = (offset, offset + length) if length else (offset or None, None)
        channels.add(phrase(words, line.text("pred_text", "text"), *span), language=line.label("target_lang", "lang"))
    return channels.transcripts()


def _span(entry: Node, offset: Seconds) -> tuple[Seconds | None, Seconds | None]:
    start, end = entry.span("start", "end")
    return None if start is None else start + offset, None if end is None else end + offset
