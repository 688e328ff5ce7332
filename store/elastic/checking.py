"""Finds and mends damage and leftovers in a cluster, by working everything out again from the packed passages."""

from __future__ import annotations

import struct
import zlib
from base64 import b64decode
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby

import numpy as np

from saidwhen.core.catalog import Piece, changed_totals
from saidwhen.core.errors import StoreError
from saidwhen.core.packing import Packed, unpack
from saidwhen.mappings.settings import KINDS, Kind, index_name
from saidwhen.store.elastic.failures import Failure, Json
from saidwhen.store.elastic.layout import Stored, entry_piece, passage_document
from saidwhen.store.elastic.manifest import Manifest, Model, Span, merged, read_manifest
from saidwhen.store.elastic.queries import visible, within
from saidwhen.store.elastic.reading import Reader
from saidwhen.store.elastic.snapshot import ElasticSnapshot
from saidwhen.store.elastic.writing import Writer
from saidwhen.store.protocol import Finding, PendingPiece, Snapshot

Commit = Callable[[list[PendingPiece], Callable[[Snapshot], Collection[Piece]]], None]

_PASSAGES_AT_ONCE = 250
_SUMS = {"tally": {"sum": {"field": "tally"}}}


@dataclass
class _Survey:
    """The findings, with the pieces that can be written afresh, and the ids and models that must go."""

    findings: list[Finding] = field(default_factory=list)
    stale: list[Piece] = field(default_factory=list)
    lost: list[Span] = field(default_factory=list)
    models: list[Model] = field(default_factory=list)

    def damage(self, place: str, problem: str) -> None:
        self.findings.append(Finding("damage", place, problem))


class Checker:
    """Checks one collection. Loads may go on meanwhile."""

    def __init__(self, writer: Writer, commit: Commit) -> None:
        self._writer = writer
        self._indices = writer.indices
        self._commit = commit

    def examine(self) -> list[Finding]:
        """Return what is wrong."""
        name = self._indices.name
        manifest, marks = read_manifest(self._indices.connection, name), self._indices.existing()
        if not marks:
            return []
        if manifest is None and "catalog" in marks:
            blank = _is_sound(self._indices.require_blank)
            return [] if blank else [Finding("damage", index_name(name, "catalog"), "it has lost its head")]
        if missing := [kind for kind in KINDS if kind not in marks]:
            return [Finding("damage", index_name(name, kind), "the index is missing") for kind in missing]
        return self._surveyed().findings

    def mend(self) -> None:
        """Restore missing indices and a missing manifest, remove what cannot be read, and write the rest afresh."""
        token = self._indices.complete(self._indices.existing())
        if read_manifest(self._indices.connection, self._indices.name) is None:
            self._indices.write(self._rebuilt_head(token))
        survey = self._surveyed()

        def amend(manifest: Manifest) -> list[Span]:
            lost = [*survey.lost, *(span for span, _ in manifest.abandoned)]
            shown = visible(manifest)
            shown["bool"].setdefault("must_not", []).append(within(lost))
            pieces = _entries(ElasticSnapshot(self._indices, manifest), shown)
            manifest.totals = changed_totals([], pieces)
            manifest.models = {name: model for name, model in manifest.models.items() if model not in survey.models}
            return lost

        with self._writer.change(0) as change:
            change.commit(amend)
        for piece in survey.stale:
            packed = Reader(self._indices).read(partial(ElasticSnapshot.packed, piece=piece))
            self._commit([PendingPiece(piece, packed)], partial(self._still_there, piece))

    def _still_there(self, piece: Piece, snapshot: Snapshot) -> list[Piece]:
        if not snapshot.pieces("id", [piece.id]):
            raise self._indices.damaged(f"{piece.recording!r} was replaced during its repair")
        return [piece]

    def _surveyed(self) -> _Survey:
        if manifest := read_manifest(self._indices.connection, self._indices.name):
            self._indices.refresh(manifest.token)
        return Reader(self._indices).read(self._survey) if manifest else _Survey()

    def _survey(self, snapshot: ElasticSnapshot) -> _Survey:
        survey, manifest = _Survey(), snapshot.manifest
        held = {kind: _held(snapshot, kind, visible(manifest)) for kind in KINDS}
        pieces = list(_entries(snapshot, visible(manifest)))
        for piece, sources in _with_passages(snapshot, pieces):
            wanted = _wanted(piece, sources)
            if wanted is None:
                survey.lost.append((piece.id, piece.id + piece.passages))
                problem = f"passages are missing or unreadable; repair removes them, so load {piece.source} again"
                survey.damage(piece.recording, problem)
            elif wrong := [kind for kind, sums in wanted.items() if held[kind].get(piece.id, (0, 0)) != sums]:
                survey.stale.append(piece)
                survey.damage(piece.recording, f"its {' and '.join(wrong)} do not match what was loaded")
        if changed_totals([], pieces) != snapshot.totals:
            survey.damage("the totals", "they do not match the catalog")
        for name, model in manifest.models.items():
            if not _is_sound(partial(snapshot.model, name)):
                survey.models.append(model)
                survey.lost.append((model.piece, model.piece + 1))
                survey.damage(f"the model {name}", "it is unreadable; repair removes it, so train it again")

        known = {piece.id for piece in pieces} | {model.piece for model in manifest.models.values()}
        for kind in KINDS:
            if strays := held[kind].keys() - known:
                survey.lost += [(number, number + 1) for number in strays]
                count = sum(held[kind][number][0] for number in strays)
                survey.damage(index_name(self._indices.name, kind), f"{count} documents belong to no recording")
        survey.findings += self._leftovers(snapshot)
        return survey

    def _leftovers(self, snapshot: ElasticSnapshot) -> list[Finding]:
        manifest = snapshot.manifest
        dead = [manifest.loads[key] for key in self._writer.dead(manifest)] if manifest.loads else []
        spans = merged([*(span for load in dead for span in load.hidden()), *(span for span, _ in manifest.abandoned)])
        count = sum(count for kind in KINDS for count, _ in _held(snapshot, kind, within(spans)).values())
        problem = f"loads that were cut short left {count} documents, which no search sees"
        return [Finding("leftover", self._indices.name, problem)] if count or dead else []

    def _rebuilt_head(self, token: str) -> Manifest:
        """Return a manifest that shows the latest version of each piece and model in the catalog."""
        self._indices.refresh(token)
        snapshot, everything = ElasticSnapshot(self._indices, Manifest(token)), {"exists": {"field": "piece"}}
        manifest = Manifest(
            token, max([0, *(number for kind in KINDS for number in _held(snapshot, kind, everything))]) + 1
        )
        latest: dict[object, Piece] = {}
        for piece in _entries(snapshot, everything):
            place = piece.recording, piece.channel, piece.utterance, piece.unit, piece.derived
            if (older := latest.get(place)) and older.digest != piece.digest:
                manifest.abandoned.append(((older.id, older.id + older.passages), 0))
            latest[place], manifest.next = piece, max(manifest.next, piece.id + piece.passages)
        first_parts = {"query": {"term": {"part": 0}}, "sort": ["piece"], "_source": ["source", "digest", "piece"]}
        for part in (hit["_source"] for hit in snapshot.hits("catalog", first_parts)):
            manifest.models[part["source"]] = Model(part["digest"], part["piece"])
        return manifest


