"""Sends a snapshot's searches, and pages through their hits and buckets."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import orjson

from saidwhen.mappings.settings import Kind, index_name
from saidwhen.store.elastic.failures import Json
from saidwhen.store.elastic.indices import Indices
from saidwhen.store.elastic.manifest import Manifest
from saidwhen.store.elastic.queries import WINDOW

#: How long a point in time outlasts its latest search.
KEEP_ALIVE = "10m"
NO_SOURCE: Json = {"stored_fields": "_none_"}


@dataclass(frozen=True)
class Searcher:
    """Searches the indices of one manifest. `points` has a point in time for each, if the read is pinned.

    If `requests` is a list, each search is added to it. A manifest with no token stands for no collection.
    """

    indices: Indices
    manifest: Manifest
    requests: list[str] | None = None
    points: Mapping[Kind, str] | None = None

    def search(self, kind: Kind, bodies: list[Json]) -> list[Json]:
        """Return the answer to each of some searches of one index."""
        if not self.manifest.token:
            return [{} for _ in bodies]
        index = index_name(self.indices.name, kind)
        if self.requests is not None:
            self.requests.extend(f"POST /{index}/_search {orjson.dumps(body).decode()}" for body in bodies)
        extra: Json = {"track_total_hits": False}
        if self.points is not None:
            extra["pit"] = {"id": self.points[kind], "keep_alive": KEEP_ALIVE}
        return self.indices.connection.search([(None if self.points else index, body | extra) for body in bodies])

    def hits(self, kind: Kind, body: Json, page: int | None = None) -> Iterator[Json]:
        """Yield all the hits of a search whose order has no ties."""
        for _, hits in self.pages(kind, [body], page):
            yield from hits

    def pages(self, kind: Kind, bodies: list[Json], page: int | None = None) -> Iterator[tuple[int, list[Json]]]:
        """Yield every page of the hits of some searches whose order has no ties, with the number of its search."""
        size = page or WINDOW
        waiting = {at: body | {"size": size} for at, body in enumerate(bodies)}
        while waiting:
            sent, waiting = waiting, {}
            for (at, body), answer in zip(sent.items(), self.search(kind, list(sent.values()))):
                yield at, (hits := hits_of(answer))
                if len(hits) == size:
                    waiting[at] = body | {"search_after": hits[-1]["sort"]}

    def buckets(
        self,
        kind: Kind,
        query: Json,
        fields: list[str],
        sums: Json | None = None,
        page: int | None = None,
        after: Json | None = None,
    ) -> Iterator[Json]:
        """Yield, in order, a bucket for each combination of some fields' values that comes after a key."""
        sources = [{field: {"terms": {"field": field, "missing_bucket": field == "speaker"}}} for field in fields]
        size = min(page or WINDOW, WINDOW)
        while True:
            composite = {"sources": sources, "size": size} | ({"after": after} if after else {})
            body = {"query": query, "size": 0, "aggs": {"all": {"composite": composite, "aggs": sums or {}}}}
            [answer] = self.search(kind, [body])
            found = answer.get("aggregations", {}).get("all", {})
            yield from (buckets := found.get("buckets", []))
            if len(buckets) < size or not (after := found.get("after_key")):
                return


def hits_of(answer: Json) -> list[Json]:
    """Return the hits in the answer to a search."""
    return answer.get("hits", {}).get("hits", [])
