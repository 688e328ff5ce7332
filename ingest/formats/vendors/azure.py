"""Azure AI Speech: batch transcription (v2 and v3), fast transcription, and real-time results, simple or detailed.

Each lists phrases with an offset and a duration, most with an `NBest` list. A bare number counts ticks of 100 ns,
but milliseconds in fast transcription. `Words` are in spoken form and `displayWords` in written form.
"""

from __future__ import annotations

from collections.abc import Iterator

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source, quoted
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, sample
from saidwhen.ingest.formats.vendors.json_node import MILLISECONDS, Node
from saidwhen.ingest.formats.vendors.segments import Channels, channel_of, phrase
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.nbest import slots

NAME = "azure"

_TICKS = 10_000_000
_SILENT = ("nomatch", "initialsilencetimeout", "babbletimeout", "endofdictation", "1", "2", "3", "5")


def detect(source: Source) -> bool:
    """Say whether the file is Azure's."""
    return any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield a transcript for each channel, and the phones of a pronunciation assessment. Azure's channel 0 is 1."""
    return each_recording(messages(source, _is_result, "Azure AI Speech"), _transcripts)


def _transcripts(found: list[Node]) -> Iterator[Transcript]:
    channels, phones = Channels(), Channels(unit="phone")
    for message in found:
        unit = MILLISECONDS if message.has("phrases") else _TICKS
        for node, channel in _phrases(message):
            status = node.label("RecognitionStatus") or "Success"
            if status.lower() not in ("success", "0", *_SILENT):
                node.source.warn(f"a phrase has the status {quoted(status)}, so its words are missing", node.place)
            else:
                language = node.label("locale") or node.child("PrimaryLanguage").label("Language")
                channels.add(_slots(node, unit), channel, language or message.label("locale"))
                phones.add(_phones(node), channel)
        if message.has("AudioFileResults"):
            channels.duration = message.first("AudioFileResults").time("AudioLengthInSeconds")
        elif message.has("phrases", "recognizedPhrases"):
            channels.duration = _time(message, "duration", unit)
    yield from channels.transcripts()
    yield from phones.transcripts()


def _is_result(message: Node) -> bool:
    if message.has("recognizedPhrases", "AudioFileResults", "SegmentResults", "combinedPhrases", "RecognitionStatus"):
        return True
    marks = (["phrases", "offsetMilliseconds"], ["NBest", "Lexical"], ["NBest", "Display"], ["NBest", "Words"])
    return any(message.peek(*path) is not None for path in marks) or (
        message.has("DisplayText") and message.has("Offset")
    )


def _phrases(message: Node) -> Iterator[tuple[Node, str]]:
    for number, audio in enumerate(message.children("AudioFileResults"), 1):  # v2 has one for each channel.
        for node in audio.children("SegmentResults"):
            yield node, channel_of(node, "ChannelNumber", first=0) if node.has("ChannelNumber") else str(number)
    lists = ("recognizedPhrases", "phrases", "SegmentResults")
    for node in message.children(*lists) if message.has(*lists, "AudioFileResults", "combinedPhrases") else [message]:
        yield node, channel_of(node, "channel", "ChannelNumber", first=0)


def _time(node: Node, name: str, unit: int) -> Seconds | None:
    for key, per_second in ((f"{name}InTicks", _TICKS), (f"{name}Milliseconds", MILLISECONDS), (name, unit)):
        if (time := node.time(key, per_second=per_second, lenient=name == "duration")) is not None:
            return time
    return None


def _span(node: Node, unit: int) -> tuple[Seconds | None, Seconds | None]:
    start, length = _time(node, "offset", unit), _time(node, "duration", unit)
    return start, None if start is None or length is None else round(start + length, 7)


def _slots(node: Node, unit: int) -> list[Word]:
    speaker = node.label("speaker", "SpeakerId")
    speaker = None if speaker in ("Unknown", "Unidentified") else speaker
    entries = list(node.children("NBest")) or [node]
    written = not entries[0].peek("Words")
    forms = ("Display", "DisplayText", "text", "Lexical") if written else ("Lexical", "Display", "text")
    hypotheses = []
    for entry in entries:
        words = [
            Word(word.word("Word", "displayText", "text"), *_span(word, unit), word.number("Confidence"), speaker)
            for word in entry.children("displayWords" if written else "Words")
            if word.peek("PronunciationAssessment", "ErrorType") != "Omission"
        ]
        if not any(word.confidence for word in words):  # Without the option for them, they are all 0.
            words = [word._replace(confidence=None) for word in words]
        hypotheses.append(phrase(words, entry.text(*forms), *_span(node, unit), speaker))
    return slots(hypotheses, [entry.number("Confidence") or None for entry in entries])


def _phones(node: Node) -> list[Word]:
    return [
        Word(phone.text("Phoneme"), *_span(phone, _TICKS))
        for word in node.first("NBest").children("Words")
        for phone in word.children("Phonemes")
        if phone.text("Phoneme") and phone.peek("Duration")
    ]
