"""What a commit adds and retires, worked out in the same way for both stores.

A store keeps two things true of each recording, so that a filter or a total can judge a piece by itself: all its pieces
carry the same metadata, and those of all its transcripts but one are marked `secondary`. A piece never changes, so one
for which either no longer holds is written afresh.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from saidwhen.core.catalog import Piece, by_recording, timestamp, with_shared_meta
from saidwhen.core.records import record
from saidwhen.store.protocol import PendingPiece, Snapshot
from saidwhen.store.word_counts import WordCounter

Retire = Callable[[Snapshot], Collection[Piece]]

#: A recording's primary transcript stays so while it is at least this long, as a share of the longest. Recognisers
#: begin and end a little differently, and each change of the primary rewrites two transcripts.
_PRIMARY_SHARE = 0.9


class Basis(NamedTuple):
    """All that a plan takes from the collection: the pieces to retire, and all pieces of the recordings touched."""

    retired: list[Piece]
    held: list[Piece]


@record(frozen=True)
class CommitPlan:
    """`recordings` is the change in `recording_counts`. `words` has yet to be given the additions."""

    basis: Basis
    additions: list[PendingPiece]
    retired: list[Piece]
    recordings: dict[str, int]
    words: WordCounter


def basis_of(snapshot: Snapshot, additions: Sequence[PendingPiece], retire: Retire) -> Basis:
    """Return what a commit finds in a snapshot."""
    retired = sorted({piece.id: piece for piece in retire(snapshot)}.values(), key=lambda piece: piece.id)
    recordings = {addition.piece.recording for addition in additions} | {piece.recording for piece in retired}
    return Basis(retired, snapshot.pieces("recording", recordings))


def plan_commit(snapshot: Snapshot, additions: Sequence[PendingPiece], retire: Retire) -> CommitPlan:
    """Return what is to be done to the collection that a snapshot shows."""
    basis, now = basis_of(snapshot, additions, retire), timestamp()
    going = {piece.id for piece in basis.retired}
    kept = [piece for piece in basis.held if piece.id not in going]
    new = [piece if piece.id or piece.loaded else replace(piece, loaded=now) for piece, _ in additions]
    after = settled([*kept, *new], basis.held)
    rewritten = [(old, piece) for old, piece in zip(kept, after) if old != piece]

    planned = [PendingPiece(piece, snapshot.packed(old)) for old, piece in rewritten]
    planned += [addition._replace(piece=piece) for addition, piece in zip(additions, after[len(kept) :])]
    retired = [*basis.retired, *(old for old, _ in rewritten)]
    recordings = Counter(recording_counts(after))
    recordings.subtract(recording_counts(basis.held))
    words = WordCounter()
    words.take_out(snapshot, basis.held, retired)
    return CommitPlan(basis, planned, retired, recordings, words)


def settled(pieces: Sequence[Piece], before: Sequence[Piece] = ()) -> list[Piece]:
    """Return all the pieces of some recordings, in the same order, as a store keeps them.

    `before` are the pieces that those recordings had, whose primary transcripts stay so if they can.
    """
    earlier = by_recording(before)
    primary = {
        (recording, tier): _primary(tier, own, earlier.get(recording, []))
        for recording, own in by_recording(pieces).items()
        for tier in {piece.tier for piece in own}
    }
    marked = [(piece, piece.transcript != primary[piece.recording, piece.tier]) for piece in with_shared_meta(pieces)]
    return [piece if piece.secondary == mark else replace(piece, secondary=mark) for piece, mark in marked]


def recording_counts(pieces: Iterable[Piece]) -> dict[str, int]:
    """Return how many recordings some pieces have: in all (under "all"), with words, and with phones."""
    pairs = {(kind, piece.recording) for piece in pieces for kind in ("all", piece.unit)}
    return dict(Counter(kind for kind, _ in pairs))


def summed(counts: Mapping[str, int], change: Mapping[str, int]) -> dict[str, int]:
    """Return the counts of recordings after a change."""
    return dict(Counter(counts) + Counter(change))


def _primary(tier: str, pieces: list[Piece], before: list[Piece]) -> str:
    """Return the transcript of one recording whose words, or phones, count towards the totals."""
    lengths: Counter[str] = Counter()
    for piece in pieces:
        if piece.tier == tier:
            lengths[piece.transcript] += 0 if piece.derived else piece.end - piece.start
    long_enough = [name for name, length in lengths.items() if length >= _PRIMARY_SHARE * max(lengths.values())]
    preferred = [piece.transcript for piece in (*before, *pieces) if piece.tier == tier and not piece.secondary]
    return next(name for name in (*preferred, *long_enough) if name in long_enough)
