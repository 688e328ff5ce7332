"""ElevenLabs Scribe: responses with one channel or several, webhooks, and real-time messages. Times are seconds.

`words` mixes words with spacing and audio events. A word's score is its `logprob`. A stream may later merge two
speakers, or name them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, sample
from saidwhen.ingest.formats.vendors.json_node import Node
from saidwhen.ingest.formats.vendors.segments import Channels, channel_of, phrase, probability, renamed
from saidwhen.ingest.options import ReadOptions

NAME = "elevenlabs"

# A stream may send each stretch in all of these ways. The best comes first.
_FINAL = (
    "diarized_transcript",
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
    return each_recording(messages(source, _is_result, "ElevenLabs", also=_is_about_speakers), _transcripts)


def _transcripts(found: list[Node]) -> Iterator[Transcript]:
    parts = [part for message in _finals(found) for part in list(message.children("transcripts")) or [message]]
    merges, names = _speakers([*found, *parts])
    scored = any(word.number("logprob") for part in parts for word in part.children("words"))  # Some models write 0.
    language = next(filter(None, (message.label("language_code") for message in found)), None)
    channels = Channels()
    for part in parts:
        channels.duration = part.time("audio_duration_secs")
        for name, words in _by_channel(part, scored).items():
            said = renamed(renamed(words, merges.get(name, {})), names.get(name, {}))
            channels.add(said, name, part.label("language_code") or language)
    return channels.transcripts()


def _finals(found: list[Node]) -> list[Node]:
    """Return each stretch in the best way that it was sent. A stream may end before the last has its speakers."""
    kinds = [kind for kind in _FINAL if any(message.peek("message_type") == kind for message in found)]
    best = [message for message in found if message.peek("message_type") in (None, *kinds[:1])]
    if kinds[:1] != ["diarized_transcript"] or len(kinds) < 2:
        return best
    done = Counter(map(_stretch, best))
    for message in found:
        if message.peek("message_type") == kinds[1]:
            done[_stretch(message)] -= 1
            best += [message] * (done[_stretch(message)] < 0)
    return best


def _stretch(message: Node) -> tuple[str, str]:
    return channel_of(message, "channel_index", first=0), message.text("text").strip()


def _is_about_speakers(message: Node) -> bool:
    return message.peek("message_type") in ("speaker_names", "speakers_merged")


def _speakers(found: list[Node]) -> tuple[dict[str, dict[str, str]], dict[str, dict[str, str]]]:
    """Return, for each channel, the speakers that were merged into others, and the last names that were given."""
    merges: dict[str, dict[str, str]] = {}
    names: dict[str, dict[str, str]] = {}
    for message in reversed(found):
        channel = channel_of(message, "channel_index", first=0)
        if message.has("speaker_names"):
            names.setdefault(channel, message.child("speaker_names").labels())
        elif message.peek("message_type") == "speakers_merged":
            later, kept = merges.setdefault(channel, {}), message.text("to_speaker_id")
            later[message.text("from_speaker_id")] = later.get(kept, kept)
    return merges, names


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
            confidence = probability(entry.number("logprob")) if scored else None
            word = Word(entry.word("text"), *entry.span("start", "end"), confidence, entry.label("speaker_id"))
            name = channel_of(entry if entry.has("channel_index") else part, "channel_index", first=0)
            by_channel.setdefault(name, []).append(word)
    return by_channel
