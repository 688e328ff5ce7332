"""What a method searches through: a snapshot, the user's filter, the stored models and the passages fetched so far."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.catalog import speech_seconds
from saidwhen.core.passage import MAX_GAP, NEVER, WHOLE_UNITS, Passage
from saidwhen.core.speech import Unit
from saidwhen.core.word_list import WordList
from saidwhen.query.cancellation import check_cancelled
from saidwhen.query.focus import Budget, Focus
from saidwhen.store.protocol import Scope, Snapshot

if TYPE_CHECKING:
    from saidwhen.language.pronounce import Pronouncer

T = TypeVar("T")

_PASSAGES_A_FETCH = 500
#: Passages are kept for reuse up to about this many bytes.
_KEPT_BYTES = 120_000_000


class Context:
    """One search, or one term list, on one snapshot. `decoded` holds models, and may be shared between searches."""

    def __init__(self, snapshot: Snapshot, scope: Scope, decoded: dict[Any, Any], *, explain: bool = False) -> None:
        self.snapshot = snapshot
        self.explain = explain
        self.plan: list[str] = []
        #: What the user should be told, whether or not the search is explained.
        self.notices: list[str] = []
        #: The part of the collection in which the planner wants matches now, and how much may be read for them.
        self.focus: Focus | None = None
        self.budget: Budget | None = None
        #: The length of the whole collection, whatever the filter.
        self.seconds = speech_seconds(snapshot.totals)
        by_length = sorted(snapshot.totals, key=lambda total: -total.milliseconds)
        #: The collection's languages, the commonest first.
        self.languages = list(dict.fromkeys(total.language for total in by_length))
        self._scope = scope
        self._decoded = decoded
        self._kept: dict[tuple[int, bool], Passage] = {}
        self._kept_bytes = 0
        self._cache: dict[Hashable, Any] = {}

    def scope(self, unit: Unit = "word") -> Scope:
        """Return the user's filter, for passages of words or of phones."""
        return replace(self._scope, unit=unit)

    def focused_scope(self, unit: Unit = "word") -> Scope:
        """Return the user's filter, narrowed to the recordings in focus if there are any."""
        if self.focus is None:
            return self.scope(unit)
        return replace(self._scope, unit=unit, pieces=frozenset(piece.id for piece in self.focus.pieces))

    def focused(self, focus: Focus | None, budget: Budget | None = None) -> Context:
        """Return the same search with another focus. The passages that it fetches are forgotten with it."""
        other = copy(self)
        other.focus, other.budget, other._kept = focus, budget, dict(self._kept)
        return other

    def unfocused(self) -> Context:
        """Return the same search over all that the user's filter allows, with no budget."""
        return self if self.focus is None and self.budget is None else self.focused(None)

    def spend(self, passages: int, unit: Unit = "word") -> None:
        """Count some passages against the budget, if there is one, before all their matches are gathered."""
        if self.budget is not None:
            self.budget.spend(passages, unit)

    def check_cancelled(self) -> None:
        """Raise `CancelledError` if the search should stop. Fetching passages does this too."""
        check_cancelled()

    def cached(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return something that is made once for the whole search, whatever the focus.

        It should not refer to the context: that cycle would leave all the search's passages to the garbage collector.
        """
        if key not in self._cache:
            self._cache[key] = make()
        return self._cache[key]

    def word_list(self) -> WordList | None:
        """Return the collection's distinct words, or None if the store keeps no such list."""
        return self.cached(WordList, self.snapshot.word_list)

    def counts(self, words: Collection[str]) -> dict[str, float]:
        """Return the counts of those of some words that occur. Of a recording's transcripts, the greatest stands."""
        if (listed := self.word_list()) is None:
            return self.snapshot.expected(words)
        return {word: float(listed.expected[row]) for word in words if (row := listed.find(word)) >= 0}

    def has(self, unit: Unit) -> bool:
        """Return whether any piece is made of this unit."""
        return any(total.unit == unit for total in self.snapshot.totals)

    def note(self, step: str) -> None:
        """Add a step to the plan that is shown on request."""
        if self.explain:
            self.plan.append(step)

    def model(self, name: str, decode: Callable[[bytes], T]) -> T | None:
        """Return a model that is stored with the index, decoded once for each version of it."""
        if name not in self.snapshot.models:
            return None
        digest = self.snapshot.models[name]
        if self._decoded.get(name, (None,))[0] != digest:
            self._decoded[name] = digest, decode(self.snapshot.model(name))
        return self._decoded[name][1]

    def pronouncer(self, language: str | None = None) -> Pronouncer:
        """Return the pronouncer of a language (by default the commonest), with the index's own lexicon and guesser."""
        from saidwhen.language.pronounce import Pronouncer

        language = language or self.languages[0]
        version = [self.snapshot.models.get(name) for name in ("lexicon", "pronunciations")]
        if self._decoded.get(("pronouncer", language), (None,))[0] != version:
            stored = Pronouncer.stored(language, self.model("lexicon", bytes), self.model("pronunciations", bytes))
            self._decoded["pronouncer", language] = version, stored
        return self._decoded["pronouncer", language][1]

    def passages(self, ids: Iterable[int], *, graphs: bool) -> Iterator[Passage]:
        """Yield passages in the order asked, fetching only those that are not at hand."""
        ids = list(ids)
        for low in range(0, len(ids), _PASSAGES_A_FETCH):
            check_cancelled()
            batch = ids[low : low + _PASSAGES_A_FETCH]
            found = {number: self._kept.get((number, graphs)) for number in batch}
            missing = [number for number, passage in found.items() if passage is None]
            for passage in self.snapshot.passages(missing, graphs=graphs) if missing else ():
                found[passage.id] = passage
                self._keep(passage, graphs)
            yield from filter(None, map(found.get, batch))

    def widened(
        self, passages: Sequence[Passage], units: int, *, gap: Milliseconds = MAX_GAP, graphs: bool
    ) -> list[Passage]:
        """Return passages that each show, whole, any chain of so many units that starts in what they own."""
        wide = list(passages)
        if units <= WHOLE_UNITS and gap <= MAX_GAP:
            return wide
        short, step = range(len(wide)), 0
        while short := [at for at in short if NEVER > wide[at].horizon <= wide[at].reach(units, gap)]:  # type: ignore[assignment]
            step += 1
            for at, later in zip(short, self.passages([wide[at].id + step for at in short], graphs=graphs)):
                wide[at] = wide[at].extended(later)
        return wide

    def _keep(self, passage: Passage, graphs: bool) -> None:
        self._kept[passage.id, graphs] = passage
        self._kept_bytes += _bytes(passage)
        while self._kept_bytes > _KEPT_BYTES:
            self._kept_bytes -= _bytes(self._kept.pop(next(iter(self._kept))))


def _bytes(passage: Passage) -> int:
    graph = passage.graph
    return 240 * len(passage.path) + (130 * len(graph.occurrences.unit) + 22 * len(graph.arcs) if graph else 0)
