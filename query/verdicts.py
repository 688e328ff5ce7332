"""Applies the user's aliases and marks to the matches of a method.

A verdict bears on each phrase that holds its term. An alias adds the matches of that phrase as it would be written
with the alias's spelling, and a mark adds its own place. Of the verdicts on one term that cover a match, the latest
decides whether the match is confirmed or left out.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from saidwhen.core.catalog import Piece
from saidwhen.core.errors import QueryError
from saidwhen.core.passage import Passage
from saidwhen.core.results import VERDICTS, Verdict
from saidwhen.language.normalise import normalise, readings
from saidwhen.query.context import Context
from saidwhen.query.descriptions import pieces_by_recording
from saidwhen.query.filters import conditions, passing
from saidwhen.query.hits import heard_rows
from saidwhen.query.phrase import Match, Phrase, Reading
from saidwhen.query.places import overlaps
from saidwhen.query.stored_verdicts import decoded, span_of

Search = Callable[[Sequence[Phrase], int | None], Iterator[list[Match]]]

#: A confirmed spelling scores from this up to 1, so that its hits keep the order of the recogniser's confidence.
CONFIRMED = 0.99
#: The most ways of writing one phrase that its aliases may give.
MAX_RESPELLINGS = 1000
_POSSESSIVE = "'s"


class Rule(NamedTuple):
    """A verdict in normalised units. `number` is its place among all verdicts, so the later has the higher."""

    number: int
    verdict: Verdict
    term: Reading
    heard: Reading


class Rules:
    """The verdicts of an index, ready to be looked up by the words of a phrase."""

    def __init__(self, content: bytes) -> None:
        self.verdicts = decoded(content)
        self._by_first_unit: dict[tuple[str, ...], dict[str, list[Rule]]] = {}

    def bearing_on(self, phrase: Phrase, languages: Sequence[str]) -> list[Rule]:
        """Return the rules whose term is in a phrase, the oldest first."""
        table = self._table(tuple(languages))
        units = {form for reading in phrase.readings for unit in reading for form in (unit, _bare(unit))}
        rules = [rule for unit in units for rule in table.get(unit, ())]
        found = [rule for rule in rules if any(positions(each, rule.term, phrase.strict) for each in phrase.readings)]
        return sorted(found, key=lambda rule: rule.number)

    def _table(self, languages: tuple[str, ...]) -> dict[str, list[Rule]]:
        if languages not in self._by_first_unit:
            table = defaultdict(list)
            for number, verdict in enumerate(self.verdicts):
                pairs = [
                    (term, tuple(normalise(verdict.heard, language)))
                    for language in languages
                    for term in readings(verdict.term, language)
                ]
                for term, heard in dict.fromkeys(pairs):
                    table[term[0]].append(Rule(number, verdict, term, heard))
            self._by_first_unit[languages] = table
        return self._by_first_unit[languages]


def with_verdicts(
    context: Context, phrases: Sequence[Phrase], limit: int | None, search: Search
) -> Iterator[list[Match]]:
    """Yield each phrase's matches as `search(phrases, limit)` gives them, corrected by the index's verdicts."""
    bearing = [rules_for(context, phrase) for phrase in phrases]
    untouched = [phrase for phrase, rules in zip(phrases, bearing) if not rules]
    plain = search(untouched, limit) if untouched else iter(())
    for phrase, rules in zip(phrases, bearing):
        yield _Corrector(context, phrase, rules, search).matches(limit) if rules else next(plain)


def rules_for(context: Context, phrase: Phrase) -> list[Rule]:
    """Return the index's verdicts that bear on a phrase, the oldest first."""
    rules = context.model(VERDICTS, Rules)
    return rules.bearing_on(phrase, context.languages) if rules else []


def positions(units: Sequence[str], part: Reading, strict: bool = False) -> list[int]:
    """Return where some units hold a run of others. Unless `strict`, the run may end in a possessive.

    >>> positions(["van", "dyke's", "van", "dyke"], ("van", "dyke"))
    [0, 2]
    """
    endings = (part[-1:],) if strict or not part else (part[-1:], (part[-1] + _POSSESSIVE,))
    forms = [part[:-1] + ending for ending in endings if part]
    return [at for at in range(len(units) - len(part) + 1) if tuple(units[at : at + len(part)]) in forms]


def described(verdict: Verdict) -> str:
    """Return a verdict as a sentence."""
    negation = "not " * verdict.never
    if verdict.recording is not None:
        return f"marked as {negation}{verdict.term!r}"
    return f"alias: {verdict.heard!r} is {negation}{verdict.term!r}" + (
        f" where {', '.join(verdict.where)}" if verdict.where else ""
    )


def holds_in(verdict: Verdict, pieces: list[Piece], piece: int, speaker: str) -> bool:
    """Return whether an alias's filters let it hold for a speaker in one of the pieces of a recording."""
    parsed = conditions(verdict.where)
    speakers = {condition.value for condition in parsed if condition.key == "speaker"}
    return (not speakers or speaker in speakers) and any(each.id == piece for each in passing(parsed, pieces))


