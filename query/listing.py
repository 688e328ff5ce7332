"""A query's hits in the order and the part that were asked for, with the total of the whole answer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import field, replace
from itertools import islice

from saidwhen.core.errors import OptionError, QueryError
from saidwhen.core.records import record
from saidwhen.core.results import Hit, HitTotal, Precision
from saidwhen.query.advice import said_apart, said_apart_notice, unfound_notice
from saidwhen.query.context import Context
from saidwhen.query.descriptions import batches, describe, value_in
from saidwhen.query.filters import metadata_keys
from saidwhen.query.grammar.expressions import MOST_KEPT, accepted, each_match, hit_of, matches, takes_steps
from saidwhen.query.grammar.syntax import Either, Expression
from saidwhen.query.hits import spelling_of
from saidwhen.query.methods import Method
from saidwhen.query.phrase import Match
from saidwhen.query.sorting import ExternalSorter, SortKey, natural_key

#: For a total, so many matches are asked for first. The default method looks at as many whatever the limit.
FIRST_COUNT = 200
#: What hits can be sorted by, apart from metadata. A hit's own field comes before metadata of the same name.
HIT_KEYS = ("score", "time", "recording", "channel", "speaker", "heard", "via", "transcript", "title")

Keyed = tuple[SortKey, Hit]


@record(frozen=True)
class Selection:
    """Which hits of a query are wanted, and in which order. The three sets hold spellings."""

    limit: int | None = None
    offset: int = 0
    sort: str = "score"
    reverse: bool = False
    min_score: float = 0.0
    heard: frozenset[str] | None = None
    include: frozenset[str] = frozenset()
    exclude: frozenset[str] = frozenset()
    total: bool = False

    @property
    def end(self) -> int | None:
        """The number of hits up to the last that is wanted."""
        return None if self.limit is None else self.offset + self.limit

    @property
    def by_spelling(self) -> bool:
        """Whether what was heard bears on a hit."""
        return self.heard is not None or bool(self.include or self.exclude)


@record()
class Listing:
    """The selected hits of one or more queries, which may be more than fit in memory. Close it to free its file.

    `keys` are the keys of the hits' metadata. `apart` is the query that a notice suggests, where the words of a
    phrase are only said apart.
    """

    total: HitTotal = field(default_factory=HitTotal)
    notices: list[str] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)
    apart: str | None = None
    sorter: ExternalSorter[Hit] = field(default_factory=ExternalSorter, repr=False)

    def __iter__(self) -> Iterator[Hit]:
        return (hit for _, hit in self.sorter)

    def close(self) -> None:
        """Delete the temporary file of a large answer."""
        self.sorter.close()

    def __enter__(self) -> Listing:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def listing(
    context: Context, method: Method, queries: Sequence[tuple[str, Expression]], selection: Selection
) -> Listing:
    """Return the hits of some queries, each limited by itself. Sorted by score, a query's hits stay together."""
    result = Listing(sorter=ExternalSorter(reverse=selection.reverse))
    tally, keys, unfound = _Tally(), dict[str, None](), list[str]()
    try:
        for number, (text, expression) in enumerate(queries):
            before = tally.accepted
            group = (-number if selection.reverse else number) if selection.sort == "score" else 0
            try:
                for key, hit in _Lister(context, method, text, expression, selection, tally).selected():
                    result.sorter.add((group, *key), hit)
                    if not hit.meta.keys() <= keys.keys():
                        keys.update(dict.fromkeys(hit.meta))
            except QueryError as error:
                raise (error if len(queries) == 1 else QueryError(f"in the query {text!r}: {error}")) from None
            if tally.accepted == before:
                unfound.append(text)
        if len(queries) > 1:
            result.notices += unfound_notice(unfound, len(queries))
        elif unfound and not selection.by_spelling and selection.min_score <= method.threshold:
            result.apart = said_apart(context, queries[0][1])
            result.notices += [said_apart_notice(result.apart)] if result.apart else []
    except BaseException:
        result.close()
        raise
    result.total = HitTotal(tally.accepted, len(tally.recordings), tally.precision, tally.more)
    result.notices, result.keys = [*dict.fromkeys(context.notices), *result.notices], list(keys)
    return result


@record()
class _Tally:
    """The total so far."""

    accepted: int = 0
    recordings: set[str] = field(default_factory=set)
    precision: Precision = "exact"
    more: bool = False


