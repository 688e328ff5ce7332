"""How pieces, passages and models become documents, ready for a bulk request. This is part of the stored format.

A document's id follows from its place, so writing it twice does no harm. Ids are digits, which Elasticsearch packs
two to a byte, and they rise, which lets it skip old segments when it looks for an earlier version.
"""

from __future__ import annotations

import hashlib
import json
import struct
from base64 import b64decode, b64encode
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import orjson

from saidwhen.core.catalog import Piece
from saidwhen.core.packing import Packed, unpack
from saidwhen.core.passage import Occurrences, Passage
from saidwhen.mappings.settings import Kind
from saidwhen.store.elastic.failures import Json
from saidwhen.store.index_terms import terms_of

#: Some documents of one index, each as its lines of a bulk request.
Batch = tuple[Kind, list[bytes]]

#: The whitespace analyzer cuts a term at 255 UTF-16 units, and a keyword may have 32,766 bytes.
_LONGEST_TERM = 120
_LONGEST_KEYWORD = 2000
_MODEL_PART = 500_000
_LABEL = struct.Struct("<qq?i")
_OCCURRENCE = (
    b'{"index":{"_id":"%09d%%07d"}}\n'
    b'{"unit":%%b,"start":%%.3f,"end":%%.3f,"posterior":%%g,"rank":%%d,%%b%%b\n'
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
        data = b64decode(text + "==")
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
    return _fitted(text, _LONGEST_TERM)


def keyword(text: str) -> str:
    """Return a name as it is indexed: itself, unless it is too long or is not valid Unicode."""
    return _fitted(text if text.isascii() else text.encode(errors="backslashreplace").decode(), _LONGEST_KEYWORD)


def piece_documents(piece: Piece, packed: Sequence[Packed]) -> Iterator[Batch]:
    """Yield all the documents of a piece that has its id."""
    passages = [unpack(each) for each in packed]
    owned = [passage.owned() for passage in passages]
    speakers = [passage.speakers(rows) for passage, rows in zip(passages, owned)]
    tallies = _tallies(owned, speakers) if piece.unit == "word" else {}
    derived = b',"derived":true}' if piece.derived or piece.unit == "word" else b',"derived":false}'
    for number, (passage, rows, voices) in enumerate(zip(passages, owned, speakers), piece.id):
        yield "passages", [_lines(number, passage_document(piece, number, passage, packed[number - piece.id]))]
        if piece.unit == "word":
            ends = [
                b"}"
                if (tally := tallies.pop(key, None)) is None
                else b',"tallied":%b,"tally":%d}' % (_text(key[0]), tally)
                for key in zip(rows.unit, voices)
            ]
            yield "words", _occurrences(piece, number, rows, voices, ends)
            passage = passage.as_phones()
            rows = passage.owned()
            voices = passage.speakers(rows)
        yield "phones", _occurrences(piece, number, rows, voices, [derived] * len(voices))
    yield "catalog", [_lines(piece.id, _entry(piece))]


def passage_document(piece: Piece, number: int, passage: Passage, packed: Packed) -> Json:
    """Return the document of a piece's passage."""
    terms, path = terms_of(passage), passage.path
    place = [piece.recording, piece.channel, piece.utterance, *filter(None, [piece.transcript])]
    names = json.dumps(place, separators=(",", ":")).encode()
    document = _place(piece) | {
        "id": number,
        "kind": piece.unit,
        "speakers": [keyword(speaker) for speaker in terms.speakers],
        "start": int(path.start[0]) / 1000 if len(path) else piece.start / 1000,
        "end": int(path.end[-1]) / 1000 if len(path) else piece.end / 1000,
        "meta": _flattened(piece),
        "path": _joined(terms.path),
        "units": _joined(terms.units),
        "trigrams": " ".join(terms.trigrams),
        "has_graph": bool(packed.graph),
        "packed_path": Stored(number, piece.id, bool(packed.graph), names, packed.path).encoded(),
    }
    return document | {"packed_graph": b64encode(packed.graph).decode()} if packed.graph else document


def model_documents(name: str, digest: str, piece: int, content: bytes) -> Iterator[Batch]:
    """Yield the parts of a model; even an empty one has one."""
    for part, low in enumerate(range(0, len(content) or 1, _MODEL_PART)):
        document = {"kind": "model", "piece": piece, "source": name, "digest": digest, "part": part}
        document["content"] = b64encode(content[low : low + _MODEL_PART]).decode()
        yield "catalog", [_lines(f"{piece}-{part}", document)]


def deletion(document: str) -> bytes:
    """Return the line of a bulk request that deletes the document with an id."""
    return b'{"delete":{"_id":%b}}\n' % orjson.dumps(document)


def entry_piece(packed: str) -> Piece:
    """Return the piece in an entry's `packed_piece`."""
    return Piece(**json.loads(b64decode(packed + "==")))


def _entry(piece: Piece) -> Json:
    shown = {field: keyword(getattr(piece, field)) for field in ("unit", "language", "source", "format", "digest")}
    numbers = {"start": piece.start / 1000, "end": piece.end / 1000, "occurrences": piece.occurrences}
    packed = json.dumps(vars(piece), default=dict, separators=(",", ":")).encode()
    rest = {"kind": "piece", "derived": piece.derived, "meta": _flattened(piece)}
    return _place(piece) | shown | numbers | rest | {"packed_piece": b64encode(packed).decode()}


def _place(piece: Piece) -> Json:
    return {field: keyword(getattr(piece, field)) for field in ("recording", "channel", "utterance")} | {
        "piece": piece.id
    }


def _flattened(piece: Piece) -> dict[str, str]:
    """Return the metadata that Kibana can filter by. A flattened field keeps NUL for itself."""
    return {keyword(key).replace("\0", " "): keyword(value) for key, value in piece.meta.items() if key.strip()}


def _tallies(owned: list[Occurrences], speakers: list[list[str]]) -> dict[tuple[str, str], int]:
    sums: dict[tuple[str, str], int] = {}
    for rows, voices in zip(owned, speakers):
        for key, amount in zip(zip(rows.unit, voices), np.rint(rows.posterior * 1e6).astype(np.int64).tolist()):
            sums[key] = sums.get(key, 0) + amount
    return sums


def _occurrences(piece: Piece, number: int, rows: Occurrences, speakers: list[str], ends: list[bytes]) -> list[bytes]:
    place = b'"piece":%d,"recording":%b,"channel":%b' % (piece.id, _text(piece.recording), _text(piece.channel))
    places = {speaker: place + b',"speaker":' + _text(speaker) if speaker else place for speaker in set(speakers)}
    numbers = [column.tolist() for column in (rows.start / 1000, rows.end / 1000, rows.posterior, rows.rank)]
    values = zip(range(len(ends)), map(_text, rows.unit), *numbers, map(places.get, speakers), ends)
    return list(map((_OCCURRENCE % number).__mod__, values))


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


def _fitted(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 32] + hashlib.sha256(text.encode()).hexdigest()[:32]
