"""IBM Watson Speech to Text: responses, asynchronous jobs and the messages of a stream. Times are seconds.

A result's first alternative has `timestamps` and `word_confidence`, lists of lists. `word_alternatives` is a confusion
network, less the entries under a threshold, and is preferred to the n-best list. `speaker_labels` come apart.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace

from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.vendors.envelopes import each_recording, messages, sample
from saidwhen.ingest.formats.vendors.json_node import Node
from saidwhen.ingest.formats.vendors.segments import Channels, phrase, with_speakers
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.nbest import differences, ranked, slots
from saidwhen.ingest.transcript.repair_times import parts_of

NAME = "watson"

_EMPTY = "<eps>"


def detect(source: Source) -> bool:
    """Say whether the file is Watson's."""
    return any(map(_is_result, sample(source)))


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the transcript, from final results only."""
    found = messages(source, _is_result, "IBM Watson", also=lambda node: node.has("results", "speaker_labels"))
    return each_recording(found, _transcripts)


def _transcripts(responses: list[Node]) -> Iterator[Transcript]:
    channels = Channels()
    for response in responses:
        for result in response.children("results"):
            if result.flag("final", "final_results") is not False:
                channels.add(_slots(result))
    turns = [
        (label.time("from"), label.label("speaker")) for one in responses for label in one.children("speaker_labels")
    ]
    return (replace(transcript, words=with_speakers(transcript.words, turns)) for transcript in channels.transcripts())


def _is_result(message: Node) -> bool:
    marks = (
        ["result_index"],
        ["results", "final_results"],
        ["results", "final"],
        ["results", "alternatives", "timestamps"],
    )
    return isinstance(message.peek("results"), list) and any(message.peek(*path) is not None for path in marks)


def _slots(result: Node) -> list[Word]:
    entries = list(result.children("alternatives"))
    hypotheses = [_hypothesis(entry) for entry in entries]
    confidences = [entry.number("confidence") for entry in entries]
    bins = [_bin(node) for node in result.children("word_alternatives")]
    if not bins:
        return _with_keywords(slots(hypotheses, confidences), result)
    best = slots(hypotheses[:1], confidences[:1])
    return _in_bins(best, bins) if best and best[0].start is not None else _along_bins(best, bins)


def _with_keywords(words: list[Word], result: Node) -> list[Word]:
    """Add the keywords that were spotted where the transcript has something else."""
    spotted = result.child("keywords_result")
    if not spotted.value or not words or words[0].start is None:
        return words
    said = f" {' '.join(word.text for word in words).lower()} "
    bins = [
        Word("", *match.span("start_time", "end_time"), max(1 - score, 0.0), None, ranked([(text, score)]))
        for keyword in spotted.value
        for match in spotted.children(keyword)
        if f" {(text := match.word('normalized_text')).lower()} " not in said and (score := match.number("confidence"))
    ]
    return _in_bins(words, bins)


def _hypothesis(entry: Node) -> list[Word]:
    scores = [
        Word(row.word("word"), confidence=row.number("score"))
        for row in entry.children("word_confidence", columns=("word", "score"))
    ]
    words = [
        Word(row.word("word"), *row.span("start", "end"))
        for row in entry.children("timestamps", columns=("word", "start", "end"))
    ]
    if words and len(words) == len(scores):
        words = [word._replace(confidence=scored.confidence) for word, scored in zip(words, scores)]
    return phrase(words or scores, entry.text("transcript"))


def _bin(node: Node) -> Word:
    """Return a bin as a slot with nothing chosen."""
    entries = ((entry.word("word"), entry.number("confidence")) for entry in node.children("alternatives"))
    alternatives = ranked(("" if text == _EMPTY else text, score) for text, score in entries)
    rest = max(1 - sum(score for text, score in alternatives if text), 0.0)
    return Word("", *node.span("start_time", "end_time"), rest, alternatives=alternatives)


def _chosen(word: Word, slot: Word) -> Word:
    own = [score for text, score in slot.alternatives if text.lower() == word.text.lower()]
    others = (entry for entry in slot.alternatives if entry.text.lower() != word.text.lower())
    return word._replace(confidence=min(sum(own), 1.0) if own else word.confidence, alternatives=tuple(others))


def _in_bins(best: list[Word], bins: list[Word]) -> list[Word]:
    """Give each bin to the word that is being said in its middle; a bin with no word of its own stays an empty slot."""
    starts = [word.start or 0.0 for word in best]
    words, taken = list(best), set()
    for slot in bins:
        middle = ((slot.start or 0.0) + (slot.end or slot.start or 0.0)) / 2
        at = bisect_right(starts, middle) - 1
        if at >= 0 and at not in taken and not best[at].alternatives and middle <= (best[at].end or 0.0):
            words[at] = _chosen(best[at], slot)
            taken.add(at)
        elif rivals := tuple(entry for entry in slot.alternatives if entry.text):
            words.append(slot._replace(alternatives=rivals))
    return words if len(words) == len(best) else sorted(words, key=lambda word: word.start or 0.0)


def _along_bins(best: list[Word], bins: list[Word]) -> list[Word]:
    """Without `timestamps`, take the times from the bins, and from the transcript the words that they leave out."""
    words = [part for word in best if word.text.strip() for part in parts_of(word)]
    bins = [slot for slot in bins if slot.alternatives]
    tops = [_chosen(slot._replace(text=slot.alternatives[0].text), slot) for slot in bins]
    merged: list[Word] = []
    done = 0
    for low, high, first, stop in differences(
        [top.text.lower() for top in tops], [word.text.lower() for word in words]
    ):
        merged += tops[done:low]
        if high - low == stop - first:
            merged += [
                _chosen(word._replace(start=slot.start, end=slot.end), slot)
                for word, slot in zip(words[first:stop], bins[low:high])
            ]
        else:
            merged += words[first:stop] or tops[low:high]
        done = high
    return merged + tops[done:]
