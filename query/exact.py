"""Exact matches: narrow to the passages that hold a phrase, fetch them, and join.

With a limit, a common phrase is looked for in the surest passages first. A match scores no more than its least likely
unit, so once enough matches reach a level of `LEVELS`, no passage below that level can hold a better one.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from saidwhen.core.errors import NotLoadedError, QueryError
from saidwhen.core.passage import CONTINUES, ESTIMATE_SLACK, ESTIMATED, MAX_GAP, WHOLE_UNITS, Passage
from saidwhen.query.context import Context
from saidwhen.query.lattice_match import graph_matches, rows_of
from saidwhen.query.phrase import Match, Phrase, Reading, typed_sounds
from saidwhen.store.index_terms import LEVELS
from saidwhen.store.protocol import BooleanQuery

#: With a limit, no more passages than this are fetched just to improve on matches that already fill it.
MOST_PASSAGES = 2000

_PHRASES_AT_ONCE = 250
_UNITS_AT_ONCE = 100
_PREFETCHED = 3000


def on_best_path(context: Context, phrases: Sequence[Phrase], limit: int | None) -> Iterator[list[Match]]:
    """Yield each phrase's matches on the best path, scored by the product of its words' confidences."""
    return _Search(context, limit, graphs=False).find(phrases)


def on_any_path(context: Context, phrases: Sequence[Phrase], limit: int | None) -> Iterator[list[Match]]:
    """Yield each phrase's matches on any path, scored by their posterior."""
    return _Search(context, limit, graphs=True).find(phrases)


def require_words(context: Context, phrases: Sequence[Phrase]) -> None:
    """Refuse a search that only a method which matches sounds could answer."""
    if not context.has("word"):
        raise NotLoadedError("this index holds only phones: load words too, or search with --method auto or phones")
    for phrase in phrases:
        if phrase.readings and not _bundles(phrase):
            raise QueryError(
                f"{phrase.text!r} holds a pronunciation: search for it with --method auto, sound or phones"
            )


def path_matches(passage: Passage, reading: Reading) -> list[Match]:
    """Return the matches of some units on the best path that start in what a passage owns.

    A token that became several units, as "Q3" does, has its confidence counted once.
    """
    path, size, wanted = passage.path, len(reading), list(reading)
    matches = []
    for low in rows_of(path.unit, reading[0]):
        high = low + size
        if path.unit[low:high] != wanted or not passage.begin <= path.start[low] < passage.until:
            continue
        start, end, flags = path.start[low:high].tolist(), path.end[low:high].tolist(), path.flags[low:high].tolist()
        score, *others = path.confidence[low:high].tolist()
        for at, confidence in enumerate(others):
            if start[at + 1] - end[at] > MAX_GAP + ESTIMATE_SLACK * (flags[at] & ESTIMATED):
                break
            score *= 1.0 if flags[at + 1] & CONTINUES else confidence
        else:
            matches.append(Match(passage, start[0], end[-1], score, "exact", (), path.speaker[low], (low, high)))
    return matches


