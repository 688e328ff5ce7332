"""All the substitutions that are proposed for a reading."""

from collections.abc import Iterator

from saidwhen.language.text.numbers.english_words import Words
from saidwhen.language.variants import abbreviations, amounts, dates, endings, letters, scripts
from saidwhen.language.variants.codes import codes
from saidwhen.language.variants.compounds import compounds, joined_names
from saidwhen.language.variants.contractions import contractions
from saidwhen.language.variants.regional import regional_spellings
from saidwhen.language.variants.substitution import Substitution


def substitutions(reading: Words, text: str, language: str, *, strict: bool = False) -> list[Substitution]:
    """Return what may stand for parts of a reading of `text`.

    If `strict`, as in NIST's evaluations, only other spellings of the same spoken words are proposed.
    """
    found = [*_spellings(reading, text, language), *(() if strict else _wordings(reading, text, language))]
    return [one for one in dict.fromkeys(found) if one.units != reading[one.start : one.end]]


def _spellings(reading: Words, text: str, language: str) -> Iterator[Substitution]:
    """Yield what a transcript may have where the reading's own words were said."""
    yield from compounds(reading, language)
    yield from joined_names(reading, text, language)
    yield from scripts.kana(reading)
    yield from scripts.umlauts(reading, text, language)
    yield from scripts.chinese_characters(reading, language)
    yield from letters.addresses(reading, text, language)
    for at, word in enumerate(reading):
        yield from (Substitution(at, at + 1, (other,)) for other in scripts.letter_forms(word))
        for other in regional_spellings(word) if language == "en" else ():
            yield Substitution(at, at + 1, (other,))
            yield from (Substitution(at, at + 1, split.units) for split in compounds((other,), language))
    if language == "en":
        yield from endings.apostrophes(reading, text)
        yield from amounts.english_amounts(reading)
    else:
        yield from amounts.foreign_amounts(reading, text, language)
        yield from abbreviations.abbreviations(reading, language)
        yield from abbreviations.ordinals(reading, text, language)


def _wordings(reading: Words, text: str, language: str) -> Iterator[Substitution]:
    """Yield other words that name the same thing."""
    yield from codes(reading, text, language)
    yield from dates.dates(reading, text, language)
    yield from letters.spelt_out(reading, text)
    yield from endings.korean_particles(reading)
    yield from endings.arabic_particles(reading)
    yield from endings.case_endings(reading, text, language)
    if language == "en":
        yield from endings.possessives(reading)
        yield from contractions(reading)
        yield from amounts.colloquial_amounts(reading)
        yield from dates.clock_times(reading, text)
