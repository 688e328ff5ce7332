"""How pieces, passages and models become documents, ready for a bulk request. This is part of the stored format.

A document's id follows from its place, so writing it twice does no harm. Ids are digits, which Elasticsearch packs
two to a byte, and they rise, which lets it skip old segments when it looks for an earlier version.
"""

from __future__ import annotations

import json
import struct
from base64 import b64encode
from binascii import a2b_base64
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from itertools import repeat
from typing import NamedTuple

import numpy as np
import orjson

from saidwhen.core.catalog import Piece
from saidwhen.core.packing import Packed, unpack
from saidwhen.core.passage import Passage
from saidwhen.mappings.settings import Kind, metadata_field
from saidwhen.store.conditions import catalog_terms, fields_of, fitted
from saidwhen.store.elastic.failures import Json
from saidwhen.store.index_terms import terms_of
from saidwhen.store.occurrences import postings_of
from saidwhen.store.protocol import Postings
from saidwhen.store.word_counts import Part, WordCounter, counts_of

#: Some documents of one index, each as its lines of a bulk request.
Batch = tuple[Kind, list[bytes]]

#: The whitespace analyzer cuts a term at 255 UTF-16 units, and a keyword may have 32,766 bytes.
_LONGEST_TERM = 120
_LONGEST_KEYWORD = 2000
_MODEL_PART = 500_000
_LABEL = struct.Struct("<qq?i")
#: An occurrence repeats only so much of its recording's metadata: what people group by is short.
_MOST_KEYS, _LONGEST_VALUE = 30, 256
#: A float holds a time to the millisecond up to 8,192 seconds.
_EXACT_FROM = 8_000_000
_OCCURRENCE = (
    b'{"index":{"_id":"%09d%%07d"}}\n'
    b'{"unit":%%b,"start":%%.3f,"end":%%.3f,"posterior":%%g,"rank":%%d,"passage":%d,"row":%%d,%%b%%b%%b}\n'
)  # fmt: skip


class Stored(NamedTuple):
    """What a passage's `packed_path` holds: all that a search needs of it but the graph, in one doc value."""

    id: int
    piece: int
    has_graph: bool
    names: bytes
    path: bytes

    @classmethod
    def decoded(cls, text: str) -> Stored:
        """Return what a field holds. Doc values come without base64's padding."""
        data = a2b_base64(text + "==")
        number, piece, has_graph, size = _LABEL.unpack_from(data)
        return cls(number, piece, has_graph, data[_LABEL.size : _LABEL.size + size], data[_LABEL.size + size :])

    def encoded(self) -> str:
        """Return the field."""
        return b64encode(_LABEL.pack(*self[:3], len(self.names)) + self.names + self.path).decode()

    def passage(self, graph: bytes) -> Passage:
        """Return the passage, knowing its place."""
        passage = unpack(Packed(self.path, graph))
        passage.id, passage.piece = self.id, self.piece
        passage.recording, passage.channel, passage.utterance, passage.transcript = _names(self.names)
        return passage


def term(text: str) -> str:
    """Return a term as it is indexed: itself, unless it is too long."""
    return fitted(text, _LONGEST_TERM)


def keyword(text: str) -> str:
    """Return a name as it is indexed: itself, unless it is too long or is not valid Unicode."""
    return fitted(text, _LONGEST_KEYWORD)


