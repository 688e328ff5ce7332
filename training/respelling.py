"""Other spellings of a name, such as someone types who has only heard it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache

from saidwhen.core.phone_string import VOWELS, Sounds
from saidwhen.language.background_lm import english_words
from saidwhen.language.pronounce import Pronouncer

#: Each group has letters that are written for one another in names.
_ALIKE = (
    *(("c", "k", "ck", "ch"), ("s", "z", "c"), ("f", "ph"), ("g", "dg", "j"), ("t", "th"), ("x", "cks"), ("n", "hn")),
    *(("a", "e", "i", "o", "u"), ("i", "y", "ie", "ee", "ea", "ey"), ("o", "oa", "oe", "ow", "eau"), ("u", "oo", "ew")),
    *(("a", "ai", "ay", "ah", "au"), *((letter, 2 * letter) for letter in "bdfglmnprst")),
)
#: Three letters are usual if so many English words have them.
_USUAL = 12


def respellings(name: str, pronouncer: Pronouncer) -> list[str]:
    """Return the plausible spellings that differ from a name's in one place, and sound like it but for a vowel.

    >>> others = respellings("philip", Pronouncer())
    >>> "filip" in others, "phillip" in others, "philib" in others
    (True, True, False)
    """
    usual = _usual_trigrams() | _trigrams(name)
    others = sorted(other for other in set(_changed(name)) - {name} if usual >= _trigrams(other))
    own, *sounds = pronouncer.best([name, *others])
    return [other for other, each in zip(others, sounds) if _said_alike(own, each)]


def _changed(name: str) -> Iterator[str]:
    yield name[:-1] if name.endswith("e") else name + "e"
    for group in _ALIKE:
        for letters in group:
            for found in re.finditer(letters, name):
                yield from (name[: found.start()] + other + name[found.end() :] for other in group)


def _trigrams(word: str) -> set[str]:
    return {f" {word} "[at : at + 3] for at in range(len(word))}


@cache
def _usual_trigrams() -> set[str]:
    counts = Counter(trigram for word in english_words().words for trigram in _trigrams(word))
    return {trigram for trigram, count in counts.items() if count >= _USUAL}


def _said_alike(one: Sounds, other: Sounds) -> bool:
    differences = [pair for pair in zip(one, other) if pair[0] != pair[1]]
    return (
        len(one) == len(other)
        and len(differences) <= 1
        and all(phone in VOWELS for pair in differences for phone in pair)
    )
