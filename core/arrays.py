"""Names for the array types and units that signatures use, and the arithmetic of runs that are laid end to end."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Seconds = float
Milliseconds = int
Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.floating[Any]]
Bools = NDArray[np.bool_]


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