def piece_documents(
    piece: Piece, packed: Sequence[Packed], words: WordCounter, derived_phones: bool
) -> Iterator[Batch]:
    """Yield all the documents of a piece that has its id, and tell `words` of it."""
    passages, common = [unpack(each) for each in packed], passage_fields(piece)
    place, untallied = _occurrence_fields(piece), {}
    if piece.unit == "word":
        words.add(piece, counts := counts_of(passages))
        untallied = {speaker: dict(sums) for speaker, sums in counts.tallies.items()}
    for number, (passage, stored) in enumerate(zip(passages, packed), piece.id):
        yield "passages", [_lines(number, common | passage_document(piece, number, passage, stored))]
        if piece.unit == "word":
            rows = postings_of(passage, "word", "word")
            tallies = [untallied[speaker].pop(word, None) for word, speaker in zip(rows.unit, rows.speaker)]
            ends = [
                b"" if tally is None else b',"tallied":%b,"tally":%d' % (_text(word), tally)
                for word, tally in zip(rows.unit, tallies)
            ]
            yield "words", _occurrences(place, number, rows, ends)
        if has_phone_documents(piece, derived_phones):
            derived = b',"derived":true' if piece.tier == "word" else b',"derived":false'
            yield "phones", _occurrences(place, number, postings_of(passage, piece.unit, "phone"), repeat(derived))
    yield "catalog", [_lines(piece.id, entry_document(piece))]


def has_phone_documents(piece: Piece, derived_phones: bool) -> bool:
    """Return whether a piece's phones have documents, given whether its collection keeps those derived from words."""
    return derived_phones or piece.tier == "phone"


def passage_fields(piece: Piece) -> Json:
    """Return what a piece's entry and its passages' documents say of its recording. Format 1 had only `meta`."""
    return {"meta": _flattened(piece), "terms": catalog_terms(piece)} | _labels(piece)


def passage_document(piece: Piece, number: int, passage: Passage, packed: Packed) -> Json:
    """Return the document of a piece's passage, without `passage_fields`."""
    terms, path = terms_of(passage), passage.path
    place = [piece.recording, piece.channel, piece.utterance, *filter(None, [piece.transcript])]
    names = json.dumps(place, separators=(",", ":")).encode()
    document = _place(piece) | {
        "id": number,
        "kind": piece.unit,
        "speakers": [keyword(speaker) for speaker in terms.speakers],
        "start": int(path.start[0]) / 1000 if len(path) else piece.start / 1000,
        "end": int(path.end[-1]) / 1000 if len(path) else piece.end / 1000,
        "path": _joined(terms.path),
        "units": _joined(terms.units),
        "trigrams": " ".join(terms.trigrams),
        "has_graph": bool(packed.graph),
        "packed_path": Stored(number, piece.id, bool(packed.graph), names, packed.path).encoded(),
    }
    return document | {"packed_graph": b64encode(packed.graph).decode()} if packed.graph else document


def model_documents(name: str, digest: str, piece: int, content: bytes, kind: str = "model") -> Iterator[Batch]:
    """Yield the documents of a model, or of a part of the word list; even an empty one has one."""
    for part, low in enumerate(range(0, len(content) or 1, _MODEL_PART)):
        document = {"kind": kind, "piece": piece, "source": name, "digest": digest, "part": part}
        document["content"] = b64encode(content[low : low + _MODEL_PART]).decode()
        yield "catalog", [_lines(f"{piece}-{part}", document)]


def word_list_documents(part: Part, content: bytes) -> Iterator[Batch]:
    """Yield the documents of a part of the word list."""
    return model_documents("", part.digest, part.number, content, "word-list")


def entry_update(piece: Piece) -> bytes:
    """Return the lines of a bulk request that rewrite a piece's entry, unless it has been deleted."""
    return b'{"update":{"_id":"%d","retry_on_conflict":9}}\n%b\n' % (
        piece.id,
        orjson.dumps({"doc": entry_document(piece)}),
    )


def deletion(document: str) -> bytes:
    """Return the line of a bulk request that deletes the document with an id."""
    return b'{"delete":{"_id":%b}}\n' % orjson.dumps(document)


def entry_piece(packed: str) -> Piece:
    """Return the piece in an entry's `packed_piece`."""
    return Piece(**json.loads(a2b_base64(packed + "==")))


