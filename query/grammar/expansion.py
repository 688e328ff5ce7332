"""From a query's phrase to the readings that a method looks for, with its prefixes expanded through the vocabulary."""

from __future__ import annotations

import math
from itertools import chain, product

from saidwhen.core.errors import NotLoadedError, QueryError
from saidwhen.language.normalise import normalise, readings
from saidwhen.query.context import Context
from saidwhen.query.grammar.syntax import Part, Words
from saidwhen.query.phrase import TYPED, Phrase, Reading, plain_phrase

#: The most words that a prefix may stand for, and the most readings of a phrase.
MAX_READINGS = 1000

#: Ends a prefix while it is normalised, so that it is not taken for an abbreviation or a filler.
_ENDING = "qzq"


def phrase_of(context: Context, words: Words) -> Phrase:
    """Return a phrase as methods take it. It has no readings if no word begins with one of its prefixes."""
    kinds = {part.kind for part in words.parts}
    if kinds == {"text"}:
        return plain_phrase(words.text, context.languages)
    choices = [_readings(context, part) for part in words.parts]
    if (count := math.prod(map(len, choices))) > MAX_READINGS:
        cause = f"stands for {count} phrases and the limit is {MAX_READINGS}"
        raise QueryError(f"{words.text!r} {cause}: make its prefixes longer, or the phrase shorter")
    found = tuple(dict.fromkeys(tuple(chain(*parts)) for parts in product(*choices)))
    return Phrase(words.text, found, literal="sounds" not in kinds)


def _readings(context: Context, part: Part) -> list[Reading]:
    if part.kind == "sounds":
        return [(TYPED + part.value,)]
    read = _completions if part.kind == "prefix" else lambda _, text, language: readings(text, language) or [()]
    return list(dict.fromkeys(chain(*(read(context, part.value, language) for language in context.languages))))


def _completions(context: Context, prefix: str, language: str) -> list[Reading]:
    if not context.has("word"):
        raise NotLoadedError(f"{prefix}* needs words and this index holds only phones: load words, or drop the *")
    units = normalise(prefix + _ENDING, language) if not prefix[-1].isdigit() else []
    if units and units[-1].endswith(_ENDING):
        units[-1] = units[-1].removesuffix(_ENDING)
    else:
        units = normalise(prefix, language)
    if not (units := [unit for unit in units if unit]):
        return []
    found = context.snapshot.vocabulary(units[-1], MAX_READINGS + 1)
    if len(found) > MAX_READINGS:
        raise QueryError(f"more than {MAX_READINGS} words begin with {prefix!r}: make the prefix longer")
    context.note(f"'{prefix}*' stands for {len(found)} words: {' '.join(list(found)[:20])}{' ...' * (len(found) > 20)}")
    return [(*units[:-1], word) for word in sorted(found, key=lambda word: -found[word])]
