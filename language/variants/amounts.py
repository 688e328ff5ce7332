"""Numbers and sums of money: their inflections outside English, currency codes, and Roman numerals."""

import re
from collections.abc import Iterator
from functools import cache

from saidwhen.language.text.numbers import cldr, english_words
from saidwhen.language.text.numbers.english_variants import NUMBER_WORDS
from saidwhen.language.text.numbers.english_words import Words
from saidwhen.language.text.verbalise import spoken_units
from saidwhen.language.variants.substitution import Substitution, wherever, word_at

#: The folded forms of the currencies and measures that stand after a number. A sign is indexed as one of them.
_MEASURES = {
    "ca": "euro euros eur, dolar dolars usd, lliura lliures",
    "de": "euro eur, dollar usd, pfund gbp, franken chf, kilometer km, kilo kilogramm kg",
    "es": "euro euros eur, dolar dolares usd, libra libras, peso pesos, real reales, kilometro kilometros km",
    "fr": "euro euros eur, dollar dollars usd, livre livres, kilometre kilometres km, heure heures h",
    "it": "euro eur, dollaro dollari usd, sterlina sterline, chilometro chilometri km",
    "nl": "euro eur, dollar usd, kilometer km",
    "pl": "euro eur, dolar dolary dolarow usd, zloty zlote zlotych zl pln, procent procenty",
    "pt": "euro euros eur, dolar dolares usd, real reais brl, libra libras, quilometro quilometros km",
    "ru": "евро, доллар доллара долларов, рубль рубля рублей руб, процент процента процентов, километра километров км",
    "sv": "euro eur, dollar usd, krona kronor kr sek",
    "uk": "євро, долар долари доларів, гривня гривні гривень грн",
}
#: What joins a sum's whole and its hundredths, and what those are called.
_CHANGE = {
    "ca": ("amb i", "centims"),
    "de": ("und", "cent"),
    "es": ("con y", "centimos centavos"),
    "fr": ("et", "centimes"),
    "it": ("e", "centesimi"),
    "nl": ("en", "cent"),
    "pt": ("e", "centavos centimos"),
    "ru": ("и", "копеек копейки центов цента"),
}
#: Short and colloquial names of numbers, which CLDR lacks.
_SAME_NUMBER = {
    "de": (("hundert", "einhundert"), ("tausend", "eintausend"), ("zwo", "zwei")),
    "es": (("por cien", "por ciento"),),
    "fr": (("septante", "soixante-dix"), ("huitante", "quatre-vingts"), ("nonante", "quatre-vingt-dix")),
    "pt": (("dezasseis", "dezesseis"), ("dezassete", "dezessete"), ("dezanove", "dezenove"), ("quatorze", "catorze")),
    "sv": (("hundra", "etthundra"), ("tusen", "ettusen")),
    "zh": (("两", "二"), ("兩", "二"), ("幺", "一")),
}
#: A number of thousands, which may have spaces between its groups of digits.
_THOUSANDS = r"(?<![\d.,])[1-9](?:\d{3,8}|\d{0,2}(?:[.\s]\d{3}){1,2})(?![\d.,]?\d)"
#: The word for a thousand, in languages that write a space there.
_THOUSAND = {
    "es": ("mil",),
    "fr": ("mille",),
    "pl": ("tysiac", "tysiace", "tysiecy"),
    "ru": ("тысяча", "тысячи", "тысяч"),
}
_KOREAN_DIGITS = "[일이삼사오육칠팔구십백천]"
#: After a number these are the same. "M" may be metres too, so it stands for millions only after a decimal.
_SCALES = {"thousand": ("k",), "million": ("mn", "m"), "billion": ("bn",)}
_HALVES = {"million": "thousand", "billion": "million", "trillion": "billion"}
_SLANG = (("dollars", "bucks"), ("pounds", "quid"))
_CURRENCY_CODES = {"usd": "dollars", "eur": "euros", "gbp": "pounds", "inr": "rupees", "jpy": "yen"}
#: Roman numerals that are no words or initials as well.
_ROMAN = {"ii": 2, "iii": 3, "iv": 4, "vi": 6, "vii": 7, "viii": 8, "ix": 9, "xi": 11, "xii": 12, "xiii": 13, "xiv": 14}
_ROMAN |= {"xv": 15, "xvi": 16, "xvii": 17, "xviii": 18, "xix": 19, "xx": 20, "xxi": 21}
#: After these words, I, V and X are numerals too.
_NUMBERED = frozenset(("act", "chapter", "class", "part", "phase", "stage", "tier", "title", "type", "volume", "war"))


