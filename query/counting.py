"""Expected counts, the summed scores of a query's matches (Saraclar and Sproat 2004, 3.2), by group and by hour."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from saidwhen.core.catalog import has_several_transcripts
from saidwhen.core.results import Count
from saidwhen.query.context import Context
from saidwhen.query.corrected_methods import Corrected
from saidwhen.query.descriptions import batches
from saidwhen.query.filters import metadata_keys, of_transcript, pieces_of, speech_by
from saidwhen.query.grammar.expansion import phrase_of
from saidwhen.query.grammar.expressions import accepted, each_match, hit_of
from saidwhen.query.grammar.syntax import Expression, Words
from saidwhen.query.grouping import HIT_KEYS, PERIODS, GroupKey, group_keys, is_time
from saidwhen.query.hits import spelling_of
from saidwhen.query.methods import Method
from saidwhen.query.methods.lattice import Lattice
from saidwhen.query.phrase import typed_sounds
from saidwhen.query.sorting import SortKey, natural_key
from saidwhen.query.verdicts import rules_for
from saidwhen.store.conditions import fields_of
from saidwhen.store.protocol import ExpectedCount

#: The hits of a word that is expected more often than this take seconds to read, so its stored sums are used.
MOST_READ = 20_000

Group = tuple[str, ...]


@dataclass(slots=True)
class _Sums:
    expected: float = 0.0
    accepted: int = 0
    hits: int = 0


class GroupCounter:
    """Counts queries by some keys. With `exact`, it reads every hit, however many.

    By `transcript`, each is searched alone: a search of all would give each place to just one of them.
    """

    def __init__(self, context: Context, method: Method, by: Sequence[str], *, exact: bool = False) -> None:
        self._context, self._method, self._exact = context, method, exact
        self._decoded: dict[Any, Any] = {}
        self._metadata = metadata_keys(context.snapshot) if by else []
        self.keys = group_keys(by, self._metadata)
        self._periods = [key for key in self.keys if key.period or key.field in PERIODS]
        self._speech_keys = [key for key in self.keys if key.field not in HIT_KEYS]
        own_keys = [key for key in self.keys if key.field not in map(str.casefold, self._metadata)]
        #: The key by which the transcripts are counted apart, if they are.
        self.transcript_key = next(
            (key for key in own_keys if key.field == "transcript" and has_several_transcripts(context.snapshot.totals)),
            None,
        )

    def counts(self, query: str, expression: Expression, sort: str | None = None) -> list[Count]:
        """Return the count in each group that has any, and in the periods between; with no keys, that of "all".

        `sort` is "key" or "expected"; by default time and several keys go by key, and all else the greatest first.
        """
        sums, unread = dict[Group, _Sums](), set[str | None]()
        for transcript, context in self._searches():
            stored = self._stored(context, expression)
            sums |= self._grouped(self._read(context, expression) if stored is None else stored)
            if stored is not None:
                unread.add(transcript)
        if unread:
            self._context.notices.append(
                f"{query!r} is too common to count its accepted hits quickly, so they are left blank: add --exact."
            )
        times = [at for at, key in enumerate(self.keys) if is_time(key, (group[at] for group in sums))]
        for group in self._empty_groups(list(sums)):
            sums.setdefault(group, _Sums())
        seconds = self._seconds_of(sums)
        rows = [
            self._row(query, group, each, seconds, self._transcript_of(group) not in unread)
            for group, each in sums.items()
        ]
        if sort == "expected" or not (sort or times or len(self.keys) > 1):
            return sorted(rows, key=lambda row: (-row.expected, row.key))
        return sorted(rows, key=self._natural_order)

    def _searches(self) -> Iterator[tuple[str | None, Context]]:
        """Yield each transcript's name with a search of it alone, or else None with the search of all."""
        if self.transcript_key is None:
            yield None, self._context
            return
        snapshot = self._context.snapshot
        for name in sorted({"", *snapshot.catalog.values("transcript")}):
            scope = of_transcript(snapshot, self._context.scope(), name)
            if snapshot.catalog.recordings(scope.pieces, limit=1):
                alone = Context(snapshot, scope, self._decoded)
                alone.notices = self._context.notices
                yield name, alone

    def _transcript_of(self, group: Group) -> str | None:
        return None if self.transcript_key is None else group[self.keys.index(self.transcript_key)]

    def _stored(self, context: Context, expression: Expression) -> dict[tuple[int, str, str], _Sums] | None:
        """Return a very common word's sums as the store keeps them, if they can stand for its matches."""
        method = self._method.method if isinstance(self._method, Corrected) else self._method
        if self._exact or not isinstance(method, Lattice) or any(key.field == "heard" for key in self.keys):
            return None
        tallies = stored_counts(context, expression, MOST_READ)
        if tallies is None or sum(tally.expected for tally in tallies) <= MOST_READ:
            return None
        return {(tally.piece, tally.speaker, ""): _Sums(tally.expected) for tally in tallies}

    def _read(self, context: Context, expression: Expression) -> dict[tuple[int, str, str], _Sums]:
        """Return the sums of a query's matches by piece, speaker and spelling, as far as those are counted by."""
        fields = {key.field for key in self.keys}
        sums: dict[tuple[int, str, str], _Sums] = defaultdict(_Sums)
        for match in each_match(context, self._method, expression):
            each = sums[
                match.passage.piece if self._speech_keys else 0,
                match.spoken_by() if "speaker" in fields else "",
                spelling_of(hit_of(self._method, match).heard) if "heard" in fields else "",
            ]
            each.expected += match.score
            each.accepted += bool(accepted(self._method, match))
            each.hits += 1
        return sums

    def _grouped(self, by_piece: dict[tuple[int, str, str], _Sums]) -> dict[Group, _Sums]:
        snapshot, values = self._context.snapshot, dict[int, dict[GroupKey, str]]()
        for ids in batches({piece for piece, _, _ in by_piece} if self._speech_keys else ()):
            names = {piece.recording for piece in snapshot.pieces("id", ids)}
            for each in pieces_of(snapshot, names):
                fields = fields_of(each)
                values[each.id] = {key: key.value(fields) for key in self._speech_keys}
        sums: dict[Group, _Sums] = defaultdict(_Sums)
        for (piece, speaker, heard), part in by_piece.items():
            own = {"speaker": speaker, "heard": heard}
            whole = sums[tuple(own[key.field] if key.field in own else values[piece][key] for key in self.keys)]
            whole.expected += part.expected
            whole.accepted += part.accepted
            whole.hits += part.hits
        return sums

    def _empty_groups(self, counted: list[Group]) -> Iterator[Group]:
        """Yield the groups that are listed even with no hit: "all", and each period with speech in a series."""
        periods = self._periods
        if not self.keys:
            yield ()
        elif periods:
            steady = [key for key in self._speech_keys if key not in periods]
            speech = defaultdict(list)
            for values in (dict(zip(self._speech_keys, group)) for group in self._seconds):
                speech[tuple(values[key] for key in steady)].append(values)
            series = {tuple(pair for pair in zip(self.keys, group) if pair[0] not in periods) for group in counted}
            for values in map(dict, series if len(periods) < len(self.keys) else [()]):
                for dated in speech[tuple(values[key] for key in steady)]:
                    yield tuple({**values, **dated}[key] for key in self.keys)

    def _seconds_of(self, groups: Iterable[Group]) -> dict[Group, float]:
        """Return the speech in at least some groups. Where those are recordings, no others are read."""
        fields = [key.field for key in self.keys]
        if self._periods or "recording" not in fields or "recording" in map(str.casefold, self._metadata):
            return self._seconds
        return self._speech(sorted({group[fields.index("recording")] for group in groups}))

    @cached_property
    def _seconds(self) -> dict[Group, float]:
        return self._speech(None)

    def _speech(self, recordings: Sequence[str] | None) -> dict[Group, float]:
        """Return the speech that the filter leaves of some recordings, or of all, by the keys that divide it."""
        fields = list(dict.fromkeys(field for key in self._speech_keys for field in key.fields))
        seconds: dict[Group, float] = defaultdict(float)
        for values, length in speech_by(self._context.snapshot, self._context.scope(), fields, recordings).items():
            seconds[tuple(key.value(dict(zip(fields, values))) for key in self._speech_keys)] += length
        return seconds

    def _row(self, query: str, group: Group, sums: _Sums, seconds: dict[Group, float], counted: bool) -> Count:
        speech = tuple(value for key, value in zip(self.keys, group) if key.field not in HIT_KEYS)
        hours = seconds.get(speech, 0.0) / 3600
        return Count(
            key=", ".join(group) if self.keys else "all",
            expected=round(sums.expected, 6),
            accepted=sums.accepted if counted else None,
            hits=sums.hits if counted else None,
            hours=round(hours, 6),
            per_hour=round(sums.expected / hours, 6) if hours else None,
            group={key.name: value for key, value in zip(self.keys, group)},
            query=query,
        )

    def _natural_order(self, row: Count) -> SortKey:
        """Return a key that puts missing values last, and the spellings within a group likeliest first."""
        values = [(key, row.group[key.name]) for key in self.keys]
        ordered = [(not value, natural_key(value), value) for key, value in values if key.field != "heard"]
        return (*ordered, -row.expected, row.key) if ordered else (natural_key(row.key),)


def stored_counts(context: Context, expression: Expression, least: float = 0) -> list[ExpectedCount] | None:
    """Return a single word's summed posteriors as the store keeps them, if it is expected more than `least` times.

    They are not returned where they would mislead: if a verdict bears on the word, or if several transcripts of a
    recording have it.
    """
    if not isinstance(expression, Words) or not context.has("word"):
        return None
    phrase, snapshot = phrase_of(context, expression), context.snapshot
    if len(phrase.readings) != 1 or len(phrase.readings[0]) != 1 or rules_for(context, phrase):
        return None
    [[word]] = phrase.readings
    if typed_sounds(word) is not None or snapshot.expected([word]).get(word, 0) <= least:
        return None
    tallies, transcripts = snapshot.tallies(word, context.scope()), dict[str, str]()
    for ids in batches({tally.piece for tally in tallies}):
        for piece in snapshot.pieces("id", ids):
            if transcripts.setdefault(piece.recording, piece.transcript) != piece.transcript:
                return None
    return tallies
