"""Amazon Transcribe: batch, medical and synchronous jobs, streams, Call Analytics, Contact Lens and HealthScribe.

A batch job lists `results.items`, with times and confidences as strings. With channels it lists them again under
`channel_labels`; with alternatives, `results.segments` has an n-best list for each stretch.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, sample
from saidwhen.ingest.formats.vendors.json_node import MILLISECONDS, Node
from saidwhen.ingest.formats.vendors.segments import Channels, channel_of, phrase, punctuate, with_speakers
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.nbest import ranked, slots

NAME = "amazon"

_OF_TURNS = ("BeginOffsetMillis", "IsPartial")
_WITHHELD = re.compile(r"\[[A-Z_]+\]|\*+")


def detect(source: Source) -> bool:
    """Say whether the file is Amazon Transcribe's."""
    return any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield a transcript for each channel: `ch_0` is channel 1."""
    return each_recording(messages(source, _is_result, "Amazon Transcribe"), _transcripts)


def _transcripts(found: list[Node]) -> Iterator[Transcript]:
    channels = Channels()
    for message in found:
        if _is_job(message):
            _read_job(message, channels)
        elif message.has("RedactedResults"):
            _read_job(message.child("Results", "RedactedResults"), channels)
        elif message.peek("Conversation", "TranscriptItems") is not None:
            _read_clinical(message.child("Conversation"), channels)
        elif _has_turns(message):
            _read_turns(message, channels)
        else:
            _read_stream(message, channels)
    return channels.transcripts()


def _is_job(results: Node) -> bool:
    """Say whether this is what a job has under `results`."""
    marks = (["transcripts", "transcript"], ["channel_labels"], ["items", "alternatives"], ["segments", "alternatives"])
    if any(results.peek(*path) is not None for path in marks):
        return True
    return results.peek("items", "type") == "pronunciation" and not results.has(*_OF_TURNS)


def _has_turns(message: Node) -> bool:
    return any(message.peek(key, "BeginOffsetMillis") is not None for key in ("Transcript", "UtteranceEvent"))


def _is_result(message: Node) -> bool:
    marks = (
        ["RedactedResults", "Items"],
        ["TranscriptEvent"],
        ["Transcript", "Results", "IsPartial"],
        ["Results", "IsPartial"],
        ["Alternatives", "Items"],
        ["Conversation", "TranscriptItems"],
    )
    return _is_job(message) or _has_turns(message) or any(message.peek(*path) is not None for path in marks)


def _span(node: Node) -> tuple[Seconds | None, Seconds | None]:
    if node.has("BeginOffsetMillis"):
        return node.span("BeginOffsetMillis", "EndOffsetMillis", MILLISECONDS)
    return node.time("start_time", "BeginAudioTime"), node.time("end_time", "EndAudioTime", lenient=True)


def _words(items: Iterable[Node], speaker: str | None = None) -> list[Word]:
    words: list[Word] = []
    for item in items:
        kind = item.text("type").lower()
        if kind == "speaker-change":
            continue
        best, *others = list(item.children("alternatives")) or [item]
        text = best.word("content")
        if kind == "punctuation":
            punctuate(words, text)
        elif not _WITHHELD.fullmatch(text):
            rivals = ranked((other.word("content"), other.number("confidence")) for other in others) if others else ()
            who = item.label("speaker_label", "speaker") or speaker
            words.append(Word(text, *_span(item), best.number("confidence"), who, rivals))
    return words


def _read_job(results: Node, channels: Channels) -> None:
    items: dict[str, list[Node]] = {}
    for labels in results.children("channel_labels"):
        for channel in labels.children("channels"):
            items.setdefault(channel_of(channel, "channel_label", first=0), []).extend(channel.children("items"))
    if not any(items.values()):
        name = "1"
        for item in results.children("items"):
            name = channel_of(item, "channel_label", first=0) if item.has("channel_label") else name
            items.setdefault(name, []).append(item)
    spoken = {name: _words(listed) for name, listed in items.items()}
    language = results.label("language_code") or results.first("language_codes", "items").label("language_code")
    rivals = _rivals_by_channel(results, spoken)
    for name in spoken.keys() | rivals.keys():
        words = _with_rivals(spoken.get(name, []), rivals.get(name, []))
        channels.add(with_speakers(words, _turns(results, name)), name, language)
    if not any(items.values()) and not rivals:
        for part in results.children("audio_segments" if results.peek("audio_segments") else "transcripts"):
            words = phrase([], part.text("transcript"), *_span(part), part.label("speaker_label"))
            channels.add(words, channel_of(part, "channel_label", first=0), language)


def _turns(results: Node, channel: str) -> Iterator[tuple[Seconds | None, str | None]]:
    for labels in results.children("speaker_labels"):
        if not labels.has("channel_label") or channel_of(labels, "channel_label", first=0) == channel:
            for turn in labels.children("segments"):
                for part in (turn, *turn.children("items")):
                    yield part.time("start_time"), part.label("speaker_label") or turn.label("speaker_label")


def _rivals_by_channel(results: Node, spoken: dict[str, list[Word]]) -> dict[str, list[list[list[Word]]]]:
    """Return each channel's n-best lists. One that names no channel goes to the channel that has its words."""
    found: dict[str, list[list[list[Word]]]] = {}
    if not results.has("segments"):
        return found
    said = {name: {word[:3] for word in words} for name, words in spoken.items()}
    reached: dict[str, Seconds] = {}
    for segment in results.children("segments"):
        hypotheses = [_hypothesis(entry, segment) for entry in segment.children("alternatives")]
        if not (best := next(filter(None, hypotheses), None)):
            continue
        if segment.has("channel_label"):
            name = channel_of(segment, "channel_label", first=0)
        else:  # Both channels may have heard the same, so of equals the one that lags behind is taken.
            keys = {word[:3] for word in best}
            name = max(said, key=lambda one: (len(keys & said[one]), -reached.get(one, 0.0)), default="1")
        reached[name] = best[-1].end or 0.0
        found.setdefault(name, []).append(hypotheses)
    return found


