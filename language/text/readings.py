"""The other ways in which a file may have written what a query says."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain

from saidwhen.language.lexicon import english
from saidwhen.language.text import acronyms
from saidwhen.language.text.numbers.cldr import other_spellings
from saidwhen.language.text.numbers.english_variants import NUMBER_WORDS, day_at, quantity_at, whole_number_at
from saidwhen.language.text.numbers.english_words import Words
from saidwhen.language.text.verbalise import MAX_UNIT, spoken_units

MAX_READINGS = 13
#: A longer query is read in one way only.
_LONGEST = 100

#: Where a stretch of units ends, and what may stand in its place.
Choice = tuple[int, list[Words]]
Table = dict[Words, list[Words]]


def _table(text: str) -> Table:
    groups = [[tuple(form.split()) for form in group.split(",")] for group in text.split(";")]
    table: Table = {}
    for group in groups:
        for form in group:
            table.setdefault(form, []).extend(group)
    return table


_ANYWHERE: Table = _table(
    """e mail, email; e mails, emails; e mailed, emailed; e commerce, ecommerce; e book, ebook; wi fi, wifi;
    x ray, xray; t shirt, tshirt; all right, alright; health care, healthcare; co operate, cooperate;
    co operation, cooperation; co worker, coworker; co workers, coworkers; non profit, nonprofit; ph d, p h d, phd;
    uh huh, uhhuh; mm hmm, mhm, mmhmm; okay, o k; cannot, can not; degrees f, degrees fahrenheit;
    degrees c, degrees celsius; don't, dont; doesn't, doesnt; didn't, didnt; isn't, isnt; aren't, arent; wasn't, wasnt;
    weren't, werent; haven't, havent; hasn't, hasnt; wouldn't, wouldnt; couldn't, couldnt; shouldn't, shouldnt;
    can't, cant; won't, wont; i'm, im; i've, ive; you're, youre; they're, theyre; we've, weve; that's, thats"""
) | {("per", "cent"): [("percent",)], ("o", "clock"): [("o'clock",)]}
_BEFORE_A_WORD = _table("saint, st; mount, mt; miz, ms")
_BEFORE_A_NUMBER = _table("number, no")
_AFTER_A_WORD: Table = _table("street, st; avenue, ave; incorporated, inc; corporation, corp") | {
    ("ltd",): [("limited",)]
}
_AFTER_A_NUMBER: Table = _table(
    """percent, per cent; a m, am; p m, pm; x, times; km, kilometers, kilometres; kg, kilograms, kilos;
    cm, centimeters, centimetres; mm, millimeters, millimetres; mg, milligrams; ml, milliliters; lb, lbs, pounds;
    ft, feet; mph, miles per hour, miles an hour; gb, gigabytes; mb, megabytes; tb, terabytes; ghz, gigahertz;
    mhz, megahertz; kw, kilowatts; mw, megawatts; gw, gigawatts; bps, basis points"""
) | {("k",): [("thousand",)], ("bn",): [("billion",)], ("o'clock",): [("o", "clock")]}
_FRACTIONS = _table(
    "one half, a half; one third, a third; one quarter, a quarter, one fourth; three quarters, three fourths"
)
_MONTHS = re.compile(
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?"
)
_MEASURES = ("percent", "dollars", "euros", "pounds")
_HYPHENATED = re.compile(r"(?<![^\W_])[^\W_]+(?:[-‐‑–][^\W_]+)+")
_PREFIX = re.compile("(anti|co|de|e|inter|micro|mid|multi|non|post|pre|re|semi|sub)([a-z]{4,})")


def rewordings(units: Words, text: str, language: str) -> list[Words]:
    """Return a query's units, and then other readings of it, those that differ least first."""
    if len(units) > _LONGEST:
        return [units]
    hyphenated = {spoken_units(word, language) for word in _HYPHENATED.findall(text)}
    found: list[tuple[int, Words]] = [(0, ())]
    at = 0
    while at < len(units):
        end, ways = next(_english(units, at, text) if language == "en" else _foreign(units, at, text, language))
        for compound in sorted(hyphenated):
            if end == at + 1 and len(compound) > 1 and units[at : at + len(compound)] == compound:
                end, ways = _compound(compound, at, ways)
        ranked = list(enumerate(dict.fromkeys([units[at:end], *ways])))
        found = sorted(((cost + rank, head + way) for cost, head in found for rank, way in ranked), key=lambda x: x[0])
        del found[MAX_READINGS:]
        at = end
    return list(dict.fromkeys(reading for _, reading in found if reading))


def _compound(compound: Words, at: int, first_ways: list[Words]) -> Choice:
    """Offer a hyphenated word as one word, unless a part of it is a number, which has readings of its own."""
    if not NUMBER_WORDS.isdisjoint(compound):
        return at + 1, first_ways
    ways = [way + compound[1:] for way in first_ways]
    return at + len(compound), ways if compound[:2] == ("u", "s") else [*ways, ("".join(compound)[:MAX_UNIT],)]


