"""The candidates that may hold a phrase: its exact matches and what sounds like it, each aligned with the best path."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints, offsets, spans
from saidwhen.core.phone_string import to_phones
from saidwhen.query.phonetic.edit_distance import BREAK, DELETED, SCALE, SPLIT, Aligner, Costs
from saidwhen.query.phonetic.passage_batch import PassageBatch
from saidwhen.query.phonetic.pronunciations import PRONUNCIATION_PRIOR, Pronunciation
from saidwhen.query.phrase import Match

#: A match by sound must keep this share of the query's worth.
LEAST_SHARE = 0.1
#: In `Candidates.cells`, what lies beyond the end of a shorter pronunciation.
BEYOND = -2
#: A pronunciation of no more phones than this is only matched by whole words.
_SHORT = 3
#: The same mishearing takes up no more of the shortlist than this, however often it occurs.
_REPEATS_COUNTED = 3
_MOST_REPEATS = 10
_NEIGHBOURS = 6


@dataclass(slots=True)
class Candidates:
    """Columns with a row for each candidate.

    `pronunciation` numbers the one that fits best, `cells` what was heard for each of its phones, and `cost` that of
    the edits in nats. `llr` is its worth less that cost, a little less for an unlikely pronunciation or a split word.
    It takes the batch's cells from `low` up to `high`, and its rows from `first` to `last`. `exact` is the number of an
    exact match there, or -1. A candidate is `wanted` if it passes the user's filter.
    """

    pronunciation: Ints
    cells: Ints
    cost: Floats
    llr: Floats
    low: Ints
    high: Ints
    first: Ints
    last: Ints
    start: Ints
    end: Ints
    exact: Ints
    wanted: Bools

    def __len__(self) -> int:
        return len(self.pronunciation)

    def only(self, rows: Ints | Bools) -> Candidates:
        """Return some of the candidates."""
        return Candidates(*(getattr(self, column.name)[rows] for column in fields(self)))


class Windows(NamedTuple):
    """Cells to align with: those from `low` up to `high`, for a match whose last cell is from `ending` on."""

    low: Ints
    ending: Ints
    high: Ints


def shortlist(
    batch: PassageBatch, costs: Costs, pronunciations: Sequence[Pronunciation], passage_numbers: Ints, size: int
) -> Windows:
    """Return where, in some of a batch's passages, about so many of the best matches by sound end."""
    cells = batch.cells(passage_numbers)
    if not len(cells):
        return Windows(cells, cells, cells)
    symbols = batch.symbols[cells]
    text = Aligner(costs, symbols, batch.inside[cells])
    worths = [_worth(costs, pronunciation) for pronunciation in pronunciations]
    llr = np.maximum.reduce(
        [worth - text.costs(pronunciation.sounds) for pronunciation, worth in zip(pronunciations, worths)]
    )
    ends = np.flatnonzero(llr > LEAST_SHARE * min(worths))
    score, padded = llr[ends], np.append(llr, np.zeros(2, np.int16))
    peak = (score > padded[ends - 1]) & (score > padded[ends - 2]) & (score >= padded[ends + 1])
    ends = ends[peak & (score >= padded[ends + 2]) & (symbols[ends] != BREAK)]
    ends = ends[np.argsort(-llr[ends], kind="stable")[: _MOST_REPEATS * size]]

    heard = llr[ends].astype(np.int64)
    for back in range(3):
        heard = heard * len(batch.alphabet) + symbols[ends - back]
    order = np.argsort(heard, kind="stable")
    counted = np.empty(len(ends), bool)
    counted[order] = np.arange(len(ends)) - heard[order].searchsorted(heard[order]) < _REPEATS_COUNTED
    ends = cells[ends[counted.cumsum() <= size]]
    longest = max(len(pronunciation.sounds) for pronunciation in pronunciations)
    return Windows(
        np.maximum(ends - longest - longest // 2 - 3, batch.first_cells[batch.passage_number[batch.row[ends]]]),
        ends,
        ends + 1,
    )


def locate(
    batch: PassageBatch,
    costs: Costs,
    pronunciations: Sequence[Pronunciation],
    sounds: Sequence[Windows],
    exact: Sequence[Match],
) -> Candidates:
    """Align a phrase in some windows and at its exact matches, and return one candidate for each stretch of speech.

    Of the lists of windows, only the first is wanted. The exact matches must all lie in the batch.
    """
    anchors, rows = _anchors(batch, exact)
    windows = Windows(*map(np.concatenate, zip(anchors, *sounds)))
    candidates = _aligned(batch, costs, pronunciations, windows)
    size = len(exact)
    candidates.exact[:size] = np.arange(size)
    candidates.wanted[: size + (len(sounds[0].low) if sounds else 0)] = True
    candidates.start[:size], candidates.end[:size] = [match.start for match in exact], [match.end for match in exact]

    plain = np.flatnonzero([match.via == "exact" for match in exact])
    candidates.first[plain], candidates.last[plain] = rows[0][plain], rows[1][plain]
    candidates.low[plain], candidates.high[plain] = windows.low[plain], windows.high[plain]
    candidates.llr[plain] = np.array([_worth(costs, pronunciation) / SCALE for pronunciation in pronunciations])[
        candidates.pronunciation[plain]
    ]
    candidates.cost[plain] = 0

    passage_numbers = batch.passage_number[candidates.first]
    begins = batch.start[candidates.first]
    whole = ~batch.inside[candidates.low - 1] & ~batch.inside[candidates.high - 1]
    long = np.array([len(pronunciation.sounds) > _SHORT for pronunciation in pronunciations])[candidates.pronunciation]
    sound = (
        (begins >= batch.begin[passage_numbers])
        & (begins < batch.until[passage_numbers])
        & (whole | long)
        & (candidates.high > candidates.low)
    )
    priority = candidates.llr.copy()
    priority[:size] = 1e3 + np.array([match.score for match in exact])
    priority[plain] = np.inf
    kept = np.flatnonzero(sound | (candidates.exact >= 0))
    kept = kept[
        _non_maximum_suppression(
            batch.track[passage_numbers[kept]], candidates.start[kept], candidates.end[kept], priority[kept]
        )
    ]
    return candidates.only(kept[np.lexsort((candidates.start[kept], batch.ids[passage_numbers[kept]]))])


def alignment_text(
    batch: PassageBatch, pronunciations: Sequence[Pronunciation], candidates: Candidates, at: int
) -> str:
    """Return an alignment for people: `said>heard` for a change, `-said` if not heard, `+heard` if extra."""

    def heard(cell: int) -> str:
        return to_phones(batch.alphabet[batch.symbols[cell]])[0]

    steps, following = [], int(candidates.low[at])
    for said, cell in zip(
        to_phones(pronunciations[candidates.pronunciation[at]].sounds), candidates.cells[at].tolist()
    ):
        if cell == DELETED:
            steps.append(f"-{said}")
            continue
        steps += [f"+{heard(extra)}" for extra in range(following, cell)]
        steps.append(said if heard(cell) == said else f"{said}>{heard(cell)}")
        following = cell + 1
    return " ".join(steps + [f"+{heard(extra)}" for extra in range(following, candidates.high[at])])


def _worth(costs: Costs, pronunciation: Pronunciation) -> int:
    return round(
        SCALE * (costs.confusions.worth(pronunciation.sounds) + PRONUNCIATION_PRIOR * np.log(pronunciation.weight))
    )


def _anchors(batch: PassageBatch, exact: Sequence[Match]) -> tuple[Windows, tuple[Ints, Ints]]:
    """Return the words of the best path where some exact matches lie, as windows and as first and last rows."""
    passage_numbers = batch.passage_numbers(match.passage for match in exact)
    start, end = np.array([(match.start, match.end) for match in exact], np.int64).reshape(-1, 2).T
    first, last = batch.rows_between(passage_numbers, start + (end - start) // 8, end - (end - start) // 8)
    for at, match in enumerate(exact):
        if match.rows:
            first[at] = batch.first_rows[passage_numbers[at]] + match.rows[0]
            last[at] = first[at] + match.rows[1] - match.rows[0] - 1
    low, high = batch.cell[first], batch.cell[last] + batch.size[last]
    return Windows(low, low, high), (first, last)


def _aligned(
    batch: PassageBatch, costs: Costs, pronunciations: Sequence[Pronunciation], windows: Windows
) -> Candidates:
    """Return the best match in each window."""
    count, sizes = len(windows.low), windows.high - windows.low + 1
    cells = spans(windows.low - 1, sizes)
    heads = offsets(sizes)
    symbols = batch.symbols[cells]
    symbols[heads] = BREAK
    text = Aligner(costs, symbols, batch.inside[cells])
    worths = np.array([_worth(costs, pronunciation) for pronunciation in pronunciations])
    table = worths[:, None] - np.array([text.costs(pronunciation.sounds) for pronunciation in pronunciations])
    llr = np.where(cells >= np.repeat(windows.ending, sizes), table.max(axis=0), -(2**20))
    # The number of the cell rides in the low bits, so that one reduction gives the best odds and where they are.
    ends = np.maximum.reduceat((llr << 32) + np.arange(len(llr)), heads) & (2**32 - 1) if count else heads
    pronunciation = table[:, ends].argmax(axis=0)

    heard = np.full((count, max(len(each.sounds) for each in pronunciations)), BEYOND)
    low, high = np.empty((2, count), np.intp)
    for number in set(pronunciation.tolist()):
        rows = np.flatnonzero(pronunciation == number)
        found = text.align(pronunciations[number].sounds, ends[rows])
        heard[rows, : found.cells.shape[1]] = np.where(found.cells == DELETED, DELETED, cells[found.cells])
        low[rows], high[rows] = cells[found.low - 1] + 1, cells[found.high - 1] + 1
    low = np.minimum(low, high - 1)
    splits = batch.inside[low - 1].astype(int) + batch.inside[high - 1]
    cost = (worths[pronunciation] - llr[ends] - SPLIT * splits).clip(0) / SCALE
    first, last = batch.row[low].astype(np.intp), batch.row[high - 1].astype(np.intp)
    # A word that is mostly used is taken whole.
    start = np.where(2 * (low - batch.cell[first]) <= batch.size[first], batch.start[first], batch.time(low))
    end = np.where(2 * (high - batch.cell[last]) >= batch.size[last], batch.end[last], batch.time(high - 1, 1))
    exact, wanted = np.full(count, -1), np.zeros(count, bool)
    return Candidates(
        pronunciation, heard, cost, llr[ends] / SCALE, low, high, first, last, start, end.clip(start), exact, wanted
    )


def _non_maximum_suppression(track: Ints, start: Ints, end: Ints, priority: Floats) -> Bools:
    """Return which stretches share no more than a third of their time with a better one. Infinity is never beaten."""
    order = np.lexsort((start, track))
    track, start, end, priority = track[order], start[order], end[order] + 1, priority[order]
    kept = np.ones(len(order), bool)
    for step in range(1, min(_NEIGHBOURS, len(order) - 1) + 1):
        overlap = np.minimum(end[step:], end[:-step]) - start[step:]
        shorter = np.minimum(end[step:] - start[step:], end[:-step] - start[:-step])
        rivals = (track[step:] == track[:-step]) & (3 * overlap > shorter)
        kept[step:] &= ~(rivals & (priority[:-step] >= priority[step:]) & (priority[step:] < np.inf))
        kept[:-step] &= ~(rivals & (priority[:-step] < priority[step:]))
    return kept[np.argsort(order)]
