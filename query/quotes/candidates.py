"""The places that may hold a sentence: passages retrieved by its words and word pairs, and aligned with it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import pairwise

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.passage import NEVER, Passage
from saidwhen.core.records import record
from saidwhen.language.text.numbers.english_variants import NUMBER_WORDS
from saidwhen.language.word_frequencies import log_probabilities
from saidwhen.query.context import Context
from saidwhen.query.phrase import Match, Phrase
from saidwhen.query.quotes.alignment import Anchor, Difference, chains, differences, fluent
from saidwhen.store.protocol import WordQuery

#: No sentence goes on after a silence this long.
LONGEST_SILENCE: Milliseconds = 20_000

#: A chain must gain this share of what the whole sentence would.
LEAST_SHARE = 0.2
_MOST_READINGS = 24
_MOST_TERMS = 80
#: Words that make up more than this share of the collection only count in pairs, which spares their long postings.
_COMMON_SHARE = 0.004
_WORDS_A_PASSAGE = 60


@record(frozen=True)
class Sentence:
    """One reading of a query without its fillers and repeats, with each word's phones and its `-ln P` in nats."""

    words: list[str]
    phones: list[str]
    information: list[float]

    @property
    def gains(self) -> list[float]:
        """What each word adds to a chain."""
        return [1 + min(each, 12) / 3 for each in self.information]


@record(frozen=True)
class Candidate:
    """A sentence aligned with a transcript. The anchors and differences number `rows`, which are rows of `stretch`."""

    sentence: Sentence
    parts: list[Passage]
    stretch: Passage
    rows: list[int]
    score: float
    anchors: list[Anchor]
    differences: list[Difference]

    @property
    def span(self) -> tuple[int, int]:
        """The first row of the stretch that is aligned, and the one after the last."""
        used = [self.anchors[0][1], self.anchors[-1][1], *(at for each in self.differences for at in each.heard)]
        return self.rows[min(used)], self.rows[max(used)] + 1

    def match(self, score: float, why: tuple[str, ...] = ()) -> Match:
        """Return the candidate as a match in the passage that owns its start."""
        path, (low, high) = self.stretch.path, self.span
        start, end = int(path.start[low]), int(path.end[high - 1])
        shown = [part for part in self.parts if part.until > start and part.begin <= path.start[high - 1]]
        owner = reduce(Passage.extended, shown)
        shift = path.first - owner.path.first
        via = "words" if self.differences else "exact"
        return Match(owner, start, end, score, via, why, path.speaker[low], (low + shift, high + shift))


def information_of(language: str, words: Sequence[str]) -> list[float]:
    """Return how rare some words are in a language at large, as `-ln P`. Without a table, their length must do."""
    logs = log_probabilities(words, language) if words else None
    return [min(3.0 + 1.1 * len(word), 14.0) for word in words] if logs is None else (-logs).tolist()


def sentences_of(context: Context, phrase: Phrase) -> list[Sentence]:
    """Return the distinct readings of a phrase that have at least two words once they are fluent."""
    found = {}
    for reading in phrase.readings[:_MOST_READINGS]:
        words = [reading[at] for at in fluent(reading, lambda at: _may_repeat(reading[at]))]  # noqa: B023
        if len(words) > 1 and tuple(words) not in found:
            phones = context.pronouncer().best(words)
            found[tuple(words)] = Sentence(words, phones, information_of(context.languages[0], words))
    return list(found.values())


def word_query(context: Context, sentences: Sequence[Sentence], limit: int) -> WordQuery:
    """Return the request for the passages that share the rarest words and word pairs with some sentences."""
    counts = context.counts({word for sentence in sentences for word in sentence.words})
    total = sum(each.occurrences for each in context.snapshot.totals if each.unit == "word") + 1000
    rarity = {word: math.log(total / (count + 1)) for word, count in counts.items()}
    weights: dict[tuple[str, ...], float] = {}
    for sentence in sentences:
        held = [word for word in sentence.words if word in rarity]
        weights |= {(word,): rarity[word] - 3 for word in held if counts[word] < _COMMON_SHARE * total}
        pairs = [pair for pair in pairwise(sentence.words) if rarity.keys() >= set(pair)]
        weights |= {pair: min(rarity[pair[0]], rarity[pair[1]]) for pair in pairs}
    best = sorted(weights, key=lambda term: -weights[term])[:_MOST_TERMS]
    return WordQuery(context.focused_scope(), tuple((term, max(round(10 * weights[term]), 1)) for term in best), limit)


def candidates_in(context: Context, sentences: Sequence[Sentence], ids: Sequence[int]) -> Iterator[Candidate]:
    """Yield the alignments of the best-fitting sentence with some passages and their neighbours."""
    for parts in _runs(context, ids, 1 + len(sentences[0].words) // _WORDS_A_PASSAGE):
        stretch = reduce(Passage.extended, parts)
        path = stretch.path
        kept = fluent(path.unit, lambda at: _may_repeat(path.unit[at]))  # noqa: B023
        for rows in _between_silences(stretch, kept):
            heard = [path.unit[row] for row in rows]
            pairs = set(pairwise(heard))
            sentence = min(sentences, key=lambda one: sum(pair not in pairs for pair in pairwise(one.words)))
            gains = sentence.gains
            for score, anchors in chains(sentence.words, heard, gains, LEAST_SHARE * sum(gains)):
                unlike = differences(anchors, sentence.phones, [path.sounds[row] for row in rows])
                candidate = Candidate(sentence, parts, stretch, rows, score, anchors, unlike)
                if parts[0].begin <= path.start[candidate.span[0]] < parts[-1].until:
                    yield candidate


def _may_repeat(word: str) -> bool:
    """Return whether a word may be one of a number or a code."""
    return word in NUMBER_WORDS or word.isdigit() or (len(word) == 1 and word not in ("a", "i"))


def _runs(context: Context, ids: Sequence[int], reach: int) -> list[list[Passage]]:
    """Return some passages, with so many of their neighbours on either side, as runs of consecutive ones."""
    held = {passage.id: passage for passage in context.passages(sorted(ids), graphs=False)}
    for _ in range(reach):
        beside = {number - 1 for number, passage in held.items() if passage.begin > 0}
        beside |= {number + 1 for number, passage in held.items() if passage.until != NEVER}
        held |= {passage.id: passage for passage in context.passages(sorted(beside - held.keys()), graphs=False)}
    runs: list[list[Passage]] = []
    for number in sorted(held):
        if runs and runs[-1][-1].id == number - 1 and runs[-1][-1].piece == held[number].piece:
            runs[-1].append(held[number])
        else:
            runs.append([held[number]])
    return runs


def _between_silences(stretch: Passage, rows: list[int]) -> Iterator[list[int]]:
    silences = stretch.path.start[rows[1:]] - stretch.path.end[rows[:-1]]
    cuts = [0, *((silences > LONGEST_SILENCE).nonzero()[0] + 1).tolist(), len(rows)]
    return (rows[low:high] for low, high in pairwise(cuts) if high > low)