def _hypothesis(entry: Node, segment: Node) -> list[Word]:
    text = "" if entry.peek("items") else entry.text("transcript")
    return phrase(_words(entry.children("items")), text, *_span(segment))


def _with_rivals(words: list[Word], lists: list[list[list[Word]]]) -> list[Word]:
    if not words:
        return [slot for hypotheses in lists for slot in slots(hypotheses, [None] * len(hypotheses))]
    starts = [word.start or 0.0 for word in words] if lists else []
    network: list[Word] = []
    done = 0
    for hypotheses in sorted(lists, key=_start):
        low = max(bisect_left(starts, _start(hypotheses)), done)
        high = bisect_left(starts, max(rival[-1].end or 0.0 for rival in hypotheses if rival))
        if high <= low:
            continue
        said = [word.text for word in words[low:high]]
        others = [rival for rival in hypotheses if [word.text for word in rival] != said]
        network += words[done:low] + slots([words[low:high], *others], [None] * (len(others) + 1))
        done = high
    return network + words[done:]


def _start(hypotheses: list[list[Word]]) -> Seconds:
    return min(rival[0].start or 0.0 for rival in hypotheses if rival)


def _read_stream(message: Node, channels: Channels) -> None:
    for key in ("TranscriptEvent", "Transcript"):
        message = message.child(key) if isinstance(message.peek(key), dict) else message
    for result in [message] if message.has("Alternatives") else message.children("Results"):
        if not result.flag("IsPartial"):
            hypotheses = [_hypothesis(entry, result) for entry in result.children("Alternatives")]
            words = slots(hypotheses, [None] * len(hypotheses))
            channels.add(words, channel_of(result, "ChannelId", first=0), result.label("LanguageCode"))


def _read_turns(message: Node, channels: Channels) -> None:
    for turn in message.children("Transcript", "UtteranceEvent"):
        if not turn.flag("IsPartial"):
            speaker = turn.label("ParticipantRole", "ParticipantId")
            text = "" if turn.peek("Items") else turn.text("Content", "Transcript")
            words = phrase(_words(turn.children("Items"), speaker), text, *_span(turn), speaker)
            channels.add(words, language=turn.label("LanguageCode") or message.label("LanguageCode"))
    length = message.child("ConversationCharacteristics")
    channels.duration = length.time("TotalConversationDurationMillis", per_second=MILLISECONDS)


def _read_clinical(conversation: Node, channels: Channels) -> None:
    turns = (
        (_span(turn)[0], turn.child("ParticipantDetails").label("ParticipantRole"))
        for turn in conversation.children("TranscriptSegments")
    )
    words = with_speakers(_words(conversation.children("TranscriptItems")), turns)
    channels.add(words, language=conversation.label("LanguageCode"))
