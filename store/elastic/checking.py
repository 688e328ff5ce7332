"""Finds and mends damage and leftovers in a cluster, by working everything out again from the packed passages."""

from __future__ import annotations

import struct
import zlib
from base64 import b64decode
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby

import numpy as np

from saidwhen.core.catalog import Piece, Total, changed_totals
from saidwhen.core.errors import StoreError
from saidwhen.core.packing import Packed, unpack
from saidwhen.mappings.settings import KINDS, Kind, index_name
from saidwhen.store.commit_plan import recording_counts, summed
from saidwhen.store.conditions import catalog_terms
from saidwhen.store.elastic.failures import Failure, Json
from saidwhen.store.elastic.layout import Stored, has_phone_documents, passage_document, passage_fields
from saidwhen.store.elastic.manifest import Manifest, Model, Span, merged, read_manifest
from saidwhen.store.elastic.migrations import migrate, readable_entries, rebuild_catalog
from saidwhen.store.elastic.queries import among, visible, within
from saidwhen.store.elastic.reading import Reader
from saidwhen.store.elastic.snapshot import ElasticSnapshot
from saidwhen.store.elastic.writing import OvertakenError, Writer
from saidwhen.store.paging import name_pages
from saidwhen.store.protocol import Finding
from saidwhen.store.word_counts import word_list_findings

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

    def __init__(self, writer: Writer, rewrite: Callable[[Sequence[Piece]], None]) -> None:
        self._writer = writer
        self._indices = writer.indices
        self._rewrite = rewrite

    def examine(self) -> list[Finding]:
        """Return what is wrong."""
        name = self._indices.name
        manifest, marks = read_manifest(self._indices.connection, name), self._indices.existing()
        if not marks:
            return []
        if manifest is None and "catalog" in marks:
            blank = _is_sound(self._indices.require_blank)
            return [] if blank else [Finding("damage", index_name(name, "catalog"), "it has lost its manifest")]
        if missing := [kind for kind in KINDS if kind not in marks]:
            return [Finding("damage", index_name(name, kind), "the index is missing") for kind in missing]
        return self._surveyed().findings

    def mend(self) -> None:
        """Restore missing indices and a missing manifest, remove what cannot be read, and write the rest afresh."""
        token = self._indices.complete(self._indices.existing())
        if read_manifest(self._indices.connection, self._indices.name) is None:
            self._indices.write(self._rebuilt_manifest(token))
        survey = self._surveyed()

        def amend(manifest: Manifest) -> list[Span]:
            lost = [*survey.lost, *(span for span, _ in manifest.abandoned)]
            shown = visible(manifest)
            shown["bool"].setdefault("must_not", []).append(within(lost))
            pieces = readable_entries(ElasticSnapshot(self._indices, manifest), shown)
            manifest.totals = changed_totals([], pieces)
            manifest.models = {name: model for name, model in manifest.models.items() if model not in survey.models}
            return lost

        with self._writer.change(0) as change:
            change.commit(amend)
        migrate(self._writer)
        while True:
            with suppress(OvertakenError):
                rebuild_catalog(self._writer)
                break
        for piece in survey.stale:
            self._rewrite([piece])

    def _surveyed(self) -> _Survey:
        if manifest := read_manifest(self._indices.connection, self._indices.name):
            self._indices.refresh(manifest.token)
        return Reader(self._indices).read(self._survey) if manifest else _Survey()

    def _survey(self, snapshot: ElasticSnapshot) -> _Survey:
        survey, manifest = _Survey(), snapshot.manifest
        known = {model.piece for model in manifest.models.values()} | {part.number for part in manifest.word_list}
        totals, recordings, terms_match = list[Total](), dict[str, int](), True
        for pieces in _entry_pages(snapshot):
            _survey_pieces(snapshot, pieces, survey)
            known.update(piece.id for piece in pieces)
            totals, recordings = changed_totals(totals, pieces), summed(recordings, recording_counts(pieces))
            terms_match = terms_match and (manifest.format_version == 1 or _terms_match(snapshot, pieces))
        if totals != snapshot.totals:
            survey.damage("the totals", "they do not match the catalog")
        if manifest.format_version > 1:
            if not terms_match or recordings != manifest.recordings:
                survey.damage("the catalog", "its terms or its counts do not match its entries")
            survey.findings += word_list_findings(snapshot, _entry_pages(snapshot))
        for name, model in manifest.models.items():
            if not _is_sound(partial(snapshot.model, name)):
                survey.models.append(model)
                survey.lost.append((model.piece, model.piece + 1))
                survey.damage(f"the model {name}", "it is unreadable; repair removes it, so train it again")

        for kind in KINDS:
            buckets = snapshot.searcher.buckets(kind, visible(manifest), ["piece"])
            counts = ((bucket["key"]["piece"], bucket["doc_count"]) for bucket in buckets)
            if strays := {number: count for number, count in counts if number not in known}:
                survey.lost += [(number, number + 1) for number in strays]
                problem = f"{sum(strays.values())} documents belong to no recording"
                survey.damage(index_name(self._indices.name, kind), problem)
        survey.findings += self._leftovers(snapshot)
        return survey

    def _leftovers(self, snapshot: ElasticSnapshot) -> list[Finding]:
        manifest = snapshot.manifest
        dead = [manifest.loads[key] for key in self._writer.dead(manifest)] if manifest.loads else []
        spans = merged([*(span for load in dead for span in load.hidden()), *(span for span, _ in manifest.abandoned)])
        count = sum(count for kind in KINDS for count, _ in _held(snapshot, kind, within(spans)).values())
        problem = f"loads that were cut short left {count} documents, which no search sees"
        return [Finding("leftover", self._indices.name, problem)] if count or dead else []

    def _rebuilt_manifest(self, token: str) -> Manifest:
        """Return a manifest that shows the latest version of each piece and model in the catalog."""
        self._indices.refresh(token)
        snapshot, everything = ElasticSnapshot(self._indices, Manifest(token)), {"exists": {"field": "piece"}}
        manifest = Manifest(
            token, max([0, *(number for kind in KINDS for number in _held(snapshot, kind, everything))]) + 1
        )
        mark = self._indices.existing()["catalog"]
        manifest.format_version, manifest.derived_phones = mark["format_version"], mark.get("derived_phones", True)
        without_terms = {"bool": {"must_not": {"exists": {"field": "terms"}}}}
        old = _held(snapshot, "passages", without_terms)
        latest: dict[object, Piece] = {}
        for piece in readable_entries(snapshot, everything):
            place = piece.recording, piece.channel, piece.utterance, piece.unit, piece.derived, piece.transcript
            if (older := latest.get(place)) and older.digest != piece.digest:
                manifest.abandoned.append(((older.id, older.id + older.passages), 0))
            latest[place], manifest.next = piece, max(manifest.next, piece.id + piece.passages)
        if old and manifest.format_version > 1:
            manifest.format_1_below = max(
                piece.id + piece.passages for piece in latest.values() if piece.id <= max(old)
            )
        word_lists = _held(snapshot, "catalog", {"term": {"kind": "word-list"}})
        manifest.abandoned += [((number, number + 1), 0) for number in word_lists]
        models = {"bool": {"filter": [{"term": {"part": 0}}, {"term": {"kind": "model"}}]}}
        first_parts = {"query": models, "sort": ["piece"], "_source": ["source", "digest", "piece"]}
        for part in (hit["_source"] for hit in snapshot.searcher.hits("catalog", first_parts)):
            manifest.models[part["source"]] = Model(part["digest"], part["piece"])
        return manifest


