"""All the substitutions that are proposed for a reading."""

from collections.abc import Iterator

from saidwhen.language.text.numbers.english_words import Words
from saidwhen.language.variants.compounds import compounds
from saidwhen.language.variants.endings import apostrophes, possessives
from saidwhen.language.variants.regional import regional_spellings
from saidwhen.language.variants.substitution import Substitution


def substitutions(reading: Words, text: str, language: str, *, strict: bool = False) -> Iterator[Substitution]:
    """Yield what may stand for parts of a reading of `text`. If `strict`, a word with an ending is another word."""
    yield from compounds(reading, language)
    if language == "en":
        yield from apostrophes(reading, text)
        for at, word in enumerate(reading):
            for other in regional_spellings(word):
                yield Substitution(at, at + 1, (other,))
                yield from (Substitution(at, at + 1, split.units) for split in compounds((other,), language))
        if not strict:
            yield from possessives(reading)
