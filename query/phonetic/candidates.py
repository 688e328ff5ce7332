"""The candidates that may hold a phrase: its exact matches and what sounds like it, each aligned with the best path."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints, offsets, spans
from saidwhen.core.phone_string import to_phones
from saidwhen.core.records import record
from saidwhen.language.text.markers import UNKNOWN_WORD
from saidwhen.query.phonetic.edit_distance import BREAK, DELETED, SCALE, SPLIT, Aligner, Costs
from saidwhen.query.phonetic.passage_batch import PassageBatch
from saidwhen.query.phonetic.pronunciations import Pronunciation, worth_of
from saidwhen.query.phonetic.spelling_retrieval import Place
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
#: A candidate is compared with so many of those that follow it in time, to see if they overlap.
_NEIGHBOURS = 6
#: Priorities among overlapping candidates: an exact match starts from the first, and an extra one loses the second.
_ABOVE_ANY_LLR, _EXTRA_HANDICAP = 1e3, 1e3


@record(slots=True)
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
    #: Whether it was found because a word is spelt like the query, however it sounds.
    by_letters: Bools
    #: Whether the mark of an unknown word stands for a part of the query; `cost` and `llr` are then those of the rest.
    unknown: Bools
    #: Whether a search with a smaller limit might not have found it. It should not bear on the scores of others.
    extra: Bools
    #: The longest silence inside it, in milliseconds.
    pause: Ints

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
    worths = [worth_of(costs.confusions, pronunciation) for pronunciation in pronunciations]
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
    exact: Sequence[Match],
    by_sound: Sequence[Windows],
    places: Sequence[Place] = (),
    extra_by_sound: Sequence[Windows] = (),
    extra_places: Sequence[Place] = (),
) -> Candidates:
    """Align a phrase at its exact matches, in some windows and at the places of its spellings, all in the batch.

    Return one candidate for each stretch of speech, in order of passage and time.
    """
    exact_rows, spelt = _rows_of_matches(batch, exact), [*places, *extra_places]
    spelt_rows = _rows_of_places(spelt)
    around_spelt = _windows_around(batch, spelt, spelt_rows, len(pronunciations[0].sounds))
    parts = _windows_over(batch, *exact_rows), *by_sound, *extra_by_sound, around_spelt
    candidates = _aligned(batch, costs, pronunciations, Windows(*map(np.concatenate, zip(*parts))))
    first_spelt = len(candidates) - len(spelt)
    candidates.extra[first_spelt - sum(len(windows.low) for windows in extra_by_sound) : first_spelt] = True
    candidates.extra[first_spelt + len(places) :] = True
    plain = _mark_exact(candidates, batch, exact, exact_rows)
    worths = np.array([worth_of(costs.confusions, pronunciation) / SCALE for pronunciation in pronunciations])
    candidates.llr[plain], candidates.cost[plain] = worths[candidates.pronunciation[plain]], 0
    _mark_spelt(candidates, batch, spelt, spelt_rows)

    # An exact match beats any other at the same place, and one on the best path is never beaten.
    priority = candidates.llr - _EXTRA_HANDICAP * candidates.extra
    priority[: len(exact)] = _ABOVE_ANY_LLR + np.array([match.score for match in exact])
    priority[plain] = np.inf
    kept = np.flatnonzero(_admissible(candidates, batch, pronunciations) | (candidates.exact >= 0))
    passage_numbers = batch.passage_number[candidates.first]
    kept = kept[
        _non_maximum_suppression(
            batch.track[passage_numbers[kept]], candidates.start[kept], candidates.end[kept], priority[kept]
        )
    ]
    candidates = candidates.only(kept[np.lexsort((candidates.start[kept], batch.ids[passage_numbers[kept]]))])
    candidates.pause = _longest_pauses(batch, candidates.first, candidates.last)
    return candidates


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


def _rows_of_matches(batch: PassageBatch, exact: Sequence[Match]) -> tuple[Ints, Ints]:
    """Return the first and last rows of the best path where some exact matches lie."""
    passage_numbers = batch.passage_numbers(match.passage for match in exact)
    start, end = np.array([(match.start, match.end) for match in exact], np.int64).reshape(-1, 2).T
    # A match on another path of a lattice may reach a little into the words beside it.
    first, last = batch.rows_between(passage_numbers, start + (end - start) // 8, end - (end - start) // 8)
    for at, match in enumerate(exact):
        if match.rows:
            first[at] = batch.first_rows[passage_numbers[at]] + match.rows[0]
            last[at] = first[at] + match.rows[1] - match.rows[0] - 1
    return first, last


def _rows_of_places(places: Sequence[Place]) -> tuple[Ints, Ints]:
    """Return the first and last rows of some places."""
    first, sizes = np.array([[place.row for place in places], [len(place.spelling.words) for place in places]], np.intp)
    return first, first + sizes - 1


def _windows_over(batch: PassageBatch, first: Ints, last: Ints) -> Windows:
    return Windows(batch.cell[first], batch.cell[first], batch.cell[last] + batch.size[last])


def _windows_around(batch: PassageBatch, places: Sequence[Place], rows: tuple[Ints, Ints], phones: int) -> Windows:
    """Return windows over some places, with room on either side for the phones of the query that they lack.

    A spelling has two words at most, so it may be only a part of what was written for the query.
    """
    low, ending, high = _windows_over(batch, *rows)
    by_sound = [not (place.spelling.by_letters or UNKNOWN_WORD in place.spelling.words) for place in places]
    lacking = (phones - (high - low)) * np.array(by_sound, bool)
    room = np.where(lacking > 1, lacking + 1, 0)
    passage = batch.passage_number[rows[0]]
    lowest, highest = batch.first_cells[passage], batch.first_cells[passage + 1] - 1
    return Windows(np.maximum(low - room, lowest), ending, np.minimum(high + room, highest))


def _cover(candidates: Candidates, at: Ints, batch: PassageBatch, first: Ints, last: Ints) -> None:
    """Make some candidates take up the whole of some rows."""
    candidates.first[at], candidates.last[at] = first, last
    candidates.low[at], _, candidates.high[at] = _windows_over(batch, first, last)


def _mark_exact(candidates: Candidates, batch: PassageBatch, exact: Sequence[Match], rows: tuple[Ints, Ints]) -> Ints:
    """Give the first candidates the numbers and times of the exact matches, and return those on the best path."""
    size = len(exact)
    candidates.exact[:size] = np.arange(size)
    candidates.start[:size], candidates.end[:size] = [match.start for match in exact], [match.end for match in exact]
    plain = np.flatnonzero([match.via == "exact" for match in exact])
    _cover(candidates, plain, batch, rows[0][plain], rows[1][plain])
    return plain


def _mark_spelt(candidates: Candidates, batch: PassageBatch, places: Sequence[Place], rows: tuple[Ints, Ints]) -> None:
    """Say of the last candidates, which lie at some places, what their sounds alone do not show."""
    at = np.arange(len(candidates) - len(places), len(candidates))
    candidates.by_letters[at] = [place.spelling.by_letters for place in places]
    unknown = np.flatnonzero([UNKNOWN_WORD in place.spelling.words for place in places])
    at, first, last = at[unknown], rows[0][unknown], rows[1][unknown]
    _cover(candidates, at, batch, first, last)
    candidates.unknown[at], candidates.start[at], candidates.end[at] = True, batch.start[first], batch.end[last]
    # An unknown word is no evidence for or against the phones that it stands for.
    candidates.llr[at] = [places[number].spelling.llr for number in unknown.tolist()]
    candidates.cost[at] = [places[number].spelling.cost for number in unknown.tolist()]


def _admissible(candidates: Candidates, batch: PassageBatch, pronunciations: Sequence[Pronunciation]) -> Bools:
    """Return which candidates begin in what their passage owns, cross no break, and split no word if they are short."""
    passage_numbers, begins = batch.passage_number[candidates.first], batch.start[candidates.first]
    owned = (begins >= batch.begin[passage_numbers]) & (begins < batch.until[passage_numbers])
    whole = ~batch.inside[candidates.low - 1] & ~batch.inside[candidates.high - 1]
    long = np.array([len(pronunciation.sounds) > _SHORT for pronunciation in pronunciations])[candidates.pronunciation]
    unbroken = _longest_pauses(batch, candidates.first, candidates.last) <= batch.longest_pause
    return owned & unbroken & (whole | long | candidates.by_letters) & (candidates.high > candidates.low)


def _longest_pauses(batch: PassageBatch, first: Ints, last: Ints) -> Ints:
    """Return the longest silence between the rows of each stretch."""
    rows = first[:, None] + np.arange(1, (last - first).max(initial=0) + 1)
    return np.where(rows <= last[:, None], batch.pause.take(rows, mode="clip"), 0).max(axis=1, initial=0)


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
    worths = np.array([worth_of(costs.confusions, pronunciation) for pronunciation in pronunciations])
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
    aligned = pronunciation, heard, cost, llr[ends] / SCALE, low, high, first, last, start, end.clip(start)
    by_letters, unknown, extra = np.zeros((3, count), bool)
    exact, wanted, pause = np.full(count, -1), np.ones(count, bool), np.zeros(count, np.int64)
    return Candidates(*aligned, exact, wanted, by_letters, unknown, extra, pause)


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
