"""The values that a shell offers for options: the names of methods, and the keys of an index's metadata.

Typer gives its context to a parameter named `ctx`, so this module need not import typer.
"""

from collections.abc import Iterable
from typing import Any

from saidwhen.core.errors import SaidwhenError


def methods(incomplete: str) -> list[str]:
    """Return the methods whose names begin with what has been typed."""
    from saidwhen.query.methods import METHODS

    return _beginning(METHODS, incomplete)


def sort_keys(ctx: Any, incomplete: str) -> list[str]:
    """Return what hits can be sorted by."""
    from saidwhen.query.listing import HIT_KEYS

    return _beginning([*HIT_KEYS, *_metadata_keys(ctx)], incomplete)


def count_keys(ctx: Any, incomplete: str) -> list[str]:
    """Return what can be counted by."""
    from saidwhen.core.catalog import PIECE_KEYS
    from saidwhen.query.grouping import HIT_KEYS, PERIODS

    return _beginning([*PIECE_KEYS, *HIT_KEYS, *PERIODS, *_metadata_keys(ctx)], incomplete)


def filter_keys(ctx: Any, incomplete: str) -> list[str]:
    """Return what can be filtered by."""
    from saidwhen.core.catalog import PIECE_KEYS

    return _beginning((f"{key}=" for key in [*PIECE_KEYS, "speaker", *_metadata_keys(ctx)]), incomplete)


def _metadata_keys(ctx: Any) -> list[str]:
    from saidwhen.index import Index
    from saidwhen.query.filters import metadata_keys

    try:
        with Index(ctx.params.get("store"), ctx.params.get("index")) as index:
            keys = index._store.read(lambda snapshot: metadata_keys(snapshot) if snapshot.totals else [])
    except SaidwhenError:
        return []
    # A shell would split, expand or run what is in any other key.
    return [key for key in keys if key.replace("-", "_").isidentifier()]


def _beginning(names: Iterable[str], incomplete: str) -> list[str]:
    return [name for name in dict.fromkeys(names) if name.startswith(incomplete)]