def _entry_pages(snapshot: ElasticSnapshot) -> Iterator[list[Piece]]:
    """Yield the pieces whose entries are readable. No recording is split between pages."""
    if snapshot.format_version == 1:  # Its catalog can only be read whole, and not past an unreadable entry.
        yield list(readable_entries(snapshot, visible(snapshot.manifest)))
        return
    for names in name_pages(snapshot):
        yield list(readable_entries(snapshot, visible(snapshot.manifest, among("recording", names))))


def _survey_pieces(snapshot: ElasticSnapshot, pieces: list[Piece], survey: _Survey) -> None:
    """Compare the documents of some pieces with what their packed passages give."""
    held = {kind: _held(snapshot, kind, _documents_of(snapshot, pieces)) for kind in KINDS}
    for piece, sources in _with_passages(snapshot, pieces):
        wanted = _wanted(snapshot.manifest, piece, sources)
        if wanted is None:
            survey.lost.append((piece.id, piece.id + piece.passages))
            problem = f"passages are missing or unreadable; repair removes them, so load {piece.source} again"
            survey.damage(piece.recording, problem)
        elif wrong := [kind for kind, sums in wanted.items() if held[kind].get(piece.id, (0, 0)) != sums]:
            survey.stale.append(piece)
            survey.damage(piece.recording, f"its {' and '.join(wrong)} do not match what was loaded")


