"""What every operation works on: a named collection in a store, with the models decoded from it so far."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from saidwhen.core.errors import NotLoadedError
from saidwhen.query.context import Context
from saidwhen.query.filters import Where, scope_of
from saidwhen.store.opening import open_store
from saidwhen.store.protocol import Snapshot

if TYPE_CHECKING:
    from elasticsearch import Elasticsearch

T = TypeVar("T")


class Collection:
    """One collection in a file or a cluster. Nothing is read or created until it is used."""

    def __init__(
        self,
        location: str | os.PathLike[str] | Elasticsearch,
        name: str,
        *,
        shards: int | None = None,
        replicas: int | None = None,
        derived_phones: bool = True,
    ) -> None:
        self.name = name
        self.store = open_store(location, name, shards=shards, replicas=replicas, derived_phones=derived_phones)
        self._decoded: dict[Any, Any] = {}

    @property
    def location(self) -> str:
        """Where the store is, without any password."""
        return self.store.location

    def read(self, work: Callable[[Context], T], where: Where = None, *, explain: bool = False) -> T:
        """Run `work` on one snapshot of the collection, which must hold some speech."""

        def in_context(snapshot: Snapshot) -> T:
            if not snapshot.totals:
                raise self.nothing_loaded()
            notices: list[str] = []
            context = Context(snapshot, scope_of(snapshot, where, notices), self._decoded, explain=explain)
            context.notices += notices
            return work(context)

        return self.store.read(in_context, explain=explain)

    def nothing_loaded(self) -> NotLoadedError:
        """Return the error for an operation that needs some speech."""
        return NotLoadedError(
            f"{self.location}: nothing is loaded in the index {self.name!r}: run 'saidwhen load PATH', "
            "or choose another with --store and --index"
        )
