"""Searching by sound for many phrases: ask for candidates together, lay them on one batch, and align each phrase."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import field, replace
from functools import cached_property
from itertools import chain

import numpy as np

from saidwhen.core.arrays import Ints
from saidwhen.core.passage import MAX_GAP, Passage
from saidwhen.core.records import record
from saidwhen.core.speech import Unit
from saidwhen.query.context import Context
from saidwhen.query.phonetic.candidates import Candidates, Windows, locate, shortlist
from saidwhen.query.phonetic.edit_distance import Costs
from saidwhen.query.phonetic.passage_batch import MUTE, PassageBatch
from saidwhen.query.phonetic.pronunciations import Pronunciation, query_pronunciations
from saidwhen.query.phonetic.spelling_retrieval import Request, likely_requests, places_of, spelling_requests
from saidwhen.query.phonetic.trigram_retrieval import (
    USUAL_CANDIDATES,
    confusions_of,
    default_candidates,
    trigram_query,
)
from saidwhen.query.phonetic.vocabulary_search import Spelling, VocabularySearcher
from saidwhen.query.phrase import Match, Phrase, typed_sounds
from saidwhen.store.protocol import Query, Scope, TrigramQuery

#: Unless a phrase is strict, a match by sound may hold a silence of this many milliseconds.
_LONGEST_PAUSE_BY_SOUND = 1500
#: Trigram sums tell passages apart less well, and cost more, as a collection grows. So beyond this many hours a search
#: that has the vocabulary takes fewer passages by them, by this power of the size, unless all hits are wanted.
_HOURS_OF_FULL_DEPTH, _DEPTH_POWER = 25, -0.7
#: Beyond this many hours it also asks for fewer trigrams.
_HOURS_OF_ALL_TRIGRAMS = 100

#: No more transcripts than this add passages to a search for all hits.
_MOST_TRANSCRIPTS = 3

#: A passage with no graph owns about 60 words, and one of a lattice several hundred.
_MOST_WORDS_OF_A_PATH = 70

_PHRASES_AT_ONCE = 250
#: A batch is begun afresh when it has this many passages.
_BATCH_PASSAGES = 4000
#: A passage shows enough beyond its own words for a match of this many phones.
_SHOWN_PHONES = 24
#: For a longer query, so many of the best candidates are widened.
_WIDENED = 25
#: A transcript's shortlist has one candidate for so many passages that are aligned, and at least so many.
_PASSAGES_FOR_A_CANDIDATE, _LEAST_SHORTLIST = 6, 150
#: A shorter pronunciation is not looked for by sound. It may be shorter if the user typed it, or among phones.
_FEWEST_PHONES, _FEWEST_TYPED_PHONES = 3, 2
#: So many exact matches count as one passage towards the size of a batch.
_MATCHES_IN_A_PASSAGE = 4
_SPELLINGS_SHOWN = 5


@record(slots=True)
class CandidateSet:
    """The candidates for a phrase. `candidates.exact` numbers `exact`; `others` have no best path to lie on."""

    phrase: Phrase
    unit: Unit
    pronunciations: list[Pronunciation]
    batch: PassageBatch
    costs: Costs
    candidates: Candidates
    exact: list[Match]
    others: list[Match]

    def match(self, at: int, score: float, why: tuple[str, ...] = ()) -> Match:
        """Return one candidate as a match."""
        candidates, batch = self.candidates, self.batch
        if candidates.exact[at] >= 0:
            return replace(self.exact[candidates.exact[at]], score=score, why=why)
        passage_number = batch.passage_number[candidates.first[at]]
        passage, low = batch.passages[passage_number], int(candidates.first[at] - batch.first_rows[passage_number])
        rows = low, int(low + candidates.last[at] - candidates.first[at] + 1)
        via = "sound" if self.unit == "word" else "phones"
        return Match(
            passage,
            int(candidates.start[at]),
            int(candidates.end[at]),
            score,
            via,
            why,
            passage.path.speaker[low],
            rows,
        )


@record(slots=True)
class _Retrieval:
    """The requests for one phrase in one scope, and the passages that they bring."""

    trigrams: TrigramQuery | None
    spellings: list[Request]
    #: Whether its passages pass the user's filter. Others only show what the rest of the collection is like.
    wanted: bool
    #: A wider request by trigrams, which only a search for all hits makes, among many hours or several transcripts.
    deep: TrigramQuery | None = None
    #: The passages of the trigrams: those that any search fetches, and the others of the wider request.
    by_trigrams: list[Passage] = field(default_factory=list)
    deeper: list[Passage] = field(default_factory=list)
    #: The passages of the spellings: those that any search fetches, and those that only a larger limit does.
    sampled: list[Passage] = field(default_factory=list)
    extra: list[Passage] = field(default_factory=list)

    def queries(self) -> list[Query]:
        return [*filter(None, [self.trigrams, self.deep]), *(request.query for request in self.spellings)]

    def passages(self) -> list[Passage]:
        return self.by_trigrams + self.deeper + self.sampled + self.extra


@record(slots=True)
class _Plan:
    """How one phrase is searched for. The first retrieval is in all that the user's filter allows."""

    phrase: Phrase
    pronunciations: list[Pronunciation]
    spellings: list[Spelling] = field(default_factory=list)
    retrievals: list[_Retrieval] = field(default_factory=list)
    exact: list[Match] = field(default_factory=list)


