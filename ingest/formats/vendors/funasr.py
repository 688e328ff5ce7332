"""FunASR: a `text`, and a `timestamp` pair of milliseconds for each Chinese character or other word in it.

Punctuation has no times. `sentence_info` has the same for each sentence, with its speaker.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.core.textio.values import to_number
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, recording_names, sample
from saidwhen.ingest.formats.vendors.json_node import MILLISECONDS, Node
from saidwhen.ingest.formats.vendors.segments import Channels, phrase
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.word_pieces import UNSPACED

NAME = "funasr"

_TAG = re.compile(r"<\|[^|]*+\|>")
_UNIT = re.compile(rf"(?:{UNSPACED.pattern}|(?:(?!{UNSPACED.pattern})[\w'’-])++)[^\w\s]*+")


def detect(source: Source) -> bool:
    """Say whether the file is FunASR's."""
    return any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield a transcript for each `key`, from final results only."""
    return each_recording(messages(source, _is_result, "FunASR"), _transcripts)


def _is_result(message: Node) -> bool:
    if not isinstance(message.peek("text"), str):
        return False
    pairs = message.peek("timestamp")
    paired = isinstance(pairs, list) and bool(pairs) and isinstance(pairs[0], list)
    streamed = message.has("wav_name") and message.has("mode")
    untimed = message.has("key") and (pairs == [] or (message.has_only("key", "text") and "<|" in message.text("text")))
    return paired or streamed or untimed or message.has("sentence_info")


def _transcripts(found: list[Node]) -> Iterator[Transcript]:
    by_key: dict[str, Channels] = {}
    for message in found:
        if message.peek("mode") == "2pass-online":
            continue
        channels = by_key.setdefault(message.text("key", "wav_name"), Channels())
        sentences = list(message.children("sentence_info"))
        for part in sentences or [message]:
            channels.add(_words(part))
    for name, channels in zip(recording_names(list(by_key)), by_key.values()):
        yield from (replace(one, recording=name if len(by_key) > 1 else None) for one in channels.transcripts())


def _words(part: Node) -> list[Word]:
    text, speaker = _TAG.sub(" ", part.text("text", "sentence")), part.label("spk")
    if isinstance(part.peek("timestamp"), str):  # The server writes the list as a string.
        numbers = [to_number(number) / MILLISECONDS for number in re.findall(r"\d+", part.text("timestamp"))]
        spans: list[tuple[Seconds | None, Seconds | None]] = list(zip(numbers[::2], numbers[1::2]))
    else:
        spans = [
            pair.span("start", "end", MILLISECONDS) for pair in part.children("timestamp", columns=("start", "end"))
        ]
    units = [word.text("value") for word in part.column("words")] or _UNIT.findall(text)
    if not spans or not units:
        return phrase([], text, *part.span("start", "end", MILLISECONDS), speaker)
    if len(units) == len(spans):
        return [Word(unit, *span, None, speaker) for unit, span in zip(units, spans)]
    # Numbers that were rewritten in digits put the two out of step, so each word takes its share of the times.
    shares = [spans[at * len(spans) // len(units)] for at in range(len(units))]
    return [Word(unit, *span, None, speaker, (), "estimated") for unit, span in zip(units, shares)]
