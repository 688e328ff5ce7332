"""Recordings by relevance to some words, with the five models of Mamou et al. (2006), sections 3 and 4.4.

A recording scores the sum, over the query's stems, of `ln(1 + tf) * ln(1 + N / df)`. Its `tf` adds up
`boost[rank] * posterior` over the slots that hold the stem, after the words of one stem in a slot have been merged.
"""

from __future__ import annotations

import math
from bisect import insort
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from saidwhen.core.catalog import has_several_transcripts
from saidwhen.core.errors import NotLoadedError, OptionError, QueryError
from saidwhen.core.passage import ESTIMATED, UNTIMED, Passage
from saidwhen.core.results import Ranked
from saidwhen.language.normalise import normalise
from saidwhen.query.context import Context
from saidwhen.query.grammar.syntax import MAX_LENGTH
from saidwhen.query.hits import to_hit
from saidwhen.query.phrase import Match, plain_phrase
from saidwhen.query.ranking.mentions import Mention, mentions_of
from saidwhen.query.ranking.stems import Stems, stop_words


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


@dataclass(slots=True)
class Frequency:
    """A stem's `tf` in one transcript of a recording, and its likeliest few mentions there."""

    tf: float = 0.0
    best: list[Mention] = field(default_factory=list)


#: For each stem of a query, its frequency in each recording that has any.
Frequencies = list[dict[str, Frequency]]


def rank(context: Context, words: str, model: str = DEFAULT_MODEL, limit: int | None = None) -> list[Ranked]:
    """Return the recordings that hold any of some words, the most relevant first, each with its best moments."""
    name = model.lower().replace(" ", "-").replace("_", "-")
    if name not in MODELS:
        raise OptionError(f"there is no ranking model {model!r}: choose one of {', '.join(MODELS)}")
    if not context.has("word"):
        raise NotLoadedError("ranking needs words and this index holds only phones: load words too")
    frequencies = frequencies_of(context, words, MODELS[name])
    scores = relevance(frequencies, context.snapshot.catalog.count(context.scope().pieces, "word"))
    ranked = sorted(scores, key=lambda recording: (-scores[recording], recording))[:limit]
    shown = [mention for recording in ranked for mention in _moments(frequencies, recording)]
    passages = context.passages([mention.passage for mention in shown], graphs=False)
    moments = defaultdict(list)
    for mention, match in zip(shown, _best_timed(context, list(map(_match, shown, passages)))):
        moments[mention.recording].append(to_hit(match, mention.posterior >= 0.5))
    return [Ranked(recording, scores[recording], tuple(moments[recording])) for recording in ranked]


def frequencies_of(context: Context, words: str, model: Model) -> Frequencies:
    """Return the frequencies of a query's stems. Of a recording's transcripts, the one with the greatest counts."""
    found: Frequencies = []
    for stems, family in _families(context, words):
        transcripts: dict[tuple[str, str], Frequency] = defaultdict(Frequency)
        for mention in mentions_of(context, stems, family):
            if weight := model.weight(mention):
                frequency = transcripts[mention.recording, mention.transcript]
                frequency.tf += weight
                insort(frequency.best, mention, key=lambda each: -each.posterior)
                del frequency.best[MOMENTS:]
        rising = sorted(transcripts.items(), key=lambda item: item[1].tf)
        found.append({recording: frequency for (recording, _), frequency in rising})
    return found


def relevance(frequencies: Frequencies, recordings: int) -> dict[str, float]:
    """Return the score of each recording that has any, among so many recordings."""
    scores: dict[str, float] = defaultdict(float)
    for stem in frequencies:
        for recording, frequency in stem.items():
            scores[recording] += math.log1p(frequency.tf) * math.log1p(recordings / len(stem))
    return dict(scores)


def _moments(frequencies: Frequencies, recording: str) -> list[Mention]:
    """Return a recording's best mentions. The best of each stem comes before the second best of any."""
    moments = [
        (place, -mention.posterior, len(stem), mention)
        for stem in frequencies
        if recording in stem
        for place, mention in enumerate(stem[recording].best)
    ]
    return [mention for *_, mention in sorted(moments)[:MOMENTS]]


def _match(mention: Mention, passage: Passage) -> Match:
    path, match = passage.path, Match(passage, mention.start, mention.end, mention.posterior, "lattice")
    for row, unit in enumerate(path.unit):
        if unit == mention.unit and mention.start <= path.start[row] and path.end[row] <= mention.end:
            match.via, match.rows = "exact", (row, row + 1)
    return match


def _best_timed(context: Context, matches: list[Match]) -> list[Match]:
    """Return matches, with each whose time is an estimate moved to a transcript that has its word at an exact time."""
    if not has_several_transcripts(context.snapshot.totals):
        return matches
    from saidwhen.query.transcripts.counterparts import Counterparts

    vague = {
        at: match.rows[0]
        for at, match in enumerate(matches)
        if match.rows and not _is_timed(match.passage, match.rows[0])
    }
    counterparts, moved = Counterparts(context), list(matches)
    counterparts.meet(matches[at].passage.recording for at in vague)
    for at, others in zip(vague, counterparts.of([matches[at] for at in vague])):
        unit = matches[at].passage.path.unit[vague[at]]
        same = (
            (passage, row)
            for passage, low, high in (others[name].stretch for name in sorted(others))
            for row in range(low, high)
            if passage.path.unit[row] == unit and _is_timed(passage, row)
        )
        if found := next(same, None):
            passage, row = found
            start, end = int(passage.path.start[row]), int(passage.path.end[row])
            moved[at] = Match(passage, start, end, matches[at].score, "exact", rows=(row, row + 1))
    return moved


def _is_timed(passage: Passage, row: int) -> bool:
    return not passage.path.flags[row] & (ESTIMATED | UNTIMED)


def _families(context: Context, words: str) -> list[tuple[Stems, list[str]]]:
    """Return the words of each stem in a query. Stop words are left out, unless there is nothing else."""
    if len(words) > MAX_LENGTH:
        raise QueryError(f"the query has {len(words)} characters and the limit is {MAX_LENGTH}: shorten it")
    plain_phrase(words, context.languages)
    stemmers = {language: Stems(language) for language in context.languages}
    units = [(language, unit) for language in stemmers for unit in dict.fromkeys(normalise(words, language))]
    content = [(language, unit) for language, unit in units if unit not in stop_words(language)]
    stopped = {unit for _, unit in set(units).difference(content)}
    families: list[tuple[Stems, list[str]]] = []
    for language, unit in [pair for pair in content if pair[1] not in stopped] or units:
        if not any(unit in family for _, family in families):
            families.append((stemmers[language], stemmers[language].family(unit, context.snapshot)))
    return families
