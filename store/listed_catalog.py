"""The catalog of a store in format 1, which cannot filter: all its pieces are read, and filtered here."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence, Set

from saidwhen.core.catalog import Piece, with_shared_meta
from saidwhen.core.speech import Unit
from saidwhen.store.conditions import Condition, Selection, fields_of, listed_values


class ListedCatalog:
    """A catalog of pieces that are all at hand."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self._pieces = with_shared_meta(pieces)
        self._fields = {piece.id: fields_of(piece) for piece in self._pieces}

    def __len__(self) -> int:
        return len(self._pieces)

    def select(self, selection: Selection) -> frozenset[int]:
        kept = self._fields
        for group in selection:
            key = group[0].key
            values = {fields.get(key) for fields in kept.values()}
            passing = {value for value in values if any(condition.holds(value) for condition in group)}
            kept = {number: fields for number, fields in kept.items() if fields.get(key) in passing}
        return frozenset(kept)

    def matched(self, conditions: Sequence[Condition]) -> list[bool]:
        values = {key: self.values(key) for key in {condition.key for condition in conditions}}
        return [any(map(condition.holds, values[condition.key])) for condition in conditions]

    def recordings(self, pieces: Set[int] | None, after: str | None = None, limit: int | None = None) -> list[str]:
        names = {piece.recording for piece in self._among(pieces)}
        return sorted(name for name in names if after is None or name > after)[:limit]

    def count(self, pieces: Set[int] | None, unit: Unit | None = None) -> int:
        return len({piece.recording for piece in self._among(pieces) if unit in (None, piece.unit)})

    def values(self, key: str, limit: int | None = None) -> list[str]:
        counts = Counter(value for piece in self._pieces for name, value in listed_values(piece) if name == key)
        return sorted(sorted(counts, key=lambda value: (-counts[value], value))[:limit])

    def lengths(self, pieces: Set[int] | None, keys: Sequence[str]) -> None:
        return None

    def _among(self, pieces: Set[int] | None) -> list[Piece]:
        return [piece for piece in self._pieces if pieces is None or piece.id in pieces]
