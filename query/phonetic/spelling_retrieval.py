"""Which passages hold a query's spellings, and where in them.

Rare spellings are asked for together. A common one would crowd them out, so it is asked for alone, and only a sample
of its passages is fetched unless the user's limit leaves room for more.
"""

from __future__ import annotations

from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Ints
from saidwhen.core.joined_strings import JoinedStrings
from saidwhen.language.text.markers import UNKNOWN_WORD
from saidwhen.query.phonetic.passage_batch import PassageBatch
from saidwhen.query.phonetic.vocabulary_search import Spelling
from saidwhen.store.protocol import BooleanQuery, Scope, WordQuery

#: About this many passages at most are fetched for the likely spellings, whatever the limit. They take about 150 MB.
MOST_PASSAGES = 6000

# These were chosen on names drawn from the reference of Earnings-21, buried in 1,000 hours of other text.
#: A spelling is rare if it is expected no more often than this. All the rare ones share so many passages.
_RARE_COUNT, _RARE_PASSAGES = 16, 100
#: So many of the common spellings are sampled, each from so many passages.
_COMMON_SPELLINGS, _SAMPLE = 8, 6
#: A spelling is likely if its edits cost no more than this share of the query's worth. All its places are wanted.
_LIKELY_SHARE = 0.3
#: Without a limit, the other common spellings may take one passage for so many words in the collection.
_WORDS_FOR_A_PASSAGE = 5000


class Request(NamedTuple):
    """A request to the store. The first `sample` passages of its answer are the same under any limit of hits."""

    query: BooleanQuery | WordQuery
    sample: int
    #: The spelling that is asked for, if every one of its places is wanted.
    likely: Spelling | None = None


class Place(NamedTuple):
    """Where a spelling is written: from a row of a batch."""

    row: int
    spelling: Spelling


def spelling_requests(spellings: Sequence[Spelling], scope: Scope, limit: int | None, words: float) -> list[Request]:
    """Return the requests for some spellings, the best first, in a collection of so many words."""
    rare = [each for each in spellings if each.expected <= _RARE_COUNT]
    common = [each for each in spellings if each.expected > _RARE_COUNT]
    spare = min(round(words / _WORDS_FOR_A_PASSAGE), MOST_PASSAGES // 3, _room(limit) - _RARE_PASSAGES)
    requests = []
    if rare:
        most = MOST_PASSAGES // 3 if limit is None else max(min(limit, MOST_PASSAGES // 3), _RARE_PASSAGES)
        requests.append(Request(_together(rare, scope, most), _RARE_PASSAGES))

    room, left_out = _room(limit), []
    for number, spelling in enumerate(common):
        most = sample = _SAMPLE if number < _COMMON_SPELLINGS else 0
        likely = _is_likely(spelling)
        if likely and (room > 0 or limit is None):
            most = max(room, _SAMPLE)
            room -= round(spelling.expected)
        elif spelling.expected <= spare:
            most = max(spare, sample)
            spare -= round(spelling.expected)
        if most:
            query = BooleanQuery(scope, phrase=spelling.words, limit=most)
            requests.append(Request(query, sample, spelling if likely and limit is None else None))
        if most <= sample:
            left_out.append(spelling)
    if left_out and scope != Scope(scope.unit):
        # What is common in the whole collection may be rare in the part that a filter lets through.
        requests.append(Request(_together(left_out, scope, _RARE_PASSAGES), 0))
    return requests


def likely_requests(spellings: Sequence[Spelling], scope: Scope) -> list[Request]:
    """Return the request for all the passages of the likely spellings in a small part of the collection."""
    likely = list(filter(_is_likely, spellings))
    return [Request(_together(likely, scope, MOST_PASSAGES), 0, likely[0])] if likely else []


def places_of(spellings: Sequence[Spelling], batch: PassageBatch, passage_numbers: Ints) -> list[Place]:
    """Return the places of some spellings in all that some of a batch's passages show, in the order of those."""
    if not (spellings and len(passage_numbers)):
        return []
    by_word: dict[str, list[tuple[int, Spelling]]] = {}
    for spelling in spellings:
        # The longest word is mostly the rarest, and so the quickest to look for.
        word = UNKNOWN_WORD if UNKNOWN_WORD in spelling.words else max(spelling.words, key=len)
        by_word.setdefault(word, []).append((spelling.words.index(word), spelling))
    keys, rows = np.sort(JoinedStrings.of(by_word).keys()), batch.rows(passage_numbers)
    shown = batch.unit_keys.take(rows)
    rows = rows[keys.take(keys.searchsorted(shown), mode="clip") == shown]

    # Each row is read with as many neighbours in its passage as a spelling can reach.
    reach, passage = max(len(spelling.words) for spelling in spellings) - 1, batch.passage_number[rows]
    first = np.maximum(rows - reach, batch.first_rows[passage])
    last = np.minimum(rows + reach, batch.first_rows[passage + 1] - 1)
    turns = np.diff(passage, prepend=-1).astype(bool).cumsum()
    found = []
    for turn, row, at, units in zip(
        turns.tolist(), rows.tolist(), (rows - first).tolist(), batch.units.runs(first, last)
    ):
        for before, spelling in by_word.get(units[at], ()):
            if before <= at and units[at - before : at - before + len(spelling.words)] == spelling.words:
                found.append((turn, units[at], Place(row - before, spelling)))
    return [place for _, _, place in sorted(found, key=itemgetter(0, 1))]


def _is_likely(spelling: Spelling) -> bool:
    return spelling.cost <= _LIKELY_SHARE * (spelling.cost + spelling.llr)


def _room(limit: int | None) -> int:
    return MOST_PASSAGES if limit is None else min(limit, MOST_PASSAGES)


def _together(spellings: Sequence[Spelling], scope: Scope, most: int) -> WordQuery:
    """Return the request for the passages of some spellings. One good spelling outweighs several poor ones."""
    weights = [max(round(1000 * 0.95**rank), 1) for rank in range(len(spellings))]
    return WordQuery(scope, tuple(zip([spelling.words for spelling in spellings], weights)), most)
