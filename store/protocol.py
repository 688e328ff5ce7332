"""The one narrow protocol behind which both stores stand. They must give the same answers, in the same order."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeVar

from saidwhen.core.catalog import Piece, Total
from saidwhen.core.packing import Packed
from saidwhen.core.passage import Passage
from saidwhen.core.phone_string import Sounds
from saidwhen.core.speech import Unit

T = TypeVar("T")


@dataclass(frozen=True)
class Scope:
    """The passages that a request may see: those of one unit, in these pieces, where one of these speakers speaks."""

    unit: Unit = "word"
    pieces: frozenset[int] | None = None
    speakers: frozenset[str] | None = None


@dataclass(frozen=True)
class BooleanQuery:
    """Asks for the passages that hold all of some things, in order of id, from the first id above `after`.

    `units` has groups, and one unit of each must occur with a posterior of at least `LEVELS[level]`. `phrase` must be
    consecutive on the best path, or, with `or_graph`, the passage must have a graph. All of `trigrams` must be heard.
    At least one of the three is given, and no more than 1,000 units in all.
    """

    scope: Scope
    units: tuple[tuple[str, ...], ...] = ()
    level: int = 0
    phrase: tuple[str, ...] = ()
    or_graph: bool = False
    trigrams: tuple[Sounds, ...] = ()
    after: int = 0
    limit: int | None = None


@dataclass(frozen=True)
class TrigramQuery:
    """Asks for the passages with the greatest summed weight of some trigrams: greatest first, then in order of id.

    Weights are whole numbers from 1 to 1,000, so that sums are exact; there are no more than 500 trigrams.
    """

    scope: Scope
    weights: tuple[tuple[Sounds, int], ...]
    limit: int


@dataclass(frozen=True)
class WordQuery:
    """Asks for the passages with the greatest summed weight of some terms: greatest first, then in order of id.

    A term is one word, or consecutive words, of the best path, and counts once in a passage. Weights are whole numbers
    from 1 to 1,000, so that sums are exact; the terms have no more than 800 words in all.
    """

    scope: Scope
    weights: tuple[tuple[tuple[str, ...], int], ...]
    limit: int


Query = BooleanQuery | TrigramQuery | WordQuery


class ExpectedCount(NamedTuple):
    """The summed posteriors of a unit in one piece, for one speaker ("" if unknown)."""

    piece: int
    speaker: str
    expected: float


class PendingPiece(NamedTuple):
    """A piece that is to be committed, with its passages in order."""

    piece: Piece
    passages: Sequence[Packed]


class Finding(NamedTuple):
    """Something that `check` found. Damage affects answers; a leftover only takes space."""

    kind: str  # "damage" or "leftover"
    place: str
    problem: str
    repaired: bool = False


class Snapshot(Protocol):
    """A collection as one commit left it. One that does not exist yet is empty."""

    @property
    def totals(self) -> Sequence[Total]:
        """How much is loaded."""

    @property
    def models(self) -> Mapping[str, str]:
        """The SHA-256 in hex of each stored model, by name."""

    @property
    def requests(self) -> list[str] | None:
        """What was sent to the store, if the read is being explained."""

    def model(self, name: str) -> bytes:
        """Return one of `models`."""

    def pieces(self, field: str | None = None, values: Collection[str] | Collection[int] = ()) -> list[Piece]:
        """Return all pieces, or those whose `id`, `recording`, `source` or `digest` is among some values, by id."""

    def retrieve(self, requests: Sequence[Query]) -> list[list[int]]:
        """Return the ids of the passages that answer each request, however many."""

    def passages(self, ids: Sequence[int], *, graphs: bool) -> list[Passage]:
        """Return passages in the order asked, with or without their graphs. A missing one is a `StoreError`."""

    def packed(self, piece: Piece) -> list[Packed]:
        """Return a piece's passages as they were committed."""

    def expected(self, words: Collection[str]) -> dict[str, float]:
        """Return the summed posteriors in the whole collection of those of some words that occur."""

    def tallies(self, word: str, scope: Scope) -> list[ExpectedCount]:
        """Return where a word occurs, by piece and speaker. Only the scope's speakers are counted."""

    def vocabulary(self, prefix: str = "", limit: int | None = None) -> dict[str, float]:
        """Return the first words in code-point order that begin with a prefix, with their summed posteriors."""


class Store(Protocol):
    """One collection in a file or a cluster. Its methods may be called from several threads."""

    @property
    def location(self) -> str:
        """Where it is, for messages: never with a secret."""

    def read(self, work: Callable[[Snapshot], T], *, explain: bool = False) -> T:
        """Run `work` on one consistent snapshot. It may be run again, so it must have no side effects.

        Reading creates and changes nothing.
        """

    def commit(self, additions: Sequence[PendingPiece], retire: Callable[[Snapshot], Collection[Piece]]) -> None:
        """Add pieces and remove others in one step that is never seen in part, creating the collection if need be.

        `retire` says what goes, given the very snapshot on which the commit lands. It may be called again, and
        whatever it raises leaves the collection as it was. Additions get rising ids above 0, in order.
        """

    def put_model(self, name: str, content: bytes) -> None:
        """Store a model, of up to 64 MB, in place of any with that name."""

    def update_model(self, name: str, change: Callable[[bytes | None], bytes | None]) -> None:
        """Replace a model with what `change` makes of it (of None, if there is none), losing no other writer's change.

        `change` may be called again. If it returns None or raises, the model stays as it was.
        """

    def check(self, *, repair: bool) -> list[Finding]:
        """Find damage and leftovers. Repair rebuilds what it can from the passages, and removes the other pieces."""

    def size(self) -> int:
        """Return the bytes on disk, without replicas."""

    def drop(self) -> bool:
        """Delete this collection and nothing else; return whether there was one."""

    def close(self) -> None:
        """Release connections."""
