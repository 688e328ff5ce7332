"""Google Speech-to-Text, v1 and v2: responses, finished operations, batches and streams; also Video Intelligence.

`results` are consecutive stretches, each with an n-best list of `alternatives`. Times are strings such as "1.5s", or
`seconds` and `nanos`. A value that is 0 or false may be left out, and a confidence of 0 means that there is none.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, recording_names, sample
from saidwhen.ingest.formats.vendors.json_node import Node
from saidwhen.ingest.formats.vendors.segments import Channels, channel_of, phrase
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.nbest import slots
from saidwhen.ingest.transcript.non_speech import is_stretched
from saidwhen.ingest.transcript.repair_times import LONGEST_WORD

NAME = "google"

_END = ("resultEndTime", "resultEndOffset")
_OF_RESULT = (["resultEndTime"], ["resultEndOffset"], ["alternatives", "transcript"], ["alternatives", "words"])


@dataclass
class _Result:
    hypotheses: list[list[Word]]
    confidences: list[float | None]
    language: str | None


def detect(source: Source) -> bool:
    """Say whether the file is Google's."""
    return any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield a transcript for each channel and, in a batch of several files, each recording."""
    found = messages(source, _is_result, "Google Speech-to-Text", also=lambda node: node.has("results", *_END))
    return each_recording(found, _batch)


def _batch(found: list[Node]) -> Iterator[Transcript]:
    files: dict[str, list[Node]] = {}
    for message in found:
        for address, results in _files(message):
            files.setdefault(address, []).extend(results)
    for name, listed in zip(recording_names(list(files)), files.values()):
        yield from _transcripts(listed, name if len(files) > 1 else None)


def _is_result(message: Node) -> bool:
    if isinstance(files := message.peek("results"), dict):
        entries = (entry for key, entry in files.items() if key.startswith("gs://") and isinstance(entry, dict))
        return any(Node(entry, message.source).has("inlineResult", "transcript") for entry in entries)
    if message.has("response"):
        return False
    marks = (
        ["totalBilledTime"],
        ["metadata", "totalBilledDuration"],
        ["annotationResults", "speechTranscriptions"],
        *([*path, *mark] for path in ([], ["results"]) for mark in _OF_RESULT),
    )
    return any(message.peek(*path) is not None for path in marks)


def _files(body: Node) -> Iterator[tuple[str, Iterator[Node]]]:
    if isinstance(body.peek("results"), dict):
        for address, entry in body.child("results").entries():
            holder = entry.child("inlineResult") if entry.has("inlineResult") else entry
            if not holder.has("transcript"):
                body.source.warn(f"{address!r} has no transcript here: it failed, or was written to Cloud Storage")
            yield address, holder.child("transcript").children("results")
    elif body.has("annotationResults"):
        for video in body.children("annotationResults"):
            yield video.text("inputUri"), video.children("speechTranscriptions")
    else:
        yield "", body.children("results") if body.has("results") else iter([body])


def _transcripts(results: list[Node], recording: str | None) -> Iterator[Transcript]:
    if any(result.has("isFinal", "stability") for result in results):
        results = [result for result in results if result.flag("isFinal")]
    heard: dict[str, list[_Result]] = {}
    reached: dict[str, Seconds] = {}
    for result in results:
        channel = channel_of(result, "channelTag", first=1)
        entries = list(result.children("alternatives"))
        end = result.time(*_END, lenient=True) or None
        start = None if end is None else reached.get(channel, 0.0)
        if end and entries and is_stretched(text := entries[0].text("transcript"), end - (start or 0.0)):
            start = end - LONGEST_WORD * len(text.split())  # Only the end is given, so a long silence came first.
        earlier = heard.setdefault(channel, [])
        listed = [_words(entry, at_start=not earlier) for entry in entries]
        if listed and _repeats(listed[0], entries[0].text("transcript"), earlier):
            listed[0] = _revise(earlier, listed[0])
        if hypotheses := [phrase(words, entry.text("transcript"), start, end) for words, entry in zip(listed, entries)]:
            confidences = [entry.number("confidence") or None for entry in entries]
            if listed[0] or not entries[0].peek("words"):
                earlier.append(_Result(hypotheses, confidences, result.label("languageCode")))
        if end is not None:
            reached[channel] = end
    channels = Channels(recording)
    for channel, found in heard.items():
        for one in found:
            channels.add(slots(one.hypotheses, one.confidences), channel, one.language)
    return channels.transcripts()


def _words(entry: Node, at_start: bool) -> list[Word]:
    words: list[Word] = []
    for node in entry.children("words"):
        start, end = node.time("startTime", "startOffset"), node.time("endTime", "endOffset", lenient=True)
        speaker = node.label("speakerLabel") or (node.label("speakerTag") if node.number("speakerTag") else None)
        if start is None and end is not None and not words and (at_start or speaker) and not node.has("startTime"):
            start = 0.0
        text = node.text("word").partition("|")[0].replace("▁", " ")  # Japanese words come as written|reading.
        words.append(Word(text, start, end, node.number("confidence") or None, speaker))
    return words


def _repeats(words: list[Word], transcript: str, earlier: list[_Result]) -> bool:
    """Say whether these words go back to the start of the audio, as they do to tell the speakers."""
    first = next((one.hypotheses[0][0] for one in earlier if one.hypotheses[0]), None) if words else None
    if first is None:
        return False
    too_many = len(_letters(words)) > len(_letters([Word(transcript)]))
    if first.timing == "exact" and first.start is not None and words[0].start is not None:
        return words[0].start <= first.start and (too_many or any(word.speaker for word in words))
    return too_many and _letters([first]).startswith(_letters(words[:1]))


def _letters(words: list[Word]) -> str:
    return "".join(filter(str.isalnum, "".join(word.text for word in words).lower()))


def _revise(earlier: list[_Result], words: list[Word]) -> list[Word]:
    """Put the repeated words in place of the earlier ones, whose alternatives stay; return those that are new."""
    done = 0
    for at, result in enumerate(earlier):
        old = result.hypotheses[0]
        new = words[done : done + sum(len(word.text.split()) for word in old)]
        if _letters(old) != _letters(new):
            stop = words[-1].end or math.inf
            earlier[at:] = [one for one in earlier[at:] if any((word.start or 0) >= stop for word in one.hypotheses[0])]
            break
        if len(old) == len(new):
            new = [one._replace(confidence=one.confidence or was.confidence) for one, was in zip(new, old)]
        result.hypotheses[0] = phrase(new, "", old[0].start, old[-1].end) if old else new
        done += len(new)
    return words[done:]
