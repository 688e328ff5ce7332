"""The one narrow protocol behind which both stores stand. They must give the same answers, in the same order."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence, Set
from typing import NamedTuple, Protocol, TypeVar

from saidwhen.core.arrays import Floats, Ints
from saidwhen.core.catalog import Piece, Total
from saidwhen.core.errors import StoreError
from saidwhen.core.packing import Packed
from saidwhen.core.passage import Passage
from saidwhen.core.phone_string import Sounds
from saidwhen.core.records import record
from saidwhen.core.speech import Unit
from saidwhen.core.word_list import WordList
from saidwhen.store.conditions import Condition, Selection

T = TypeVar("T")


@record(frozen=True)
class Scope:
    """The passages that a request may see: those of one unit, in these pieces, where one of these speakers speaks.

    `pieces` is a frozenset, or what `Catalog.select` gave, which a store lists only if it is looked into.
    """

    unit: Unit = "word"
    pieces: Set[int] | None = None
    speakers: frozenset[str] | None = None


@record(frozen=True)
class BooleanQuery:
    """Asks for the passages that hold all of some things, in order of id, from the first id above `after`.

    `units` has groups, and one unit of each must occur with a posterior of at least `LEVELS[level]`. `phrase` must be
    consecutive on the best path, or, with `or_graph`, the passage must have a graph. All of `trigrams` must be heard.
    At least one of the three is given, and no more than 1,000 units in all.

    With a `slop`, the words of `phrase`, which must all differ, may come in any order with so many others among them.
    """

    scope: Scope
    units: tuple[tuple[str, ...], ...] = ()
    level: int = 0
    phrase: tuple[str, ...] = ()
    or_graph: bool = False
    trigrams: tuple[Sounds, ...] = ()
    after: int = 0
    limit: int | None = None
    slop: int = 0


@record(frozen=True)
class TrigramQuery:
    """Asks for the passages with the greatest summed weight of some trigrams: greatest first, then in order of id.

    Weights are whole numbers from 1 to 1,000, so that sums are exact; there are no more than 500 trigrams.
    """

    scope: Scope
    weights: tuple[tuple[Sounds, int], ...]
    limit: int


@record(frozen=True)
class WordQuery:
    """Asks for the passages with the greatest summed weight of some terms: greatest first, then in order of id.

    A term is one word, or consecutive words, of the best path, and counts once in a passage. Weights are whole numbers
    from 1 to 1,000, so that sums are exact; the terms have no more than 800 words in all.
    """

    scope: Scope
    weights: tuple[tuple[tuple[str, ...], int], ...]
    limit: int


Query = BooleanQuery | TrigramQuery | WordQuery


@record(frozen=True)
class OccurrenceQuery:
    """Asks for the words or the phones (`kind`) that some passages own: these `units`, or with None all of them.

    The phones of a passage of words are those of its best path. A passage that does not exist has no occurrences.
    """

    kind: Unit
    units: tuple[str, ...] | None
    passages: tuple[int, ...]


class Postings(NamedTuple):
    """Occurrences as columns, in order of passage and then as their passage has them. Times are milliseconds.

    `slot` is 0 for the phones of a best path of words, and `speaker` is empty if unknown.
    """

    unit: list[str]
    passage: Ints
    piece: Ints
    start: Ints
    end: Ints
    rank: Ints
    slot: Ints
    flags: Ints
    posterior: Floats
    speaker: list[str]


class ExpectedCount(NamedTuple):
    """The summed posteriors of a unit in one piece, for one speaker ("" if unknown)."""

    piece: int
    speaker: str
    expected: float


class Length(NamedTuple):
    """The summed length of a group of pieces, with the id of the first of them."""

    piece: int
    milliseconds: int


class PendingPiece(NamedTuple):
    """A piece that is to be committed, with its passages in order."""

    piece: Piece
    passages: Sequence[Packed]


#: Given a piece's passages, packed and unpacked, returns the packed ones, perhaps with more that the store can use.
Preparer = Callable[[Sequence[Packed], Sequence[Passage]], Sequence[Packed]]


class Finding(NamedTuple):
    """Something that `check` found. Damage affects answers, a leftover only takes space, and a link leads nowhere."""

    kind: str  # "damage", "leftover" or "link"
    place: str
    problem: str
    repaired: bool = False


class DamageError(StoreError):
    """A read met something that is missing or unreadable, which `check` can deal with."""

    @classmethod
    def at(cls, location: str, problem: str) -> DamageError:
        """Return the error for a problem in a store."""
        return cls(f"{location}: {problem}: run 'saidwhen check --repair'")


class Catalog(Protocol):
    """Questions about a collection's pieces that the store answers without handing them all over.

    `pieces` limits a question to some of them, as in a `Scope`. Keys are in lower case.
    """

    def select(self, selection: Selection) -> Set[int]:
        """Return the ids of the pieces that pass a filter."""

    def matched(self, conditions: Sequence[Condition]) -> list[bool]:
        """Return, for each condition, whether any piece meets it. None may have the sign `!=`."""

    def recordings(self, pieces: Set[int] | None, after: str | None = None, limit: int | None = None) -> list[str]:
        """Return the first names of recordings in code-point order that come after some name."""

    def count(self, pieces: Set[int] | None, unit: Unit | None = None) -> int:
        """Return the number of recordings, or of those that have pieces of one unit."""

    def values(self, key: str, limit: int | None = None) -> list[str]:
        """Return a key's values in code-point order; with a limit, those that the most pieces have."""

    def lengths(self, pieces: Set[int] | None, keys: Sequence[str]) -> list[Length] | None:
        """Return the length of each group of pieces that have one unit and one value, or none, of each of some keys.

        Derived pieces are left out. None means that the store cannot sum by these keys, so the pieces must be read.
        """


