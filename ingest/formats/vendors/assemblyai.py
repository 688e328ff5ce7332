"""AssemblyAI: a transcript, its sentences or paragraphs, and the messages of a stream. Times are milliseconds."""

from __future__ import annotations

from collections.abc import Iterator

from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, sample
from saidwhen.ingest.formats.vendors.json_node import MILLISECONDS, Node
from saidwhen.ingest.formats.vendors.segments import Channels, channel_of, phrase, renamed
from saidwhen.ingest.options import ReadOptions

NAME = "assemblyai"

_GROUPS = ("utterances", "sentences", "paragraphs")
_OWN_KEYS = ("audio_url", "audio_duration", "acoustic_model", "language_model", "speech_model")
_SHORTEST_WORD = 20  # In milliseconds. No word lasts as many seconds.


def detect(source: Source) -> bool:
    """Say whether the file is AssemblyAI's."""
    return any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield a transcript for each channel, from final results only."""
    found = messages(source, _is_result, "AssemblyAI", also=lambda node: node.has("words", "revisions"))
    return each_recording(found, _transcripts)


def _transcripts(found: list[Node]) -> Iterator[Transcript]:
    channels = Channels()
    revisions = {turn.text("turn_order"): turn for message in found for turn in message.children("revisions")}
    for message, following in zip(found, [*found[1:], None]):
        if _is_interim(message, following):
            continue
        channels.duration = message.time("audio_duration") or message.time("audio_duration_ms", per_second=MILLISECONDS)
        names = message.child("speech_understanding").child("response").child("speaker_identification").child("mapping")
        speakers = names.labels()
        for group in _groups(message):
            revision = revisions.get(group.text("turn_order")) if revisions else None
            for name, words in _by_channel(group).items():
                said = renamed(_revised(words, revision) if revision else words, speakers)
                channels.add(said, name, message.label("language_code"))
    return channels.transcripts()


def _groups(message: Node) -> list[Node]:
    """Return what holds the words: the message, unless only its utterances have them or say whose they are."""
    labelled = any(message.peek("utterances", key) and not message.peek("words", key) for key in ("channel", "speaker"))
    if message.peek("words") and not (labelled and message.peek("utterances", "words")):
        return [message]
    return list(message.children(*_GROUPS)) or [message]


def _is_interim(message: Node, following: Node | None) -> bool:
    """Say whether a message is a guess, or a finished turn that comes again with punctuation."""
    if message.peek("message_type") == "PartialTranscript" or message.flag("end_of_turn") is False:
        return True
    if following is None or not message.has("turn_order") or not following.flag("end_of_turn"):
        return False
    return message.peek("turn_order") == following.peek("turn_order")


def _is_result(message: Node) -> bool:
    if message.peek("message_type") in ("PartialTranscript", "FinalTranscript") or message.has("turn_order"):
        return True
    if message.has("audio_duration_ms") and message.peek("words", "confidence") is not None:
        return True
    for path in (["words"], *([group, "words"] for group in _GROUPS)):
        text, confidence, start, end = (message.peek(*path, key) for key in ("text", "confidence", "start", "end"))
        counted = type(start) is int and type(end) is int and end - start >= _SHORTEST_WORD
        if text is not None and confidence is not None and counted:
            return True
    finished = message.peek("status") == "completed" and message.has("text", "words", *_GROUPS)
    return finished and message.has(*_OWN_KEYS) and not message.has("segments") and not message.peek("words", "word")


def _speaker(node: Node) -> str | None:
    speaker = node.label("speaker", "speaker_label")
    return None if speaker in ("UNKNOWN", "PENDING") else speaker


def _by_channel(group: Node) -> dict[str, list[Word]]:
    speaker = _speaker(group)
    by_channel: dict[str, list[Word]] = {}
    for word in group.children("words"):
        span = word.span("start", "end", MILLISECONDS)
        name = channel_of(word if word.has("channel") else group, "channel", first=1)
        by_channel.setdefault(name, []).append(
            Word(word.word("text"), *span, word.number("confidence"), _speaker(word) or speaker)
        )
    start = group.time("start", "audio_start", per_second=MILLISECONDS)
    end = group.time("end", "audio_end", per_second=MILLISECONDS, lenient=True)
    return {
        name: phrase(words, group.text("text", "transcript"), start, end, speaker)
        for name, words in (by_channel or {channel_of(group, "channel", first=1): []}).items()
    }


def _revised(words: list[Word], revision: Node) -> list[Word]:
    """Give a turn the speakers that the stream settled on at its end."""
    speakers = {word.time("start", per_second=MILLISECONDS): _speaker(word) for word in revision.children("words")}
    return [word._replace(speaker=speakers.get(word.start) or _speaker(revision) or word.speaker) for word in words]
