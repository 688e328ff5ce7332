"""Brings a collection in a cluster from each older format to the next.

A step only adds to what is there, in ways that the older format's readers pass over, and then lands in one swap of the
manifest. So it can be killed at any moment, and be run by several processes at once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress

from saidwhen.core.catalog import FORMAT_VERSION, Piece, changed_totals
from saidwhen.mappings.settings import KINDS, MARK, METADATA_SETTINGS, OCCURRENCE_KINDS, index_name
from saidwhen.store.commit_plan import recording_counts, settled
from saidwhen.store.elastic.failures import Json
from saidwhen.store.elastic.layout import entry_piece, entry_update, word_list_documents
from saidwhen.store.elastic.manifest import Manifest, Span, read_manifest
from saidwhen.store.elastic.queries import visible
from saidwhen.store.elastic.reading import Reader
from saidwhen.store.elastic.snapshot import ElasticSnapshot
from saidwhen.store.elastic.writing import OvertakenError, Writer, spans_of
from saidwhen.store.word_counts import Part, counted_word_list, digest_of


def migrate(writer: Writer) -> bool:
    """Migrate a collection, if there is one, and return whether it had an older format."""
    indices, older = writer.indices, False
    while (manifest := read_manifest(indices.connection, indices.name)) and manifest.format_version < FORMAT_VERSION:
        older = True
        _STEPS[manifest.format_version](writer)
    # The marks come last: they only keep an older release from dropping what it cannot read.
    for kind, mark in indices.existing().items() if manifest else ():
        if mark["format_version"] < FORMAT_VERSION:
            raised = {key: value for key, value in mark.items() if key != "aliases"} | {
                "format_version": FORMAT_VERSION
            }
            indices.connection.send("PUT", f"/{index_name(indices.name, kind)}/_mapping", {"_meta": {MARK: raised}})
    return older


def rebuild_catalog(writer: Writer) -> None:
    """Work out the entries' terms, the totals and the word list afresh. That makes a collection one of format 2."""

    def worked_out(snapshot: ElasticSnapshot) -> tuple[Manifest, list[Piece], bytes]:
        pieces = settled(list(readable_entries(snapshot, visible(snapshot.manifest))))
        return snapshot.manifest, pieces, counted_word_list(snapshot, [pieces]).to_bytes()

    def amend(manifest: Manifest) -> list[Span]:
        if manifest.commits != seen.commits:
            raise OvertakenError
        if manifest.format_version == 1:
            manifest.format_version, manifest.format_1_below = 2, manifest.next if pieces else 0
        manifest.totals, manifest.recordings = changed_totals([], pieces), recording_counts(pieces)
        old, manifest.word_list = manifest.word_list, [part]
        return spans_of(old)

    seen, pieces, words = Reader(writer.indices).read(worked_out)
    with writer.change(1) as change:
        change.write(("catalog", [entry_update(piece)]) for piece in pieces)
        change.write(word_list_documents(part := Part(digest_of(words), change.first), words))
        change.commit(amend)


def readable_entries(snapshot: ElasticSnapshot, query: Json) -> Iterator[Piece]:
    """Yield those of the catalog's pieces that are readable."""
    body = {"query": {"bool": {"filter": [query, {"term": {"kind": "piece"}}]}}, "sort": ["piece"]}
    for hit in snapshot.searcher.hits("catalog", body | {"_source": ["packed_piece"]}):
        with suppress(KeyError, TypeError, ValueError):
            yield entry_piece(hit["_source"]["packed_piece"])


def _from_format_1(writer: Writer) -> None:
    """Add the new fields, and fill in those of the catalog. Passages, occurrences and models stay as they are."""
    from saidwhen.mappings.documents import index_fields

    indices = writer.indices
    writer.prepare()
    for kind in KINDS:
        indices.connection.send("PUT", f"/{index_name(indices.name, kind)}/_mapping", index_fields(kind))
    for kind in OCCURRENCE_KINDS:
        indices.connection.send("PUT", f"/{index_name(indices.name, kind)}/_settings", METADATA_SETTINGS)
    with suppress(OvertakenError):
        rebuild_catalog(writer)


#: What leads from each format to the next. A step that another commit overtakes is run again.
_STEPS: dict[int, Callable[[Writer], None]] = {1: _from_format_1}