def entry_document(piece: Piece) -> Json:
    """Return a piece's entry in the catalog."""
    shown = {field: keyword(getattr(piece, field)) for field in ("unit", "language", "source", "format", "digest")}
    numbers = {"start": piece.start / 1000, "end": piece.end / 1000, "occurrences": piece.occurrences}
    packed = b64encode(json.dumps(piece.stored_fields(), separators=(",", ":")).encode()).decode()
    rest = {"kind": "piece", "derived": piece.derived, "packed_piece": packed}
    loaded = {"loaded": when} if (when := _date(piece.loaded)) else {}
    return _place(piece) | shown | numbers | rest | passage_fields(piece) | loaded


def _place(piece: Piece) -> Json:
    return {field: keyword(getattr(piece, field)) for field in ("recording", "channel", "utterance")} | {
        "piece": piece.id
    }


def _flattened(piece: Piece) -> dict[str, str]:
    """Return the metadata that Kibana can filter by. A flattened field keeps NUL for itself."""
    return {keyword(key).replace("\0", " "): keyword(value) for key, value in piece.meta.items() if key.strip()}


def _labels(piece: Piece) -> Json:
    """Return those of a piece's transcript, its being secondary and its recording's date that it has."""
    date = _date(fields_of(piece).get("date", ""))
    labels = {"transcript": keyword(piece.transcript), "secondary": piece.secondary, "date": date}
    return {name: value for name, value in labels.items() if value}


def _date(text: str) -> str | None:
    """Return an ISO date or time, or a month, as Elasticsearch reads it. One with no time zone is taken to be UTC."""
    try:
        when = datetime.fromisoformat(f"{text}-01" if len(text) == len("2024-03") else text)
        return (when.astimezone(UTC) if when.tzinfo else when).replace(tzinfo=None).isoformat(timespec="seconds")
    except (ValueError, OverflowError):
        return None


def _occurrence_fields(piece: Piece) -> bytes:
    """Return, as JSON without its braces, what every occurrence of a piece has."""
    short = [(metadata_field(key), value) for key, value in piece.meta.items() if len(value) <= _LONGEST_VALUE]
    meta = {key: keyword(value) for key, value in short[:_MOST_KEYS] if key}
    fields = {"piece": piece.id, "recording": keyword(piece.recording), "channel": keyword(piece.channel)}
    return orjson.dumps(fields | _labels(piece) | ({"meta": meta} if meta else {}))[1:-1]


def _occurrences(place: bytes, number: int, rows: Postings, ends: Iterable[bytes]) -> list[bytes]:
    places = {speaker: place + b',"speaker":' + _text(speaker) if speaker else place for speaker in set(rows.speaker)}
    extras = [b""] * len(rows.unit)
    exact = np.where(rows.end >= _EXACT_FROM, rows.start.astype(np.int64) << 31 | rows.end, 0)
    for form, column in (b',"slot":%d', rows.slot), (b',"flags":%d', rows.flags), (b',"exact_times":%d', exact):
        if column.any():
            extras = [extra + form % value if value else extra for extra, value in zip(extras, column.tolist())]
    numbers = [column.tolist() for column in (rows.start / 1000, rows.end / 1000, rows.posterior, rows.rank)]
    order = range(len(extras))
    values = zip(order, map(_text, rows.unit), *numbers, order, map(places.get, rows.speaker), extras, ends)
    return list(map((_OCCURRENCE % (number, number)).__mod__, values))


def _lines(number: int | str, document: Json) -> bytes:
    return b'{"index":{"_id":"%b"}}\n%b\n' % (str(number).encode(), orjson.dumps(document))


@lru_cache(maxsize=1 << 16)
def _text(text: str) -> bytes:
    return bytes(memoryview(orjson.dumps(keyword(text))))  # a copy, as orjson's own bytes keep a large buffer


@lru_cache(maxsize=1 << 12)
def _names(packed: bytes) -> list[str]:
    """Return a passage's recording, channel, utterance and transcript. An unnamed transcript is not stored."""
    return [*json.loads(packed), ""][:4]


def _joined(terms: list[str]) -> str:
    return " ".join(terms if max(map(len, terms), default=0) <= _LONGEST_TERM else map(term, terms))