class Snapshot(Protocol):
    """A collection as one commit left it. One that does not exist yet is empty."""

    @property
    def format_version(self) -> int:
        """The format in which the collection is stored."""

    @property
    def catalog(self) -> Catalog:
        """Filters, pages and counts of the pieces."""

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

    def pieces(
        self, field: str | None = None, values: Collection[str] | Collection[int] = (), *, prefix: bool = False
    ) -> list[Piece]:
        """Return all pieces, or those whose `id`, `recording`, `source` or `digest` is among some values, by id.

        With `prefix`, the field must begin with one of the values.
        """

    def retrieve(self, requests: Sequence[Query]) -> list[list[int]]:
        """Return the ids of the passages that answer each request, however many."""

    def expect(self, requests: Sequence[Query]) -> None:
        """Take note that some requests will soon be made, so that they can share a round trip with the next others."""

    def passages(self, ids: Sequence[int], *, graphs: bool) -> list[Passage]:
        """Return passages in the order asked, with or without their graphs. A missing one is a `StoreError`."""

    def occurrences(self, requests: Sequence[OccurrenceQuery]) -> list[Postings]:
        """Return the occurrences that answer each request, however many."""

    def quicker_as_postings(self, ids: Sequence[int]) -> list[int]:
        """Return those of some passages from which `occurrences` reads one word sooner than their graphs come."""

    def packed(self, piece: Piece) -> list[Packed]:
        """Return a piece's passages as they were committed."""

    def expected(self, words: Collection[str]) -> dict[str, float]:
        """Return the summed posteriors in the whole collection of those of some words that occur."""

    def tallies(self, word: str, scope: Scope) -> list[ExpectedCount]:
        """Return where a word occurs, by piece and speaker. Only the scope's speakers are counted."""

    def vocabulary(self, prefix: str = "", limit: int | None = None) -> dict[str, float]:
        """Return the first words in code-point order that begin with a prefix, with their summed posteriors."""

    def word_list(self) -> WordList | None:
        """Return all the words, as the same object until a commit changes them; None for a large store in format 1."""

    def speakers(self, among: Collection[str] | None = None) -> list[str]:
        """Return the speakers in code-point order: all, or those of some names that there are."""


class Store(Protocol):
    """One collection in a file or a cluster. Its methods may be called from several threads."""

    @property
    def location(self) -> str:
        """Where it is, for messages: never with a secret."""

    @property
    def preparer(self) -> Preparer | None:
        """What a load may call on each piece of words, in any process, to take work off the commit."""

    def read(self, work: Callable[[Snapshot], T], *, explain: bool = False) -> T:
        """Run `work` on one consistent snapshot. It may be run again, so it must have no side effects.

        Reading creates and changes nothing.
        """

    def commit(self, additions: Sequence[PendingPiece], retire: Callable[[Snapshot], Collection[Piece]]) -> None:
        """Add pieces and remove others in one step that is never seen in part, creating the collection if need be.

        `retire` says what goes, given the very snapshot on which the commit lands. It may be called again, and
        whatever it raises leaves the collection as it was. Additions get rising ids above 0, in order.

        If the commit changes a recording's metadata or its primary transcript, the recording's other pieces are
        written afresh, with new ids. Like every write, it first migrates a collection that has an older format.
        """

    def put_model(self, name: str, content: bytes) -> None:
        """Store a model, of up to 64 MB, in place of any with that name."""

    def update_model(self, name: str, change: Callable[[bytes | None], bytes | None]) -> None:
        """Replace a model with what `change` makes of it (of None, if there is none), losing no other writer's change.

        `change` may be called again. If it returns None or raises, the model stays as it was.
        """

    def upgrade(self, progress: Callable[[int, int], None] | None = None) -> bool:
        """Bring all that is stored to today's format, and return whether there was anything to do."""

    def check(self, *, repair: bool) -> list[Finding]:
        """Find damage and leftovers. Repair rebuilds what it can from the passages, and removes the other pieces."""

    def size(self) -> int:
        """Return the bytes on disk, without replicas."""

    def drop(self) -> bool:
        """Delete this collection and nothing else; return whether there was one."""

    def close(self) -> None:
        """Release connections."""
