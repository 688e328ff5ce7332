"""Whether a separate phone recogniser heard the phrase at some candidates, or the words written."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Floats, Ints
from saidwhen.core.catalog import Piece
from saidwhen.core.passage import NEVER, Passage
from saidwhen.query.context import Context
from saidwhen.query.features.alignment import forward_llr_of_any
from saidwhen.query.features.view import CandidateFeatures
from saidwhen.query.phonetic.edit_distance import forward_llr
from saidwhen.query.phonetic.trigram_retrieval import confusions_of
from saidwhen.scoring.features import Column, feature

# These settings were chosen by hand on PocketSphinx's phones for read English.
#: Phones are looked at from this many milliseconds before a candidate to as many after it.
_MARGIN = 120
_PRONUNCIATIONS = 3
#: A match that begins or ends this many milliseconds from the candidate loses a nat.
_SLIP = 60.0
_PASSAGES_KEPT = 5000


class _Phones(NamedTuple):
    """The phones that a passage owns: their times, and the model's numbers for them."""

    begin: int
    until: int
    start: Ints
    end: Ints
    numbers: Ints


class _Stretches(NamedTuple):
    """A row of recognised phones for each of the candidates numbered `rows`, as `forward_llr` takes them."""

    rows: Ints
    phones: Ints
    opening: Floats
    closing: Floats


class PhoneRecogniser(CandidateFeatures):
    """A phone recogniser knows no words, so it is not misled by a word that is out of vocabulary."""

    title = "phone recogniser"
    dropout = 0.35

    def known(self) -> bool:
        """Where any is known, the features of a candidate with no recognised phones are still NaN."""
        return self._stretches is not None

    @feature
    def phone_llr(self) -> Column:
        """The log-likelihood ratio, over all alignments, that the recognised phones are the query's."""
        return self._query_llr.clip(-15, 25)

    @feature
    def phone_llr_per_phone(self) -> Column:
        """The same for each phone of the query."""
        return (self._query_llr / len(self.view.pronunciations[0].sounds)).clip(-3, 3)

    @feature
    def phone_llr_margin(self) -> Column:
        """How much better the recognised phones fit the query than they fit the words of the best path."""
        assert self._source and self._stretches
        rows, stretches = self._stretches.rows, self._stretches[1:]
        confusions, low, high = self._source.confusions, self.candidates.low[rows], self.candidates.high[rows]
        cells = low[:, None] + np.arange((high - low).max())
        best_path = confusions.numbers(self.batch.alphabet)[self.batch.symbols.take(cells, mode="clip")]
        llr = forward_llr(confusions.likelihood_ratios, np.where(cells < high[:, None], best_path, -1), *stretches)
        return (self._query_llr - self.view.spread(rows, llr)).clip(-12, 12)

    @cached_property
    def _source(self) -> RecognisedPhones | None:
        return recognised_phones(self.view.context) if self.view.in_words else None

    @cached_property
    def _query_llr(self) -> Floats:
        assert self._source and self._stretches
        rows, stretches = self._stretches.rows, self._stretches[1:]
        llr = forward_llr_of_any(self._source.confusions, self.view.pronunciations[:_PRONUNCIATIONS], *stretches)
        return self.view.spread(rows, llr)

    @cached_property
    def _stretches(self) -> _Stretches | None:
        if not self._source:
            return None
        rows, candidates = self.view.rescored, self.candidates
        tracks = [self.batch.tracks[passage] for passage in self.view.passage[rows].tolist()]
        found = self._source.between(tracks, candidates.start[rows] - _MARGIN, candidates.end[rows] + _MARGIN)
        if not found:
            return None
        rows = rows[list(found)]
        sizes = np.array([len(phones) for _, _, phones in found.values()])
        filled = np.arange(sizes.max()) < sizes[:, None]
        start, end, phones = np.zeros((3, *filled.shape), np.intp)
        start[filled], end[filled], phones[filled] = map(np.concatenate, zip(*found.values()))
        # A match may begin before any phone and end after any, but the further from the candidate the less it weighs.
        never = np.full((len(rows), 1), np.inf)
        begins = np.hstack([np.where(filled, np.abs(start - candidates.start[rows, None]), np.inf), never])
        ends = np.hstack([never, np.where(filled, np.abs(end - candidates.end[rows, None]), np.inf)])
        opening, closing = (np.exp((slip.min(axis=1, keepdims=True) - slip) / _SLIP) for slip in (begins, ends))
        return _Stretches(rows, phones, opening, closing)


