"""Aligning a sentence with a stretch of transcript, word by word.

An *anchor* is a word that both have. The alignment is the chain of anchors with the greatest score, where each anchor
gains by its word's rarity and each gap between two anchors costs by its size. What lies in the gaps, and beyond the
first and last anchors, are the *differences*.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

#: Filled pauses, as recognisers write them in English, German, Spanish, French and Russian.
FILLERS = frozenset(
    ["uh", "um", "uhm", "umm", "erm", "ah", "hmm", "mm", "mhm", "äh", "ähm", "eh", "ehm", "euh", "э", "эм"]
)
#: A gap between two anchors has no more words than this on either side.
LONGEST_GAP = 8

# The costs of a gap were set by hand, so that one common word does not pay for a gap of more than a word.
_GAP_OPENING = 1.5
_GAP_WORD = 0.8
_GAP_IMBALANCE = 0.7
# At either end, about a word is set against what the transcript has there whatever it is, and more only if it sounds
# alike: unrelated phones agree by chance in under this share.
_EDGE_PHONES = 8
_CHANCE_AGREEMENT = 0.45
#: The transcript may have so many more words there than the sentence, as where a long word was heard as several.
_EDGE_SPLITS = 4

#: The number of a word in the sentence, and that of the same word in the transcript.
Anchor = tuple[int, int]


class Chain(NamedTuple):
    """Anchors in order, and their score."""

    score: float
    anchors: list[Anchor]


class Difference(NamedTuple):
    """Words of the sentence, and the words that the transcript has in their place. Either may be empty."""

    query: range
    heard: range


def fluent(words: Sequence[str], may_repeat: Callable[[int], bool] = lambda _: False) -> list[int]:
    """Return the numbers of the words that are left without fillers, and without repeats of up to three words.

    `may_repeat` says of a word's number whether repeating it means something, as it does for a digit.

    >>> fluent("we we um have to have to go".split())
    [0, 3, 4, 7]
    """
    kept: list[int] = []
    said: list[str] = []
    for at, word in enumerate(words):
        if word in FILLERS:
            continue
        kept.append(at)
        said.append(word)
        for size in (1, 2, 3):
            if len(said) >= 2 * size and said[-1 - size] == word and said[-size:] == said[-2 * size : -size]:
                if not any(map(may_repeat, kept[-size:])):
                    del kept[-size:], said[-size:]
                break
    return kept


def gap_cost(in_query: int, in_transcript: int) -> float:
    """Return the cost of passing over so many words between two anchors."""
    if not (in_query or in_transcript):
        return 0.0
    return _GAP_OPENING + _GAP_WORD * max(in_query, in_transcript) + _GAP_IMBALANCE * abs(in_query - in_transcript)


def chains(query: Sequence[str], heard: Sequence[str], gains: Sequence[float], least: float) -> Iterator[Chain]:
    """Yield the chains that score at least so much, the best first, with no two in the same part of the transcript."""
    positions = defaultdict(list)
    for at, word in enumerate(query):
        positions[word].append(at)
    anchors = [(own, other) for other, word in enumerate(heard) for own in positions.get(word, ())]
    scores, links = [0.0] * len(anchors), [-1] * len(anchors)
    for at, (own, other) in enumerate(anchors):
        for before in range(at - 1, -1, -1):
            in_query, in_transcript = own - anchors[before][0] - 1, other - anchors[before][1] - 1
            if in_transcript > LONGEST_GAP:
                break
            if 0 <= in_query <= LONGEST_GAP and in_transcript >= 0:
                score = scores[before] - gap_cost(in_query, in_transcript)
                if score > scores[at]:
                    scores[at], links[at] = score, before
        scores[at] += gains[own]

    taken: list[tuple[int, int]] = []
    for last in sorted((at for at, score in enumerate(scores) if score >= least), key=lambda at: -scores[at]):
        path = [last]
        while links[path[-1]] >= 0:
            path.append(links[path[-1]])
        low, high = anchors[path[-1]][1], anchors[last][1]
        if all(high < begin or end < low for begin, end in taken):
            taken.append((low, high))
            yield Chain(scores[last], [anchors[at] for at in reversed(path)])


def differences(
    anchors: Sequence[Anchor], query_phones: Sequence[str], heard_phones: Sequence[str]
) -> list[Difference]:
    """Return all that a chain leaves unmatched, in order, given the phones of each word on both sides."""
    (first, low), (last, high) = anchors[0], anchors[-1]
    found = []
    if first:
        options = [range(low - size, low) for size in range(min(first + _EDGE_SPLITS, low) + 1)]
        found.append(_edge(range(first), options, query_phones, heard_phones))
    for (own, other), (next_own, next_other) in zip(anchors, anchors[1:]):  # noqa: RUF007
        if next_own > own + 1 or next_other > other + 1:
            found.append(Difference(range(own + 1, next_own), range(other + 1, next_other)))
    if rest := range(last + 1, len(query_phones)):
        most = min(len(rest) + _EDGE_SPLITS, len(heard_phones) - high - 1)
        options = [range(high + 1, high + 1 + size) for size in range(most + 1)]
        found.append(_edge(rest, options, query_phones, heard_phones))
    return found


def _edge(words: range, options: list[range], query_phones: Sequence[str], heard_phones: Sequence[str]) -> Difference:
    """Set the words before the first anchor, or after the last, against those of the options that sound most alike."""
    wanted = "".join(query_phones[words.start : words.stop])

    def cost(option: range) -> float:
        offered = "".join(heard_phones[option.start : option.stop])
        beyond_a_word = len(offered) - min(len(wanted), len(offered), _EDGE_PHONES)
        return Levenshtein.distance(wanted, offered) + _CHANCE_AGREEMENT * beyond_a_word - 0.01 * len(offered)

    return Difference(words, min(options, key=cost))
