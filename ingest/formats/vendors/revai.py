"""Rev AI: `monologues` of `elements`, or a stream's hypotheses. Spaces and punctuation are elements too."""

from __future__ import annotations

from collections.abc import Iterator

from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, sample
from saidwhen.ingest.formats.vendors.json_node import Node
from saidwhen.ingest.formats.vendors.segments import Channels, phrase, punctuate
from saidwhen.ingest.options import ReadOptions

NAME = "revai"


def detect(source: Source) -> bool:
    """Say whether the file is Rev AI's."""
    return any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the transcript, from final hypotheses only. Rev AI reports the channels of a recording as speakers."""
    return each_recording(messages(source, _is_result, "Rev AI"), _transcripts)


def _transcripts(found: list[Node]) -> Iterator[Transcript]:
    channels = Channels()
    for message in found:
        for turn in [message] if message.peek("type") == "final" else message.children("monologues"):
            channels.add(phrase(_words(turn), "", *turn.span("ts", "end_ts")))
    return channels.transcripts()


def _is_result(message: Node) -> bool:
    if message.peek("type") in ("partial", "final") and message.has("elements"):
        return True
    return message.peek("monologues") == [] or message.peek("monologues", "elements") is not None


def _words(turn: Node) -> list[Word]:
    speaker = turn.child("speaker_info").label("display_name") or turn.label("speaker_name", "speaker", "speaker_id")
    words: list[Word] = []
    for element in turn.children("elements"):
        text = element.word("value")
        if element.peek("type") == "punct" or not any(map(str.isalnum, text)):
            punctuate(words, text.strip())
        elif element.peek("type") not in ("unknown", "tag"):
            start, end = element.time("ts", "timestamp"), element.time("end_ts", "end_timestamp", lenient=True)
            words.append(Word(text, start, end, element.number("confidence"), speaker))
    return words