def passage_at(context: Context, piece: Piece, time: int) -> Passage:
    """Return the passage of a piece that owns a time, or else the nearest."""
    low, high = piece.id, piece.id + piece.passages - 1
    while True:
        middle = (low + high) // 2
        [passage] = context.passages([middle], graphs=False)
        if time < passage.begin and low < middle:
            high = middle - 1
        elif time >= passage.until and middle < high:
            low = middle + 1
        else:
            return passage


def piece_at(pieces: Sequence[Piece], time: int) -> Piece | None:
    """Return the piece that is nearest to a time; of several that cover it, the first one of words."""
    return min(
        (piece for piece in pieces if piece.passages and not piece.derived),
        key=lambda piece: (max(piece.start - time, time - piece.end, 0), piece.unit != "word", piece.id),
        default=None,
    )


class _Corrector:
    """The verdicts that bear on one phrase, and what they make of its matches."""

    def __init__(self, context: Context, phrase: Phrase, rules: list[Rule], search: Search) -> None:
        self._context, self._phrase, self._rules, self._search = context, phrase, rules, search
        #: The verdicts whose term is the whole phrase.
        self._whole = {
            rule.number
            for rule in rules
            for reading in phrase.readings
            if len(reading) == len(rule.term) and positions(reading, rule.term, phrase.strict)
        }
        self._pieces: dict[str, list[Piece]] = {}
        self._holds: dict[tuple[int, int, str], bool] = {}
        self._left_out: dict[tuple[int, int, int], Verdict] = {}

    def matches(self, limit: int | None) -> list[Match]:
        """Return the phrase's matches, one for each place."""
        confirmed = self._marked()
        for respelt in self._respellings():
            confirmed += self._kept(respelt, limit)
        confirmed.sort(key=Match.order)
        own = self._kept(self._phrase, limit)
        for verdict, number in Counter(self._left_out.values()).items():
            self._context.note(f"{described(verdict)}: {number} left out")
        if confirmed:
            self._context.note(f"aliases and marks of {self._phrase.text!r} confirm {len(confirmed)} matches")
        return _added(own, confirmed)

    def _kept(self, phrase: Phrase, limit: int | None) -> list[Match]:
        """Return the matches of the phrase or of a respelling that the verdicts leave, enough to fill a limit."""
        asked = limit
        while True:
            [found] = self._search([phrase], asked)
            if any(rule.verdict.where for rule in self._rules):
                names = {match.passage.recording for match in found} - self._pieces.keys()
                self._pieces.update(pieces_by_recording(self._context.snapshot, names))
            kept = []
            for match in found:
                heard = tuple(match.passage.path.unit[slice(*heard_rows(match))])
                deciding = self._deciding(match, heard)
                if against := [rule.verdict for rule in deciding if rule.verdict.never]:
                    self._left_out[match.passage.piece, match.start, match.end] = against[0]
                elif phrase is self._phrase:
                    kept.append(match)
                elif deciding:
                    plain = any(len(each) == len(heard) and positions(heard, each) for each in phrase.readings)
                    kept.append(self._confirmed(match, deciding, plain))
            if asked is None or limit is None or len(kept) >= limit or len(found) < asked:
                return kept
            asked = 4 * asked + 200

    def _deciding(self, match: Match, heard: Reading) -> list[Rule]:
        """Return, for each term of the phrase, the latest verdict that covers a match."""
        return list({rule.term: rule for rule in self._rules if self._covers(rule, match, heard)}.values())

    def _covers(self, rule: Rule, match: Match, heard: Reading) -> bool:
        verdict, passage = rule.verdict, match.passage
        if verdict.recording is not None:
            same_track = (verdict.recording, verdict.channel) == (passage.recording, passage.channel)
            return same_track and bool(overlaps(*span_of(verdict), match.start, match.end))
        found = len(positions(heard, rule.heard, self._phrase.strict and not verdict.never))
        if not found:
            return False
        if rule.number in self._whole:
            spelt_so = len(heard) == len(rule.heard)
        else:  # The spelling must stand for the term, and not be one of the phrase's other words.
            other_words = self._without(rule.term)
            spelt_so = found > len(positions(other_words, rule.heard)) and (
                not verdict.never
                or bool(positions(rule.heard, rule.term))
                or len(positions(heard, rule.term)) <= len(positions(other_words, rule.term))
            )
        if not spelt_so or not verdict.where:
            return spelt_so
        key = rule.number, passage.piece, match.spoken_by()
        if key not in self._holds:
            self._holds[key] = holds_in(verdict, self._pieces[passage.recording], *key[1:])
        return self._holds[key]

    def _without(self, term: Reading) -> Reading:
        """Return the phrase with a gap where a term first stands in it."""
        reading, at = next((each, at) for each in self._phrase.readings for at in positions(each, term))
        return (*reading[:at], "", *reading[at + len(term) :])

    def _confirmed(self, match: Match, deciding: list[Rule], plain: bool) -> Match:
        """Return a match of a respelling as one of the phrase. It is sure if the transcript has just those words."""
        why = tuple(described(rule.verdict) for rule in deciding) if self._context.explain else ()
        score = CONFIRMED + (1 - CONFIRMED) * min(match.score, 1.0) if plain else match.score
        via = "alias" if any(rule.verdict.recording is None for rule in deciding) else "mark"
        return replace(match, score=score, via=via, why=why if plain else why + match.why)

    def _respellings(self) -> list[Phrase]:
        """Return the phrase as it is written where its terms have their confirmed spellings."""
        own = self._phrase.readings
        found: dict[Reading, bool] = {}  # and whether it is the spelling alone
        by_term = defaultdict(list)
        for rule in self._rules:
            is_own_place = rule.verdict.recording is not None and rule.number in self._whole
            if rule.heard and not rule.verdict.never and not is_own_place:
                by_term[rule.term].append(rule)
        for term, rules in by_term.items():
            for reading in [*own, *(each for each, alone in found.items() if not alone)]:
                for rule in rules:
                    if (respelt := _replaced(reading, term, rule.heard, self._phrase.strict)) is not None:
                        found.setdefault(respelt, rule.number in self._whole)
            if len(found) > MAX_RESPELLINGS:
                cause = f"its aliases give over {MAX_RESPELLINGS:,} ways to write it"
                raise QueryError(f"{self._phrase.text!r} cannot be searched for, as {cause}: search for a part of it")
        return [
            replace(self._phrase, text=" ".join(reading), readings=(reading,), literal=alone or self._phrase.literal)
            for reading, alone in found.items()
        ]

    def _marked(self) -> list[Match]:
        """Return the places that are marked as the whole phrase, whatever the transcript has there now."""
        context, scope = self._context, self._context.scope()
        marks = {
            rule.number: rule.verdict
            for rule in self._rules
            if rule.number in self._whole and rule.verdict.recording is not None and not rule.verdict.never
        }
        names = {mark.recording or "" for mark in marks.values()}
        self._pieces.update(pieces_by_recording(context.snapshot, names))
        found = []
        for mark in marks.values():
            start, end = span_of(mark)
            pieces = [
                piece
                for piece in self._pieces.get(mark.recording or "", ())
                if piece.channel == mark.channel and (scope.pieces is None or piece.id in scope.pieces)
            ]
            if (piece := piece_at(pieces, start)) is None or (piece.utterance and not piece.start <= end <= piece.end):
                continue
            why = (described(mark),) if context.explain else ()
            match = Match(passage_at(context, piece, start), start, end, 1.0, "mark", why)
            heard = tuple(match.passage.path.unit[slice(*heard_rows(match))])
            overruled = any(rule.verdict.never for rule in self._deciding(match, heard))
            if not overruled and (scope.speakers is None or match.spoken_by() in scope.speakers):
                found.append(match)
        return found


