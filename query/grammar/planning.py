"""The plan of a query, which keeps its memory bounded however common its words are.

Rare phrases are found once, in the whole collection. They tell which recordings can answer the query. Common phrases
are then found in a few of those recordings at a time, and only as far as the operators need them: near the hits of the
other side of a NEAR, or the best few in each recording. Every operator works within a recording, so the answers of
these steps together are the answer of the query.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import NamedTuple

from saidwhen.core.errors import QueryError
from saidwhen.core.results import VERDICTS
from saidwhen.query.cancellation import check_cancelled
from saidwhen.query.context import Context
from saidwhen.query.exact import passages_holding
from saidwhen.query.finding import find
from saidwhen.query.focus import Budget, Focus, OverBudgetError
from saidwhen.query.grammar import operators
from saidwhen.query.grammar.expansion import phrase_of
from saidwhen.query.grammar.needs import Ceilings, Lists, Need, ceilings, needs_of
from saidwhen.query.grammar.recordings import Recording, RecordingQueue, candidates
from saidwhen.query.grammar.syntax import Expression, Near, Words, nodes_in, phrases_in
from saidwhen.query.methods import Method
from saidwhen.query.phrase import Match, Phrase, typed_sounds
from saidwhen.query.subwords.nearby import passages_during

#: Beyond the best matches that are needed in a recording, so many more are found, as `auto` scores them in another
#: order than their posteriors give; and so many if the user may have marked some as wrong.
_SPARE_MATCHES, _SPARE_BESIDE_VERDICTS = 1, 20
#: A recording is never split, so a step for a single one may read so many times the usual budget.
_STEPS_A_RECORDING = 10
#: A step is sized to use this share of its budget, and to be at most so many times as large as the one before.
_BUDGET_SHARE, _MOST_GROWTH = 0.75, 4
#: An estimate of pairs is rough, so a query is refused unread only if it is this many times over the limit.
_PAIRS_MARGIN = 2


class Step(NamedTuple):
    """The matches of each phrase in some recordings. Where a list was cut short, its last match is in `cuts`."""

    lists: Lists
    cuts: list[Match]


class Plan:
    """Finds the matches of a query's phrases, step by step."""

    def __init__(self, context: Context, method: Method, query: Expression | Phrase) -> None:
        self._context, self._method = context, method
        if isinstance(query, Phrase):
            words = Words(query.text, ())
            self._expression: Expression = words
            self.phrases = {words: query}
        else:
            self._expression = query
            self.phrases = {words: phrase_of(context, words) for words in dict.fromkeys(phrases_in(query))}
        #: The best so many hits are wanted in each recording, or all.
        self.depth: int | None = None
        #: No hit that scores less is wanted. It may be raised between steps.
        self.floor = 0.0
        self._common: list[Words] = []
        self._counts: dict[Words, float] = {}
        self._rare: dict[Words, Mapping[str, list[Match]]] = {}

    def best_matches(self, limit: int) -> Lists:
        """Return the best so many matches of each phrase, or raise `OverBudgetError` if that takes steps."""
        context = self._context
        return self._find(context.focused(None, self._budget_if_needed()), list(self.phrases), limit)

    def common_phrases(self) -> list[Words]:
        """Return the phrases that are left when as many as fit in one step, rarest first, have been taken."""
        budget = self._budget_if_needed()
        if budget is None or not self._context.has("word"):
            return []
        room, common = budget.passages_left(), []
        sizes = passages_holding(self._context, list(self.phrases.values()), room + 1)
        for size, words in sorted(zip(sizes, self.phrases), key=lambda pair: pair[0]):
            if (room := room - size) < 0:
                common.append(words)
        return common

    def is_heavy(self) -> bool:
        """Return whether the steps may have to read a common phrase in every recording, or all its hits in some."""
        common = self.common_phrases()
        rare: Lists = {words: [] for words in self.phrases if words not in common}
        return ceilings(self._expression, rare, 1.0).elsewhere is not None or (bool(common) and self.depth is None)

    def steps(self) -> Iterator[Step]:
        """Yield the matches that the query needs, for some whole recordings at a time."""
        rare = self._find_rare()
        if not self._common:
            yield Step(rare, [])
            return
        self._rare = {words: _by_recording(matches) for words, matches in rare.items()}
        bounds = ceilings(self._expression, rare, self._method.greatest_score)
        counts = _greatest_counts(self._context, [self.phrases[words] for words in self._common])
        self._counts = dict(zip(self._common, counts))
        self._common.sort(key=self._counts.__getitem__)
        self._refuse_too_many_pairs(bounds)
        names = ", ".join(repr(self.phrases[words].text) for words in self._common)
        number = len(bounds.named) if bounds.elsewhere is None else "all"
        self._context.note(f"too common to read at once, so sought in {number} recordings by turns: {names}")
        yield from self._steps_in(bounds)

    def steps_again(self, recordings: Set[str]) -> Iterator[Step]:
        """Yield the steps of some recordings once more, after `steps` has ended and `depth` has been raised."""
        self._context.note(f"looking for up to {self.depth} hits in each of {len(recordings)} recordings")
        greatest = self._method.greatest_score ** len(phrases_in(self._expression))
        yield from self._steps_in(Ceilings(dict.fromkeys(recordings, greatest), None))

    def _steps_in(self, bounds: Ceilings) -> Iterator[Step]:
        waiting, size = RecordingQueue(self._context, bounds), float(Budget(self._context.snapshot.totals).occurrences)
        while some := waiting.first(size, self.floor):
            taken = sum(recording.occurrences for recording in some)
            try:
                step, used = self._step(some)
            except OverBudgetError:
                size = taken / 2
                continue
            yield step
            del step  # it would otherwise stay in memory beside the next
            waiting.remove(len(some))
            size = max(taken, 1) * min(_BUDGET_SHARE / max(used, 1e-9), _MOST_GROWTH)

    def _budget_if_needed(self, *, likely_only: bool = False) -> Budget | None:
        budget = Budget(self._context.snapshot.totals, likely_only=likely_only)
        return None if budget.covers_collection() else budget

    def _find(self, context: Context, wanted: Sequence[Words], limit: int | None) -> Lists:
        check_cancelled()
        sought = [words for words in wanted if self.phrases[words].readings]
        phrases = [self.phrases[words] for words in sought]
        answers = zip(sought, find(context, self._method, phrases, limit) if sought else ())
        best = {words: sorted(matches, key=Match.order)[:limit] for words, matches in answers}
        return {words: best.get(words, []) for words in wanted}

    def _find_rare(self) -> Lists:
        self._common = self.common_phrases()
        rare = [words for words in self.phrases if words not in self._common]
        budget = self._budget_if_needed(likely_only=bool(self._common) and self.depth is not None)
        try:
            return self._find(self._context.focused(None, budget), rare, None)
        except OverBudgetError:  # rare as words, but common as phones or in another spelling
            self._common = list(self.phrases)
            return {}

    def _refuse_too_many_pairs(self, bounds: Ceilings) -> None:
        """Refuse a NEAR of two common words that would find too many pairs, were they spread evenly."""
        seconds = max(self._context.seconds, 1)
        rates: dict[Expression, float] = {
            words: count / seconds
            for words, count in self._counts.items()
            if all(len(reading) == 1 for reading in self.phrases[words].readings)
        }
        for node in nodes_in(self._expression):
            if isinstance(node, Near) and node.left in rates and node.right in rates:
                window = node.gap * (1 if node.ordered else 2)
                pieces = (piece for recording in candidates(self._context, bounds) for piece in recording.pieces)
                lengths = (piece.end - piece.start for piece in pieces if piece.unit == "word" and not piece.secondary)
                square_seconds = sum(length * min(window, length / 2) for length in lengths) / 1e6
                pairs = rates[node.left] * rates[node.right] * square_seconds
                if pairs > _PAIRS_MARGIN * operators.MAX_PAIRS:
                    raise operators.too_many_pairs(node)

    def _step(self, recordings: Sequence[Recording]) -> tuple[Step, float]:
        """Return the matches in some recordings, and the share of a step's budget that they took."""
        totals = self._context.snapshot.totals
        budget = Budget(totals, 1 if len(recordings) > 1 else _STEPS_A_RECORDING)
        lists = {
            words: [match for recording in recordings for match in matches.get(recording.name, ())]
            for words, matches in self._rare.items()
        }
        cuts: list[Match] = []
        while needs := needs_of(self._expression, lists, self.depth, self._method.threshold):
            # A phrase that is only needed near other hits goes first, and of the others the rarest.
            words = min(needs, key=lambda words: (needs[words].stretches is None, self._common.index(words)))
            try:
                lists[words] = self._needed(words, needs[words], recordings, budget, cuts)
            except OverBudgetError:
                if len(recordings) > 1:
                    raise
                raise QueryError(
                    f"{words.text!r} is said too often in the recording {recordings[0].name!r} to hold all its hits: "
                    "use a longer phrase, or --where to search one channel, speaker or utterance"
                ) from None
        return Step({words: lists[words] for words in self.phrases}, cuts), budget.spent / Budget(totals).occurrences

    def _needed(
        self, words: Words, need: Need, recordings: Sequence[Recording], budget: Budget, cuts: list[Match]
    ) -> list[Match]:
        """Return the matches of a common phrase that are needed in some recordings, and add to `cuts`."""
        pieces = tuple(piece for recording in recordings for piece in recording.pieces)
        spare = _SPARE_BESIDE_VERDICTS if VERDICTS in self._context.snapshot.models else _SPARE_MATCHES
        context = self._context.focused(Focus(pieces, each=need.best and need.best + spare), budget)
        if need.stretches == []:
            return []
        if need.stretches and len(need.stretches) < sum(piece.passages for piece in pieces) / 2:
            units = max(map(len, self.phrases[words].readings), default=0)
            near = passages_during(context, pieces, need.stretches, units)
            context = context.focused(Focus(pieces, passages=frozenset(near)), budget)
        found = _by_recording(self._find(context, [words], None)[words])
        kept = [found.get(recording.name, [])[: need.best] for recording in recordings]
        cuts += [matches[-1] for matches in kept if len(matches) == need.best]
        return [match for matches in kept for match in matches]