def recognised_phones(context: Context) -> RecognisedPhones | None:
    """Return a collection's phones other than those of its words, if it has any."""
    if any(total.unit == "phone" and not total.derived for total in context.snapshot.totals):
        return RecognisedPhones(context)
    return None


class _Met(NamedTuple):
    """What a search has read so far. `pieces` and `worded` are by recording and channel, `phones` by passage."""

    recordings: set[str]
    pieces: dict[tuple[str, str], list[Piece]]
    worded: set[tuple[str, str]]
    phones: dict[int, _Phones]


class RecognisedPhones:
    """Finds a phone recogniser's output by time."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.confusions = confusions_of(context, "phone")
        met = context.cached(_Met, lambda: _Met(set(), {}, set(), {}))
        self._recordings, self._pieces, self._worded, self._kept = met

    def without_words(self, passages: list[Passage]) -> list[Passage]:
        """Return those of some passages whose recording and channel has no words."""
        self._look_up(passage.recording for passage in passages)
        return [passage for passage in passages if (passage.recording, passage.channel) not in self._worded]

    def between(self, tracks: list[tuple[str, str]], starts: Ints, ends: Ints) -> dict[int, tuple[Ints, Ints, Ints]]:
        """Return the phones that start in each of some stretches, by its number, if there are any."""
        self._look_up(recording for recording, _ in tracks)
        if len(self._kept) > _PASSAGES_KEPT:
            self._kept.clear()
        asked = {}
        for at, (track, start, end) in enumerate(zip(tracks, starts.tolist(), ends.tolist())):
            pieces = self._pieces.get(track, [])
            if before := bisect_right(pieces, (start + end) // 2, key=lambda piece: piece.start):
                asked[at] = pieces[before - 1], max(start, 0), end
        lows = self._owners([(piece, start) for piece, start, _ in asked.values()])
        highs = self._owners([(piece, end) for piece, _, end in asked.values()])
        self._fetch(number for low, high in zip(lows, highs) for number in range(low + 1, high))
        found = {}
        for (at, (_, start, end)), low, high in zip(asked.items(), lows, highs):
            parts = [self._kept[number][2:] for number in range(low, high + 1)]
            begins, finishes, numbers = parts[0] if low == high else map(np.concatenate, zip(*parts))
            first, last = begins.searchsorted((start, end)).tolist()
            if first < last:
                found[at] = begins[first:last], finishes[first:last], numbers[first:last]
        return found

    def _owners(self, times: list[tuple[Piece, int]]) -> list[int]:
        """Return the ids of the passages that own some times in some pieces, by interpolation search."""
        owners = [0] * len(times)
        bounds = {at: (p.id, p.id + p.passages - 1, p.start, p.end) for at, (p, _) in enumerate(times)}
        while bounds:
            for at, (low, high, start, end) in bounds.items():
                step = (times[at][1] - start) * (high - low + 1) // max(end - start, 1)
                owners[at] = min(low + max(step, 0), high)
            self._fetch(owners[at] for at in bounds)
            for at, (low, high, start, end) in list(bounds.items()):
                guess, time = self._kept[owners[at]], times[at][1]
                if time < guess.begin and owners[at] > low:
                    bounds[at] = low, owners[at] - 1, start, guess.begin
                elif time >= guess.until != NEVER and owners[at] < high:
                    bounds[at] = owners[at] + 1, high, guess.until, end
                else:
                    del bounds[at]
        return owners

    def _fetch(self, ids: Iterable[int]) -> None:
        for passage in self._context.passages(sorted(set(ids).difference(self._kept)), graphs=False):
            path = passage.path
            sizes = passage.owns(path.start) * np.fromiter(map(len, path.sounds), np.intp, len(path.sounds))
            numbers = self.confusions.numbers("".join([each for each, size in zip(path.sounds, sizes) if size]))
            start, end = np.repeat(path.start, sizes), np.repeat(path.end, sizes)
            self._kept[passage.id] = _Phones(passage.begin, passage.until, start, end, numbers)

    def _look_up(self, recordings: Iterable[str]) -> None:
        if missing := set(recordings) - self._recordings:
            self._recordings |= missing
            for piece in sorted(self._context.snapshot.pieces("recording", missing), key=lambda piece: piece.start):
                if piece.unit == "word":
                    self._worded.add((piece.recording, piece.channel))
                elif not piece.derived:
                    self._pieces.setdefault((piece.recording, piece.channel), []).append(piece)
