"""The phone index, as every method sees it: which passages may hold a pronunciation, and where exactly it is.

Phones come from the words (their best path, or their whole lattice if that was loaded with `--phones lattice`) or from
a phone recogniser (Saraclar and Sproat 2004, 3.3).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace

from saidwhen.core.catalog import Piece
from saidwhen.core.errors import NotLoadedError
from saidwhen.core.passage import Passage
from saidwhen.core.phone_string import Sounds, to_phones, trigrams
from saidwhen.core.speech import Unit
from saidwhen.query.context import Context
from saidwhen.query.phrase import Match
from saidwhen.query.subwords.merging import best_of, distinct
from saidwhen.query.subwords.nearby import Pieces
from saidwhen.query.subwords.phonegraph import PhoneGraph
from saidwhen.query.subwords.phonestring import PhoneString
from saidwhen.store.protocol import BooleanQuery

#: Says whether some sounds, found at an offset of a string of phones, are a match.
Check = Callable[[PhoneString, int, Sounds], bool]

#: Passages are indexed by trigrams, so fewer phones than this could only be found by reading them all.
FEWEST_PHONES = 3

#: A passage is sure to show this many phones from any that it owns, and owns more than `_CHUNKS` times as many.
_CHUNK = 4
_CHUNKS = 4
_PASSAGES_AT_ONCE = 200


def shown(sounds: Sounds) -> str:
    """Return sounds as they are typed in a query.

    >>> shown("K@T")
    '/K AE T/'
    """
    return f"/{' '.join(to_phones(sounds))}/"


class PhoneIndex:
    """The phones of some sources. Without `lattices`, only best paths are searched."""

    def __init__(self, context: Context, source: str, *, lattices: bool) -> None:
        totals = context.snapshot.totals
        recognised = any(total.unit == "phone" and not total.derived for total in totals)
        if source == "recogniser" and not recognised:
            raise NotLoadedError(
                "this index holds no phone recogniser's output: add it with 'saidwhen load FILE --unit phone', "
                "or use the option source=words"
            )
        if source == "words" and not context.has("word"):
            raise NotLoadedError(
                "this index holds no words: add them with 'saidwhen load', or use the option source=all"
            )
        self._context, self._lattices = context, lattices
        self._recognised = recognised and source != "words"
        self._mixed = any(total.derived for total in totals)
        self._derived = self._mixed and lattices and source != "recogniser"
        self.pieces = Pieces(context)
        #: The units of the passages to look in.
        self.units: list[Unit] = []
        if source != "recogniser" and context.has("word"):
            self.units.append("word")
        if self._recognised or self._derived:
            self.units.append("phone")

    def holding(self, pronunciations: Collection[Sounds], unit: Unit) -> dict[Sounds, set[int]]:
        """Return the passages that may own the start of each pronunciation; no other does.

        Such a passage shows the first four phones, and it or the next shows each later four.
        """
        scope = self._context.focused_scope(unit)
        plans = {}
        for sounds in pronunciations:
            starts = [min(at, max(len(sounds) - _CHUNK, 0)) for at in range(0, len(sounds), _CHUNK)][:_CHUNKS]
            plans[sounds] = [
                BooleanQuery(
                    replace(scope, speakers=None) if at else scope, trigrams=tuple(trigrams(sounds[at : at + _CHUNK]))
                )
                for at in starts
            ]
        requests = list(dict.fromkeys(request for plan in plans.values() for request in plan))
        answers = dict(zip(requests, self._context.snapshot.retrieve(requests) if requests else ()))
        found, near = {}, self._context.focus.passages if self._context.focus else None
        for sounds, (first, *others) in plans.items():
            ids = set(answers[first])
            for request in others:
                later = set(answers[request]) if ids else ids
                ids = {number for number in ids if number in later or number + 1 in later}
            found[sounds] = ids if near is None else ids & near
        self._context.spend(len(set[int]().union(*found.values())), unit)
        return found

    def is_source(self, piece: Piece) -> bool:
        """Return whether the phones of a piece are among those to search. Its recording must have been met."""
        if piece.unit == "word":
            return not (self._derived and self.pieces.expanded(piece))
        return self._derived if piece.derived else self._recognised

    def find(
        self,
        pronunciations: Collection[Sounds],
        via: str,
        keep: Mapping[Unit, Check] | None = None,
    ) -> dict[Sounds, list[Match]]:
        """Return the exact matches of pronunciations, scored by their posterior.

        `keep` has, for the passages of each unit, a check that a match on the best path must pass.
        """
        found: dict[Sounds, list[list[Match]]] = {sounds: [] for sounds in pronunciations}
        for unit in self.units:
            wanted, check = self.holding(found, unit), keep[unit] if keep else None
            # A graph's matches at one place are its competing paths, and add up; other sources repeat them.
            lists: dict[tuple[Sounds, str, bool, bool], list[Match]] = defaultdict(list)
            for passage, keys in self._visits(wanted, unit):
                derived = self._derived and self.pieces.numbered(passage.piece).derived
                linked = passage.graph is not None
                pairs = self._in_graph(passage, keys, via) if linked else self._on_path(passage, keys, via, check)
                for sounds, match in pairs:
                    lists[sounds, passage.transcript, derived, linked].append(match)
            for (sounds, *_, linked), matches in lists.items():
                found[sounds].append(distinct(matches, add=True) if linked else matches)
            for sounds, ids in wanted.items() if self._context.explain else ():
                self._context.note(f"{shown(sounds)}: narrowed by trigrams to {len(ids)} passages of {unit}s")
        return {sounds: lists[0] if len(lists) == 1 else best_of(lists) for sounds, lists in found.items()}

    def _on_path(
        self, passage: Passage, keys: list[Sounds], via: str, check: Check | None
    ) -> Iterator[tuple[Sounds, Match]]:
        string = PhoneString(passage)
        if longest := max(map(len, filter(string.cuts_short, keys)), default=0):
            string = PhoneString(*self._context.widened([passage], longest, graphs=False))
        for sounds in keys:
            for at in string.offsets(sounds):
                if check is None or check(string, at, sounds):
                    yield sounds, Match(string.passage, *string.measure(at, len(sounds)), via)

    def _in_graph(self, passage: Passage, keys: list[Sounds], via: str) -> Iterator[tuple[Sounds, Match]]:
        [wide] = self._context.widened([passage], max(map(len, keys)), graphs=True)
        graph = PhoneGraph(wide)
        for sounds in keys:
            for (start, end), posterior in graph.spans(sounds).items():
                yield sounds, Match(wide, start, end, min(posterior, 1.0), via)

    def _visits(self, wanted: Mapping[Sounds, Iterable[int]], unit: Unit) -> Iterator[tuple[Passage, list[Sounds]]]:
        """Yield each passage of the sources that any pronunciation wants, once, with those that want it."""
        keys: dict[int, list[Sounds]] = defaultdict(list)
        for sounds, ids in wanted.items():
            for number in ids:
                keys[number].append(sounds)
        order, graphs = sorted(keys), self._lattices and unit == "phone"
        for low in range(0, len(order), _PASSAGES_AT_ONCE):
            passages = list(self._context.passages(order[low : low + _PASSAGES_AT_ONCE], graphs=graphs))
            if self._mixed and (unit == "phone" or self._derived):
                self.pieces.meet(passage.recording for passage in passages)
                passages = [passage for passage in passages if self.is_source(self.pieces.numbered(passage.piece))]
            yield from ((passage, keys[passage.id]) for passage in passages)
