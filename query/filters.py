"""Filters on a recording's name and metadata, and on channel, utterance, language, transcript, load time and speaker.

A filter is checked here, and the store finds the pieces that pass it.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import replace

from saidwhen.core.arrays import Seconds
from saidwhen.core.catalog import (
    PIECE_KEYS,
    Piece,
    has_several_transcripts,
    speech_milliseconds,
    speech_seconds,
    with_shared_meta,
)
from saidwhen.core.errors import OptionError
from saidwhen.query.descriptions import batches
from saidwhen.store.conditions import KEYS, Condition, Selection, comparable, fields_of
from saidwhen.store.listed_catalog import ListedCatalog
from saidwhen.store.paging import RECORDINGS_A_PAGE, name_pages
from saidwhen.store.protocol import Scope, Snapshot
from saidwhen.store.selected import Selected

Where = Mapping[str, object] | Iterable[str] | str | None

_CONDITION = re.compile(r"([^<>=!]+)(<=|>=|!=|=|<|>)(.*)", re.DOTALL)
#: So many values that match nothing get a notice, each with so many of the nearest values.
_MOST_NOTICES = 5
_NEAREST = 3


def conditions(where: Where) -> list[Condition]:
    """Return the conditions of strings such as `date>=2024-03`, or of a mapping, whose keys may end in a sign.

    >>> conditions({"speaker": ["a", "b"], "rating>": 3})[1:]
    [Condition(key='speaker', sign='=', value='b'), Condition(key='rating', sign='>', value='3')]
    """
    if isinstance(where, Mapping):
        texts = []
        for key, value in where.items():
            values = list(value) if isinstance(value, list | tuple | set | frozenset) else [value]
            if not values:
                raise OptionError(f"the filter on {key!r} has no values: give at least one")
            texts += [f"{key}{'' if key.endswith(('<', '>', '=')) else '='}{each}" for each in values]
    else:
        texts = [where] if isinstance(where, str) else list(where or ())
    parsed = []
    for text in texts:
        match = _CONDITION.fullmatch(text)
        if not match:
            raise OptionError(f"the filter {text!r} is not KEY=VALUE (the sign may also be !=, <, <=, > or >=)")
        condition = Condition(match[1].strip().casefold(), match[2], match[3].strip())
        if condition.key == "speaker" and condition.sign != "=":
            raise OptionError(f"the filter {text!r} cannot be used: name the speakers to keep, with speaker=NAME")
        if condition.sign[0] in "<>" and comparable(condition.value, condition.value)[0] is None:
            raise OptionError(f"the filter {text!r} needs a number, or a date such as 2024-03-31")
        parsed.append(condition)
    return parsed


def resolved(snapshot: Snapshot, where: Where, notices: list[str] | None = None) -> list[Condition]:
    """Return a filter's conditions, refusing a key that no recording has.

    A value that nothing has gives way to the one value, if there is just one, that differs only in case or accents.
    Otherwise `notices` is told the nearest values.
    """
    parsed = conditions(where)
    if not parsed or not snapshot.totals:
        return parsed
    unmet = _unmet(snapshot, parsed)
    messages, spellings = list[str](), dict[str, dict[str, list[str]]]()
    for at in unmet:
        key, sign, value = parsed[at]
        if key not in spellings:
            check_key(snapshot, key)
            spellings[key] = defaultdict(list)
            for known in snapshot.speakers() if key == "speaker" else snapshot.catalog.values(key):
                spellings[key][_folded(known)].append(known)
        if sign in ("=", "!=") and len(alike := spellings[key].get(_folded(value), [])) == 1:
            parsed[at] = Condition(key, sign, alike[0])
        elif notices is not None and len(messages) < _MOST_NOTICES:
            messages.append(_notice(parsed[at], spellings[key]))
    if notices is not None:
        notices += messages
    return parsed


def scope_of(snapshot: Snapshot, where: Where, notices: list[str] | None = None) -> Scope:
    """Return what a filter lets a search see. `notices` is told of values that match nothing."""
    parsed = resolved(snapshot, where, notices)
    speakers = frozenset(condition.value for condition in parsed if condition.key == "speaker") or None
    selection = _selection(parsed)
    return Scope(pieces=snapshot.catalog.select(selection) if selection else None, speakers=speakers)


def of_transcript(snapshot: Snapshot, scope: Scope, name: str) -> Scope:
    """Return the part of a scope that lies in the transcripts of one name."""
    own: Selection = ((Condition("transcript", "=", name),),)
    if isinstance(scope.pieces, Selected):
        return replace(scope, pieces=snapshot.catalog.select(scope.pieces.selection + own))
    pieces = snapshot.catalog.select(own)
    return replace(scope, pieces=pieces if scope.pieces is None else frozenset(pieces & scope.pieces))


def passing(parsed: Sequence[Condition], pieces: Sequence[Piece]) -> list[Piece]:
    """Return those of all the pieces of some recordings that pass all conditions but those on the speaker."""
    ids = ListedCatalog(pieces).select(_selection(parsed))
    return [piece for piece in pieces if piece.id in ids]


def pages(snapshot: Snapshot, pieces: Set[int] | None, after: str | None = None) -> Iterator[list[Piece]]:
    """Yield the pieces of a scope a few thousand recordings at a time, in order of name, from after some name.

    No recording is split between pages, and each piece has its recording's metadata.
    """
    return (pieces_of(snapshot, names, pieces) for names in name_pages(snapshot, pieces, after))


def pieces_of(snapshot: Snapshot, recordings: Collection[str], pieces: Set[int] | None = None) -> list[Piece]:
    """Return a scope's pieces of some recordings, in order of name, each with its recording's metadata."""
    found = with_shared_meta(snapshot.pieces("recording", recordings))
    if isinstance(pieces, Selected):  # Judging these few is quicker than listing all that pass.
        pieces = ListedCatalog(found).select(pieces.selection)
    return sorted((each for each in found if pieces is None or each.id in pieces), key=lambda each: each.recording)


def check_key(snapshot: Snapshot, key: str) -> None:
    """Refuse a key that is neither built in nor in any recording's metadata."""
    plain = key.casefold()
    if (
        plain in (*PIECE_KEYS, "speaker")
        or not snapshot.totals
        or snapshot.catalog.matched([Condition(plain, "", "")])[0]
    ):
        return
    known = dict.fromkeys([*PIECE_KEYS, "speaker", *metadata_keys(snapshot)])
    raise OptionError(f"no recording has the key {key!r}; there are: {', '.join(known)}")


