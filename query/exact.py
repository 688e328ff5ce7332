"""Exact matches: narrow to the passages that hold a phrase, fetch them, and join.

With a limit, a common phrase is looked for in the surest passages first. A match scores no more than its least likely
unit, so once enough matches reach a level of `LEVELS`, no passage below that level can hold a better one.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.catalog import Piece
from saidwhen.core.errors import NotLoadedError, QueryError
from saidwhen.core.passage import CONTINUES, ESTIMATE_SLACK, ESTIMATED, MAX_GAP, WHOLE_UNITS, Passage
from saidwhen.core.records import record
from saidwhen.query.context import Context
from saidwhen.query.focus import Focus
from saidwhen.query.lattice_match import graph_matches, rows_of
from saidwhen.query.phrase import Match, Phrase, Reading, typed_sounds
from saidwhen.query.places import same_place
from saidwhen.store.index_terms import LEVELS
from saidwhen.store.protocol import BooleanQuery, OccurrenceQuery

#: With a limit, no more passages than this are fetched just to improve on matches that already fill it.
MOST_PASSAGES = 2000

_PHRASES_AT_ONCE = 250
_UNITS_AT_ONCE = 100
_PASSAGES_AT_ONCE = 500
_PREFETCHED = 3000
_LEAST_PAGE = 16
_PASSAGES_BEFORE_STOPPING = 60

#: Matches, each with the reading that it matches.
_Found = list[tuple[Reading, Match]]


def on_best_path(
    context: Context, phrases: Sequence[Phrase], limit: int | None, *, pooled: int = 0
) -> Iterator[list[Match]]:
    """Yield each phrase's matches on the best path, scored by the product of its words' confidences."""
    return _with_pool(_Search(context, limit, graphs=False), phrases, pooled)


def on_any_path(
    context: Context, phrases: Sequence[Phrase], limit: int | None, *, pooled: int = 0
) -> Iterator[list[Match]]:
    """Yield each phrase's matches on any path, scored by their posterior.

    With `pooled`, each list is sorted best first, and begins with the best so many that the user's filter allows,
    whatever the limit and the focus are. A method whose scores depend on other matches can then use just those.
    """
    readings = [reading for phrase in phrases for reading in phrase.readings]
    lone_word = not pooled and list(map(len, readings)) == [1]
    return _with_pool(_Search(context, limit, graphs=True, postings=lone_word), phrases, pooled)


def passages_holding(context: Context, phrases: Sequence[Phrase], most: int) -> list[int]:
    """Return how many passages an exact search for each phrase would read, counting no further than about `most`."""
    search = _Search(context, None, graphs=True)
    plans = [[replace(search.request(bundle), limit=most) for bundle in _bundles(phrase)] for phrase in phrases]
    answers = iter(context.snapshot.retrieve(requests) if (requests := list(chain(*plans))) else ())
    return [len(set(chain(*islice(answers, len(plan))))) for plan in plans]


def expected_count(context: Context, reading: Reading) -> float:
    """Return the summed posteriors of some words on any path, in all that the filter allows, keeping no match."""
    search, bundle = _Search(context.unfocused(), None, graphs=True), _Bundle([reading], MAX_GAP)
    [ids] = context.snapshot.retrieve([search.request(bundle)])
    parts = (ids[low : low + _PASSAGES_AT_ONCE] for low in range(0, len(ids), _PASSAGES_AT_ONCE))
    return summed_scores(match for part in parts for _, match in search.join(bundle, part))


def summed_scores(matches: Iterable[Match]) -> float:
    """Return the sum of some matches' scores. Of a recording's transcripts, only that with the greatest sum counts."""
    sums: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for match in matches:
        sums[match.passage.recording][match.passage.transcript] += match.score
    return sum(max(transcripts.values()) for transcripts in sums.values())


def retrieve_in_focus(context: Context, requests: Sequence[BooleanQuery]) -> list[list[int]]:
    """Return the passages in focus that answer some requests. Those of a request with no limit count as read."""
    focus, budget = context.focus, context.budget
    asked = list(requests)
    if budget is not None and focus is None:  # one passage too many is enough to know that there are too many
        asked = [replace(each, limit=each.limit or budget.passages_left() + 1) for each in requests]
    answers = context.snapshot.retrieve(asked) if asked else []
    if focus is not None and focus.passages is not None:
        answers = [[number for number in ids if number in focus.passages] for ids in answers]
    context.spend(len({number for each, ids in zip(requests, answers) if each.limit is None for number in ids}))
    return answers


def require_words(context: Context, phrases: Sequence[Phrase]) -> None:
    """Refuse a search that only a method which matches sounds could answer."""
    if not context.has("word"):
        raise NotLoadedError("this index holds only phones: load words too, or search with --method auto or phones")
    for phrase in phrases:
        if phrase.readings and not _bundles(phrase):
            raise QueryError(
                f"{phrase.text!r} holds a pronunciation: search for it with --method auto, sound or phones"
            )


def path_matches(passage: Passage, reading: Reading, longest_pause: Milliseconds = MAX_GAP) -> list[Match]:
    """Return the matches of some units on the best path that start in what a passage owns.

    A token that became several units, as "Q3" does, has its confidence counted once.
    """
    path, size, wanted = passage.path, len(reading), list(reading)
    units = path.unit
    rows = [low for low in rows_of(units, reading[0]) if units[low : low + size] == wanted]
    if not rows:
        return []
    start, end, flags, confidence = path.start.item, path.end.item, path.flags.item, path.confidence.item
    matches = []
    for low in rows:
        if not passage.begin <= start(low) < passage.until:
            continue
        high, score = low + size, confidence(low)
        for at in range(low + 1, high):
            if start(at) - end(at - 1) > longest_pause + ESTIMATE_SLACK * (flags(at - 1) & ESTIMATED):
                break
            score *= 1.0 if flags(at) & CONTINUES else confidence(at)
        else:
            speaker = path.speaker[low]
            matches.append(Match(passage, start(low), end(high - 1), score, "exact", (), speaker, (low, high)))
    return matches


class _Bundle(NamedTuple):
    """Readings of one phrase that one request narrows to: some single words, or one reading of several words."""

    readings: list[Reading]
    longest_pause: Milliseconds


def _with_pool(search: _Search, phrases: Sequence[Phrase], pooled: int) -> Iterator[list[Match]]:
    context = search.context
    if not pooled:
        return search.find(phrases)
    if context.focus is not None:
        return (_after_pool(search, phrase, matches, pooled) for phrase, matches in zip(phrases, search.find(phrases)))
    deep = replace(search, limit=None if search.limit is None else max(search.limit, pooled))
    if deep.limit is not None:  # A method with a pool makes requests of its own before it takes these matches.
        bundles = chain.from_iterable(map(_bundles, phrases[:_PHRASES_AT_ONCE]))
        context.snapshot.expect(list(map(deep.request, bundles)))
    return (sorted(matches, key=Match.order) for matches in deep.find(phrases))


def _after_pool(search: _Search, phrase: Phrase, matches: list[Match], size: int) -> list[Match]:
    pool = search.context.cached(("pool", phrase, size, search.graphs), partial(_pool, search, phrase, size))
    taken = {match.order()[1:] for match in pool}
    return pool + sorted((match for match in matches if match.order()[1:] not in taken), key=Match.order)


def _pool(search: _Search, phrase: Phrase, size: int) -> list[Match]:
    whole = _Search(search.context.unfocused(), size, search.graphs, stops_early=len(phrase.readings) == 1)
    [matches] = whole.find([phrase])
    return sorted(matches, key=Match.order)[:size]


@record(frozen=True)
class _Search:
    """With `postings`, a single word may be read from the word index, and its matches' passages then lack graphs.

    With `stops_early`, not even the first page of passages is read out once the limit is filled with scores of 1.
    """

    context: Context
    limit: int | None
    graphs: bool
    postings: bool = False
    stops_early: bool = False

    def find(self, phrases: Sequence[Phrase]) -> Iterator[list[Match]]:
        for low in range(0, len(phrases), _PHRASES_AT_ONCE):
            plans = [_bundles(phrase) for phrase in phrases[low : low + _PHRASES_AT_ONCE]]
            if (focus := self.context.focus) and focus.each:
                for plan in plans:
                    yield _merged([pair for bundle in plan for pair in self._best_of_each(bundle, focus, focus.each)])
                continue
            requests = [self.request(bundle) for bundle in chain.from_iterable(plans)]
            answers = zip(requests, self._narrowed(requests))
            for plan in plans:
                yield _merged([pair for bundle in plan for pair in self._gather(bundle, *next(answers))])

    def request(self, bundle: _Bundle) -> BooleanQuery:
        """Return the request for the passages that may hold a bundle, or for the first of them if there is a limit."""
        scope, readings = self.context.focused_scope(), bundle.readings
        page = None if self.limit is None or self.context.focus else max(self.limit + self.limit // 2, _LEAST_PAGE)
        if len(readings[0]) == 1:
            return BooleanQuery(scope, units=(tuple(reading[0] for reading in readings),), limit=page)
        head = readings[0][:WHOLE_UNITS]
        units = tuple((unit,) for unit in dict.fromkeys(head))
        return BooleanQuery(scope, units=units, phrase=head, or_graph=self.graphs, limit=page)

    def _narrowed(self, requests: list[BooleanQuery]) -> list[list[int]]:
        narrowed = retrieve_in_focus(self.context, requests)
        if len(requests) > 1:
            list(self.context.passages(sorted(set(chain(*narrowed)))[:_PREFETCHED], graphs=self.graphs))
        return narrowed

    def _gather(self, bundle: _Bundle, request: BooleanQuery, ids: list[int]) -> _Found:
        found, seen = _Found(), set[int]()
        step = _PASSAGES_BEFORE_STOPPING if self.stops_early else len(ids) + 1
        for low in range(0, len(ids), step):
            if low and self.limit and sum(match.score >= 1 for _, match in found) >= self.limit:
                break
            found += self.join(bundle, ids[low : low + step])
            seen.update(ids[low : low + step])
        if len(seen) == request.limit:
            self._surest_first(bundle, replace(request, after=ids[-1]), found, seen)
        self._note(bundle, len(seen), len(found))
        return found

    def _note(self, bundle: _Bundle, passages: int, matches: int) -> None:
        how = "by links, or by time where there is one path" if self.graphs else "by time on the best path"
        what = " | ".join(" ".join(reading) for reading in bundle.readings)
        self.context.note(f"'{what}': narrowed to {passages} passages, joined {how}: {matches} matches")

    def _surest_first(self, bundle: _Bundle, rest: BooleanQuery, found: _Found, seen: set[int]) -> None:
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
                found += self.join(bundle, [number for number in ids if number not in seen])
                seen.update(ids)
                if more := len(ids) == page:
                    request, page = replace(request, after=ids[-1]), page * 2

    def _best_of_each(self, bundle: _Bundle, focus: Focus, count: int) -> _Found:
        """Return the best so many matches in each transcript in focus, reading its surest passages first."""
        pieces = sorted((piece for piece in focus.pieces if piece.unit == "word"), key=lambda piece: piece.id)
        found: dict[tuple[str, str], _Found] = {_transcript_of(piece): [] for piece in pieces}
        request, seen = self.request(bundle), set[int]()

        def filled(transcript: tuple[str, str], level: int) -> bool:
            return sum(match.score >= LEVELS[level] for _, match in found[transcript]) >= count

        for level in reversed(range(len(LEVELS))):
            scope = replace(request.scope, pieces=frozenset(piece.id for piece in pieces))
            [ids] = self.context.snapshot.retrieve([replace(request, scope=scope, level=level)]) if pieces else [[]]
            unread = _by_transcript(pieces, [number for number in ids if number not in seen])
            # As in `_surest_first`, only the top level can be left before it is read out.
            page = count // 2 + 1 if LEVELS[level] == 1 else len(ids)
            while unread:
                now = [number for numbers in unread.values() for number in numbers[:page]]
                self.context.spend(len(now))
                seen.update(now)
                for pair in self.join(bundle, now):
                    found[_transcript_of(pair[1].passage)].append(pair)
                unread = {key: rest[page:] for key, rest in unread.items() if rest[page:] and not filled(key, level)}
                page *= 2
            full = {transcript for transcript in found if filled(transcript, level)}
            pieces = [piece for piece in pieces if _transcript_of(piece) not in full]
        best = [pair for some in found.values() for pair in sorted(some, key=lambda pair: pair[1].order())[:count]]
        self._note(bundle, len(seen), len(best))
        return best

    def join(self, bundle: _Bundle, ids: list[int]) -> _Found:
        """Return the matches that some passages own."""
        speakers, found = self.context.scope().speakers, _Found()
        for low in range(0, len(ids), _PASSAGES_AT_ONCE):
            some = ids[low : low + _PASSAGES_AT_ONCE]
            posted = self.context.snapshot.quicker_as_postings(some) if self.postings else []
            pairs = self._unpacked(bundle, sorted(set(some).difference(posted))) + self._posted(bundle, posted)
            found += [pair for pair in pairs if speakers is None or pair[1].spoken_by() in speakers]
        return found

    def _unpacked(self, bundle: _Bundle, ids: list[int]) -> _Found:
        passages = list(self.context.passages(ids, graphs=self.graphs))
        return [
            (reading, match)
            for passage in self.context.widened(passages, len(bundle.readings[0]), graphs=self.graphs)
            for reading in bundle.readings
            for match in _matches(passage, reading, bundle.longest_pause)
        ]

    def _posted(self, bundle: _Bundle, ids: list[int]) -> _Found:
        """Return the matches of a single word in some lattices, from its postings and their best paths."""
        if not ids:
            return []
        [reading] = bundle.readings
        [postings] = self.context.snapshot.occurrences([OccurrenceQuery("word", reading, tuple(ids))])
        passages = dict(zip(ids, self.context.passages(ids, graphs=False)))
        in_graphs: dict[int, list[Match]] = {number: [] for number in ids}
        columns = postings.passage, postings.start, postings.end, postings.posterior
        for number, start, end, posterior in zip(*(column.tolist() for column in columns)):
            in_graphs[number].append(Match(passages[number], start, end, posterior, "lattice"))
        return [
            (reading, match)
            for number, matches in in_graphs.items()
            for match in _beside_path(matches, path_matches(passages[number], reading), bundle.longest_pause)
        ]


def _transcript_of(part: Piece | Passage) -> tuple[str, str]:
    return part.recording, part.transcript


def _by_transcript(pieces: list[Piece], ids: list[int]) -> dict[tuple[str, str], list[int]]:
    """Return rising ids of passages by their transcript, given their pieces in order."""
    grouped: dict[tuple[str, str], list[int]] = {}
    for piece in pieces:
        if own := ids[bisect_left(ids, piece.id) : bisect_left(ids, piece.id + piece.passages)]:
            grouped.setdefault(_transcript_of(piece), []).extend(own)
    return grouped


def _matches(passage: Passage, reading: Reading, longest_pause: Milliseconds) -> list[Match]:
    on_path = path_matches(passage, reading, longest_pause)
    return on_path if passage.graph is None else _beside_path(graph_matches(passage, reading), on_path, longest_pause)


def _beside_path(matches: list[Match], on_path: list[Match], longest_pause: Milliseconds) -> list[Match]:
    """Return the matches in a graph, of which one counts as exact if the best path says it there too."""
    across_pauses = []
    for exact in on_path:
        around = [match for match in matches if match.start <= exact.start and exact.end <= match.end]
        if around:
            match = max(around, key=lambda match: match.score)
            match.via, match.speaker, match.rows = exact.via, exact.speaker, exact.rows
        elif longest_pause > MAX_GAP:  # the graph is not followed across a long pause
            across_pauses.append(exact)
    return matches + across_pauses


def _bundles(phrase: Phrase) -> list[_Bundle]:
    """Return a phrase's readings in words, in bundles that take one request each."""
    readings = [reading for reading in phrase.readings if all(typed_sounds(item) is None for item in reading)]
    single: list[Reading] = [reading for reading in readings if len(reading) == 1]
    bundles = [single[low : low + _UNITS_AT_ONCE] for low in range(0, len(single), _UNITS_AT_ONCE)]
    bundles += [[reading] for reading in readings if len(reading) > 1]
    return [_Bundle(some, phrase.longest_pause) for some in bundles]


def _merged(found: _Found) -> list[Match]:
    """Return one match for each place. Readings of one length exclude each other, so their scores add up."""
    if len({reading for reading, _ in found}) < 2:
        return [match for _, match in found]
    kept: dict[int, _Found] = {}
    for reading, match in sorted(found, key=lambda pair: (-len(pair[0]), pair[1].order())):
        neighbours = kept.setdefault(match.passage.id, [])
        for other, better in neighbours:
            if other != reading and same_place(match, better):
                rivals = len(other) == len(reading) and match.passage.graph is not None
                better.score = min(better.score + match.score, 1.0) if rivals else max(better.score, match.score)
                break
        else:
            neighbours.append((reading, match))
    return [match for neighbours in kept.values() for _, match in neighbours]
