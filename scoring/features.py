"""How a feature is defined, and the table of features that the confidence model is given.

A feature is a method of a `FeatureGroup`, marked with `@feature`. The method's name is the feature's, its docstring
says what it means, and it returns a value for each candidate. NaN stands for what cannot be known.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints

#: A value for each candidate, or one for them all.
Column = Floats | Ints | Bools | float
_Method = TypeVar("_Method", bound=Callable[[Any], Column])


def feature(method: _Method) -> _Method:
    """Mark a method of a `FeatureGroup` as a feature."""
    method.is_feature = True  # type: ignore[attr-defined]
    return method


class FeatureGroup:
    """Features that share their source. An explanation names the group by its `title`."""

    title: ClassVar[str]
    #: For a group that may be unknown, the share of the training examples in which it is hidden, so that the model
    #: learns to do without it. The model is told whether such a group is known.
    dropout: ClassVar[float | None] = None
    #: The names of the group's features, in the order of their definitions.
    names: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        cls.names = tuple(name for name, member in vars(cls).items() if getattr(member, "is_feature", False))

    def known(self) -> Bools | bool:
        """Return for which candidates the group's features can be worked out."""
        return True

    def columns(self, wanted: Collection[str] | None = None) -> dict[str, Column]:
        """Return all the group's features, or those that are wanted. None are returned if none are known."""
        names = [name for name in self.names if wanted is None or name in wanted]
        if not names or not np.count_nonzero(known := np.asarray(self.known())):
            return {}
        columns = {name: getattr(self, name)() for name in names}
        if np.count_nonzero(known) == known.size:
            return columns
        return {name: np.where(known, column, np.nan) for name, column in columns.items()}


class Features(NamedTuple):
    """The features of one phrase's candidates. `table` has a row for each candidate and a column for each of `names`.

    Candidates with the same `track` are on one channel of a recording, and those with the same `spelling` have the same
    words on the best path. `edits` has a column for each phone of the query: 0 where it was recognised, and otherwise a
    number for what was recognised in its place. Only `pooled` candidates bear on the scores of others, so that a score
    does not depend on how many hits were asked for.
    """

    names: tuple[str, ...]
    table: Floats
    track: Ints
    start: Ints
    spelling: Ints
    edits: Ints
    pooled: Bools

    def column(self, name: str) -> Floats:
        """Return one feature."""
        return self.table[:, self.names.index(name)]

    def columns(self, names: Sequence[str]) -> Floats:
        """Return a table of some features."""
        if names == self.names:
            return self.table
        numbers = {name: number for number, name in enumerate(self.names)}
        return self.table[:, [numbers[name] for name in names]]

    def only(self, rows: Bools) -> Features:
        """Return some of the candidates."""
        return Features._make([self.names, *(column[rows] for column in self[1:])])

    def without(self, names: Collection[str]) -> Features:
        """Return the same candidates with some features unknown."""
        table = self.table.copy()
        table[:, [name in names for name in self.names]] = np.nan
        return self._replace(table=table)


def table_of(columns: dict[str, Column], names: Sequence[str], rows: int) -> Floats:
    """Return a table with a column for each name. A feature that is not among the columns is unknown."""
    table = np.full((len(names), rows), np.nan, np.float32)
    for number, name in enumerate(names):
        if name in columns:
            table[number] = columns[name]
    return table.T
