"""The same letters as one word or as several: "airfreight" and "air freight". A hyphen is indexed as a space."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import product

from saidwhen.core.phone_string import Sounds, to_sounds
from saidwhen.language.lexicon import english
from saidwhen.language.text.characters import is_unspaced
from saidwhen.language.text.numbers.english_words import Words
from saidwhen.language.text.verbalise import spoken_units
from saidwhen.language.variants.substitution import Substitution, wherever

#: Words that make a phrase, and not a compound, with their neighbour: "a part", "may be", "we work".
FUNCTION_WORDS = frozenset(
    """a all am an and any are as at be been both but by can could did do does each every for from had has have he
    her here him his how i if is it its let may me more most my no nor not of or our shall she should so some than
    that the their them then there these they this those to us was we were what when where which who why will with
    would you your""".split()  # noqa: SIM905
)
_PREFIXES = frozenset(
    """anti auto bi bio co cyber de e eco ex geo hyper inter intra macro mega micro mid mini mis multi neo non post pre
    pro re semi sub super tele trans tri ultra un uni""".split()  # noqa: SIM905
)
#: Words whose parts sound the same or begin with a prefix, and yet mean something else.
_FALSE_FRIENDS = frozenset(
    """coop mankind overall recollect recount recover recovered recreate recreation redress reform reformed refuse relay
    release released remark repair repress resent reserve resign resigned resigning resolve resort restrain retreat
    """.split()  # noqa: SIM905
)
#: These are written joined, or after a space that has no width, or after an ordinary one.
_PERSIAN_AFFIXES = ("می", "نمی", "ها", "های")
_MOST_PARTS = 4
_LONGEST_COMPOUND = 40
#: Where no lexicon can tell, a part this short is more often a word of grammar: "por que" is not "porque".
_SHORT_PART, _SHORT_COMPOUND = 2, 6
#: Vowels that the lexicon uses for each other in the same word: AH and IH, AA and AO.
_SAME_VOWELS = str.maketrans(to_sounds(["IH", "AO"]), to_sounds(["AH", "AA"]))


def compounds(reading: Words, language: str) -> Iterator[Substitution]:
    """Yield neighbouring words joined, and words split, where that leaves the meaning as it is."""
    for at, word in enumerate(reading):
        if is_unspaced(word[0]):
            continue
        for end in range(at + 2, min(at + _MOST_PARTS, len(reading)) + 1):
            if _may_join(reading[at:end], language):
                yield Substitution(at, end, ("".join(reading[at:end]),))
        for parts in _splits(word, language):
            yield Substitution(at, at + 1, parts)


def joined_names(reading: Words, text: str, language: str) -> Iterator[Substitution]:
    """Yield a name parted at its inner capitals, and two words with capitals joined: "YouTube" and "You Tube"."""
    for name in re.findall(r"\b[A-Za-z]{4,}\b", text):
        parts = [part.lower() for part in re.findall("[A-Z]{2,}s?(?![a-z])|[A-Z]?[a-z]+|[A-Z]", name)]
        if 1 < len(parts) <= _MOST_PARTS:
            ways = product(*([(part,), tuple(part)] if part.upper() in name else [(part,)] for part in parts))
            yield from wherever(reading, (name.lower(),), (sum(way, ()) for way in ways))
    if re.fullmatch(r"(?:[A-Z][a-z]+|[A-Z]{2,4}|(?:[A-Z]\.){2,4}) [A-Z][a-z]+", text) and not _are_grammar(text):
        units = spoken_units(text, language)
        yield from wherever(reading, units, [("".join(units),)])


def _are_grammar(text: str) -> bool:
    """Return whether two words with capitals may be a title's ordinary words, as "The Rapist" and "Not Able" are."""
    first, second = text.lower().split()
    return (
        first in ("the", "not", "no", "now", "in", "an") or second in FUNCTION_WORDS or first + second in _FALSE_FRIENDS
    )


def _may_join(parts: Words, language: str) -> bool:
    if language != "en":
        return _are_long(parts)
    return not english.pronunciations("".join(parts)) or _is_compound(parts)


@lru_cache(maxsize=4096)
def _splits(word: str, language: str) -> list[Words]:
    if len(word) > _LONGEST_COMPOUND:
        return []
    pairs: list[Words] = [(word[:at], word[at:]) for at in range(1, len(word))]
    if language != "en":
        return [pair for pair in pairs if _are_long(pair)]
    if english.pronunciations(word):
        return [pair for pair in pairs if _is_compound(pair)]
    return [parts for parts in (*pairs, *_listed_parts(word, _MOST_PARTS)) if FUNCTION_WORDS.isdisjoint(parts)]


def _listed_parts(word: str, most: int) -> Iterator[Words]:
    """Yield the ways to cut a word into two or more words of the lexicon, none of them short."""
    for at in range(_SHORT_PART + 1, len(word) - _SHORT_PART):
        if english.pronunciations(word[:at]):
            if english.pronunciations(word[at:]):
                yield word[:at], word[at:]
            if most > 2:
                yield from ((word[:at], *rest) for rest in _listed_parts(word[at:], most - 1))


def _is_compound(parts: Words) -> bool:
    """Return whether a word of the lexicon is the same as its parts, as "notable" is not the same as "not able"."""
    word = "".join(parts)
    # "In" is a negation in "indirect", and a preposition in "in direct".
    if word in _FALSE_FRIENDS or parts[0] == "in" or not FUNCTION_WORDS.isdisjoint(parts):
        return False
    if len(parts) == 2 and parts[0] in _PREFIXES and len(parts[1]) > _SHORT_PART + 1:
        return bool(english.pronunciations(parts[1]))
    whole = set(map(_broad, english.pronunciations(word)))
    return any(_broad("".join(apart)) in whole for apart in product(*map(english.pronunciations, parts)))


def _broad(sounds: Sounds) -> Sounds:
    return re.sub(r"(.)\1", r"\1", sounds.translate(_SAME_VOWELS))


def _are_long(parts: Words) -> bool:
    if parts[0] in _PERSIAN_AFFIXES or parts[-1] in _PERSIAN_AFFIXES:
        return True
    sizes = [len(unicodedata.normalize("NFD", part)) for part in parts]  # a Korean syllable counts as its letters
    return min(sizes) > _SHORT_PART and sum(sizes) > _SHORT_COMPOUND
