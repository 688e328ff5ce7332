"""ElevenLabs Scribe: responses with one channel or several, webhooks, and real-time messages. Times are seconds.

`words` mixes words with spacing and audio events. A word's score is its `logprob`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, sample
from saidwhen.ingest.formats.vendors.json_node import Node
from saidwhen.ingest.formats.vendors.segments import Channels, channel_of, phrase
from saidwhen.ingest.options import ReadOptions

NAME = "elevenlabs"

# A stream may send each stretch in all of these ways. The best comes first.
_FINAL = (
    "committed_transcript_with_timestamps",
    "final_transcript_with_timestamps",
    "committed_transcript",
    "final_transcript",
)


def detect(source: Source) -> bool:
    """Say whether the file is ElevenLabs'."""
    return any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield a transcript for each channel, from committed results only. ElevenLabs' channel 0 is 1."""
    return each_recording(messages(source, _is_result, "ElevenLabs"), _transcripts)


def _transcripts(found: list[Node]) -> Iterator[Transcript]:
    final = next((kind for kind in _FINAL if any(message.peek("message_type") == kind for message in found)), None)
    parts = [
        part
        for message in found
        if message.peek("message_type") in (None, final)
        for part in list(message.children("transcripts")) or [message]
    ]
    scored = any(word.number("logprob") for part in parts for word in part.children("words"))  # Some models write 0.
    channels = Channels()
    for part in parts:
        channels.duration = part.time("audio_duration_secs")
        for name, words in _by_channel(part, scored).items():
            channels.add(words, name, part.label("language_code"))
    return channels.transcripts()


def _is_result(message: Node) -> bool:
    if message.peek("message_type") in ("partial_transcript", *_FINAL):
        return True
    for path in ([], ["transcripts"]):
        kind, text = message.peek(*path, "words", "type"), message.peek(*path, "words", "text")
        if kind in ("word", "spacing", "audio_event") and text:
            return True
        if all(message.peek(*path, key) is not None for key in ("language_code", "language_probability", "text")):
            return not message.has("segments")
    return False


def _by_channel(part: Node, scored: bool) -> dict[str, list[Word]]:
    if not part.peek("words"):
        return {channel_of(part, "channel_index", first=0): phrase([], part.text("text"))}
    by_channel: dict[str, list[Word]] = {}
    for entry in part.children("words"):
        if entry.peek("type") not in ("spacing", "audio_event"):
            logprob = entry.number("logprob") if scored else None
            confidence = None if logprob is None else math.exp(min(logprob, 0))
            word = Word(entry.word("text"), *entry.span("start", "end"), confidence, entry.label("speaker_id"))
            name = channel_of(entry if entry.has("channel_index") else part, "channel_index", first=0)
            by_channel.setdefault(name, []).append(word)
    return by_channel
