"""Search of confusion networks and phones, joined by time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from saidwhen.core.passage import MAX_GAP, WHOLE_UNITS
from saidwhen.query.context import Context
from saidwhen.query.exact import MOST_PASSAGES, retrieve_in_focus
from saidwhen.query.phrase import Match, Phrase, Reading
from saidwhen.query.subwords.base import Batched
from saidwhen.query.subwords.hybrid import MixedReadings
from saidwhen.query.subwords.merging import distinct
from saidwhen.query.subwords.phone_index import PhoneIndex
from saidwhen.query.subwords.postings import PostingReader, Window
from saidwhen.query.subwords.timejoin import Chain, Span, joined, word_spans
from saidwhen.query.subwords.vocabulary import is_known, known_words
from saidwhen.scoring.formulas import nth_root
from saidwhen.store.index_terms import LEVELS
from saidwhen.store.protocol import BooleanQuery

#: The span query allows so many words inside each gap of a phrase. Fast speech has about three in half a second.
_MOST_INSERTED = 10
_LEAST_PAGE = 16


@dataclass(frozen=True)
class Network(Batched):
    """Known words among all hypotheses and unknown ones as phones, joined by time (Mamou et al. 2007, 3.3 and 3.4).

    Words follow within `word_gap` seconds and phones within `phone_gap`, whatever is inserted between them. A word
    scores `posterior / rank ** boost`, down to the rank `ranks` (0 is all); phones `1 - mean gap / phone_gap`; and a
    phrase of n words the nth root of their product.

    The store narrows the search to some passages, whose postings are then read from the word and the phone index.
    Phones with insertions are sought in the `candidates` passages of each source that share most trigrams with the
    phrase; phones with none are always found.
    """

    source: str = "all"
    word_gap: float = 0.5
    phone_gap: float = 0.2
    boost: float = 1.0
    ranks: int = 0
    candidates: int = 200

    def find_batch(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> list[list[Match]]:
        known, index = known_words(context, phrases), PhoneIndex(context, self.source, lattices=False)
        indexed = known_words(context, phrases, least=0)
        spelt = [[one for one in phrase.readings if indexed.issuperset(one)] for phrase in phrases]
        mixed = [
            [] if is_known(phrase, known) else [one for one in phrase.readings if not known.issuperset(one)]
            for phrase in phrases
        ]
        found = self._in_words(context, list(dict.fromkeys(chain(*spelt))), limit)
        readings = MixedReadings(context, index, list(chain(*mixed)), known, _ms(self.phone_gap))
        chains: dict[Reading, list[Chain]] = defaultdict(list)
        for reading, spans in readings.spans(self.candidates, self._spans):
            chains[reading] += joined(spans, _ms(self.word_gap))
        heard = _matches(context, chains, "network phones")
        return [
            distinct([*chain(*(found[one] for one in some), *(heard.get(one, ()) for one in others))])
            for some, others in zip(spelt, mixed)
        ]

    def _spans(self, window: Window, word: str) -> list[Span]:
        return word_spans(window, word, self.boost, self.ranks)

    def _in_words(self, context: Context, readings: list[Reading], limit: int | None) -> dict[Reading, list[Match]]:
        """Return the matches of readings whose words are all in the word index."""
        page = None if limit is None else max(2 * limit, _LEAST_PAGE)
        requests = {reading: replace(self._request(context, reading), limit=page) for reading in readings}
        narrowed = dict(zip(readings, retrieve_in_focus(context, list(requests.values()))))
        for reading in readings:
            context.note(f"'{' '.join(reading)}': narrowed to passages that hold the words; postings joined by time")
        found = self._joined(context, {reading: ids for reading, ids in narrowed.items() if len(ids) != page})
        return {
            reading: found[reading] if reading in found else self._surest(context, reading, request, limit or 0)
            for reading, request in requests.items()
        }

    def _request(self, context: Context, reading: Reading) -> BooleanQuery:
        """Return the request for passages with a reading's first words: close on the best path, or in a lattice."""
        head = reading[: WHOLE_UNITS if _ms(self.word_gap) <= MAX_GAP else 1]
        words = tuple(dict.fromkeys(head))
        request = BooleanQuery(context.focused_scope(), tuple((word,) for word in words))
        slop = _MOST_INSERTED * (len(head) - 1)
        return replace(request, phrase=words, slop=slop, or_graph=True) if len(words) > 1 else request

    def _surest(self, context: Context, reading: Reading, request: BooleanQuery, limit: int) -> list[Match]:
        """Return at least the best matches. No passage under a level can hold one that scores that level's nth root."""
        found: list[Match] = []
        seen: set[int] = set()
        for level in reversed(range(len(LEVELS))):
            page, more = replace(request, level=level), True
            while more:
                [ids] = context.snapshot.retrieve([page])
                unread = [number for number in ids if number not in seen]
                found = distinct(found + self._joined(context, {reading: unread})[reading])
                seen.update(ids)
                if more := len(ids) == page.limit:
                    page = replace(page, after=ids[-1], limit=2 * len(ids))
                filled = sum(match.score >= nth_root(LEVELS[level], len(reading)) for match in found) >= limit
                if filled and (not more or LEVELS[level] == 1):
                    return found
                if len(seen) >= MOST_PASSAGES and len(found) >= limit:
                    context.note(f"stopped after {len(seen)} passages; without a limit all are read")
                    return found
        return found

    def _joined(self, context: Context, wanted: Mapping[Reading, list[int]]) -> dict[Reading, list[Match]]:
        """Return the matches of each reading that start in some passages."""
        gap, speakers = _ms(self.word_gap), context.scope().speakers

        def chains(window: Window, reading: Reading, final: bool) -> list[Chain] | None:
            spans = [self._spans(window, word) for word in reading]
            spans[0] = [span for span in spans[0] if span.passage == window.passage[0]]
            # The nth word of a chain lies at most n passages on.
            growing = chain(*spans[window.passage[-1] - window.passage[0] : -1])
            if not final and any(window.may_continue(span.passage, span.reach + gap) for span in growing):
                return None
            return list(joined(spans, gap))

        reader = PostingReader[Reading](context, "word", lambda reading: reading)
        found = reader.joined(wanted, lambda window, some, final: [chains(window, one, final) for one in some])
        return {
            reading: [match for match in matches if speakers is None or match.spoken_by() in speakers]
            for reading, matches in _matches(context, found, "network").items()
        }


def _matches(context: Context, chains: Mapping[Reading, list[Chain]], via: str) -> dict[Reading, list[Match]]:
    """Return chains as matches. Only now are passages fetched, for the words around the hits."""
    ids = sorted({each.passage for some in chains.values() for each in some})
    passages = dict(zip(ids, context.passages(ids, graphs=False)))

    def match(found: Chain) -> Match:
        passage, later = passages[found.passage], found.passage
        while passage.horizon < found.end:
            passage = passage.extended(*context.passages([later := later + 1], graphs=False))
        return Match(passage, found.start, found.end, found.score, via)

    return {reading: list(map(match, some)) for reading, some in chains.items()}


def _ms(seconds: float) -> int:
    return round(seconds * 1000)
