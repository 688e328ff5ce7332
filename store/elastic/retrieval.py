"""Answers requests for passages in as few searches as it can, since most cost more to set up than to run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence

from saidwhen.store.elastic.failures import Json
from saidwhen.store.elastic.queries import WINDOW, any_phrase, narrowing
from saidwhen.store.elastic.searching import NO_SOURCE, Searcher, hits_of
from saidwhen.store.protocol import BooleanQuery, Query, Scope

#: Makes a search of passages bring their best paths.
PATHS: Json = NO_SOURCE | {"docvalue_fields": ["packed_path"]}

#: Requests for no more passages than this, in all, bring their best paths along, which saves a round trip.
_BROUGHT_ALONG = 1200
#: From so many requests for the first passage of a phrase, up to so many, share one search for so many passages.
_FEWEST_SHARING, _MOST_SHARING, _SHARED_PASSAGES = 3, 100, 32


class Retriever:
    """The requests for passages of one snapshot. `keep` is given the best paths that come along."""

    def __init__(self, searcher: Searcher, keep: Callable[[int, str], None]) -> None:
        self._searcher = searcher
        self._keep = keep
        self._expected: list[Query] = []
        self._early: dict[Query, list[int]] = {}

    def expect(self, requests: Sequence[Query]) -> None:
        """Have some requests sent with the next that are made, and their answers kept until they are asked for."""
        self._expected, self._early = list(requests), {}

    def retrieve(self, requests: Sequence[Query]) -> list[list[int]]:
        """Return the ids of the passages that answer each request."""
        known = {at: self._early.pop(request) for at, request in enumerate(requests) if request in self._early}
        known |= self._first_of_phrases(requests)
        if asked := [request for at, request in enumerate(requests) if at not in known]:
            made = set(asked) if self._expected else set()
            early, self._expected = [request for request in self._expected if request not in made], []
            forms = [_form(asked)] * len(asked) + [_form(early)] * len(early)
            answers = self._searched([*asked, *early], forms)
            self._early |= zip(early, answers[len(asked) :])
            known |= zip([at for at in range(len(requests)) if at not in known], answers)
        return [known[at] for at in range(len(requests))]

    def _first_of_phrases(self, requests: Sequence[Query]) -> dict[int, list[int]]:
        """Answer, by their places, what shared searches can of the requests for just the first passage of a phrase.

        Such requests test whether other spellings occur, and few do. A common one may crowd out the rest, which are
        then left unanswered.
        """
        by_scope: dict[Scope, list[tuple[int, tuple[str, ...]]]] = defaultdict(list)
        for at, each in enumerate(requests):
            if isinstance(each, BooleanQuery) and each == BooleanQuery(each.scope, phrase=each.phrase, limit=1):
                by_scope[each.scope].append((at, each.phrase))
        groups = [
            (scope, dict(phrases[low : low + _MOST_SHARING]))
            for scope, phrases in by_scope.items()
            if len(phrases) >= _FEWEST_SHARING
            for low in range(0, len(phrases), _MOST_SHARING)
        ]
        bodies = [any_phrase(self._searcher.manifest, *group) | {"size": _SHARED_PASSAGES} for group in groups]
        known: dict[int, list[int]] = {}
        for (_, named), answer in zip(groups, self._searcher.search("passages", [b | NO_SOURCE for b in bodies])):
            if len(hits := hits_of(answer)) < _SHARED_PASSAGES:
                known |= {at: [] for at in named}
            known |= {int(name): hit["sort"][:1] for hit in reversed(hits) for name in hit["matched_queries"]}
        return known

    def _searched(self, requests: Sequence[Query], forms: Sequence[Json]) -> list[list[int]]:
        limits = list(map(_limit, requests))
        bodies = [narrowing(self._searcher.manifest, request) | form for request, form in zip(requests, forms)]
        found: list[list[int]] = [[] for _ in requests]
        waiting = [at for at, limit in enumerate(limits) if limit > 0]
        while waiting:
            pages = [bodies[at] | {"size": min(limits[at] - len(found[at]), WINDOW)} for at in waiting]
            answered, waiting = zip(waiting, self._searcher.search("passages", pages)), []
            for at, answer in answered:
                hits, place = hits_of(answer), bodies[at]["sort"].index("id")
                ids = [hit["sort"][place] for hit in hits]
                found[at] += ids
                for number, hit in zip(ids, hits) if forms[at] is PATHS else ():
                    self._keep(number, path_of(hit))
                if len(hits) == WINDOW and len(found[at]) < limits[at]:
                    bodies[at]["search_after"] = hits[-1]["sort"]
                    waiting.append(at)
        return found


def path_of(hit: Json) -> str:
    """Return the packed best path in a hit of a search with `PATHS`."""
    return hit.get("fields", {}).get("packed_path", [""])[0]


def _form(requests: Sequence[Query]) -> Json:
    return PATHS if sum(map(_limit, requests)) <= _BROUGHT_ALONG else NO_SOURCE


def _limit(request: Query) -> int:
    return 2**63 if request.limit is None else request.limit
