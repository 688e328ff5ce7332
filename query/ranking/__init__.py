"""Recordings by relevance to some words, with the five models of Mamou et al. (2006), sections 3 and 4.4.

A recording scores the sum, over the query's stems, of `ln(1 + tf) * ln(1 + N / df)`. Its `tf` adds up
`boost[rank] * posterior` over the slots that hold the stem, after the words of one stem in a slot have been merged.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.errors import NotLoadedError, OptionError, QueryError
from saidwhen.core.passage import NEVER, Passage
from saidwhen.core.results import Hit, Ranked
from saidwhen.language.normalise import normalise
from saidwhen.query.context import Context
from saidwhen.query.grammar.syntax import MAX_LENGTH
from saidwhen.query.hits import to_hit
from saidwhen.query.phrase import Match, plain_phrase
from saidwhen.query.ranking.stems import Stems, stop_words
from saidwhen.store.protocol import BooleanQuery


class Model(NamedTuple):
    """The boost of each rank, or None for 1 at every rank; and whether posteriors count."""

    boosts: tuple[int, ...] | None
    confident: bool

    def weight(self, mention: Mention) -> float:
        """Return what one slot adds to a stem's frequency."""
        rank = mention.rank
        boost = 1 if self.boosts is None else self.boosts[rank - 1] if rank <= len(self.boosts) else 0
        return boost * (mention.posterior if self.confident else 1)


MODELS = {
    "1-best-tf": Model((1,), confident=False),
    "all-tf": Model(None, confident=False),
    "1-best-cl": Model((1,), confident=True),
    "all-cl": Model(None, confident=True),
    "all-cl-boost": Model((10, 9, 8, 7, 6, 5, 4, 3, 2, 1), confident=True),
}
DEFAULT_MODEL = "all-cl-boost"
MOMENTS = 3

#: A slot is taken to reach no further than this from any of its words.
_SLOT_REACH: Milliseconds = 2000
_UNITS_AT_ONCE = 1000


class Mention(NamedTuple):
    """A stem in one slot: its rank and summed posterior there, and its likeliest word with its passage and times."""

    recording: str
    rank: int
    posterior: float
    unit: str
    passage: int
    start: Milliseconds
    end: Milliseconds


#: For each stem of a query, its mentions by recording.
Mentions = list[dict[str, list[Mention]]]


def rank(context: Context, words: str, model: str = DEFAULT_MODEL, limit: int | None = None) -> list[Ranked]:
    """Return the recordings that hold any of some words, the most relevant first, each with its best moments."""
    name = model.lower().replace(" ", "-").replace("_", "-")
    if name not in MODELS:
        raise OptionError(f"there is no ranking model {model!r}: choose one of {', '.join(MODELS)}")
    if not context.has("word"):
        raise NotLoadedError("ranking needs words and this index holds only phones: load words too")
    chosen, mentions, scope = MODELS[name], mentions_of(context, words), context.scope()
    pieces = [piece for piece in context.snapshot.pieces() if scope.pieces is None or piece.id in scope.pieces]
    scores = relevance(mentions, chosen, len({piece.recording for piece in pieces if piece.unit == "word"}))
    ranked = sorted(scores, key=lambda recording: (-scores[recording], recording))[:limit]
    shown = {recording: _moments(mentions, chosen, recording) for recording in ranked}
    ids = sorted({mention.passage for moments in shown.values() for mention in moments})
    passages = dict(zip(ids, context.passages(ids, graphs=False)))
    return [
        Ranked(recording, scores[recording], tuple(_hit(each, passages[each.passage]) for each in shown[recording]))
        for recording in ranked
    ]


def mentions_of(context: Context, words: str) -> Mentions:
    """Return where each stem of a query may have been said."""
    found = []
    for stems, family in _families(context, words):
        by_recording = defaultdict(list)
        for mention in _mentions(context, stems, family):
            by_recording[mention.recording].append(mention)
        found.append(dict(by_recording))
    return found


def relevance(mentions: Mentions, model: Model, recordings: int) -> dict[str, float]:
    """Return the score of each recording that has any, among so many recordings."""
    scores: dict[str, float] = defaultdict(float)
    for stem in mentions:
        sums = {recording: math.fsum(map(model.weight, listed)) for recording, listed in stem.items()}
        frequencies = {recording: frequency for recording, frequency in sums.items() if frequency}
        for recording, frequency in frequencies.items():
            scores[recording] += math.log1p(frequency) * math.log1p(recordings / len(frequencies))
    return dict(scores)


