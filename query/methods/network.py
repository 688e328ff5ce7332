"""Search of confusion networks and phones, joined by time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

from saidwhen.core.passage import MAX_GAP, WHOLE_UNITS, Passage
from saidwhen.query.context import Context
from saidwhen.query.exact import MOST_PASSAGES, retrieve_in_focus
from saidwhen.query.phrase import Match, Phrase, Reading
from saidwhen.query.subwords.base import Batched
from saidwhen.query.subwords.hybrid import MixedReadings
from saidwhen.query.subwords.merging import distinct
from saidwhen.query.subwords.phone_index import PhoneIndex
from saidwhen.query.subwords.timejoin import Span, joined, word_spans
from saidwhen.query.subwords.vocabulary import is_known, known_words
from saidwhen.scoring.formulas import nth_root
from saidwhen.store.index_terms import LEVELS
from saidwhen.store.protocol import BooleanQuery


@dataclass(frozen=True)
class Network(Batched):
    """Known words among all hypotheses and unknown ones as phones, joined by time (Mamou et al. 2007, 3.3 and 3.4).

    Words follow within `word_gap` seconds and phones within `phone_gap`, whatever is inserted between them. A word
    scores `posterior / rank ** boost`, down to the rank `ranks` (0 is all); phones `1 - mean gap / phone_gap`; and a
    phrase of n words the nth root of their product.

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
        plain = [[one for one in phrase.readings if indexed.issuperset(one)] for phrase in phrases]
        mixed = [
            [] if is_known(phrase, known) else [one for one in phrase.readings if not known.issuperset(one)]
            for phrase in phrases
        ]
        found = self._plain(context, list(dict.fromkeys(chain(*plain))), limit)
        readings = MixedReadings(context, index, list(chain(*mixed)), known, _ms(self.phone_gap))
        for reading, spans in readings.spans(self.candidates, self._spans).items():
            found[reading] = [*found.get(reading, ()), *joined(spans, _ms(self.word_gap), "network phones")]
        return [
            distinct([match for one in dict.fromkeys(some + others) for match in found[one]])
            for some, others in zip(plain, mixed)
        ]

    def _spans(self, passage: Passage, word: str) -> list[Span]:
        return word_spans(passage, word, self.boost, self.ranks)

    def _plain(self, context: Context, readings: list[Reading], limit: int | None) -> dict[Reading, list[Match]]:
        """Return the matches of readings whose words are all known."""
        sure = WHOLE_UNITS if _ms(self.word_gap) <= MAX_GAP else 1
        page = None if limit is None else max(2 * limit, 16)
        requests = [
            BooleanQuery(context.focused_scope(), tuple((word,) for word in one[:sure]), limit=page) for one in readings
        ]
        found = {}
        for reading, request, ids in zip(readings, requests, retrieve_in_focus(context, requests)):
            context.note(f"'{' '.join(reading)}': narrowed to passages that hold the words, joined by time")
            cut = limit is not None and len(ids) == page
            found[reading] = (
                self._surest(context, reading, request, limit or 0) if cut else self._in(context, reading, ids)
            )
        return found

    def _surest(self, context: Context, reading: Reading, request: BooleanQuery, limit: int) -> list[Match]:
        """Return at least the best matches. No passage under a level can hold one that scores that level's nth root."""
        found: list[Match] = []
        seen: set[int] = set()
        for level in reversed(range(len(LEVELS))):
            page, more = replace(request, level=level), True
            while more:
                [ids] = context.snapshot.retrieve([page])
                found = distinct(found + self._in(context, reading, [number for number in ids if number not in seen]))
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

    def _in(self, context: Context, reading: Reading, ids: list[int]) -> list[Match]:
        gap, speakers = _ms(self.word_gap), context.scope().speakers
        matches: list[Match] = []
        passages = context.passages(ids, graphs=True)
        while batch := list(islice(passages, 500)):
            for passage in context.widened(batch, len(reading), gap=gap, graphs=True):
                first, *others = (self._spans(passage, word) for word in reading)
                matches += joined([list(filter(Span.owned, first)), *others], gap, "network")
        return [match for match in matches if speakers is None or match.spoken_by() in speakers]


def _ms(seconds: float) -> int:
    return round(seconds * 1000)
