"""Abbreviations outside English, and ordinals that are written as digits with an ending: "1er" is "premier"."""

from collections.abc import Iterator
from functools import cache

from saidwhen.language.text.numbers import cldr
from saidwhen.language.text.numbers.english_words import Words
from saidwhen.language.text.verbalise import spoken_units
from saidwhen.language.variants.substitution import Substitution, wherever

_ABBREVIATIONS = {
    "de": "Dr. Doktor; Prof. Professor; Nr. Nummer; z.B. zum Beispiel; d.h. das heißt; ca. circa; Mio. Millionen; "
    "Mrd. Milliarden; bzw. beziehungsweise; usw. und so weiter",
    "es": "Sr. señor; Sra. señora; Srta. señorita; Dr. doctor; Dra. doctora; Ud. usted; EE.UU. Estados Unidos",
    "fr": "M. monsieur; Mme madame; Mlle mademoiselle; Dr docteur; St saint; Ste sainte",
    "it": "sig. signor; dott. dottor; prof. professor",
    "nl": "dhr. de heer; mevr. mevrouw; bijv. bijvoorbeeld; nr. nummer",
    "pt": "Sr. senhor; Sra. senhora; Dr. doutor; Dra. doutora",
    "ru": "млн миллионов; млрд миллиардов; тыс. тысяч; т.е. то есть; т.д. так далее",
}
#: What follows the digits of an ordinal.
_ORDINAL_ENDINGS = {
    "es": "º ª er",
    "fr": "e ème er re ère",
    "it": "º ª",
    "nl": "e de ste",
    "pt": "º ª",
    "ru": "-й -я -е -го -м -ю",
}
_LAST_ORDINAL = 31


def abbreviations(reading: Words, language: str) -> Iterator[Substitution]:
    """Yield each abbreviation in a reading written out, and the reverse. A lone letter could stand for anything."""
    for entry in _ABBREVIATIONS[language].split("; ") if language in _ABBREVIATIONS else ():
        short, full = (spoken_units(text, language) for text in entry.split(" ", 1))
        if len(reading) > 1 or len("".join(short)) > 1:
            yield from wherever(reading, short, [full])
            yield from wherever(reading, full, [short])


def ordinals(reading: Words, text: str, language: str) -> Iterator[Substitution]:
    """Yield an ordinal in words for one that was typed with digits, and the reverse."""
    has_digits = any(map(str.isdigit, text))
    if language not in _ORDINAL_ENDINGS or len(reading) == 1:  # which spares most searches the loading of the rules
        return
    for in_digits, in_words in _ordinal_forms(language):
        for form in [*in_words, *in_digits] if has_digits else in_words:
            yield from wherever(reading, form, in_digits if form in in_words else [*in_words, *in_digits])


@cache
def _ordinal_forms(language: str) -> list[tuple[list[Words], list[Words]]]:
    """Return, for each number, its ordinal's units when it is written with digits and when it is written in words."""
    return [
        (
            [spoken_units(f"{number}{ending}", language) for ending in _ORDINAL_ENDINGS[language].split()],
            [spoken_units(written, language) for written in cldr.ordinals(number, language)],
        )
        for number in range(1, _LAST_ORDINAL + 1)
    ]
