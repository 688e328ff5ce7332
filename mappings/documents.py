"""The documents of a collection's indices. They are part of the stored format.

Every document but the manifest carries its `piece`, by which a commit shows or hides it. Times are seconds from
the start of the recording. A number that is not indexed can still be filtered, sorted and aggregated, from doc values.
"""

from __future__ import annotations

from typing import Any, Literal

from elasticsearch import dsl

from saidwhen.core.catalog import FORMAT_VERSION
from saidwhen.mappings.settings import MARK, Kind


class Flattened(dsl.Field):
    """An object with any keys, all held as keywords in one field."""

    name = "flattened"


def _terms(options: Literal["docs", "positions"] = "docs") -> dsl.Text:
    return dsl.Text(analyzer="whitespace", index_options=options, norms=False)


class Occurrence(dsl.Document):
    """One hypothesis that a unit was said. `rank` is its place among those it competes with, from 1.

    `meta` has a keyword field for each key of the recording's metadata, and `date` is its date. `secondary` is true in
    all of a recording's transcripts but one, so leaving those out counts each recording once. `passage` and `row` say
    where it is packed. A field that would be empty, zero or false is left out, from `transcript` on.
    """

    unit = dsl.Keyword()
    recording = dsl.Keyword()
    channel = dsl.Keyword(index=False)
    speaker = dsl.Keyword()
    start = dsl.Float(index=False)
    end = dsl.Float(index=False)
    posterior = dsl.Float(index=False)
    rank = dsl.Integer(index=False)
    piece = dsl.Long()
    passage = dsl.Long()
    row = dsl.Integer(index=False)

    transcript = dsl.Keyword()
    secondary = dsl.Boolean()
    meta = dsl.Object(dynamic=True)  # type: ignore[assignment]
    date = dsl.Date()
    slot = dsl.Integer(index=False)
    flags = dsl.Integer(index=False)
    #: Where a float cannot hold a time to the millisecond: the start in milliseconds, then 31 bits for the end.
    exact_times = dsl.Long(index=False)


class Word(Occurrence):
    """A word's occurrence.

    The first of each word by each speaker in a piece repeats the word as `tallied`, and has the summed posteriors of
    them all, in millionths, as `tally`. So counting a common word visits few of its occurrences.
    """

    tallied = dsl.Keyword(doc_values=False)
    tally = dsl.Long(index=False)


class Phone(Occurrence):
    """A phone's occurrence; `derived` if it comes from a word's pronunciation and not from a phone recogniser."""

    derived = dsl.Boolean(index=False)


class Passage(dsl.Document):
    """About sixty words or phones: the terms that they are found by, and all about them, packed.

    The graph is large and lies only in `_source`: doc values would be a second copy, and so would the recovery source
    that Elasticsearch keeps of any field left out of `_source`.
    """

    id = dsl.Long()
    piece = dsl.Long()
    kind = dsl.Keyword()
    recording = dsl.Keyword()
    channel = dsl.Keyword()
    utterance = dsl.Keyword()
    speakers = dsl.Keyword()
    start = dsl.Float(index=False)
    end = dsl.Float(index=False)
    meta = Flattened(ignore_above=1024)  # type: ignore[assignment]
    transcript = dsl.Keyword()
    secondary = dsl.Boolean()
    date = dsl.Date()
    terms = dsl.Keyword(doc_values=False)
    path = _terms("positions")
    units = _terms()
    trigrams = _terms()
    has_graph = dsl.Boolean(doc_values=False)
    packed_path = dsl.Binary(doc_values=True)
    packed_graph = dsl.Binary()


class Entry(dsl.Document):
    """The catalog's document, by `kind`: the manifest ("head"), a "piece", or part of a "model" or "word-list"."""

    kind = dsl.Keyword()
    piece = dsl.Long()

    format_version = dsl.Integer()
    state = dsl.Text(index=False)

    recording = dsl.Keyword()
    channel = dsl.Keyword()
    utterance = dsl.Keyword()
    unit = dsl.Keyword()
    language = dsl.Keyword()
    source = dsl.Keyword()
    format = dsl.Keyword()
    digest = dsl.Keyword()
    start = dsl.Double(index=False)
    end = dsl.Double(index=False)
    occurrences = dsl.Long(index=False)
    derived = dsl.Boolean()
    meta = Flattened(ignore_above=1024)  # type: ignore[assignment]
    transcript = dsl.Keyword()
    secondary = dsl.Boolean()
    date = dsl.Date()
    loaded = dsl.Date()
    terms = dsl.Keyword()
    packed_piece = dsl.Binary(doc_values=True)

    part = dsl.Integer()
    content = dsl.Binary()


DOCUMENTS: dict[Kind, type[dsl.Document]] = {"catalog": Entry, "passages": Passage, "words": Word, "phones": Phone}


def typed_document(kind: Kind, index: str) -> type[dsl.Document]:
    """Return the class that the hits of a search of one index become."""
    return type(DOCUMENTS[kind].__name__, (DOCUMENTS[kind],), {"Index": type("Index", (), {"name": index})})


def index_fields(kind: Kind) -> dict[str, Any]:
    """Return an index's mapping without its mark. That of format 1 can be updated with it."""
    mapping = DOCUMENTS[kind]._doc_type.mapping.to_dict() | {"dynamic": "strict"}
    if issubclass(DOCUMENTS[kind], Occurrence):
        keywords = {"path_match": "meta.*", "mapping": {"type": "keyword"}}
        mapping |= {"dynamic_templates": [{"metadata": keywords}], "date_detection": False}
    return mapping


def index_mapping(kind: Kind, token: str = "", derived_phones: bool = True) -> dict[str, Any]:
    """Return an index's mapping, marked as ours. `token` tells a collection from earlier ones of the same name."""
    mark = {"format_version": FORMAT_VERSION, "kind": kind, "token": token, "derived_phones": derived_phones}
    return index_fields(kind) | {"_meta": {MARK: mark}}
