"""Creating, recognising and deleting a collection's four indices.

Writes go through aliases that hold the collection's token and must exist. So a load that outlives a `drop` can neither
make Elasticsearch create an index of its own, nor write into a later collection of the same name.
"""

from __future__ import annotations

import secrets
from collections.abc import Iterable
from dataclasses import dataclass

from saidwhen.core.errors import StoreError
from saidwhen.mappings.settings import KINDS, MARK, Kind, index_name, index_settings
from saidwhen.store.elastic.connection import Connection
from saidwhen.store.elastic.failures import Failure, Json, refusal
from saidwhen.store.elastic.manifest import MANIFEST_ID, Manifest, foreign, read_manifest, require_format
from saidwhen.store.protocol import DamageError


@dataclass(frozen=True)
class Indices:
    """The indices of the collection `name`. The other fields apply when the collection is created."""

    connection: Connection
    name: str
    shards: int | None = None
    replicas: int | None = None
    derived_phones: bool = True

    def alias(self, kind: Kind, token: str) -> str:
        """Return the name through which an index is written."""
        return f"{index_name(self.name, kind)}-{token}"

    def existing(self) -> dict[Kind, Json]:
        """Return the mark and the aliases of each index that exists, refusing any that is foreign or newer."""
        names = {index_name(self.name, kind): kind for kind in KINDS}
        # The reply is not filtered: that could leave nothing of a foreign index, as Serverless hides its settings.
        found = self.connection.send("GET", f"/{','.join(names)}", ignore_unavailable=True)
        marks = {}
        for index, described in found.items():
            mark = described.get("mappings", {}).get("_meta", {}).get(MARK)
            if not isinstance(mark, dict) or index not in names:
                raise foreign(self.connection, index)
            require_format(self.connection, index, mark["format_version"])
            marks[names[index]] = mark | {"aliases": described.get("aliases", {})}
        return marks

    def prepare(self) -> str:
        """Create the collection, or whatever a creation that was cut short left out, and return its token."""
        manifest = read_manifest(self.connection, self.name)
        marks = self.existing()
        if manifest is not None and (missing := [kind for kind in KINDS if kind not in marks]):
            raise self.damaged(f"{index_name(self.name, missing[0])} is missing")
        token = self.complete(marks)
        if manifest is None:
            self.require_blank()
            self.write(Manifest(token, derived_phones=self.existing()["catalog"].get("derived_phones", True)))
        return token

    def complete(self, marks: dict[Kind, Json]) -> str:
        """Create missing indices and aliases. Return the token, which the first to create the catalog sets."""
        if not marks:
            self._create("catalog", secrets.token_hex(4))
            marks = self.existing()
        token = marks.get("catalog", {}).get("token")
        if token is None or any(mark["token"] != token for mark in marks.values()):
            raise StoreError(
                f"{self.connection.location}: the indices of {self.name!r} have lost their catalog: "
                "restore a copy, or run 'saidwhen drop' and load again"
            )
        for kind in KINDS:
            if kind not in marks:
                self._create(kind, token)
            elif self.alias(kind, token) not in marks[kind]["aliases"]:
                self.connection.send("PUT", f"/{index_name(self.name, kind)}/_alias/{self.alias(kind, token)}")
        return token

    def require_blank(self) -> None:
        """Refuse a catalog that holds documents but no manifest."""
        catalog = index_name(self.name, "catalog")
        others = {
            "query": {"bool": {"must_not": {"ids": {"values": [MANIFEST_ID]}}}},
            "size": 1,
            "_source": ["kind", "piece"],
        }
        try:
            [answer] = self.connection.search([(catalog, others)])
        except Failure as failure:
            if failure.kind == "index_not_found_exception":
                return
            raise
        if (hits := answer.get("hits", {}).get("hits")) and read_manifest(self.connection, self.name) is None:
            if hits[0].get("_source", {}).keys() == {"kind", "piece"}:
                raise self.damaged(f"{catalog} has lost its manifest")
            raise foreign(self.connection, catalog)

    def write(self, manifest: Manifest) -> bool:
        """Store a manifest unless another was stored since it was read. That may yet be ours, with the reply lost."""
        path = f"/{self.alias('catalog', manifest.token)}/_doc/{MANIFEST_ID}"
        try:
            self.connection.send("PUT", path, manifest.document(), require_alias=True, **manifest.unchanged)
        except Failure as failure:
            if failure.status != 409:
                raise
            return False
        return True

    def refresh(self, token: str, kinds: Iterable[Kind] = KINDS) -> None:
        """Make all that was written searchable, on every copy of every shard."""
        path, backoff = f"/{','.join(self.alias(kind, token) for kind in kinds)}/_refresh", self.connection.backoff()
        while (shards := self.connection.send("POST", path)["_shards"])["failed"]:
            reasons = [failure.get("reason") for failure in shards.get("failures", [])] or [None]
            backoff.wait(refusal(self.connection.location, 503, {"error": reasons[0]}))

    def delete(self) -> bool:
        """Delete the indices in one step; return whether there were any."""
        names = [index_name(self.name, kind) for kind in self.existing()]
        if names:
            self.connection.send("DELETE", f"/{','.join(names)}", ignore_unavailable=True)
        return bool(names)

    def damaged(self, problem: str) -> DamageError:
        """Return the error for damage that `check` can mend."""
        return DamageError.at(self.connection.location, problem)

    def _create(self, kind: Kind, token: str) -> None:
        from saidwhen.mappings.documents import index_mapping

        path = f"/{index_name(self.name, kind)}"
        body = {"mappings": index_mapping(kind, token, self.derived_phones), "aliases": {self.alias(kind, token): {}}}
        # Serverless is known by its refusal, since asking a cluster what it is needs a privilege that loaders lack.
        for serverless in (False, True):
            settings = index_settings(kind, self.shards, self.replicas, serverless=serverless)
            try:
                self.connection.send("PUT", path, body | {"settings": settings})
                return
            except Failure as failure:
                if failure.kind == "resource_already_exists_exception":
                    return
                if serverless or failure.status != 400 or "serverless mode" not in str(failure):
                    raise