def _bare(unit: str) -> str:
    return unit.removesuffix(_POSSESSIVE)


def _replaced(reading: Reading, term: Reading, heard: Reading, strict: bool) -> Reading | None:
    """Return a reading with a spelling wherever it has a term, or None if it has none. A possessive stays one."""
    result, done = list[str](), 0
    for at in positions(reading, term, strict):
        if at >= done:
            ending = _POSSESSIVE if reading[at + len(term) - 1] != term[-1] else ""
            result += [*reading[done:at], *heard[:-1], (_bare(heard[-1]) if ending else heard[-1]) + ending]
            done = at + len(term)
    return (*result, *reading[done:]) if done else None


def _added(own: list[Match], confirmed: list[Match]) -> list[Match]:
    """Return a method's own matches and the confirmed ones, best first in turn, with the better one at each place."""
    taken: dict[tuple[str, str, int], list[Match]] = defaultdict(list)

    def keys(match: Match) -> list[tuple[str, str, int]]:
        seconds = range(match.start // 1000, match.end // 1000 + 1)
        return [(match.passage.recording, match.passage.channel, second) for second in seconds]

    def rivals(match: Match) -> list[Match]:
        near = (other for key in keys(match) for other in taken.get(key, ()))
        return [other for other in near if overlaps(match.start, match.end, other.start, other.end)]

    distinct = []
    for match in confirmed:
        if not rivals(match):
            distinct.append(match)
            for key in keys(match):
                taken[key].append(match)
    kept, beaten = [], set[int]()
    for match in own:
        others = rivals(match)
        if all(other.score < min(match.score, CONFIRMED) for other in others):
            kept.append(match)
            beaten.update(map(id, others))
    return kept + [match for match in distinct if id(match) not in beaten]
