"""Names for the array types and units that signatures use, look-ups, and the arithmetic of runs laid end to end."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Seconds = float
Milliseconds = int
Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]


def sorted_rows(table: Ints, keys: Ints) -> Ints:
    """Return the first row of a sorted table that is not below each key, or else the last row.

    >>> sorted_rows(np.array([2, 4, 6]), np.array([[9, 4], [1, 5]])).tolist()
    [[2, 1], [0, 2]]
    """
    flat = keys.ravel()
    order, rows = flat.argsort(), np.empty(len(flat), np.intp)  # In a large table, keys in order are found sooner.
    rows[order] = table[:-1].searchsorted(flat.take(order))
    return rows.reshape(keys.shape)


def greatest(values: Floats, most: int) -> Ints:
    """Return where so many of the greatest values are, the greatest first and equals in order.

    >>> greatest(np.array([1.0, 3.0, 1.0, 2.0]), 3).tolist()
    [1, 3, 0]
    """
    least = np.partition(values, -most)[-most] if len(values) > most else -np.inf
    rows = np.flatnonzero(values >= least)
    return rows[np.argsort(-values[rows], kind="stable")[:most]]


def offsets(sizes: Ints) -> Ints:
    """Return where each of some runs begins, when they are laid end to end.

    >>> offsets(np.array([2, 0, 3])).tolist()
    [0, 2, 2]
    """
    return sizes.cumsum() - sizes


def positions(sizes: Ints) -> Ints:
    """Return the position of each item within its own run.

    >>> positions(np.array([2, 0, 3])).tolist()
    [0, 1, 0, 1, 2]
    """
    return spans(np.zeros_like(sizes), sizes)


def spans(starts: Ints, sizes: Ints) -> Ints:
    """Return some runs of consecutive numbers, one after another.

    >>> spans(np.array([10, 3]), np.array([2, 3])).tolist()
    [10, 11, 3, 4, 5]
    """
    ends = sizes.cumsum()
    return np.repeat(starts - ends + sizes, sizes) + np.arange(ends[-1] if len(ends) else 0)
