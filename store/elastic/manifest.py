"""The catalog's manifest: the one document that says what is visible. It is part of the stored format.

Ids are handed out once, and every other document carries the id of its piece. A reader sees the ids below `next`, but
for those that an open load is adding or has yet to purge, and those of loads that died.
"""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import NamedTuple

from saidwhen.core.catalog import FORMAT_VERSION, Total
from saidwhen.core.errors import StoreError
from saidwhen.mappings.settings import index_name
from saidwhen.store.elastic.connection import Connection
from saidwhen.store.elastic.failures import NO_DOCUMENT, Failure, Json
from saidwhen.store.word_counts import Part

#: The ids from the first up to the second.
Span = tuple[int, int]

#: The id and the `kind` of the manifest's document.
MANIFEST_ID = "head"

_FORMAT_2_FIELDS = ("recordings", "word_list", "format_1_below", "derived_phones")


class Model(NamedTuple):
    """A stored model, whose parts carry `piece`."""

    digest: str
    piece: int


@dataclass
class Load:
    """A change under way: its process (none, once that has given up), the time of its last heartbeat, and its ids."""

    owner: str
    beat: float
    adding: Span
    purging: list[Span] = field(default_factory=list)
    committed: bool = False

    def hidden(self) -> list[Span]:
        """Return the ids that this load keeps from readers."""
        return self.purging if self.committed else [self.adding, *self.purging]


@dataclass
class Manifest:
    """`commits` counts the changes that readers can see, and `retirements` those after which documents are deleted.

    `abandoned` has what dead loads were adding, with the time when each was cleared: a request of theirs may still
    be on its way, so their ids stay hidden for a while. `recordings` are the counts of recordings, and `word_list` the
    parts of that list. Pieces with ids under `format_1_below` were loaded in format 1, and only their entries in the
    catalog have the fields of format 2. Without `derived_phones`, phones that come from words get no documents.
    """

    token: str
    next: int = 1
    commits: int = 0
    retirements: int = 0
    totals: list[Total] = field(default_factory=list)
    models: dict[str, Model] = field(default_factory=dict)
    loads: dict[str, Load] = field(default_factory=dict)
    abandoned: list[tuple[Span, float]] = field(default_factory=list)
    recordings: dict[str, int] = field(default_factory=dict)
    word_list: list[Part] = field(default_factory=list)
    format_1_below: int = 0
    derived_phones: bool = True
    format_version: int = FORMAT_VERSION
    #: The parameters that make a write fail unless the stored manifest is still this one.
    unchanged: Json = field(default_factory=lambda: {"op_type": "create"})

    def hidden(self) -> list[Span]:
        """Return the ids below `next` that readers must not see."""
        spans = [span for load in self.loads.values() for span in load.hidden()]
        return merged(spans + [span for span, _ in self.abandoned])

    def document(self) -> Json:
        """Return the manifest as it is stored."""
        state = asdict(self)
        del state["unchanged"], state["format_version"]
        if self.format_version == 1:  # Until a migration lands, the release that wrote format 1 can go on reading it.
            state = {name: value for name, value in state.items() if name not in _FORMAT_2_FIELDS}
            state["totals"] = [total[:-1] for total in self.totals]
        text = json.dumps(state, separators=(",", ":"))
        return {"kind": MANIFEST_ID, "format_version": self.format_version, "state": text}


def merged(spans: Iterable[Span]) -> list[Span]:
    """Return the fewest spans with the same ids.

    >>> merged([(5, 7), (1, 3), (3, 4), (9, 9)])
    [(1, 4), (5, 7)]
    """
    joined: list[Span] = []
    for low, high in sorted(spans):
        if joined and low <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(high, joined[-1][1])
        elif low < high:
            joined.append((low, high))
    return joined


def read_manifest(connection: Connection, name: str) -> Manifest | None:
    """Return a collection's manifest as it is now, if it has one."""
    catalog = index_name(name, "catalog")
    try:
        found = connection.send("GET", f"/{catalog}/_doc/{MANIFEST_ID}")
    except Failure as failure:
        if failure.kind in ("index_not_found_exception", NO_DOCUMENT):
            return None
        raise
    source = found.get("_source", {})
    if source.get("kind") != MANIFEST_ID or not isinstance(source.get("format_version"), int):
        raise foreign(connection, catalog)
    require_format(connection, catalog, source["format_version"])
    try:
        manifest = _parsed(json.loads(source["state"]))
    except (KeyError, TypeError, ValueError, AttributeError):
        raise StoreError(f"{connection.location}: the manifest of {catalog} is unreadable: restore a copy") from None
    manifest.format_version = source["format_version"]
    manifest.unchanged = {"if_seq_no": found["_seq_no"], "if_primary_term": found["_primary_term"]}
    return manifest


def require_format(connection: Connection, index: str, version: int) -> None:
    """Refuse an index that a later release wrote."""
    if version > FORMAT_VERSION:
        raise StoreError(
            f"{connection.location}: {index} has format {version}, newer than the {FORMAT_VERSION} that this release "
            "reads, and was left as it is: upgrade saidwhen"
        )


def foreign(connection: Connection, index: str) -> StoreError:
    """Return the error for an index that has one of our names but is not ours."""
    return StoreError(
        f"{connection.location}: {index} is not a saidwhen index, and was left as it is: "
        "choose another name with --index"
    )


def _parsed(state: Json) -> Manifest:
    manifest = Manifest(**state)
    manifest.totals = [Total(*total) for total in state["totals"]]
    manifest.models = {name: Model(*model) for name, model in state["models"].items()}
    manifest.word_list = [Part(*part) for part in state.get("word_list", ())]
    manifest.loads = {key: Load(**load) for key, load in state["loads"].items()}
    for load in manifest.loads.values():
        load.adding, load.purging = (load.adding[0], load.adding[1]), [(low, high) for low, high in load.purging]
    manifest.abandoned = [((low, high), since) for (low, high), since in state["abandoned"]]
    return manifest
