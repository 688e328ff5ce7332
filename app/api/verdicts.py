"""Corrections that are stored with an index: aliases for spellings, and marks on single hits.

`Index` has a method for each operation, which describes its keywords.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from saidwhen.core.errors import InputError, NotLoadedError, OptionError
from saidwhen.core.results import VERDICTS, Results, Verdict

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection
    from saidwhen.core.arrays import Seconds
    from saidwhen.query.context import Context
    from saidwhen.query.corrected_text import TimedWord
    from saidwhen.query.filters import Where

#: The most characters in a verdict's term or spelling.
MAX_TEXT = 200
#: A time that is given for a hit may lie this far outside it, as one that was read from a player does.
TIME_TOLERANCE = 1.0


def alias(collection: Collection, term: str, *heard: str, never: bool = False, where: Where = None) -> Results[Verdict]:
    """Say that some spellings in the transcripts stand for a term; with `never`, that they do not."""
    if not heard:
        raise OptionError(f"an alias needs a spelling: give what the recogniser wrote for {term!r}")
    return _add_aliases(collection, [Verdict(term, each, never, _filters(where)) for each in heard], None)


def alias_list(
    collection: Collection,
    file: str | os.PathLike[str],
    *,
    never: bool = False,
    where: Where = None,
    encoding: str | None = None,
) -> Results[Verdict]:
    """Add the aliases in a file (text, CSV or xlsx), all or none, and return them."""
    from saidwhen.evaluation.alias_files import read_aliases

    warnings: list[str] = []
    rows = read_aliases(file, encoding, warnings)
    aliases = [replace(each, never=each.never or never, where=each.where + _filters(where)) for _, each in rows]

    def refuse(at: int, error: OptionError) -> InputError:
        return InputError(os.fspath(file), str(error), rows[at][0])

    added = _add_aliases(collection, aliases, refuse)
    return Results(added, warnings + added.notices)


def mark(
    collection: Collection,
    term: str,
    recording: str,
    time: Seconds,
    *,
    end: Seconds | None = None,
    channel: str | None = None,
    never: bool = False,
) -> Verdict:
    """Say that the term was said at a time in a recording; with `never`, that it was not. Return the mark."""
    if not (0 <= time < 2**31 / 1000 and (end is None or time <= end < 2**31 / 1000)):
        raise OptionError("a mark's time is in seconds from the start of the recording, and its end comes after it")
    wanted = Verdict(" ".join(term.split()), "", never, (), recording, channel, time, end)
    where = {"recording": recording}
    if not collection.store.read(lambda snapshot: snapshot.pieces("recording", [recording])):
        raise NotLoadedError(f"the index {collection.name!r} has no recording {recording!r}: see 'saidwhen list'")
    return _add(collection, [collection.read(lambda context: _placed(context, wanted), where)])[0]


def verdicts(collection: Collection, term: str | None = None) -> list[Verdict]:
    """Return the aliases and marks, or those of one term, the oldest first."""
    from saidwhen.query.stored_verdicts import decoded

    content = collection.store.read(lambda snapshot: snapshot.model(VERDICTS) if VERDICTS in snapshot.models else None)
    return [verdict for verdict in decoded(content) if term is None or _alike(verdict.term, term)]


def remove_alias(collection: Collection, term: str, *heard: str, where: Where = None) -> list[Verdict]:
    """Remove a term's aliases for some spellings, or else all, and return them.

    With `where`, only those with just these filters go; so an empty list spares all that have a filter.
    """
    filters = {each.casefold() for each in _filters(where)}

    def is_meant(verdict: Verdict) -> bool:
        spelt = not heard or any(_alike(verdict.heard, each) for each in heard)
        limited = where is None or filters == {each.casefold() for each in verdict.where}
        return verdict.recording is None and _alike(verdict.term, term) and spelt and limited

    return _remove(collection, is_meant, f"{term!r} has no such alias: see 'saidwhen alias --list'")


def remove_mark(
    collection: Collection, term: str, recording: str, time: Seconds, *, channel: str | None = None
) -> list[Verdict]:
    """Remove the term's mark at a time in a recording, and return it in a list."""
    nearest = _mark_near(verdicts(collection), Verdict(term, "", recording=recording, channel=channel, start=time))
    return _remove(
        collection, lambda verdict: verdict == nearest, f"{term!r} has no mark there: see 'saidwhen mark --list'"
    )


def corrected_words(
    collection: Collection, recording: str, words: Sequence[TimedWord], transcript: str = ""
) -> list[str]:
    """Return the text of each of a transcript's words, with terms in place of their aliases and at their marks.

    Where a term stands for several words, the first gets it and the others are empty.
    """
    from saidwhen.query.corrected_text import corrected

    return collection.read(lambda context: corrected(context, recording, transcript, words))


def _filters(where: Where) -> tuple[str, ...]:
    from saidwhen.query.filters import conditions

    return tuple(map("".join, conditions(where)))


def _alike(one: str, other: str) -> bool:
    from saidwhen.query.hits import spelling_of

    return spelling_of(one) == spelling_of(other)


def _units(context: Context, text: str, what: str) -> list[str]:
    """Return the words of a verdict's term or spelling, which must be plain text."""
    from saidwhen.language.normalise import normalise
    from saidwhen.query.grammar.syntax import Words, parse

    if len(text) > MAX_TEXT or not all(normalise(text, language) for language in context.languages):
        raise OptionError(f"the {what} {text[:40]!r} must have a word in it, and at most {MAX_TEXT} characters")
    if what == "term" and not (
        isinstance(tree := parse(text), Words) and {each.kind for each in tree.parts} == {"text"}
    ):
        raise OptionError(f"the term {text!r} must be a word or a phrase, with no operators")
    return normalise(text, context.languages[0])


