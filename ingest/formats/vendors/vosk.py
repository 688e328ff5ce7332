"""Vosk: its results one after another, a line each or in a list, and vosk-transcriber's JSON. Times are seconds.

A result has `text` and, if words were asked for, `result`. With `alternatives`, each has a log-likelihood for its
`confidence` and the words have none.
"""

from __future__ import annotations

from collections.abc import Iterator

from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, sample
from saidwhen.ingest.formats.vendors.json_node import Node
from saidwhen.ingest.formats.vendors.segments import Channels, phrase
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.nbest import from_log_scores, slots

NAME = "vosk"


def detect(source: Source) -> bool:
    """Say whether the file is Vosk's."""
    return any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the transcript, from final results only."""
    return each_recording(messages(source, _is_result, "Vosk", also=_has_words), _transcripts)


def _transcripts(found: list[Node]) -> Iterator[Transcript]:
    channels = Channels()
    for message in found:
        if entries := list(message.children("alternatives")):
            scores = from_log_scores([entry.number("confidence") for entry in entries]) if entries[1:] else [None]
            channels.add(slots([_hypothesis(entry) for entry in entries], scores))
        elif not message.has("partial"):
            for result in list(message.children("monologues")) or [message]:
                channels.add(_hypothesis(result))
    return channels.transcripts()


def _is_result(message: Node) -> bool:
    if isinstance(message.peek("partial"), str) and message.has_only("partial", "partial_result"):
        return True
    if message.peek("alternatives", "text") is not None and message.peek("alternatives", "confidence") is not None:
        return True
    marks = (["result", "word"], ["alternatives", "result", "word"], ["words", "conf"], ["monologues", "terms"])
    return any(message.peek(*path) is not None for path in marks)


def _has_words(message: Node) -> bool:
    return message.has("text", "result", "words")


def _hypothesis(result: Node) -> list[Word]:
    words = [
        Word(word.word("word", "text"), *word.span("start", "end"), word.number("conf", "confidence"))
        for word in result.children("result", "words", "terms")
    ]
    return words or phrase([], result.text("text", "content"))
