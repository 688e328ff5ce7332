"""Chooses the keys of the recordings' metadata by which the dashboard filters and groups."""

from __future__ import annotations

from collections.abc import Sequence

from saidwhen.core.errors import OptionError
from saidwhen.mappings.settings import metadata_field
from saidwhen.store.conditions import KEYS
from saidwhen.store.protocol import Catalog

_MOST_CHOSEN = 4
_KEYS_CONSIDERED = 30
_VALUES_COUNTED = 100
#: Longer values are descriptions, which make poor labels.
_LONGEST_LABEL = 100


def chosen_keys(catalog: Catalog, asked: Sequence[str] = ()) -> list[str]:
    """Return the keys asked for, or else those that divide the recordings into the fewest groups, but at least two.

    The date is never among them, as it has a chart of its own.
    """
    if asked:
        held = catalog.values(KEYS)
        for key in asked:
            # Before the first load there is nothing to check a key against.
            if catalog.count(None) and metadata_field(key) not in map(metadata_field, held):
                there = f"choose from {', '.join(held[:_KEYS_CONSIDERED])}" if held else "none has any metadata"
                raise OptionError(f"no recording has the metadata {key!r}: {there}")
        return list(filter(_has_field, asked))
    groups = {}
    for key in filter(_has_field, catalog.values(KEYS, _KEYS_CONSIDERED)):
        values = catalog.values(key.casefold(), _VALUES_COUNTED)
        if len(values) > 1 and max(map(len, values)) <= _LONGEST_LABEL:
            groups[key] = len(values)
    return sorted(groups, key=groups.__getitem__)[:_MOST_CHOSEN]


def _has_field(key: str) -> bool:
    return metadata_field(key) not in ("", "date")
