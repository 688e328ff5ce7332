"""Searching by sound for many phrases: ask for candidates together, lay them on one batch, and align each phrase."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice

import numpy as np

from saidwhen.core.passage import Passage
from saidwhen.core.speech import Unit
from saidwhen.query.context import Context
from saidwhen.query.phonetic.candidates import Candidates, locate, shortlist
from saidwhen.query.phonetic.edit_distance import Costs
from saidwhen.query.phonetic.passage_batch import MUTE, PassageBatch
from saidwhen.query.phonetic.pronunciations import Pronunciation, query_pronunciations
from saidwhen.query.phonetic.trigram_retrieval import confusions_of, default_candidates, trigram_query
from saidwhen.query.phrase import Match, Phrase, typed_sounds
from saidwhen.store.protocol import Scope, TrigramQuery

_PHRASES_AT_ONCE = 250
#: A batch is begun afresh when it has this many passages.
_BATCH_PASSAGES = 4000
#: A passage shows enough beyond its own words for a match of this many phones.
_SHOWN_PHONES = 24
#: For a longer query, so many of the best candidates are widened.
_WIDENED = 25
_LEAST_SHORTLIST = 150


@dataclass(slots=True)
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


@dataclass(slots=True)
class _Wanted:
    phrase: Phrase
    pronunciations: list[Pronunciation]
    exact: list[Match]
    #: The passages to align with: those that pass the filter, then any that only show what the rest is like.
    retrieved: list[list[Passage]] = field(default_factory=list)


@dataclass(frozen=True)
class PhoneticSearcher:
    """Finds candidates in the passages of one unit. `passages` is the number to align, or 0 to go by the hours.

    With `background`, a filtered search also aligns what the whole collection offers, as candidates that are not
    wanted. `sift` may drop candidates before they are aligned.
    """

    context: Context
    unit: Unit = "word"
    passages: int = 0
    background: bool = False
    sift: Callable[[list[Passage]], list[Passage]] = list

    def search(self, phrases: Sequence[Phrase], exact: Iterable[list[Match]] = ()) -> Iterator[CandidateSet]:
        """Yield what was found for each phrase, given each one's exact matches if there are any."""
        matches = iter(exact)
        for low in range(0, len(phrases), _PHRASES_AT_ONCE):
            some_phrases = list(
                zip(phrases[low:], query_pronunciations(self.context, phrases[low : low + _PHRASES_AT_ONCE]))
            )
            requests = [self._requests(phrase, pronunciations) for phrase, pronunciations in some_phrases]
            flat = [request for some in requests for request in some]
            answers = iter(self.context.snapshot.retrieve(flat) if flat else ())
            group: list[_Wanted] = []
            fetched: dict[int, Passage] = {}
            held = 0
            for (phrase, pronunciations), some in zip(some_phrases, requests):
                wanted = _Wanted(phrase, pronunciations, next(matches, []))
                seen: set[int] = set()
                for ids in islice(answers, len(some)):
                    missing = sorted(set(ids).difference(fetched))
                    fetched.update(zip(missing, self.context.passages(missing, graphs=False)))
                    wanted.retrieved.append(
                        self._widened([fetched[at] for at in ids if at not in seen], pronunciations)
                    )
                    seen.update(ids)
                group.append(wanted)
                held += len(wanted.exact) // 4
                if len(fetched) + held >= _BATCH_PASSAGES:
                    yield from self._align(group)
                    group, fetched, held = [], {}, 0
            yield from self._align(group)

    def _requests(self, phrase: Phrase, pronunciations: list[Pronunciation]) -> list[TrigramQuery]:
        typed = any(typed_sounds(item) for reading in phrase.readings for item in reading)
        shortest = 2 if typed or self.unit == "phone" else 3
        if phrase.literal or not any(len(pronunciation.sounds) >= shortest for pronunciation in pronunciations):
            return []
        variants = [
            (pronunciation.sounds, pronunciation.weight)
            for pronunciation in pronunciations
            if len(pronunciation.sounds) >= shortest
        ]
        request = trigram_query(self.context, variants, self._limit(), self.unit)
        if not request.weights:
            return []
        whole = Scope(self.unit)
        return [request, replace(request, scope=whole)] if self.background and request.scope != whole else [request]

    def _limit(self) -> int:
        return self.passages or default_candidates(self.context)

    def _widened(self, passages: list[Passage], pronunciations: list[Pronunciation]) -> list[Passage]:
        passages = self.sift(passages)
        phones = max(len(pronunciation.sounds) for pronunciation in pronunciations)
        if phones <= _SHOWN_PHONES:
            return passages
        units = phones // 2 if self.unit == "word" else phones + phones // 2
        return self.context.widened(passages[:_WIDENED], units, graphs=False) + passages[_WIDENED:]

    def _align(self, group: list[_Wanted]) -> Iterator[CandidateSet]:
        if not group:
            return
        lists = [some for wanted in group for some in (*wanted.retrieved, [match.passage for match in wanted.exact])]
        batch = PassageBatch(chain.from_iterable(lists))
        costs = Costs(confusions_of(self.context, self.unit), batch.alphabet)
        size = max(self._limit() // 6, _LEAST_SHORTLIST)
        for wanted in group:
            pronunciations = wanted.pronunciations or [
                Pronunciation(MUTE, 1.0, next(iter(wanted.phrase.readings), ()), (1,))
            ]
            passage_numbers = [batch.passage_numbers(some) for some in wanted.retrieved]
            windows = [shortlist(batch, costs, pronunciations, some[some >= 0], size) for some in passage_numbers]
            exact = sorted((match for match in wanted.exact if match.passage.path), key=Match.order)
            candidates = locate(batch, costs, pronunciations, windows, exact)
            if (speakers := self.context.scope().speakers) is not None:
                rows = np.flatnonzero(candidates.wanted & (candidates.exact < 0))
                candidates.wanted[rows] = [batch.speaker(row) in speakers for row in candidates.first[rows].tolist()]
            if passage_numbers:
                self.context.note(
                    f"'{wanted.phrase.text}' by sound: aligned {len(pronunciations)} pronunciations with the phones of "
                    f"{len(passage_numbers[0])} passages of {self.unit}s, and weighed {candidates.wanted.sum()} places"
                )
            others = [match for match in wanted.exact if not match.passage.path]
            yield CandidateSet(wanted.phrase, self.unit, pronunciations, batch, costs, candidates, exact, others)