def _held(snapshot: ElasticSnapshot, kind: Kind, query: Json) -> dict[int, tuple[int, int]]:
    """Return, for each piece, how many documents an index has and the sum of their tallies."""
    buckets = snapshot.buckets(kind, query, ["piece"], _SUMS)
    return {bucket["key"]["piece"]: (bucket["doc_count"], round(bucket["tally"]["value"])) for bucket in buckets}


def _entries(snapshot: ElasticSnapshot, query: Json) -> Iterator[Piece]:
    """Yield those of the catalog's pieces that are readable."""
    body = {"query": {"bool": {"filter": [query, {"term": {"kind": "piece"}}]}}, "sort": ["piece"]}
    for hit in snapshot.hits("catalog", body | {"_source": ["packed_piece"]}):
        with suppress(KeyError, TypeError, ValueError):
            yield entry_piece(hit["_source"]["packed_piece"])


def _with_passages(snapshot: ElasticSnapshot, pieces: list[Piece]) -> Iterator[tuple[Piece, list[Json]]]:
    """Yield each piece with its passages' documents."""
    waiting = {piece.id: piece for piece in pieces}
    body = {"query": visible(snapshot.manifest), "sort": ["piece", "id"]}
    for number, hits in groupby(snapshot.hits("passages", body, _PASSAGES_AT_ONCE), lambda hit: hit["sort"][0]):
        if number in waiting:
            yield waiting.pop(number), [hit["_source"] for hit in hits]
    yield from ((piece, []) for piece in waiting.values())


def _wanted(piece: Piece, sources: list[Json]) -> dict[Kind, tuple[int, int]] | None:
    """Return what `_held` should find of a piece, or None if its passages cannot all be read."""
    by_id = {source.get("id"): source for source in sources}
    sums: Counter[str] = Counter()
    for number in range(piece.id, piece.id + piece.passages):
        try:
            source = by_id[number]
            packed = Packed(Stored.decoded(source["packed_path"]).path, b64decode(source.get("packed_graph", "")))
            passage = unpack(packed)
        except (KeyError, ValueError, zlib.error, struct.error):
            return None
        owned = passage.owned()
        sums["owned"] += len(owned)
        sums["right"] += source == passage_document(piece, number, passage, packed)
        if piece.unit == "word":
            sums["tally"] += int(np.rint(owned.posterior * 1e6).sum())
            sums["phones"] += len(passage.as_phones().owned())
    if sums["owned"] != piece.occurrences:
        return None
    words, phones = (sums["owned"], sums["phones"]) if piece.unit == "word" else (0, sums["owned"])
    passages = piece.passages if sums["right"] == piece.passages else -1
    return {"passages": (passages, 0), "words": (words, sums["tally"]), "phones": (phones, 0)}


def _is_sound(read: Callable[[], object]) -> bool:
    """Return whether a read meets no damage. A failure of the cluster is not damage."""
    try:
        read()
    except Failure:
        raise
    except StoreError:
        return False
    return True