def english_amounts(reading: Words) -> Iterator[Substitution]:
    """Yield "USD 5" for "five dollars" and "Phase III" for "phase three", and the reverse."""
    for at, word in enumerate(reading):
        for code, name in _CURRENCY_CODES.items():
            if word in (code, name):
                yield from _currency_code(reading, at, code, name)
        before = word_at(reading, at - 1)
        for scale, letters in _SCALES.items() if before in NUMBER_WORDS else ():
            same = [scale, *(short for short in letters if short != "m" or "point" in reading[max(at - 3, 0) : at])]
            if word in same and word_at(reading, at + 1) not in NUMBER_WORDS:
                yield from (Substitution(at, at + 1, (other,)) for other in same)
        if before and before not in NUMBER_WORDS and word_at(reading, at + 1) not in NUMBER_WORDS:
            for numeral, value in (_ROMAN | {"i": 1, "v": 5, "x": 10} if before in _NUMBERED else _ROMAN).items():
                said = english_words.cardinal(value)
                ordinal = (*said[:-1], english_words.ordinal(said[-1]))
                if word == numeral:
                    yield from (Substitution(at, at + 1, way) for way in (said, ("the", *ordinal)))
                elif (word,) in (said, ordinal):
                    yield Substitution(at - (before == "the" and at > 1), at + 1, (numeral,))


def colloquial_amounts(reading: Words) -> Iterator[Substitution]:
    """Yield "half a million" for 500,000 and "fifty bucks" for $50, and the reverse."""
    for scale, lower in _HALVES.items():
        half, whole = ("half", "a", scale), ("five", "hundred", lower)
        for found in (*wherever(reading, half, [whole]), *wherever(reading, whole, [half])):
            if NUMBER_WORDS.isdisjoint((word_at(reading, found.start - 1), word_at(reading, found.end))):
                yield found
    for at, word in enumerate(reading):
        for names in _SLANG if word_at(reading, at - 1) in NUMBER_WORDS else ():
            yield from (Substitution(at, at + 1, (name,)) for name in names if word in names)


def _currency_code(reading: Words, at: int, code: str, name: str) -> Iterator[Substitution]:
    in_a_number = NUMBER_WORDS | {"point"}
    start, end = at, at + 1
    while word_at(reading, start - 1) in in_a_number:
        start -= 1
    while start == at and reading[at] == code and word_at(reading, end) in in_a_number:
        end += 1
    if number := reading[start:at] + reading[at + 1 : end]:
        yield from (Substitution(start, end, way) for way in ((*number, name), (*number, code), (code, *number)))