def _documents_of(snapshot: ElasticSnapshot, pieces: list[Piece], *needs: Json) -> Json:
    return visible(snapshot.manifest, among("piece", [piece.id for piece in pieces]), *needs)


def _held(snapshot: ElasticSnapshot, kind: Kind, query: Json) -> dict[int, tuple[int, int]]:
    """Return, for each piece, how many documents an index has and the sum of their tallies."""
    buckets = snapshot.searcher.buckets(kind, query, ["piece"], _SUMS)
    return {bucket["key"]["piece"]: (bucket["doc_count"], round(bucket["tally"]["value"])) for bucket in buckets}


def _with_passages(snapshot: ElasticSnapshot, pieces: list[Piece]) -> Iterator[tuple[Piece, list[Json]]]:
    """Yield each piece with its passages' documents."""
    waiting = {piece.id: piece for piece in pieces}
    body = {"query": _documents_of(snapshot, pieces), "sort": ["piece", "id"]}
    for number, hits in groupby(
        snapshot.searcher.hits("passages", body, _PASSAGES_AT_ONCE), lambda hit: hit["sort"][0]
    ):
        if number in waiting:
            yield waiting.pop(number), [hit["_source"] for hit in hits]
    yield from ((piece, []) for piece in waiting.values())


def _terms_match(snapshot: ElasticSnapshot, pieces: list[Piece]) -> bool:
    """Return whether the entry of each piece has the terms that it should."""
    query = _documents_of(snapshot, pieces, {"term": {"kind": "piece"}})
    body = {"query": query, "sort": ["piece"], "_source": ["terms"]}
    stored = {hit["sort"][0]: hit.get("_source", {}).get("terms") for hit in snapshot.searcher.hits("catalog", body)}
    return all(stored.get(piece.id) == catalog_terms(piece) for piece in pieces)


def _wanted(manifest: Manifest, piece: Piece, sources: list[Json]) -> dict[Kind, tuple[int, int]] | None:
    """Return what `_held` should find of a piece, or None if its passages cannot all be read."""
    by_id = {source.get("id"): source for source in sources}
    sums: Counter[str] = Counter()
    is_old, common = manifest.format_version == 1 or piece.id < manifest.format_1_below, passage_fields(piece)
    for number in range(piece.id, piece.id + piece.passages):
        try:
            source = by_id[number]
            packed = Packed(Stored.decoded(source["packed_path"]).path, b64decode(source.get("packed_graph", "")))
            passage = unpack(packed)
        except (KeyError, ValueError, zlib.error, struct.error):
            return None
        owned = passage.owned()
        sums["owned"] += len(owned)
        # In format 1, a passage has only the metadata that its own piece brought.
        described = {"meta": source.get("meta")} if is_old else common
        sums["right"] += source == described | passage_document(piece, number, passage, packed)
        if piece.unit == "word":
            sums["tally"] += int(np.rint(owned.posterior * 1e6).sum())
            sums["phones"] += len(passage.as_phones().owned())
    if sums["owned"] != piece.occurrences:
        return None
    words, phones = (sums["owned"], sums["phones"]) if piece.unit == "word" else (0, sums["owned"])
    phones *= has_phone_documents(piece, manifest.derived_phones)
    passages = piece.passages if sums["right"] == piece.passages else -1
    return {"passages": (passages, 0), "words": (words, sums["tally"]), "phones": (phones, 0)}


def _is_sound(read: Callable[[], object]) -> bool:
    """Return whether a read meets no damage, and nothing foreign. A failure of the cluster is neither."""
    try:
        read()
    except Failure:
        raise
    except StoreError:
        return False
    return True
