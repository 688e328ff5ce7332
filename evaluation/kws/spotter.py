"""One term list against one snapshot: the speech that counts, each term's matches in it, and the decisions."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from saidwhen.core.errors import NotLoadedError, OptionError, QueryError
from saidwhen.core.textio.xml import some
from saidwhen.evaluation.kws.hit_matching import Detection
from saidwhen.evaluation.nist.ecf import Ecf, numbered_channels
from saidwhen.evaluation.nist.kwlist import TermList
from saidwhen.evaluation.nist.kwslist import Kwslist
from saidwhen.query.context import Context
from saidwhen.query.descriptions import batches
from saidwhen.query.filters import pages, pieces_of, speech_by
from saidwhen.query.grammar.planning import each_phrases_matches
from saidwhen.query.methods import Method
from saidwhen.query.phrase import Match, Phrase, plain_phrase
from saidwhen.scoring.thresholds import Rule, rescaled

#: Without an ECF, this key of a recording's metadata gives its source type.
SOURCE_KEY = "source_type"
#: The most characters in a term.
MAX_TERM = 500


class Spotter:
    """Detects terms in the speech that a context's filter and an extent, if any, leave."""

    def __init__(self, context: Context, extent: Ecf | None, rule: Rule, *, rescale: bool, min_score: float) -> None:
        self._context, self._rule, self._rescale, self._min_score = context, rule, rescale, min_score
        self._warnings: list[str] = []
        #: The number of each channel and the source type, of the recordings that have been looked up.
        self._channels: dict[tuple[str, str], str] = {}
        self._source_types: dict[str, str] = {}
        self._extent = None if extent is None else self._searched(extent)
        self._seconds = self._extent.seconds if self._extent else speech_by(context.snapshot, context.scope())[()]

    def _searched(self, extent: Ecf) -> Ecf:
        """Return what the filter leaves of an extent, under the index's names for its recordings."""
        catalog, scope = self._context.snapshot.catalog, self._context.scope().pieces
        extent = extent.named_as(loaded := set(catalog.recordings(None)))
        if loaded.isdisjoint(extent.recordings):
            cause = f"the ECF lists {some(extent.recordings)}, and the index holds {some(loaded)}"
            raise NotLoadedError(f"{cause}: load the ECF's recordings, or leave it out")
        if missing := extent.recordings - loaded:
            self._warnings.append(f"the ECF lists recordings that are not loaded: {some(missing)}")
        self._look_up(extent.recordings & loaded)
        heard = {(recording, number) for (recording, _), number in self._channels.items()}
        if silent := {
            f"{each[0]} {each[1]}" for each in extent.excerpts if each[0] in loaded and each[:2] not in heard
        }:
            self._warnings.append(f"the ECF lists channels that are not loaded: {some(silent)}")
        return extent if scope is None else extent.only(set(catalog.recordings(scope)))

    def _look_up(self, recordings: set[str]) -> None:
        for names in batches([name for name in recordings if name not in self._source_types]):
            pieces = pieces_of(self._context.snapshot, names)
            self._channels |= numbered_channels({(piece.recording, piece.channel) for piece in pieces})
            self._source_types |= {piece.recording: piece.meta.get(SOURCE_KEY, "") for piece in pieces}

    def require_source_types(self, names: Collection[str]) -> None:
        """Refuse source types of which none is known, as their thresholds would silently do nothing."""
        known = set(self._extent.source_types if self._extent else ()) - {""}
        unread = pages(self._context.snapshot, self._context.scope().pieces)
        while names and known.isdisjoint(names):
            if (page := next(unread, None)) is None:
                advice = (
                    f"there are {some(known)}" if known else f"give an --ecf, or load with --meta {SOURCE_KEY}=NAME"
                )
                raise OptionError(f"no speech has the source type {some(names)}: {advice}")
            known.update(filter(None, (piece.meta.get(SOURCE_KEY) for piece in page)))

    def spot(self, method: Method, terms: TermList, progress: Callable[[int, int], None] | None) -> Kwslist:
        """Return the hits of every term. One that cannot be searched for has none, and a warning."""
        phrases = self._phrases(terms)
        hits: dict[str, list[Detection]] = {term.id: [] for term in terms.terms}
        times, began = {}, time.perf_counter()
        for term, matches in zip(phrases, each_phrases_matches(self._context, method, list(phrases.values()))):
            hits[term] = self._decided(matches)
            times[term], began = time.perf_counter() - began, time.perf_counter()
            if progress is not None:
                progress(len(times), len(phrases))
        result = Kwslist(
            hits=hits,
            term_list=PurePath(terms.name).name,
            language=terms.language or self._context.languages[0],
            search_times=times,
            warnings=self._warnings,
        )
        if not self._context.has("word"):
            return result
        held = self._context.snapshot.expected({word for each in phrases.values() for word in each.readings[0]})
        unknown = {term: sum(word not in held for word in phrase.readings[0]) for term, phrase in phrases.items()}
        return replace(result, unknown_words=unknown)

    def _phrases(self, terms: TermList) -> dict[str, Phrase]:
        phrases = {}
        for term in terms.terms:
            if len(term.text) <= MAX_TERM:
                with suppress(QueryError):
                    phrases[term.id] = replace(plain_phrase(term.text, self._context.languages), strict=True)
        if left := [term.id for term in terms.terms if term.id not in phrases]:
            cause = f"a term needs a letter or a digit, and at most {MAX_TERM} characters"
            if not phrases:
                raise QueryError(f"none of the terms can be searched for: {cause}")
            self._warnings.append(f"{some(left)} cannot be searched for: {cause}")
        return phrases

    def _decided(self, matches: Iterable[Match]) -> list[Detection]:
        places, kinds, scores = [], [], []
        # A match holds its passage, and a common term has too many to keep.
        found = sorted((match.order(), match.passage.recording, match.passage.channel) for match in matches)
        self._look_up({recording for _, recording, _ in found})
        for (negated_score, _, start, end), recording, channel in found:
            place = recording, self._channels[recording, channel], start / 1000, end / 1000
            excerpt = self._extent.holding(*place) if self._extent else None
            if excerpt or not self._extent:
                places.append(place)
                kinds.append((excerpt and excerpt.source_type) or self._source_types[recording])
                scores.append(-negated_score)
        if not places:
            return []
        own = np.array(scores, dtype=np.float64)
        thresholds = self._rule.thresholds(own, kinds, self._seconds)
        shown = rescaled(own, thresholds) if self._rescale else own
        return [
            Detection(*place, score, accepted)
            for place, score, accepted in zip(places, shown.tolist(), (own >= thresholds).tolist())
            if score >= self._min_score
        ]