def foreign_amounts(reading: Words, text: str, language: str) -> Iterator[Substitution]:
    """Yield numbers and their measures in the forms that digits and signs are indexed by, and the reverse.

    Digits are indexed in one gender and case, whatever was said.
    """
    for one, other in _SAME_NUMBER.get(language, ()):
        usual, own = spoken_units(other, language), spoken_units(one, language)
        yield from wherever(reading, own, [usual])
        yield from wherever(reading, usual, [own] if language != "zh" or re.search(r"\d", text) else [])
    for typed in re.findall(_THOUSANDS, text):
        whole = "".join(typed.split()).replace(".", "")
        apart = [spoken_units(group, language) for group in f"{int(whole):,}".split(",")]
        yield from wherever(reading, spoken_units(typed, language), [spoken_units(whole, language), sum(apart, ())])
    if language == "ko":
        yield from _korean_numbers(reading)
    if len(reading) == 1:  # which spares most searches the loading of the rules
        return
    for digits in re.findall(r"\d+", text):
        spellings = (spoken_units(way, language) for way in cldr.other_spellings(digits, language))
        yield from wherever(reading, spoken_units(digits, language), spellings)
    no_change = spoken_units("1,00", language)[1:]
    for at, word in enumerate(reading):
        if language in _CHANGE and at and (forms := _measures(language).get(word, ())):  # 5 € is 5,00 €
            start = at - len(no_change) * (at > len(no_change) and reading[at - len(no_change) : at] == no_change)
            yield from (Substitution(start, at + 1, (*zeros, form)) for form in forms for zeros in ((), no_change))
        if word in _THOUSAND.get(language, ()) and _begins_hundreds(reading, at + 1, language):
            after_number = at > 0 and cldr.number_at(reading, at - 1, language)  # "2 500" is indexed as two numbers
            yield Substitution(at, at + 1, () if after_number else spoken_units("1", language))
        if not (found := cldr.number_at(reading, at, language)):
            continue
        value, end = found
        forms = _measures(language).get(word_at(reading, end), ())
        if value > 1 or forms:  # the words for one are articles too
            yield Substitution(at, end, spoken_units(str(value), language))
        yield from (Substitution(end, end + 1, (form,)) for form in forms)
        if language == "de" and at and value < 60 and "uhr" in (reading[at - 1], word_at(reading, end)):
            start = at - (reading[at - 1] == "uhr")  # 14:30 Uhr is said "vierzehn Uhr dreißig"
            if start and cldr.number_at(reading, start - 1, language):
                ways = ((*reading[at:end], "uhr"), ("uhr", *reading[at:end]))
                yield from (Substitution(start, end + (start == at), way) for way in ways)
        if language in _CHANGE and 0 < value < 100:
            yield from _hundredths(reading, at, end, value, language)


def _begins_hundreds(reading: Words, at: int, language: str) -> bool:
    found = cldr.number_at(reading, at, language)
    return found is not None and (found[0] >= 100 or word_at(reading, found[1]) == "cent")


def _korean_numbers(reading: Words) -> Iterator[Substitution]:
    """Yield a number parted before its last syllable, and the reverse: 3만 is indexed as two units, and 삼만 as one."""
    for at, word in enumerate(reading):
        if re.fullmatch(f"{_KOREAN_DIGITS}+[천만억조]", word):
            yield Substitution(at, at + 1, (word[:-1], word[-1]))
        if re.fullmatch(f"{_KOREAN_DIGITS}+ [천만억조]", f"{word} {word_at(reading, at + 1)}"):
            yield Substitution(at, at + 2, (word + reading[at + 1],))


def _hundredths(reading: Words, start: int, end: int, value: int, language: str) -> Iterator[Substitution]:
    """Yield "dos euros con cincuenta" for "2,50 €" and the reverse, given a number that may be the hundredths."""
    joiners, names = (words.split() for words in _CHANGE[language])
    point, number = spoken_units("1,1", language)[1], reading[start:end]
    fraction = spoken_units(f"{value:02}", language)
    low = end - len(fraction) - 1
    if low > 0 and reading[low:end] == (point, *fraction):
        for currency in _measures(language).get(word_at(reading, end), ()):
            for joiner in ((), *zip(joiners)):
                for name in ((), *zip(names)):
                    yield Substitution(low, end + 1, (currency, *joiner, *number, *name))
    low = start - 1 - (word_at(reading, start - 1) in joiners)
    if low > 0:
        for currency in _measures(language).get(reading[low], ()):
            yield Substitution(low, end + (word_at(reading, end) in names), (point, *fraction, currency))


@cache
def _measures(language: str) -> dict[str, list[str]]:
    return {form: group.split() for group in _MEASURES.get(language, "").split(",") for form in group.split()}
