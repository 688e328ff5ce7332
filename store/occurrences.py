"""Answers requests for occurrences from passages. A file always does, and a cluster where its documents cannot."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import chain

import numpy as np

from saidwhen.core.passage import Passage
from saidwhen.core.speech import Unit
from saidwhen.store.protocol import OccurrenceQuery, Postings

#: Returns those of some passages that exist, each with the unit of its piece. It is told whether words need graphs.
Fetch = Callable[[list[int], bool], Iterable[tuple[Unit, Passage]]]

_PASSAGES_AT_ONCE = 500
_TEXT_COLUMNS = ("unit", "speaker")


def postings_of(passage: Passage, unit: Unit, kind: Unit) -> Postings:
    """Return the words or the phones (`kind`) that a passage of some `unit` owns."""
    if kind != unit and kind == "word":
        return joined([])
    if kind != unit:
        passage = passage.as_phones()
    rows = passage.owned()
    same = np.ones(len(rows), dtype=np.int64)
    slot = rows.slot if kind == unit else same * 0
    numbers = same * passage.id, same * passage.piece, rows.start, rows.end, rows.rank, slot, rows.flags
    return Postings(rows.unit, *numbers, rows.posterior, passage.speakers(rows))


def from_passages(requests: Sequence[OccurrenceQuery], fetch: Fetch) -> list[Postings]:
    """Return the answer to each request, unpacking each passage once."""
    askers: dict[int, list[int]] = defaultdict(list)
    for at, request in enumerate(requests):
        for number in set(request.passages):
            askers[number].append(at)
    ids, word_graphs = sorted(askers), any(request.kind == "word" for request in requests)
    wanted = [None if request.units is None else frozenset(request.units) for request in requests]
    found: list[list[Postings]] = [[] for _ in requests]
    for low in range(0, len(ids), _PASSAGES_AT_ONCE):
        fetched = sorted(fetch(ids[low : low + _PASSAGES_AT_ONCE], word_graphs), key=lambda pair: pair[1].id)
        for unit, passage in fetched:
            kinds = {requests[at].kind for at in askers[passage.id]}
            whole = {kind: postings_of(passage, unit, kind) for kind in kinds}
            for at in askers[passage.id]:
                postings, units = whole[requests[at].kind], wanted[at]
                if units is None:
                    found[at].append(postings)
                elif rows := [row for row, name in enumerate(postings.unit) if name in units]:
                    found[at].append(_rows(postings, rows))
    return [joined(parts) for parts in found]


def joined(parts: Sequence[Postings]) -> Postings:
    """Return several postings, one after another."""
    columns = []
    for at, name in enumerate(Postings._fields):
        if name in _TEXT_COLUMNS:
            columns.append(list(chain.from_iterable(part[at] for part in parts)))
        else:
            empty = np.zeros(0, dtype=float if name == "posterior" else np.int64)
            columns.append(np.concatenate([empty, *(part[at] for part in parts)]))  # type: ignore[arg-type]
    return Postings._make(columns)


def in_order(postings: Postings) -> Postings:
    """Return postings in order of passage. Those of one passage keep their order."""
    return _rows(postings, np.argsort(postings.passage, kind="stable").tolist())


def _rows(postings: Postings, rows: list[int]) -> Postings:
    chosen = np.array(rows, dtype=np.intp)
    return Postings._make(
        [column[row] for row in rows] if isinstance(column, list) else column[chosen] for column in postings
    )