def _moments(mentions: Mentions, model: Model, recording: str) -> list[Mention]:
    """Return a recording's best mentions. The best of each stem comes before the second best of any."""
    moments = []
    for stem in mentions:
        best = sorted(filter(model.weight, stem.get(recording, ())), key=lambda mention: -mention.posterior)[:MOMENTS]
        moments += [(place, -mention.posterior, len(stem), mention) for place, mention in enumerate(best)]
    return [mention for *_, mention in sorted(moments)[:MOMENTS]]


def merged_slot(stems: Sequence[str], posteriors: Sequence[float]) -> dict[str, tuple[int, float]]:
    """Return the rank and the summed posterior of each stem in a slot. Of equals, the first given ranks first.

    >>> merged_slot(Stems("en").of(["glass", "graphic", "graphics"]), [0.27, 0.22, 0.13])
    {'graphic': (1, 0.35), 'glass': (2, 0.27)}
    """
    sums: dict[str, float] = defaultdict(float)
    for stem, posterior in zip(stems, posteriors):
        sums[stem] += posterior
    ordered = sorted(sums, key=lambda stem: -sums[stem])
    return {stem: (place, min(sums[stem], 1.0)) for place, stem in enumerate(ordered, 1)}


def _hit(mention: Mention, passage: Passage) -> Hit:
    path, match = passage.path, Match(passage, mention.start, mention.end, mention.posterior, "lattice")
    for row, unit in enumerate(path.unit):
        if unit == mention.unit and mention.start <= path.start[row] and path.end[row] <= mention.end:
            match.via, match.rows = "exact", (row, row + 1)
    return to_hit(match, mention.posterior >= 0.5)


def _families(context: Context, words: str) -> list[tuple[Stems, list[str]]]:
    """Return the words of each stem in a query. Stop words are left out, unless there is nothing else."""
    if len(words) > MAX_LENGTH:
        raise QueryError(f"the query has {len(words)} characters and the limit is {MAX_LENGTH}: shorten it")
    plain_phrase(words, context.languages)
    stemmers = {language: Stems(language) for language in context.languages}
    units = [(language, unit) for language in stemmers for unit in dict.fromkeys(normalise(words, language))]
    telling = [(language, unit) for language, unit in units if unit not in stop_words(language)]
    stopped = {unit for _, unit in set(units).difference(telling)}
    families: list[tuple[Stems, list[str]]] = []
    for language, unit in [pair for pair in telling if pair[1] not in stopped] or units:
        if not any(unit in family for _, family in families):
            families.append((stemmers[language], stemmers[language].family(unit, context.snapshot)))
    return families


def _mentions(context: Context, stems: Stems, family: list[str]) -> Iterator[Mention]:
    """Yield each slot that holds a word of a family, once."""
    scope, members, [stem] = context.scope(), set(family), stems.of(family[:1])
    groups = [tuple(family[low : low + _UNITS_AT_ONCE]) for low in range(0, len(family), _UNITS_AT_ONCE)]
    narrowed = context.snapshot.retrieve([BooleanQuery(scope, units=(group,)) for group in groups])
    seen: set[tuple[int, int]] = set()
    for passage in context.passages(sorted({number for ids in narrowed for number in ids}), graphs=True):
        owned = passage.owned()
        for row in [row for row, unit in enumerate(owned.unit) if unit in members]:
            slot, start = int(owned.slot[row]), int(owned.start[row])
            if (passage.piece, slot) in seen:
                continue
            seen.add((passage.piece, slot))
            rivals = _slot(context, passage, slot, start)
            place, posterior = merged_slot(
                stems.of([each.unit for each in rivals]), [each.posterior for each in rivals]
            )[stem]
            best = next(each for each in rivals if each.unit in members)
            if scope.speakers is None or best.passage.speaker_at(best.start) in scope.speakers:
                yield Mention(passage.recording, place, posterior, best.unit, best.passage.id, best.start, best.end)


class _Rival(NamedTuple):
    rank: int
    unit: str
    posterior: float
    start: Milliseconds
    end: Milliseconds
    passage: Passage


def _slot(context: Context, passage: Passage, slot: int, near: Milliseconds) -> list[_Rival]:
    """Return all the words in a slot by rank, also those that the passage before or after owns."""
    beside = []
    if passage.graph is not None:
        beside += [passage.id - 1] * (passage.begin > 0 and near - passage.begin < _SLOT_REACH)
        beside += [passage.id + 1] * (passage.until != NEVER and passage.until - near < _SLOT_REACH)
    rivals = []
    for each in passage, *context.passages(beside, graphs=True):
        shown = each.occurrences()
        for row in ((shown.slot == slot) & each.owns(shown.start)).nonzero()[0].tolist():
            times = int(shown.start[row]), int(shown.end[row])
            rivals.append(_Rival(int(shown.rank[row]), shown.unit[row], float(shown.posterior[row]), *times, each))
    return sorted(rivals, key=lambda rival: rival.rank)
