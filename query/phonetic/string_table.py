"""Many short strings as arrays, so that one query can be compared with all of them in about a millisecond."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

import numpy as np

from saidwhen.core.arrays import Bools, Ints, offsets, spans
from saidwhen.language.confusion_matrix import code_points

#: A query may have this many symbols, one for each bit of a machine word. No more of a string is compared.
LONGEST_QUERY = 32


class StringTable:
    """The strings of a text in which each is ended by a NUL. Symbols number `alphabet`, whose first is the NUL."""

    def __init__(self, text: str) -> None:
        points = code_points(text)
        present = np.zeros(points.max(initial=0) + 1, bool)
        present[0] = present[points] = True
        self.alphabet = "".join(map(chr, np.flatnonzero(present).tolist()))
        self._symbols = (present.cumsum() - 1).astype(np.min_scalar_type(len(self.alphabet))).take(points)
        ends = np.flatnonzero(points == 0)
        self.sizes = np.diff(ends, prepend=-1) - 1
        self._starts = ends - self.sizes

        # With the longest strings first, those that have an n-th symbol are always the first so many.
        compared = np.minimum(self.sizes, LONGEST_QUERY).astype(np.int8)
        self._longest_first = np.argsort(-compared, kind="stable")
        starts, longer = self._starts[self._longest_first], len(ends) - np.bincount(compared).cumsum()
        self._columns = [self._symbols.take(starts[:count] + at) for at, count in enumerate(longer[:-1].tolist())]

    def common_lengths(self, queries: Sequence[Bools]) -> Ints:
        """Return the length of each string's longest common subsequence with any of some queries (Hyyrö 2004).

        A query has a row for each of its symbols, which says what symbols of the alphabet count as the same.

        >>> table = StringTable("cat\\0coat\\0dog\\0")
        >>> table.common_lengths([table.same_symbols("cast"), table.same_symbols("do")]).tolist()
        [3, 3, 2]
        """
        bits_type = np.min_scalar_type(2 ** max(map(len, queries)) - 1)
        by_query = [(matches << np.arange(len(matches))[:, None]).sum(axis=0) for matches in queries]
        masks = np.array(by_query, bits_type).T.copy()
        unmatched = ~np.zeros((len(self.sizes), len(queries)), bits_type)
        for column in self._columns:
            bits = unmatched[: len(column)]
            matched = masks.take(column, axis=0)
            matched &= bits
            others = bits - matched
            bits += matched
            bits |= others
        lengths = np.empty(len(self.sizes), np.int16)
        lengths[self._longest_first] = reduce(np.maximum, np.bitwise_count(~unmatched).T)
        return lengths

    def same_symbols(self, query: str) -> Bools:
        """Return a query, for `common_lengths`, in which each symbol is only the same as itself."""
        return code_points(query)[:, None] == code_points(self.alphabet)

    def laid_out(self, rows: Ints) -> tuple[Ints, Ints]:
        """Return the symbols of some strings with a NUL before each and after the last, and where each one begins."""
        sizes = self.sizes[rows] + 1
        # Before the first string of all comes, by counting from the end, the NUL of the last.
        return np.append(self._symbols[spans(self._starts[rows] - 1, sizes)], 0), offsets(sizes) + 1
