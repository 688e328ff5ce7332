"""A sum of decision trees that gives log-odds. `scripts/fit_trees.py` fits them by gradient boosting."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Floats, Ints

#: No path from a root to a leaf has more steps than this.
DEPTH = 7
#: So many rows go down the trees together, which keeps their tables small.
_ROWS_AT_ONCE = 256


class BoostedTrees(NamedTuple):
    """The `roots` of the trees, and columns with a row for each of their nodes.

    A row goes from a node to its `child`, or to the node after that if its input in `column` is over the `threshold`.
    A leaf has a `value`. It is its own child, with a threshold that nothing is over.
    """

    roots: Ints
    column: Ints
    threshold: Floats
    child: Ints
    value: Floats

    def logits(self, inputs: Floats) -> Floats:
        """Return the sum of the leaves that each row ends in. No input may be unknown."""
        sums = np.empty(len(inputs), np.float32)
        for low in range(0, len(inputs), _ROWS_AT_ONCE):
            rows = inputs[low : low + _ROWS_AT_ONCE]
            cells, starts = rows.ravel(), np.arange(len(rows))[:, None] * rows.shape[1]
            nodes = self.roots.astype(np.intp)
            for _ in range(DEPTH):
                over = cells.take(starts + self.column.take(nodes)) > self.threshold.take(nodes)
                nodes = np.add(self.child.take(nodes), over, dtype=np.intp)
            sums[low : low + len(rows)] = self.value.take(nodes).sum(axis=1)
        return sums