def each_phrases_matches(context: Context, method: Method, phrases: Sequence[Phrase]) -> Iterator[Iterable[Match]]:
    """Yield all the matches of each phrase of a term list, in any order. A common phrase's come a step at a time."""
    budget = Budget(context.snapshot.totals)
    room = budget.passages_left()
    counts = [0.0] * len(phrases) if budget.covers_collection() else _greatest_counts(context, phrases)
    rare = find(context, method, [phrase for phrase, count in zip(phrases, counts) if count <= room], None)
    for phrase, count in zip(phrases, counts):
        if count <= room:
            yield next(rare)
        else:
            steps = Plan(context, method, phrase).steps()
            yield (match for step in steps for matches in step.lists.values() for match in matches)


def _greatest_counts(context: Context, phrases: Sequence[Phrase]) -> list[float]:
    """Return how often each phrase is said at most: as often as the rarest word of each of its readings."""
    words = {item for phrase in phrases for reading in phrase.readings for item in reading if not typed_sounds(item)}
    counts = context.snapshot.expected(words) if words and context.has("word") else {}
    return [sum(min(counts.get(item, 0) for item in reading) for reading in phrase.readings) for phrase in phrases]


def _by_recording(matches: Sequence[Match]) -> Mapping[str, list[Match]]:
    grouped: dict[str, list[Match]] = defaultdict(list)
    for match in matches:
        grouped[match.passage.recording].append(match)
    return grouped