def _foreign(units: Words, at: int, text: str, language: str) -> Iterator[Choice]:
    for digits in re.findall("[0-9]+", text):
        said = spoken_units(digits, language)
        if said and units[at : at + len(said)] == said:
            yield at + len(said), [spoken_units(other, language) for other in other_spellings(digits, language)[:6]]
    if "." in text:
        yield from _letters(units, at)
    yield at + 1, [tuple(units[at])] if _in_capitals(units[at], text) else []


def _english(units: Words, at: int, text: str) -> Iterator[Choice]:
    """Yield the choices that begin at a unit; the first is the one to take."""
    word, after_number = units[at], at > 0 and units[at - 1] in NUMBER_WORDS
    tables: list[Table] = [_ANYWHERE, _FRACTIONS, _AFTER_A_NUMBER if after_number else {}]
    tables += [_BEFORE_A_WORD if at + 1 < len(units) else {}, _AFTER_A_WORD if at > 0 else {}]
    tables += [_BEFORE_A_NUMBER if NUMBER_WORDS.intersection(units[at + 1 : at + 2]) else {}]
    if ranged := _range(units, at):
        yield ranged
    if at > 0 and _MONTHS.fullmatch(units[at - 1]) and (day := day_at(units, at)):
        yield day
    for end in range(min(at + 3, len(units)), at, -1):
        if ways := list(chain.from_iterable(table.get(units[at:end], ()) for table in tables)):
            yield end, ways
    if quantity := quantity_at(units, at):
        end, ways = quantity
        if units[end - 1] in _MEASURES and units[end : end + 1] == ("to",) and units[end - 1] in units[end:]:
            ways = [ways[0], units[at : end - 1], *ways]
        yield end, ways
    yield from _letters(units, at)
    if word == "us" and len(units) > 1 and (at == 0 or units[at - 1] in ("the", "non")):
        yield at + 1, [("u", "s")]
    if word in ("non", "anti", "multi", "pre", "semi", "co", "re") and at + 1 < len(units):
        yield at + 2, [((word + units[at + 1])[:MAX_UNIT],)]
    yield at + 1, [tuple(word)] if _in_capitals(word, text) else _apart(word)


def _range(units: Words, at: int) -> Choice | None:
    """Offer "five to ten percent" as "five percent to ten percent", the reverse, and both without "to"."""
    start = at + 1 + (units[at] in _MEASURES)
    if at == 0 or units[at - 1] not in NUMBER_WORDS or units[start - 1 : start] != ("to",):
        return None
    end = start
    while end < len(units) and (units[end] in NUMBER_WORDS or units[end] == "point"):
        end += 1
    measure = tuple(word for word in units[end : end + 1] if word in _MEASURES)
    if end == start:
        return None
    # Without "to", the two may run together into another number: 20 to 21 is not 2021.
    joined = whole_number_at((units[at - 1], *units[start:end]), 0)
    return start, [("to",), (*measure, "to"), *([] if joined and joined[1] > 1 and not measure else [()])]


def _letters(units: Words, at: int) -> Iterator[Choice]:
    """Offer a run of single letters as one word."""
    end = at
    while end < len(units) and len(units[end]) == 1 and units[end].isascii() and units[end].isalpha():
        end += 1
    run = "".join(units[at:end])[:MAX_UNIT]
    if run == "us" and len(units) == 2:
        yield end, [("the", "us")]  # on its own, "us" is nearly always the pronoun
    elif len(run) > 1 and run != "ia":
        yield end, [(run,), ("a", run[1:])] if run[0] == "a" and len(run) > 2 else [(run,)]


def _in_capitals(word: str, text: str) -> bool:
    """Return whether a short word was typed in capitals that mean something."""
    if not (1 < len(word) <= 5 and word.isascii() and re.search(rf"\b{re.escape(word.upper())}\b", text)):
        return False
    return word.isalpha() and (not text.isupper() or text.strip() in ("US", "IT", "WHO", "LED"))


@lru_cache(maxsize=4096)
def _apart(word: str) -> list[Words]:
    """Return an acronym as letters, or a word that the lexicon lacks as a prefix and a word that it has."""
    if word.startswith("o'"):
        return [(word.replace("'", ""),)]
    prefixed = _PREFIX.fullmatch(word)
    may_be_spelt = len(word) > 1 and acronyms.chance_of_spelling(word) > 0.5
    if not (may_be_spelt or prefixed):
        return []
    if listed := english.look_up([word]).get(word):
        return [tuple(word)] if listed[0] == acronyms.spelt(word) else []
    if may_be_spelt:
        return [tuple(word)]
    return [prefixed.groups()] if prefixed and english.look_up([prefixed[2]]) else []
