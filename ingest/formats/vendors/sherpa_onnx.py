"""sherpa-onnx: `tokens`, which are pieces of words, beside lists of their starts in seconds and of their scores.

A stream sends each `segment` again as it grows, with times that count from its `start_time`. Its programs print
each result on a line of their log, below the name of the audio file.
"""

from __future__ import annotations

import codecs
import json
import math
import re
from collections.abc import Iterator
from itertools import chain, pairwise, repeat

from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.core.textio.values import to_number
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, sample
from saidwhen.ingest.formats.vendors.json_node import Node
from saidwhen.ingest.formats.vendors.segments import Channels, phrase, probability
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.repair_times import USUAL_WORD
from saidwhen.ingest.transcript.word_pieces import is_special, joined, with_spaces

NAME = "sherpa-onnx"

_BYTE = re.compile(r"<0x([0-9A-F]{2})>")
_LOG = re.compile(r"^(?:Started|O(?:ff|n)lineRecognizerConfig\(.*|\S*parse-options\.cc:.*)[ \t]*$", re.M)
_PRINTED = re.compile(r'\{ ?"(?=.*"timestamps")')


def detect(source: Source) -> bool:
    """Say whether the file is sherpa-onnx's."""
    return any(map(_is_result, sample(_without_log(source))))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the transcript, with tokens joined into words."""
    return each_recording(messages(_without_log(source), _is_result, "sherpa-onnx"), _transcripts)


def _without_log(source: Source) -> Source:
    """Return the results in a saved log, each with its audio file and on its own line; any other file as it is."""
    if '"timestamps"' not in source.head or "```" in source.head or not _LOG.search(source.head):
        return source
    lines, audio = [], ""
    for _, raw in source.lines():
        line = raw.strip()
        audio = line if line.lower().endswith(".wav") else audio
        lines.append(f'{{"audio": {json.dumps(audio)}, {line[1:]}' if _PRINTED.match(line) else "")
    results = Source(source.name, "\n".join(lines).encode())
    results.warnings = source.warnings
    return results


def _is_result(message: Node) -> bool:
    lists = isinstance(message.peek("tokens"), list) and isinstance(message.peek("timestamps"), list | str)
    return lists and isinstance(message.peek("text"), str)


def _transcripts(found: list[Node]) -> Iterator[Transcript]:
    channels = Channels()
    for message, following in zip(found, [*found[1:], None]):
        if following is None or not message.has("segment") or message.peek("segment") != following.peek("segment"):
            words = joined(with_spaces(list(_whole_characters(_pieces(message)))))
            language = message.text("lang").strip("<|>")
            channels.add(phrase(words, message.text("text"), message.time("start_time")), language=language)
    return channels.transcripts()


def _whole_characters(pieces: list[Word]) -> Iterator[Word]:
    """Join the tokens such as `<0xC3>` by which a model spells, a byte at a time, a character that it lacks."""
    decoder, first = codecs.getincrementaldecoder("utf-8")("replace"), None
    for piece in pieces:
        if (byte := _BYTE.fullmatch(piece.text.strip())) is None:
            decoder.reset()
            first = None
            yield piece
        elif text := decoder.decode(bytes.fromhex(byte[1])):
            yield (first or piece)._replace(text=text, end=piece.end)
            first = None
        else:
            first = first or piece


def _pieces(message: Node) -> list[Word]:
    def numbers(*keys: str) -> Iterator[float | None]:
        if isinstance(listed := message.peek(keys[0]), str):  # Older releases write the list as a string.
            return chain(map(to_number, listed.strip("[]").replace(",", " ").split()), repeat(None))
        return chain((item.number("value") for item in message.column(*keys)), repeat(None))

    origin = message.time("start_time") or 0.0
    texts = [token.text("value") for token in message.column("tokens")]
    spaced = " " not in "".join(texts) and "▁" not in "".join(texts) and " " in message.text("text").strip()
    starts, scores = pairwise(numbers("timestamps")), map(probability, numbers("ys_log_probs", "ys_probs"))
    pieces = []
    for text, (start, following), length, score in zip(texts, starts, numbers("durations"), scores):
        if spaced:  # Paraformer's tokens are whole words, unless they end in @@.
            text = text.removesuffix("@@") if text.endswith("@@") else text + " "
        if start is None:
            pieces.append(Word(text, confidence=score))
        else:
            end = min(start + (length or USUAL_WORD), math.inf if following is None else following)
            pieces.append(Word(text, origin + start, origin + end, score))
    return [piece for piece in pieces if not is_special(piece.text)]
