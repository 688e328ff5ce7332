"""The one object to start from."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Concatenate, ParamSpec, Self, TypeVar

from saidwhen.api import manage
from saidwhen.api.collection import Collection
from saidwhen.api.copy import copy
from saidwhen.api.count import count, count_list
from saidwhen.api.detect import detect
from saidwhen.api.load import load, load_words, watch
from saidwhen.api.search import explain, rank, search, search_list, stream
from saidwhen.api.train import train
from saidwhen.api.verdicts import alias, alias_list, mark, remove_alias, remove_mark, verdicts
from saidwhen.audio.clips import clip
from saidwhen.audio.transcribing import transcribe
from saidwhen.kibana.install import install_kibana
from saidwhen.web.server import serve

if TYPE_CHECKING:
    from elasticsearch import Elasticsearch

P = ParamSpec("P")
T = TypeVar("T")


def _method(operation: Callable[Concatenate[Collection, P], T]) -> Callable[Concatenate[Index, P], T]:
    """Return an operation on a collection as a method of the index that holds it."""

    @wraps(operation)
    def method(index: Index, /, *arguments: P.args, **options: P.kwargs) -> T:
        return operation(index._collection, *arguments, **options)

    return method


class Index:
    """A named collection of speech in a file, at Elasticsearch URLs (with commas between), or behind a client.

    The store and the name default to `SAIDWHEN_STORE` and `SAIDWHEN_INDEX`, or else to "saidwhen.db" and "speech".
    Nothing is created before the first load, which is when `shards` and `replicas` count. Threads may share an index.
    Without `derived_phones`, a new index in Elasticsearch gets no documents for the phones that come from words.
    """

    def __init__(
        self,
        store: str | os.PathLike[str] | Elasticsearch | None = None,
        name: str | None = None,
        *,
        shards: int | None = None,
        replicas: int | None = None,
        derived_phones: bool = True,
    ) -> None:
        if store is None:
            store = os.environ.get("SAIDWHEN_STORE") or "saidwhen.db"
        self.name = (os.environ.get("SAIDWHEN_INDEX") or "speech") if name is None else name
        self._collection = Collection(store, self.name, shards=shards, replicas=replicas, derived_phones=derived_phones)
        self._store, self._read = self._collection.store, self._collection.read

    @property
    def location(self) -> str:
        """Where the store is, without any password."""
        return self._store.location

    load = _method(load)
    load_words = _method(load_words)
    watch = _method(watch)  # type: ignore[arg-type]
    transcribe = _method(transcribe)

    search = _method(search)
    explain = _method(explain)
    search_list = _method(search_list)
    stream = _method(stream)
    count = _method(count)
    count_list = _method(count_list)
    rank = _method(rank)
    detect = _method(detect)
    train = _method(train)

    alias = _method(alias)
    alias_list = _method(alias_list)
    mark = _method(mark)
    verdicts = _method(verdicts)
    remove_alias = _method(remove_alias)
    remove_mark = _method(remove_mark)

    clip = _method(clip)
    serve = _method(serve)
    kibana = _method(install_kibana)

    list = _method(manage.list_recordings)
    transcripts = _method(manage.list_transcripts)
    upgrade = _method(manage.upgrade)
    occurrences = _method(manage.occurrences)
    info = _method(manage.info)
    remove = _method(manage.remove)
    drop = _method(manage.drop)
    check = _method(manage.check)

    def copy(
        self,
        destination: str | os.PathLike[str] | Elasticsearch | Index,
        *,
        name: str | None = None,
        replace: bool = False,
        progress: Callable[[int, int], None] | None = None,
    ) -> int:
        """Copy the index, with its models, to another store or name; return the number of recordings written.

        What the destination already has is not written again, so a copy that was cut off can be finished. Recordings
        and models that it has in another version need `replace`. `progress` is told the passages done and in all.
        """
        if isinstance(destination, Index):
            return copy(self._collection, destination._collection, replace=replace, progress=progress)
        with Index(destination, name or self.name) as opened:
            return self.copy(opened, replace=replace, progress=progress)

    def close(self) -> None:
        """Release the connections that the index opened itself."""
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Index({self.location!r}, name={self.name!r})"