@dataclass(frozen=True)
class _Search:
    context: Context
    limit: int | None
    graphs: bool

    def find(self, phrases: Sequence[Phrase]) -> Iterator[list[Match]]:
        for low in range(0, len(phrases), _PHRASES_AT_ONCE):
            plans = [_bundles(phrase) for phrase in phrases[low : low + _PHRASES_AT_ONCE]]
            requests = [self._request(bundle) for bundle in chain.from_iterable(plans)]
            narrowed = self.context.snapshot.retrieve(requests) if requests else []
            if len(requests) > 1:
                list(self.context.passages(sorted(set(chain(*narrowed)))[:_PREFETCHED], graphs=self.graphs))
            answers = zip(requests, narrowed)
            for plan in plans:
                yield _merged([pair for bundle in plan for pair in self._gather(bundle, *next(answers))])

    def _request(self, bundle: list[Reading]) -> BooleanQuery:
        scope, page = self.context.scope(), None if self.limit is None else max(self.limit + self.limit // 2, 16)
        if len(bundle[0]) == 1:
            return BooleanQuery(scope, units=(tuple(reading[0] for reading in bundle),), limit=page)
        head = bundle[0][:WHOLE_UNITS]
        units = tuple((unit,) for unit in dict.fromkeys(head))
        return BooleanQuery(scope, units=units, phrase=head, or_graph=self.graphs, limit=page)

    def _gather(self, bundle: list[Reading], request: BooleanQuery, ids: list[int]) -> list[tuple[Reading, Match]]:
        found, seen = self._join(bundle, ids), set(ids)
        if len(ids) == request.limit:
            self._surest_first(bundle, replace(request, after=ids[-1]), found, seen)
        how = "by links, or by time where there is one path" if self.graphs else "by time on the best path"
        what = " | ".join(" ".join(reading) for reading in bundle)
        self.context.note(f"'{what}': narrowed to {len(seen)} passages, joined {how}: {len(found)} matches")
        return found

    def _surest_first(
        self, bundle: list[Reading], rest: BooleanQuery, found: list[tuple[Reading, Match]], seen: set[int]
    ) -> None:
        """Add to `found` from the passages that `rest` asks for, until it is sure to hold the best."""
        assert self.limit is not None and rest.limit is not None
        for level in reversed(range(len(LEVELS))):
            request, page, more = replace(rest, level=level), rest.limit, True
            while True:
                # Nothing beats a score of 1, and ties go to the earlier passage: that level need not be read out.
                filled = sum(match.score >= LEVELS[level] for _, match in found) >= self.limit
                if filled and (not more or LEVELS[level] == 1):
                    return
                if not more:
                    break
                if len(seen) >= MOST_PASSAGES and len(found) >= self.limit:
                    self.context.note(f"stopped after {len(seen)} passages; without a limit all are read")
                    return
                [ids] = self.context.snapshot.retrieve([replace(request, limit=page)])
                found += self._join(bundle, [number for number in ids if number not in seen])
                seen.update(ids)
                if more := len(ids) == page:
                    request, page = replace(request, after=ids[-1]), page * 2

    def _join(self, bundle: list[Reading], ids: list[int]) -> list[tuple[Reading, Match]]:
        passages = list(self.context.passages(ids, graphs=self.graphs))
        speakers = self.context.scope().speakers
        return [
            (reading, match)
            for passage in self.context.widened(passages, len(bundle[0]), graphs=self.graphs)
            for reading in bundle
            for match in _matches(passage, reading)
            if speakers is None or match.spoken_by() in speakers
        ]


def _matches(passage: Passage, reading: Reading) -> list[Match]:
    """Return a passage's matches; one in a graph counts as exact if the best path says it there too."""
    on_path = path_matches(passage, reading)
    if passage.graph is None:
        return on_path
    matches = graph_matches(passage, reading)
    for plain in on_path:
        around = [match for match in matches if match.start <= plain.start and plain.end <= match.end]
        if around:
            match = max(around, key=lambda match: match.score)
            match.via, match.speaker, match.rows = plain.via, plain.speaker, plain.rows
    return matches


def _bundles(phrase: Phrase) -> list[list[Reading]]:
    """Return a phrase's readings in words, in bundles that take one request each."""
    readings = [reading for reading in phrase.readings if all(typed_sounds(item) is None for item in reading)]
    single: list[Reading] = [reading for reading in readings if len(reading) == 1]
    bundles = [single[low : low + _UNITS_AT_ONCE] for low in range(0, len(single), _UNITS_AT_ONCE)]
    return bundles + [[reading] for reading in readings if len(reading) > 1]


def _merged(found: list[tuple[Reading, Match]]) -> list[Match]:
    """Return one match for each place. Readings of one length exclude each other, so their scores add up."""
    if len({reading for reading, _ in found}) < 2:
        return [match for _, match in found]
    kept: dict[int, list[tuple[Reading, Match]]] = {}
    for reading, match in sorted(found, key=lambda pair: (-len(pair[0]), pair[1].order())):
        neighbours = kept.setdefault(match.passage.id, [])
        for other, better in neighbours:
            overlap = min(match.end, better.end) - max(match.start, better.start)
            if other != reading and 2 * overlap > min(match.end - match.start, better.end - better.start):
                rivals = len(other) == len(reading) and match.passage.graph is not None
                better.score = min(better.score + match.score, 1.0) if rivals else max(better.score, match.score)
                break
        else:
            neighbours.append((reading, match))
    return [match for neighbours in kept.values() for _, match in neighbours]
