"""What a method searches through: a snapshot, the user's filter, the stored models and the passages fetched so far."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.catalog import speech_seconds
from saidwhen.core.passage import MAX_GAP, NEVER, WHOLE_UNITS, Passage
from saidwhen.core.speech import Unit
from saidwhen.store.protocol import Scope, Snapshot

if TYPE_CHECKING:
    from saidwhen.language.pronounce import Pronouncer

T = TypeVar("T")

_FETCH = 500
#: Passages are kept for reuse up to about this many bytes.
_KEPT_BYTES = 120_000_000


class Context:
    """One search, or one term list, on one snapshot. `decoded` holds models, and may be shared between searches."""

    def __init__(self, snapshot: Snapshot, scope: Scope, decoded: dict[Any, Any], *, explain: bool = False) -> None:
        self.snapshot = snapshot
        self.explain = explain
        self.plan: list[str] = []
        #: The length of the whole collection, whatever the filter.
        self.seconds = speech_seconds(snapshot.totals)
        by_length = sorted(snapshot.totals, key=lambda total: -total.milliseconds)
        #: The collection's languages, the commonest first.
        self.languages = list(dict.fromkeys(total.language for total in by_length))
        self._scope = scope
        self._decoded = decoded
        self._kept: dict[tuple[int, bool], Passage] = {}
        self._kept_bytes = 0

    def scope(self, unit: Unit = "word") -> Scope:
        """Return the user's filter, for passages of words or of phones."""
        return replace(self._scope, unit=unit)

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
        for low in range(0, len(ids), _FETCH):
            batch = ids[low : low + _FETCH]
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