@record(frozen=True)
class PhoneticSearcher:
    """Finds candidates in the passages of one unit. `passages` is the number to fetch by trigrams, or 0 for the usual.

    With `background`, a filtered search also aligns what the whole collection offers, as candidates that are not
    wanted. `sift` may drop passages before they are aligned.
    """

    context: Context
    unit: Unit = "word"
    passages: int = 0
    background: bool = False
    sift: Callable[[list[Passage]], list[Passage]] = list

    def search(
        self, phrases: Sequence[Phrase], limit: int | None, exact: Iterable[list[Match]] = ()
    ) -> Iterator[CandidateSet]:
        """Yield what was found for each phrase, given each one's exact matches, if there are any, the best first.

        `limit` is the number of hits that the user wants, or None for all. A larger one only adds `extra` candidates.
        """
        matches = iter(exact)
        for low in range(0, len(phrases), _PHRASES_AT_ONCE):
            plans, answers = self._ask(phrases[low : low + _PHRASES_AT_ONCE], limit)
            group: list[_Plan] = []
            fetched: dict[int, Passage] = {}
            exact_matches = 0
            while plans:
                plan = plans.pop(0)
                if group and plan.phrase.strict != group[0].phrase.strict:
                    yield from self._align(group)
                    group = []
                plan.exact = next(matches, [])
                self._fetch(plan, answers, fetched)
                group.append(plan)
                exact_matches += len(plan.exact)
                if len(fetched) + exact_matches // _MATCHES_IN_A_PASSAGE >= _BATCH_PASSAGES:
                    yield from self._align(group)
                    group, fetched, exact_matches = [], {}, 0
            yield from self._align(group)

    def _ask(self, phrases: Sequence[Phrase], limit: int | None) -> tuple[list[_Plan], Iterator[list[int]]]:
        """Return each phrase's plan, and the store's answers to all their requests, in order."""
        context = self.context
        plans = [self._plan(*pair, limit) for pair in zip(phrases, query_pronunciations(context, phrases))]
        queries = [query for plan in plans for retrieval in plan.retrievals for query in retrieval.queries()]
        if context.focus is None:
            return plans, iter(context.snapshot.retrieve(queries) if queries else ())
        # The steps of a large search differ only in the requests for their own recordings.
        known: dict[Query, list[int]] = context.cached("retrieved by sound", dict)
        new = [query for query in queries if query not in known]
        answers = known | dict(zip(new, context.snapshot.retrieve(new) if new else ()))
        known.update({query: answers[query] for query in new if query.scope != context.focused_scope(self.unit)})
        return plans, map(answers.__getitem__, queries)

    @cached_property
    def _vocabulary(self) -> VocabularySearcher | None:
        """The searcher of the collection's words, unless phones are searched or the store keeps no word list."""
        word_list = self.context.word_list() if self.unit == "word" else None
        return None if word_list is None else VocabularySearcher(word_list, confusions_of(self.context))

    @cached_property
    def _hours(self) -> float:
        """The size by which the trigram search is cut down, which is none if the user set it or it is all there is."""
        return self.context.seconds / 3600 if self._vocabulary and not self.passages else 0.0

    @cached_property
    def _trigram_passages(self) -> int:
        """So many passages are fetched by their trigrams for any limit."""
        if self._hours <= _HOURS_OF_FULL_DEPTH:
            return self.passages or default_candidates(self.context)
        return max(round(USUAL_CANDIDATES * (self._hours / _HOURS_OF_FULL_DEPTH) ** _DEPTH_POWER), 1)

    @cached_property
    def _all_passages(self) -> int:
        """So many are fetched when all hits are wanted. Each transcript of the same speech adds its own share."""
        if self.passages:
            return self.passages
        totals = [total for total in self.context.snapshot.totals if total.unit == self.unit and not total.derived]
        primary = sum(total.passages for total in totals if not total.secondary)
        transcripts = sum(total.passages for total in totals) / primary if primary else 1
        return round(default_candidates(self.context) * min(transcripts, _MOST_TRANSCRIPTS))

    @cached_property
    def _with_graphs(self) -> bool:
        """Whether graphs are so few that it is quicker to fetch them now than to ask again for the best passages."""
        totals = [total for total in self.context.snapshot.totals if total.unit == "word"]
        occurrences, passages = sum(total.occurrences for total in totals), sum(total.passages for total in totals)
        return self.unit == "word" and occurrences <= _MOST_WORDS_OF_A_PATH * passages

    @property
    def _likely_only(self) -> bool:
        """Whether unlikely places are sought no further than under a limit, even if all matches are asked for."""
        return self.context.budget is not None and self.context.budget.likely_only

    def _plan(self, phrase: Phrase, pronunciations: list[Pronunciation], limit: int | None) -> _Plan:
        plan = _Plan(phrase, pronunciations)
        typed = any(typed_sounds(item) for reading in phrase.readings for item in reading)
        shortest = _FEWEST_TYPED_PHONES if typed or self.unit == "phone" else _FEWEST_PHONES
        usable = [pronunciation for pronunciation in pronunciations if len(pronunciation.sounds) >= shortest]
        if phrase.literal or not usable:
            return plan
        variants = [(pronunciation.sounds, pronunciation.weight) for pronunciation in usable]
        quick = self._hours > _HOURS_OF_ALL_TRIGRAMS
        trigrams = trigram_query(self.context, variants, self._trigram_passages, self.unit, quick=quick)
        if self._vocabulary:
            plan.spellings = self._vocabulary.spellings(usable, phrase.readings)
            if self._hours > _HOURS_OF_FULL_DEPTH:  # In a smaller collection the trigrams find these places.
                parts = self._vocabulary.parts(usable[0])
                others = [each for each in plan.spellings if all(each.words != part.words for part in parts)]
                plan.spellings = [*parts, *others]
        plan.retrievals = self._retrievals(trigrams, plan.spellings, limit)
        if (
            limit is None
            and self._all_passages > self._trigram_passages
            and not (self.context.focus or self._likely_only)
        ):
            deep = trigram_query(self.context, variants, self._all_passages, self.unit)
            plan.retrievals[0].deep = deep if deep.weights else None
        return plan

    def _retrievals(self, trigrams: TrigramQuery, spellings: list[Spelling], limit: int | None) -> list[_Retrieval]:
        context, words = self.context, self._vocabulary.total if self._vocabulary and not self._likely_only else 0

        def within(scope: Scope, limit: int | None, *, wanted: bool) -> _Retrieval:
            by_trigrams = replace(trigrams, scope=scope) if trigrams.weights else None
            return _Retrieval(by_trigrams, spelling_requests(spellings, scope, limit, words), wanted)

        retrievals = [within(trigrams.scope, 1 if context.focus else limit, wanted=True)]
        if self.background and trigrams.scope != Scope(self.unit):
            retrievals.append(within(Scope(self.unit), 1, wanted=False))
        if context.focus:
            requests = likely_requests(spellings, context.focused_scope(self.unit))
            retrievals.append(_Retrieval(None, requests, wanted=True))
        return retrievals

    def _fetch(self, plan: _Plan, answers: Iterator[list[int]], fetched: dict[int, Passage]) -> None:
        """Fill in a plan's passages from the next answers of the store. `fetched` holds those already at hand."""
        aligned: set[int] = set()
        for retrieval in plan.retrievals:
            by_trigrams = [at for at in next(answers) if at not in aligned] if retrieval.trigrams else []
            aligned.update(by_trigrams)
            deeper = [at for at in next(answers) if at not in aligned] if retrieval.deep else []
            sampled, extra = set(), set()
            for request, ids in zip(retrieval.spellings, answers):
                sampled.update(ids[: request.sample])
                extra.update(ids[request.sample :])
                if request.likely and len(ids) == request.query.limit:
                    self._warn_of_cut(plan.phrase, request.likely)
            if self.context.focus and self.context.focus.passages is not None:
                extra &= self.context.focus.passages
            missing = sorted(sampled.union(extra, by_trigrams, deeper).difference(fetched))
            fetched.update(zip(missing, self.context.passages(missing, graphs=self._with_graphs)))
            retrieval.by_trigrams = self._widened([fetched[at] for at in by_trigrams], plan.pronunciations)
            retrieval.deeper = self.sift([fetched[at] for at in deeper])
            retrieval.sampled = self.sift([fetched[at] for at in sorted(sampled)])
            retrieval.extra = self.sift([fetched[at] for at in sorted(extra - sampled)])

    def _warn_of_cut(self, phrase: Phrase, spelling: Spelling) -> None:
        """Tell the user, once for each phrase, that not all the places of a likely spelling were scored."""
        start = f"{phrase.text!r} sounds like "
        if not any(notice.startswith(start) for notice in self.context.notices):
            self.context.notices.append(
                f"{start}{' '.join(spelling.words)!r}, which is written too often for every place to be scored: "
                "search for that too, or use --where"
            )

    def _widened(self, passages: list[Passage], pronunciations: list[Pronunciation]) -> list[Passage]:
        passages = self.sift(passages)
        phones = max(len(pronunciation.sounds) for pronunciation in pronunciations)
        if phones <= _SHOWN_PHONES:
            return passages
        units = phones // 2 if self.unit == "word" else phones + phones // 2
        return self.context.widened(passages[:_WIDENED], units, graphs=self._with_graphs) + passages[_WIDENED:]

    def _align(self, group: list[_Plan]) -> Iterator[CandidateSet]:
        """Yield the candidates of some phrases, which are all strict or all not, on one batch."""
        if not group:
            return
        lists = [retrieval.passages() for plan in group for retrieval in plan.retrievals]
        lists += [[match.passage for match in plan.exact] for plan in group]
        longest_pause = MAX_GAP if group[0].phrase.strict or self.unit == "phone" else _LONGEST_PAUSE_BY_SOUND
        batch = PassageBatch(chain.from_iterable(lists), longest_pause)
        costs = Costs(confusions_of(self.context, self.unit), batch.alphabet)
        for plan in group:
            yield self._candidate_set(plan, batch, costs)

    def _candidate_set(self, plan: _Plan, batch: PassageBatch, costs: Costs) -> CandidateSet:
        pronunciations = plan.pronunciations or [Pronunciation(MUTE, 1.0, next(iter(plan.phrase.readings), ()), (1,))]
        size = max(self._trigram_passages // _PASSAGES_FOR_A_CANDIDATE, _LEAST_SHORTLIST)

        def numbers_of(passages: Iterable[Passage]) -> Ints:
            numbers = batch.passage_numbers(passages)
            return numbers[numbers >= 0]

        def windows_in(passages: list[Passage]) -> Iterator[Windows]:
            """Yield a shortlist for each transcript, so that a poor one does not crowd out another's candidates."""
            numbers = numbers_of(passages)
            transcripts = batch.transcript[numbers]
            for transcript in sorted(set(transcripts.tolist())):
                yield shortlist(batch, costs, pronunciations, numbers[transcripts == transcript], size)

        windows = [each for retrieval in plan.retrievals for each in windows_in(retrieval.by_trigrams)]
        deeper = [each for retrieval in plan.retrievals if retrieval.deeper for each in windows_in(retrieval.deeper)]
        sampled = {passage.id: passage for retrieval in plan.retrievals for passage in retrieval.sampled}
        extra = [passage for retrieval in plan.retrievals for passage in retrieval.extra if passage.id not in sampled]
        places, extra_places = (
            places_of(plan.spellings, batch, numbers_of(some)) for some in (sampled.values(), extra)
        )
        exact = [match for match in plan.exact if match.passage.path]
        candidates = locate(batch, costs, pronunciations, exact, windows, places, deeper, extra_places)
        self._apply_filter(plan, batch, candidates)
        if plan.retrievals and self.context.explain:
            self._note(plan, int(candidates.wanted.sum()))
        others = [match for match in plan.exact if not match.passage.path]
        return CandidateSet(plan.phrase, self.unit, pronunciations, batch, costs, candidates, exact, others)

    def _apply_filter(self, plan: _Plan, batch: PassageBatch, candidates: Candidates) -> None:
        """Leave only those candidates wanted that the user's filter lets through. Exact matches have passed it."""
        if not all(retrieval.wanted for retrieval in plan.retrievals):
            passed = [passage.id for each in plan.retrievals if each.wanted for passage in each.passages()]
            candidates.wanted = np.isin(batch.ids[batch.passage_number[candidates.first]], passed)
            candidates.wanted |= candidates.exact >= 0
        if (speakers := self.context.scope().speakers) is not None:
            rows = np.flatnonzero(candidates.wanted & (candidates.exact < 0))
            candidates.wanted[rows] = [batch.speaker(row) in speakers for row in candidates.first[rows].tolist()]

    def _note(self, plan: _Plan, candidates: int) -> None:
        retrieval, text = plan.retrievals[0], plan.phrase.text
        if plan.spellings:
            best = ", ".join(repr(" ".join(spelling.words)) for spelling in plan.spellings[:_SPELLINGS_SHOWN])
            self.context.note(
                f"'{text}' in the vocabulary: {len(plan.spellings)} spellings, such as {best}, "
                f"led to {len(retrieval.sampled) + len(retrieval.extra)} passages"
            )
        self.context.note(
            f"'{text}' by sound: aligned {len(plan.pronunciations)} pronunciations with the phones of "
            f"{len(retrieval.by_trigrams) + len(retrieval.deeper)} passages of {self.unit}s, "
            f"and scored {candidates} candidates"
        )
