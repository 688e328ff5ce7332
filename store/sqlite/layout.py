"""A collection's tables, and how passages become rows and full-text tokens. This is part of the stored format.

Each collection has its own tables, whose names begin with `c<number>_`. `pieces` is the catalog; `paths` and `graphs`
hold the packed passages; `word` and `phone` are contentless FTS5 indexes of them; `tallies` has each word's summed
posterior, in millionths, by piece and speaker. Format 2 added `terms`, by which filters find pieces, the parts of the
`word_list`, and a collection's `state`: its counts of recordings, those parts, and a name for its latest commit.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence

from saidwhen.core.catalog import Piece
from saidwhen.core.passage import Passage
from saidwhen.store.index_terms import terms_of

COLLECTIONS = (
    "TABLE collections (number INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT UNIQUE NOT NULL, next INTEGER NOT NULL, "
    "totals TEXT NOT NULL, models TEXT NOT NULL, state TEXT NOT NULL DEFAULT '{}')"
)
_STORED_TABLES = {
    "pieces": "TABLE {} (id INTEGER PRIMARY KEY, recording TEXT NOT NULL, channel TEXT NOT NULL, "
    "utterance TEXT NOT NULL, passages INTEGER NOT NULL, source TEXT NOT NULL, digest TEXT NOT NULL, "
    "rest TEXT NOT NULL, UNIQUE (recording, id))",
    "paths": "TABLE {} (id INTEGER PRIMARY KEY, piece INTEGER NOT NULL, packed BLOB NOT NULL)",
    "graphs": "TABLE {} (id INTEGER PRIMARY KEY, packed BLOB NOT NULL)",
    "models": "TABLE {} (name TEXT PRIMARY KEY, content BLOB NOT NULL)",
}
#: These two kinds can be rebuilt from the stored tables.
PASSAGE_TABLES = {
    "word": "VIRTUAL TABLE {} USING fts5(terms, content='', columnsize=0, tokenize='ascii')",
    "phone": "VIRTUAL TABLE {} USING fts5(terms, content='', columnsize=0, tokenize='ascii')",
    "tallies": "TABLE {} (word TEXT, piece INTEGER, speaker TEXT, expected INTEGER NOT NULL, "
    "PRIMARY KEY (word, piece, speaker)) WITHOUT ROWID",
}
CATALOG_TABLES = {
    "terms": "TABLE {} (term TEXT, piece INTEGER, passages INTEGER NOT NULL, PRIMARY KEY (term, piece), "
    "UNIQUE (piece, term)) WITHOUT ROWID",
    "word_list": "TABLE {} (number INTEGER PRIMARY KEY, content BLOB NOT NULL)",
}
TABLES = _STORED_TABLES | PASSAGE_TABLES | CATALOG_TABLES
CATALOG_INDEXES = {"sources": "INDEX {} ON {}pieces (source)", "digests": "INDEX {} ON {}pieces (digest)"}
PIECE_COLUMNS = ("id", "recording", "channel", "utterance", "passages", "source", "digest")

# FTS5's ascii tokenizer folds capitals and splits at signs, but leaves all else alone. So those move to a private-use
# block, and no user's text can be FTS5 syntax. A token's first character says what kind of term it is.
PATH, UNIT, TRIGRAM, SPEAKER = "pugs"
#: The token of every passage that has a graph.
GRAPH = "x"
_ESCAPES = [
    chr(code) if chr(code).islower() or chr(code).isdigit() or chr(code) == " " else chr(0xF700 + code)
    for code in range(128)
]


def tokens(kind: str, terms: Iterable[str]) -> str:
    """Return terms of one kind as FTS5 tokens, with spaces between them."""
    if kind == SPEAKER:
        terms = [speaker.encode(errors="replace").hex()[:2000] for speaker in terms]
    text = f" {kind}".join(terms)
    return text and (kind + text).translate(_ESCAPES)


def speaker_of(token: str) -> str:
    """Return the speaker that a token stands for."""
    return bytes.fromhex(token.removeprefix(SPEAKER)).decode(errors="ignore")


def readable(text: str) -> str:
    """Return text with its tokens' escapes undone, for people to read."""
    return text.translate({0xF700 + code: code for code in range(128)})


def document(passage: Passage) -> str:
    """Return all that the full-text index holds of a passage."""
    text = " ".join(map(tokens, (PATH, UNIT, TRIGRAM, SPEAKER), terms_of(passage)))
    return text if passage.graph is None else f"{text} {GRAPH}"


def documents(passages: Sequence[Passage]) -> list[str]:
    """Return what the full-text index holds of each of some passages."""
    return list(map(document, passages))


def piece_row(piece: Piece) -> list[object]:
    """Return a piece as a row of `pieces`."""
    values = piece.stored_fields()
    return [*(values.pop(column) for column in PIECE_COLUMNS), json.dumps(values, separators=(",", ":"))]


def field_bytes(name: str, size: int) -> str:
    """Return SQL for the first bytes of the JSON of a field that a row of `pieces` has before the piece's metadata.

    This takes under half the time of `json_extract`, which parses all of `rest`. A quote within text is escaped, so the
    first match is the field's own key.
    """
    key = f'"{name}":'.encode()
    return f"substr(CAST(rest AS BLOB), instr(CAST(rest AS BLOB), x'{key.hex()}') + {len(key)}, {size})"


def row_piece(row: tuple[object, ...]) -> Piece:
    """Return the piece in a row of `pieces`."""
    return Piece(**dict(zip(PIECE_COLUMNS, row)), **json.loads(str(row[-1])))  # type: ignore[arg-type]
