"""Endings that are written onto a name and leave it the same name: possessives, and the particles of Korean."""

import re
from collections.abc import Iterator

from saidwhen.language.lexicon import english
from saidwhen.language.text.characters import fold
from saidwhen.language.text.numbers.english_words import Words
from saidwhen.language.variants.compounds import FUNCTION_WORDS
from saidwhen.language.variants.substitution import Substitution


def possessives(reading: Words) -> Iterator[Substitution]:
    """Yield an English reading's last word with "'s", unless that makes a contraction, as in "it's"."""
    if (last := reading[-1]) not in FUNCTION_WORDS and "'s" not in last and (len(last) > 1 or len(reading) > 1):
        yield Substitution(len(reading) - 1, len(reading), (last + "'s",))


def apostrophes(reading: Words, text: str) -> Iterator[Substitution]:
    """Yield English names with their apostrophe left out or put in: "Kohl's" and "Kohls", "O'Neil" and "ONeil"."""
    capitalised = {fold(word) for word in re.findall(r"[A-Z][\w'’]+", text)}
    for at, word in enumerate(reading):
        bare = word.replace("'", "")
        is_name = word in capitalised and bare.endswith("s") and bare[:-1] not in FUNCTION_WORDS
        if len(bare) > 3 and (is_name or not english.pronunciations(bare)):
            forms = [bare]
            forms += [bare[:-1] + "'s"] if bare.endswith("s") else []
            forms += [f"{bare[0]}'{bare[1:]}"] if bare[0] in "od" else []
            yield from (Substitution(at, at + 1, (form,)) for form in forms if form != word)
