"""Changes that are never seen in part: reserve ids, write unseen, swap the manifest, and purge what it retired.

Each step that matters is one compare-and-swap of the manifest, and leaves a trace there by which a lost reply is told
from a lost race. A load that was cleared as dead is no longer in the manifest, so it can never commit.
"""

from __future__ import annotations

import random
import secrets
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property, partial

from saidwhen.core.errors import StoreError
from saidwhen.mappings.settings import KINDS, Kind, index_name
from saidwhen.store.elastic.bulk import send_all
from saidwhen.store.elastic.failures import Failure
from saidwhen.store.elastic.indices import Indices
from saidwhen.store.elastic.layout import Batch, deletion
from saidwhen.store.elastic.leases import RUNNING, is_dead, this_process
from saidwhen.store.elastic.manifest import Load, Manifest, Span, merged, read_manifest
from saidwhen.store.elastic.queries import WINDOW, within
from saidwhen.store.word_counts import Part

HEARTBEAT_SECONDS = 60.0
#: A dead load's ids stay hidden this long, unless so many others have died since.
_ABANDONED_SECONDS = 86_400.0
_MOST_ABANDONED = 100


class OvertakenError(Exception):
    """Another commit changed what a change was worked out from, so it must be worked out again."""


def spans_of(parts: Iterable[Part]) -> list[Span]:
    """Return the ids of some parts of the word list."""
    return [(part.number, part.number + 1) for part in parts]


class Writer:
    """Opens changes to one collection."""

    def __init__(self, indices: Indices) -> None:
        self.indices = indices
        self._token = ""

    def now(self) -> float:
        """Return the time by the cluster's clock, on which all machines agree."""
        return time.time() + self._clock_offset

    def untidy(self, manifest: Manifest) -> bool:
        """Return whether a change would find something to clear."""
        if not manifest.loads and not manifest.abandoned:
            return False
        return bool(self.dead(manifest)) or any(
            self.now() - since > _ABANDONED_SECONDS for _, since in manifest.abandoned
        )

    def dead(self, manifest: Manifest) -> list[str]:
        """Return the keys of the loads that will never go on."""
        return [key for key, load in manifest.loads.items() if is_dead(key, load, self.now())]

    @contextmanager
    def change(self, ids: int, token: str = "") -> Iterator[Change]:
        """Reserve some ids, and afterwards purge what was retired and what dead loads left.

        With a token, the change is to that collection, and not to a later one of the same name.
        """
        change = Change(self, token or self.prepare())
        RUNNING.add(change.key)
        try:
            change.open(ids)
            yield change
        except BaseException as error:
            with suppress(StoreError):
                change.give_up(tidily=isinstance(error, Exception) and not isinstance(error, Failure))
            raise
        else:
            try:
                change.close()
            except StoreError:  # the commit stands, and what is left is hidden until the next change clears it
                with suppress(StoreError):
                    change.give_up(tidily=False)
        finally:
            RUNNING.discard(change.key)

    def prepare(self) -> str:
        """Create the collection if need be, and return its token."""
        manifest = read_manifest(self.indices.connection, self.indices.name) if self._token else None
        if manifest is None or manifest.token != self._token:
            self._token = self.indices.prepare()
        return self._token

    @cached_property
    def _clock_offset(self) -> float:
        body = {"size": 0, "aggs": {"clock": {"date_range": {"field": "none", "ranges": [{"to": "now"}]}}}}
        [answer] = self.indices.connection.search([(index_name(self.indices.name, "catalog"), body)])
        return answer["aggregations"]["clock"]["buckets"][0]["to"] / 1000 - time.time()