@record()
class _Lister:
    """Selects the hits of one query, and adds to a total."""

    context: Context
    method: Method
    text: str
    expression: Expression
    selection: Selection
    tally: _Tally

    def selected(self) -> Iterator[Keyed]:
        """Yield the wanted hits with their sort keys, in any order."""
        selection = self.selection
        best_first = selection.sort == "score" and not selection.reverse and not selection.by_spelling
        if best_first and selection.end is not None and selection.end <= MOST_KEPT:
            return self._keyed(self._best(selection.end)[selection.offset :], counting=False)
        everything = self._keyed(each_match(self.context, self.method, self.expression), counting=True)
        return self._page(everything) if selection.end is not None or selection.offset else everything

    def _page(self, everything: Iterable[Keyed]) -> Iterator[Keyed]:
        end, seen = self.selection.end, 0
        sorter = ExternalSorter[Hit](reverse=self.selection.reverse, most=end)
        try:
            for key, hit in everything:
                sorter.add(key, hit)
                seen += 1
            self.tally.more |= end is not None and seen > end
            yield from islice(sorter, self.selection.offset, None)
        finally:
            sorter.close()

    def _best(self, end: int) -> list[Match]:
        """Return the best so many matches, and count as many more as is quick if a total is wanted."""
        asked = max(end + 1, FIRST_COUNT) if self.selection.total else end + 1
        if is_slow := self.selection.total and takes_steps(self.context, self.method, self.expression):
            asked = end + 1
        found, whole = self._first(asked)
        best, estimate = found[:end], None
        self.tally.more |= len(found) > end
        if not whole and self.selection.total:
            estimate = self._estimate()
            if not is_slow and asked < MOST_KEPT and (estimate or 0) <= MOST_KEPT:
                found, whole = self._first(MOST_KEPT)
        recordings = [match.passage.recording for match in found if accepted(self.method, match)]
        self.tally.recordings.update(recordings)
        if whole or estimate is None or estimate <= len(recordings):
            self.tally.accepted += len(recordings)
            self.tally.precision = self.tally.precision if whole else "at least"
        else:
            self.tally.accepted += int(float(f"{estimate:.2g}"))
            self.tally.precision = "at least" if self.tally.precision == "at least" else "about"
        return best

    def _first(self, number: int) -> tuple[list[Match], bool]:
        """Return the best so many matches that score enough, and whether no accepted one can follow them."""
        found = matches(self.context, self.method, self.expression, number)
        kept = [match for match in found if match.score >= self.selection.min_score]
        choices = self.expression.choices if isinstance(self.expression, Either) else ()
        weighted = any(weight != 1 for _, weight in choices)  # Then accepted matches may follow others.
        return kept, len(kept) < number or not (weighted or accepted(self.method, kept[-1]))

    def _estimate(self) -> float | None:
        """Return how often a single word is expected to have been said, from the sums that the store keeps."""
        from saidwhen.query.counting import stored_counts

        if self.selection.min_score > self.method.threshold:
            return None
        counts = stored_counts(self.context, self.expression)
        return None if counts is None else sum(count.expected for count in counts)

    def _keyed(self, found: Iterable[Match], *, counting: bool) -> Iterator[Keyed]:
        for batch in batches(self._hits(found)):
            describe(self.context.snapshot, [hit for _, hit in batch], self.text)
            for order, hit in batch:
                if counting and hit.accepted:
                    self.tally.accepted += 1
                    self.tally.recordings.add(hit.recording)
                yield self._key(hit, order), hit

    def _hits(self, found: Iterable[Match]) -> Iterator[Keyed]:
        selection = self.selection
        for match in found:
            if match.score < selection.min_score:
                continue
            hit = hit_of(self.method, match)
            if selection.by_spelling:
                spelling = spelling_of(hit.heard)
                if spelling in selection.exclude or (selection.heard is not None and spelling not in selection.heard):
                    continue
                if spelling in selection.include and not hit.accepted:
                    hit = replace(hit, accepted=True)
            yield match.order(), hit

    def _key(self, hit: Hit, order: SortKey) -> SortKey:
        """Return where a hit goes. Accepted hits come first, and those with no value last, also in reverse."""
        sort, reverse = self.selection.sort, self.selection.reverse
        later = hit.accepted == reverse
        if sort == "score":
            return (later, *order) if reverse or self.selection.include else order
        if sort == "time":
            value = value_in(hit.meta, "date")
        else:
            value = getattr(hit, sort) if sort in HIT_KEYS else value_in(hit.meta, sort)
        place = natural_key(hit.recording), hit.recording, hit.start, hit.channel
        return later, bool(value) == reverse, natural_key(value or ""), *place, *order


def require_sort_key(context: Context, sort: str) -> None:
    """Refuse a key to sort by that no hit can have."""
    if sort not in HIT_KEYS and sort not in map(str.casefold, known := metadata_keys(context.snapshot)):
        choices = ", ".join(dict.fromkeys([*HIT_KEYS, *known]))
        raise OptionError(f"hits cannot be sorted by {sort!r}: choose one of {choices}")
