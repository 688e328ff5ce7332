"""The features for the candidates that may hold one phrase, and what each candidate learns from the others."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints
from saidwhen.scoring.mlp import sigmoid

#: The columns, in groups that are named for explanations. The queries' side says what each column means.
GROUPS = {
    "the sounds": (
        *("odds", "cost", "cost share", "weight", "vowels changed", "consonants changed", "vowels lost"),
        *("consonants lost", "phones added", "first kept", "last kept", "share kept", "longest run"),
        *("longest gap", "plain"),
    ),
    "the sounds in context": ("summed odds", "summed gain"),
    "the weakest word": ("weakest word", "weakest share", "dearest word"),
    "the word boundaries": ("cut before", "cut after"),
    "the query": ("phones", "query words", "guessed"),
    "the collection": ("hours", "in phones"),
    "the spelling": (
        *("extra words", "words present", "letters shared", "same beginning", "ending added", "ending dropped"),
        "part of a token",
    ),
    "the words' counts": ("rarest count", "never heard", "missed count", "foreign repeats"),
    "the timing": ("pace", "usual pace", "pace apart", "heard pace", "pause inside", "pause before", "pause after"),
    "the confidences": (
        *("confidence", "least confidence", "doubt", "foreign confidence", "foreign doubt", "confidence beside"),
        *("confidence nearby", "passage confidence"),
    ),
    "usual English": (
        *("query rarity", "query lift", "query lift before", "query lift after", "heard rarity", "heard lift"),
        *("heard lift before", "heard lift after", "likelier than heard", "passage lift"),
        *("commonest heard", "passage rarity", "lift nearby", "query phones lift", "heard phones lift"),
    ),
    "the lattice's posterior": ("posterior", "log posterior"),
    "the lattice's other paths": (
        *("lattice odds", "lattice gain", "lattice support", "lattice least support", "lattice density"),
    ),
    "the phone recogniser": ("phone odds", "phone odds each", "phone lead"),
}
#: A candidate may lack these groups altogether.
OPTIONAL = tuple(GROUPS)[6:]
NAMES = tuple(name for names in GROUPS.values() for name in names)
COLUMN = {name: number for number, name in enumerate(NAMES)}

Columns = dict[str, Floats | Ints | Bools | float]

_CLOSE = 90_000
#: The mean of these over all candidates tells how good the recogniser is.
_GENERAL = ("passage lift", "passage confidence")


class Features(NamedTuple):
    """A row for each candidate. `table` has the columns of `NAMES`, with NaN for what is unknown.

    Places with one `track` are on one channel of a recording, and those with one `heard` show the same words. `edits`
    has a column for each phone of the query: 0 where it was heard, else a number for what was heard in its candidate.
    Only `pooled` candidates bear on the others, which keeps each score free of how many matches were asked for.
    """

    table: Floats
    track: Ints
    start: Ints
    heard: Ints
    edits: Ints
    pooled: Bools

    def without(self, groups: Iterable[str]) -> Features:
        """Return the same with some groups of columns unknown."""
        table = self.table.copy()
        table[:, [COLUMN[name] for group in groups for name in GROUPS[group]]] = np.nan
        return self._replace(table=table)


def table_of(columns: Columns, rows: int) -> Floats:
    """Return some named columns as a table; the others are unknown."""
    table = np.full((rows, len(NAMES)), np.nan, np.float32)
    for name, column in columns.items():
        table[:, COLUMN[name]] = column
    return table


def own_inputs(table: Floats) -> Floats:
    """Return a table, with a column for each optional group that says whether it is unknown."""
    return np.concatenate([table, np.isnan(table[:, [COLUMN[GROUPS[group][0]] for group in OPTIONAL]])], axis=1)


def list_inputs(features: Features, logits: Floats) -> Floats:
    """Return how each candidate stands among the others, given the log-odds that each has on its own."""
    pooled, plain = features.pooled, features.table[:, COLUMN["plain"]] > 0
    chance = sigmoid(logits.astype(np.float64)) * pooled
    ranked = np.append(np.full(2, -12.0), np.sort(logits[pooled]))
    track = np.unique(features.track, return_inverse=True)[1]
    both = np.unique(features.heard * len(logits) + track, return_inverse=True)[1]
    alike = _others(features.heard, pooled)

    clock = track * 2**32 + features.start
    order = np.argsort(clock)
    running = np.append(0, chance[order].cumsum())
    close = running[clock[order].searchsorted(clock + _CLOSE)] - running[clock[order].searchsorted(clock - _CLOSE)]

    edited = features.edits > 0
    keys = features.edits.astype(np.intp) * edited.shape[1] + np.arange(edited.shape[1])
    shared = _others(keys.ravel(), np.repeat(chance, edited.shape[1])).reshape(edited.shape)
    sums = (
        chance.sum() - chance,
        chance @ ~plain - chance * ~plain,
        _others(track, chance),
        _others(track, chance * plain),
        _others(features.heard, chance),
        close - chance,
    )
    weights = np.exp(logits.clip(-14, 0), dtype=np.float64) * pooled
    general = features.table[pooled][:, [COLUMN[name] for name in _GENERAL]]
    known = np.isfinite(general).sum(axis=0)
    usual = np.nansum(general, axis=0) / np.where(known, known, np.nan)
    columns = [
        *(np.full(len(logits), each) for each in usual),
        np.log(weights.sum() - weights + 1e-5).clip(None, 3),
        logits.clip(-10, 8),
        np.where(pooled & (logits >= ranked[-1]), ranked[-2], ranked[-1]).clip(-10, 8),
        np.log(len(ranked) - ranked.searchsorted(logits.clip(-12), "right") + 1),
        np.log1p(alike),
        np.log1p(alike - _others(both, pooled)),
        np.log1p((pooled & plain).sum() - (pooled & plain)),
        np.log((_others(track, pooled) + 1) / (pooled.sum() + 1)),
        (np.log(shared.clip(0) + 0.02) * edited).sum(axis=1) / np.maximum(edited.sum(axis=1), 1),
        *(np.log(each.clip(0, 100) + 0.02) for each in sums),
    ]
    return np.column_stack(columns).astype(np.float32)


def _others(keys: Ints, values: Floats | Bools) -> Floats:
    """Return, for each row, the sum of the values of the other rows with its key."""
    return np.bincount(keys, values).astype(float)[keys] - values