class Change:
    """One load, removal or new model, from its reservation on. Its ids begin at `first`."""

    def __init__(self, writer: Writer, token: str) -> None:
        self.key = secrets.token_hex(8)
        self._writer = writer
        self._indices = writer.indices
        self._token = token
        self._load = Load("", 0, (0, 0))
        self._may_have_committed = False

    @property
    def first(self) -> int:
        return self._load.adding[0]

    def open(self, ids: int) -> None:
        """Reserve ids, and take over the purging that dead loads owe."""

        def reserve(manifest: Manifest) -> bool:
            if self.key in manifest.loads:
                return False
            now = self._writer.now()
            load = Load(this_process(), now, (manifest.next, manifest.next + ids))
            for dead in map(manifest.loads.pop, self._writer.dead(manifest)):
                load.purging += dead.hidden()
                if not dead.committed and dead.adding[0] < dead.adding[1]:
                    manifest.abandoned.append((dead.adding, now))
            kept = [each for each in manifest.abandoned if now - each[1] <= _ABANDONED_SECONDS][-_MOST_ABANDONED:]
            load.purging = merged(load.purging + [each[0] for each in manifest.abandoned if each not in kept])
            manifest.loads[self.key], manifest.abandoned, manifest.next = load, kept, manifest.next + ids
            return True

        self._swap(reserve)

    def write(self, batches: Iterable[Batch]) -> None:
        """Send documents and make them searchable. No reader sees them yet."""
        kinds = set()

        def watched() -> Iterator[Batch]:
            for batch in batches:
                self._heartbeat()
                kinds.add(batch[0])
                yield batch

        send_all(self._indices.connection, watched(), partial(self._indices.alias, token=self._token))
        if kinds:
            self._indices.refresh(self._token, sorted(kinds))

    def commit(self, amend: Callable[[Manifest], list[Span]]) -> None:
        """Show what was written. `amend` changes the manifest on which this lands, and returns the ids that go."""

        def land(manifest: Manifest) -> bool:
            load = self._own(manifest)
            if load.committed:
                return False
            try:
                retired = amend(manifest)
            except Exception as error:
                if isinstance(error, Failure) or self._manifest().commits == manifest.commits:
                    raise
                return True  # it may have met pieces that were being purged; this manifest is stale, so its swap fails
            load.purging, load.committed = merged(load.purging + retired), True
            manifest.commits += 1
            manifest.retirements += bool(retired)
            self._may_have_committed = True
            return True

        self._swap(land)

    def close(self) -> None:
        """Delete what this change hides, and leave the manifest."""
        self._purge(self._load.hidden())
        self._swap(lambda manifest: manifest.loads.pop(self.key, None) is not None)

    def give_up(self, *, tidily: bool) -> None:
        """Leave this change for the next to clear; if `tidily`, the cluster is well, so clear it now."""

        def release(manifest: Manifest) -> bool:
            if self.key not in manifest.loads or not manifest.loads[self.key].owner:
                return False
            manifest.loads[self.key].owner = ""
            return True

        if not tidily:
            self._indices = replace(self._indices, connection=self._indices.connection.hasty())
        manifest = self._swap(release)
        if tidily and self.key in manifest.loads:
            with self._writer.change(0):
                pass
        elif tidily and not self._may_have_committed:  # it was cleared as dead, and may have written since
            self._load.beat = float("inf")
            self._purge([self._load.adding])

    def _purge(self, spans: list[Span]) -> None:
        """Delete documents page by page, as delete-by-query is not on every cluster."""
        if not (spans := merged(spans)):
            return
        body = {"query": within(spans), "size": WINDOW, "_source": False, "sort": ["_doc"], "track_total_hits": False}
        kinds: list[Kind] = list(KINDS)
        self._indices.refresh(self._token)
        while kinds:
            answers = self._indices.connection.search(
                [(self._indices.alias(kind, self._token), body) for kind in kinds]
            )
            found = {kind: answer.get("hits", {}).get("hits", []) for kind, answer in zip(kinds, answers)}
            self.write((kind, [deletion(hit["_id"]) for hit in hits]) for kind, hits in found.items() if hits)
            kinds = [kind for kind, hits in found.items() if len(hits) == WINDOW]

    def _heartbeat(self) -> None:
        def sign(manifest: Manifest) -> bool:
            self._own(manifest).beat = self._writer.now()
            return True

        if self._writer.now() - self._load.beat > HEARTBEAT_SECONDS:
            self._swap(sign)

    def _swap(self, amend: Callable[[Manifest], bool]) -> Manifest:
        """Amend the manifest until that is stored, or `amend` says that there is nothing left to do."""
        pause = 0.005
        while amend(manifest := self._manifest()) and not self._indices.write(manifest):
            time.sleep(random.uniform(0, pause))
            pause = min(2 * pause, 0.5)
        self._load = manifest.loads.get(self.key, self._load)
        return manifest

    def _manifest(self) -> Manifest:
        manifest = read_manifest(self._indices.connection, self._indices.name)
        if manifest is None or manifest.token != self._token:
            location = self._indices.connection.location
            raise StoreError(f"{location}: {self._indices.name!r} was dropped meanwhile: run the command again")
        return manifest

    def _own(self, manifest: Manifest) -> Load:
        if self.key not in manifest.loads:
            raise StoreError(
                f"{self._indices.connection.location}: this load was silent for so long that another cleared it away: "
                "what was committed is whole, so run the command again"
            )
        return manifest.loads[self.key]
