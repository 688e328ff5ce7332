"""Pieces made by hand, for tests that speak the store's protocol."""

import numpy as np

from saidwhen.core.catalog import Piece
from saidwhen.core.packing import pack
from saidwhen.core.passage import NEVER, Arcs, Graph, Occurrences, Passage, Path, States
from saidwhen.store.protocol import PendingPiece

_PASSAGE_MS = 10_000


def passage(words, confidences=None, speakers=None, rivals=(), place=0, last=True):
    """Return a passage whose words sound as they are spelt. `rivals` are (word, posterior) beside its first word."""
    words = words.split() if isinstance(words, str) else list(words)
    size, begin = len(words), place * _PASSAGE_MS
    start, zeros = begin + np.arange(size), np.zeros(size, dtype=int)
    confidence = np.array(confidences or [1.0] * size)
    sounds = [word.upper()[:8] if word.isascii() and word.isalpha() else "" for word in words]
    path = Path(0, words, words, sounds, list(speakers or [""] * size), start, start + 1, confidence, zeros, zeros + 1)
    until = NEVER if last else begin + _PASSAGE_MS
    return Passage(begin, until, until, path, _graph(path, rivals) if rivals else None)


def addition(recording, *passages, **fields):
    """Return a piece of some passages, each given as its words or as the arguments of `passage`."""
    given = [each if isinstance(each, dict) else {"words": each} for each in passages]
    made = [passage(**each, place=at, last=at == len(given) - 1) for at, each in enumerate(given)]
    described = {"channel": "1", "utterance": "", "unit": "word", "language": "en", "format": "ctm", "siblings": 1}
    described |= {"source": f"{recording}.ctm", "digest": f"of {recording}", "start": 0, "end": len(made) * _PASSAGE_MS}
    occurrences = sum(len(each.owned()) for each in made)
    piece = Piece(recording=recording, passages=len(made), occurrences=occurrences, **described | fields)
    return PendingPiece(piece, [pack(each) for each in made])


def nothing(snapshot):
    """Retire no piece."""
    return []


def recordings_in(store):
    return [piece.recording for piece in store.read(lambda snapshot: snapshot.pieces())]


def _graph(path, rivals):
    words = [word for word, _ in rivals] + path.unit
    start = np.append(np.full(len(rivals), path.start[0]), path.start)
    posterior = np.append([posterior for _, posterior in rivals], path.confidence)
    source = start - path.start[0]
    found = Occurrences(0, words, words, start, start + 1, posterior, np.ones_like(start), source, start * 0)
    states = States(0, np.append(path.start, path.end[-1]), np.ones(len(path) + 1))
    return Graph(found, states, Arcs(0, source, source + 1, np.arange(len(words)), posterior))