def metadata_keys(snapshot: Snapshot) -> list[str]:
    """Return the keys of all the recordings' metadata, in order."""
    return snapshot.catalog.values(KEYS)


def speech_by(
    snapshot: Snapshot, scope: Scope, keys: Sequence[str] = (), recordings: Sequence[str] | None = None
) -> dict[tuple[str, ...], Seconds]:
    """Return the length of the speech in a scope for each combination of some keys' values ("" where there is none).

    Phones and further transcripts of the same speech count once. The scope's speakers make no difference. With
    `recordings`, only those count.
    """
    if scope.pieces is None and not keys and recordings is None:
        return {(): speech_seconds(snapshot.totals)}
    for key in keys:
        check_key(snapshot, key)
    plain = [key.casefold() for key in keys]
    lengths: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter, {} if keys else {(): Counter()})
    # Which transcript of a recording counts depends on the filter and the keys, so the store cannot sum several.
    may_sum = recordings is None and not has_several_transcripts(snapshot.totals)
    if may_sum and (sums := snapshot.catalog.lengths(scope.pieces, plain)) is not None:
        for some in map(dict, batches(sums, RECORDINGS_A_PAGE)):
            for piece in snapshot.pieces("id", some):
                lengths[_values_of(piece, plain)][piece.unit] += some[piece.id]
    else:
        named = (pieces_of(snapshot, some, scope.pieces) for some in batches(recordings or (), RECORDINGS_A_PAGE))
        for page in pages(snapshot, scope.pieces) if recordings is None else named:
            groups = defaultdict(list)
            for piece in page:
                groups[_values_of(piece, plain)].append(piece)
            for group, own in groups.items():
                lengths[group].update(speech_milliseconds(own))
    return {group: max(by_unit.values(), default=0) / 1000 for group, by_unit in lengths.items()}


def _values_of(piece: Piece, keys: Sequence[str]) -> tuple[str, ...]:
    fields = fields_of(piece)
    return tuple(fields.get(key, "") for key in keys)


def _selection(parsed: Sequence[Condition]) -> Selection:
    """Return all conditions but those on the speaker. Those with `=` on one key are alternatives."""
    groups: dict[object, list[Condition]] = defaultdict(list)
    for condition in parsed:
        if condition.key != "speaker":
            groups[condition.key if condition.sign == "=" else condition].append(condition)
    return tuple(map(tuple, groups.values()))


def _unmet(snapshot: Snapshot, parsed: list[Condition]) -> list[int]:
    """Return the places of the conditions that nothing meets; for one with `!=`, whose value nothing has."""
    names = [condition.value for condition in parsed if condition.key == "speaker"]
    speakers = snapshot.speakers(names) if names else []
    asked = [each._replace(sign=each.sign.replace("!", "")) for each in parsed if each.key != "speaker"]
    matched = iter(snapshot.catalog.matched(asked) if asked else ())
    met = [each.value in speakers if each.key == "speaker" else next(matched) for each in parsed]
    return [at for at, is_met in enumerate(met) if not is_met]


def _notice(condition: Condition, spellings: Mapping[str, list[str]]) -> str:
    """Return what to say of a condition that nothing meets, given its key's values by their folded forms."""
    from rapidfuzz import process

    key, sign, value = condition
    if sign[0] in "<>":
        pairs = [(comparable(known, value)[0], known) for alike in spellings.values() for known in alike]
        ordered = sorted((isinstance(order, str), order, known) for order, known in pairs if order is not None)
        advice = (
            f"its values go from {ordered[0][2]!r} to {ordered[-1][2]!r}"
            if ordered
            else "none of its values compares with that"
        )
        return f"no recording has {key} {sign} {value!r}: {advice}"
    closest = process.extract(_folded(value), list(filter(None, spellings)), limit=_NEAREST)
    nearest = [repr(known) for folded, _, _ in closest for known in spellings[folded]][:_NEAREST]
    advice = f"the nearest {'are' if nearest[1:] else 'is'} {', '.join(nearest)}" if nearest else f"no {key} is named"
    if key == "transcript" and _folded(value).strip("()") == "unnamed":
        advice = f"write transcript{sign} with no name for the unnamed one"
    effect = ", so the filter leaves nothing out" * (sign == "!=")
    return f"nothing has the {key} {value!r}{effect}: {advice}"


def _folded(text: str) -> str:
    """Return text without case or accents.

    >>> _folded("Société GÉNÉRALE")
    'societe generale'
    """
    if text.isascii():
        return text.lower()
    return "".join(sign for sign in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(sign))