def _add_aliases(
    collection: Collection, aliases: list[Verdict], refuse: Callable[[int, OptionError], Exception] | None
) -> Results[Verdict]:
    from saidwhen.query.filters import resolved

    def checked(context: Context) -> Results[Verdict]:
        result, spellings, filters = Results[Verdict](), {}, dict[tuple[str, ...], tuple[str, ...]]()
        for at, each in enumerate(aliases):
            try:
                _units(context, each.term, "term")
                spellings[each.heard] = _units(context, each.heard, "spelling")
                if each.where not in filters:
                    filters[each.where] = tuple(map("".join, resolved(context.snapshot, each.where, result.notices)))
            except OptionError as error:
                raise (refuse(at, error) if refuse else error) from None
            term, heard = " ".join(each.term.split()), " ".join(each.heard.split())
            result.append(Verdict(term, heard, each.never, filters[each.where]))
        written = context.snapshot.expected({unit for units in spellings.values() for unit in units})
        if absent := [heard for heard, units in spellings.items() if not written.keys() >= set(units)]:
            from saidwhen.core.textio.xml import some

            result.notices.append(
                f"No transcript has {some(absent)} so far; that alias holds for what is loaded later."
            )
        return result

    result = collection.read(checked)
    return Results(_add(collection, result), result.notices)


def _add(collection: Collection, new: Sequence[Verdict]) -> list[Verdict]:
    from saidwhen.query.stored_verdicts import decoded, encoded, latest

    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    dated = latest(replace(verdict, made=now) for verdict in new)
    collection.store.update_model(VERDICTS, lambda old: encoded(latest(decoded(old) + dated)))
    return dated


def _remove(collection: Collection, is_meant: Callable[[Verdict], bool], absence: str) -> list[Verdict]:
    from saidwhen.query.stored_verdicts import decoded, encoded

    removed: list[Verdict] = []

    def without(old: bytes | None) -> bytes | None:
        removed[:] = filter(is_meant, decoded(old))
        return encoded(verdict for verdict in decoded(old) if not is_meant(verdict)) if removed else None

    if any(map(is_meant, verdicts(collection))):  # Otherwise an index that does not exist would be created.
        collection.store.update_model(VERDICTS, without)
    if not removed:
        raise NotLoadedError(absence)
    return removed


def _distance(place: Verdict, time: Seconds) -> tuple[float, float]:
    """Return how far a time lies outside a mark, and then how far from its start."""
    start, end = place.start or 0.0, place.end or 0.0
    return max(start - time, time + 0.01 - end, 0.0), abs(start - time)


def _mark_near(marks: Sequence[Verdict], wanted: Verdict) -> Verdict | None:
    """Return the mark of the same term that is nearest to the time of another, if one is near."""
    time = wanted.start or 0.0
    near = [
        each
        for each in marks
        if each.recording == wanted.recording
        and wanted.channel in (None, each.channel)
        and _alike(each.term, wanted.term)
        and _distance(each, time)[0] <= TIME_TOLERANCE
    ]
    return min(near, key=lambda each: _distance(each, time), default=None)


def _placed(context: Context, wanted: Verdict) -> Verdict:
    """Return a mark with the channel, the times and the words of the place that it means."""
    from saidwhen.query.corrected_methods import user_method
    from saidwhen.query.grammar.expressions import each_match
    from saidwhen.query.grammar.syntax import parse
    from saidwhen.query.hits import heard_rows, to_hit
    from saidwhen.query.phrase import Match
    from saidwhen.query.stored_verdicts import span_of
    from saidwhen.query.verdicts import Rules, passage_at, piece_at

    def at(match: Match) -> Verdict:
        hit = to_hit(match, True)
        return replace(wanted, heard=hit.heard, channel=hit.channel, start=hit.start, end=hit.end)

    _units(context, wanted.term, "term")
    if wanted.end is None:
        rules = context.model(VERDICTS, Rules)
        hits = map(at, each_match(context, user_method("auto"), parse(wanted.term)))
        if place := _mark_near([*(rules.verdicts if rules else ()), *hits], wanted):
            return replace(place, term=wanted.term, never=wanted.never)
        if wanted.never:
            raise NotLoadedError(f"{wanted.term!r} has no hit at that time in {wanted.recording!r}: check the time")
    start, end = span_of(wanted)
    pieces, words = context.snapshot.pieces("recording", [wanted.recording or ""]), []
    for channel in sorted({piece.channel for piece in pieces if wanted.channel in (None, piece.channel)}):
        if (piece := piece_at([each for each in pieces if each.channel == channel], start)) is None:
            continue
        passage = passage_at(context, piece, start)
        if wanted.end is not None and start <= piece.end and piece.start <= end:
            words.append(at(Match(passage, start, end, 1.0, "mark")))
        elif wanted.end is None and len(path := passage.path):
            row = int(abs(path.start.clip(start, None) - start + (start + 1 - path.end).clip(0, None)).argmin())
            low, high = heard_rows(Match(passage, start, start, 1.0, "mark", rows=(row, row + 1)))
            words.append(at(Match(passage, int(path.start[low]), int(path.end[high - 1]), 1.0, "mark")))
    words = [each for each in words if _distance(each, wanted.start or 0.0)[0] <= TIME_TOLERANCE]
    if not words:
        raise NotLoadedError(f"{wanted.recording!r} has no speech at that time and on that channel: check them")
    if len(spoken := [each for each in words if each.heard]) > 1:
        channels = " and ".join(repr(each.channel) for each in spoken)
        raise OptionError(f"there is speech at that time on the channels {channels}: name one with --channel")
    return (spoken or words)[0]
