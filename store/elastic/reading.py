"""Consistent reads without locks: read the manifest, work, and read the manifest again.

What a manifest shows stays in the indices until a later commit retires it. So work is sound if nothing was retired
while it ran. If something was, it is run again on points in time, from which nothing can be deleted.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from saidwhen.core.errors import StoreError
from saidwhen.mappings.settings import KINDS, Kind, index_name
from saidwhen.store.cache import Cache
from saidwhen.store.elastic.failures import Failure
from saidwhen.store.elastic.indices import Indices
from saidwhen.store.elastic.manifest import Manifest, read_manifest
from saidwhen.store.elastic.searching import KEEP_ALIVE
from saidwhen.store.elastic.snapshot import ElasticSnapshot
from saidwhen.store.protocol import T
from saidwhen.store.word_counts import WordListCache

#: A manifest that was current this recently is taken to be so still, and checked afterwards, which saves a round trip.
_RECENT_SECONDS = 1.0
_MOST_RERUNS = 4


class _Known(NamedTuple):
    """A manifest that did not change during a read, with what has been read of it."""

    manifest: Manifest
    cache: Cache
    time: float


class Reader:
    """Runs work on snapshots of one collection."""

    def __init__(self, indices: Indices, word_lists: WordListCache | None = None) -> None:
        self._indices = indices
        self._word_lists = word_lists or WordListCache()
        self._known: _Known | None = None

    def forget(self) -> None:
        """Take note that the collection has changed."""
        self._known = None

    def read(self, work: Callable[[ElasticSnapshot], T], explain: bool = False) -> T:
        """Return what `work` makes of the collection as a commit left it, no earlier than the last before this call."""
        known = self._known
        assumed = known is not None and time.monotonic() - known.time < _RECENT_SECONDS
        manifest = known.manifest if known and assumed else self._manifest()
        if manifest is None:
            return work(self._empty(explain))
        snapshot = ElasticSnapshot(self._indices, manifest, explain, word_lists=self._word_lists)
        cache = known.cache if known and _same(manifest, known.manifest) else snapshot.cache
        if not explain:  # An explanation shows every request, so it remembers none from before.
            snapshot.cache = cache

        def sound() -> bool:
            now = self._manifest()
            self._known = _Known(now, cache, time.monotonic()) if now and _same(manifest, now) else None
            return _same(manifest, now) if assumed else _intact(manifest, now)

        try:
            result = work(snapshot)
        except Exception as error:
            if (isinstance(error, Failure) and error.passing) or sound():
                raise
        else:
            if sound():
                return result
        return self._rerun(work, explain)

    def _rerun(self, work: Callable[[ElasticSnapshot], T], explain: bool) -> T:
        reruns, backoff = 0, self._indices.connection.backoff()
        while manifest := self._manifest():
            try:
                with self._pinned() as points:
                    if _intact(manifest, self._manifest()):
                        return work(ElasticSnapshot(self._indices, manifest, explain, points, self._word_lists))
            except Failure as failure:  # such as a point in time that expired, or was lost with its node
                reruns += 1
                if failure.passing or reruns == _MOST_RERUNS:
                    raise
            location = self._indices.connection.location
            backoff.wait(Failure(f"{location}: the collection changes too fast to be read: try again", passing=True))
        return work(self._empty(explain))

    def _empty(self, explain: bool) -> ElasticSnapshot:
        self._indices.require_blank()
        return ElasticSnapshot(self._indices, None, explain)

    @contextmanager
    def _pinned(self) -> Iterator[dict[Kind, str]]:
        connection, points = self._indices.connection, {}
        try:
            for kind in KINDS:
                path = f"/{index_name(self._indices.name, kind)}/_pit"
                points[kind] = connection.send("POST", path, keep_alive=KEEP_ALIVE)["id"]
            yield points
        finally:
            for point in points.values():
                with suppress(StoreError):  # it expires anyway
                    connection.hasty().once("DELETE", "/_pit", {"id": point})

    def _manifest(self) -> Manifest | None:
        return read_manifest(self._indices.connection, self._indices.name)


def _same(manifest: Manifest, other: Manifest | None) -> bool:
    return other is not None and (manifest.token, manifest.commits) == (other.token, other.commits)


def _intact(manifest: Manifest, later: Manifest | None) -> bool:
    return later is not None and (manifest.token, manifest.retirements) == (later.token, later.retirements)
