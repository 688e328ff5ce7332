"""Dates with the day or the month first, in words or in figures, and times of day."""

import re
from collections.abc import Iterator
from functools import cache

from saidwhen.language.text.numbers import cldr, english_words
from saidwhen.language.text.numbers.english_variants import NUMBER_WORDS, day_at, whole_number_at
from saidwhen.language.text.numbers.english_words import Words
from saidwhen.language.text.verbalise import spoken_units
from saidwhen.language.variants.substitution import Substitution, wherever, word_at

#: The months as a date has them, folded.
_MONTHS = {
    "de": "januar februar marz april mai juni juli august september oktober november dezember",
    "en": "january february march april may june july august september october november december",
    "es": "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "fr": "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "it": "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "nl": "januari februari maart april mei juni juli augustus september oktober november december",
    "pt": "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "ru": "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
}
#: What stands between a date's day and month, and between its month and year.
_OF = {"en": ("of",), "es": ("de",), "pt": ("de",)}
_IN_FIGURES = r"(?<![\d/.-])(\d{4}|\d\d?)([-/.])(\d\d?)(?:\2(\d{4}|\d\d?))?(?![-/.]?\d)"
_YEARS = range(1900, 2100)
_CLOCK = r"(?<![\d:])([01]?\d|2[0-3]):([0-5]\d)(?![\d:])"
_PARTS_OF_AN_HOUR = {"half past": 30, "quarter past": 15, "quarter after": 15, "quarter to": -15, "quarter of": -15}


def dates(reading: Words, text: str, language: str) -> Iterator[Substitution]:
    """Yield the other ways to give each date in a reading."""
    if language not in _MONTHS:
        return
    for match in re.finditer(_IN_FIGURES, text) if any(map(str.isdigit, text)) else ():
        for day, month, year in _typed_dates(match):
            ways = [*_with_year(day, month, year, language), *_in_figures(day, month, year, language)]
            yield from wherever(reading, spoken_units(match[0], language), ways)
    for at, word in enumerate(reading):
        if month := _month_numbers(language).get(word, 0):
            for start, end, day in _days_beside(reading, at, language):
                yield from (Substitution(start, end, way) for way in _in_words(day, month, language))
                if found := _year_at(reading, end, language):
                    ways = [*_with_year(day, month, found[0], language), *_in_figures(day, month, found[0], language)]
                    yield from (Substitution(start, found[1], way) for way in ways)
            if language == "en" and _year_at(reading, at + 1, language):
                names = _names(month, language)
                end = at + 1 + (word_at(reading, at + 1) == "of")
                yield from (Substitution(at, end, (name, *of)) for name in names for of in ((), ("of",)))


def clock_times(reading: Words, text: str) -> Iterator[Substitution]:
    """Yield an English time of day in figures as it is said by the quarter or on a 12-hour clock, and the reverse."""
    for match in re.finditer(_CLOCK, text) if ":" in text else ():
        hour, minute = int(match[1]), int(match[2])
        ways = [
            (*part.split(), *english_words.cardinal((hour + (minutes < 0) - 1) % 12 + 1))
            for part, minutes in _PARTS_OF_AN_HOUR.items()
            if minutes % 60 == minute
        ]
        if hour > 12:
            ways += [(*spoken_units(f"{hour - 12}:{match[2]} pm", "en")[:-1], *pm) for pm in (("pm",), ("p", "m"))]
        yield from wherever(reading, spoken_units(match[0], "en"), ways)
    for at in range(len(reading) - 2):
        minutes = _PARTS_OF_AN_HOUR.get(" ".join(reading[at : at + 2]))
        if minutes and reading[at + 1] != "of" and (found := whole_number_at(reading, at + 2)) and 0 < found[0] <= 12:
            hour = (found[0] - (minutes < 0) - 1) % 12 + 1
            start = at - (word_at(reading, at - 1) == "a")
            yield Substitution(start, found[1], english_words.in_pairs(100 * hour + minutes % 60))


def _typed_dates(match: re.Match[str]) -> Iterator[tuple[int, int, int]]:
    """Yield the day, month and year (or 0) of each date that some figures may be."""
    first, separator, second, third = match.groups("")
    if len(first) == 4:
        readings = [(int(third or 0), int(second), int(first))]
    elif third or separator == "/":  # 3-4 and 3.4 are a range and a decimal
        year = int(third or 0) + (0 if len(third) != 2 else 2000 if third < "50" else 1900)
        readings = [(int(first), int(second), year), (int(second), int(first), year)]
    else:
        readings = []
    is_fraction = match[0] in ("1/2", "1/3", "2/3", "1/4", "3/4")
    for day, month, year in readings:
        if 1 <= day <= 31 and 1 <= month <= 12 and (year in _YEARS or not third) and not is_fraction:
            yield day, month, year


def _days_beside(reading: Words, at: int, language: str) -> Iterator[tuple[int, int, int]]:
    """Yield where a day with the month at a unit starts and ends, and the day."""
    if language == "en":
        after = at + 1 + (word_at(reading, at + 1) == "the")
        if after < len(reading) and (found := day_at(reading, after)):
            yield at, found[0], _days(language)[found[1][1]]
            return
    end = at - (reading[at - 1 : at] == _OF.get(language))
    for start in range(max(end - 3, 0), end):
        if day := _days(language).get(reading[start:end]):
            if word_at(reading, start - 1) not in NUMBER_WORDS:
                yield start - (word_at(reading, start - 1) == "the"), at + 1, day
            return


def _year_at(reading: Words, at: int, language: str) -> tuple[int, int] | None:
    at += reading[at : at + 1] == _OF.get(language)
    if at >= len(reading):
        return None
    if language == "en":
        found = whole_number_at(reading, at)
        return found if found and found[0] in _YEARS else None
    ends = range(min(at + 5, len(reading)), at, -1)
    return next(((year, end) for end in ends if (year := _years(language).get(reading[at:end]))), None)


def _in_words(day: int, month: int, language: str) -> list[Words]:
    days = [units for units, number in _days(language).items() if number == day]
    ways = []
    for name in _names(month, language):
        ways += [(*units, *of, name) for units in days for of in ((), _OF.get(language, ()))]
        if language == "en":
            ways += [(name, *the, *units) for units in days for the in ((), ("the",))]
    return list(dict.fromkeys(ways))


def _with_year(day: int, month: int, year: int, language: str) -> list[Words]:
    ways = _in_words(day, month, language)
    if not year:
        return ways
    years = [spoken_units(str(year), language)]
    if language == "en" and year > 2000:
        years += [("two", "thousand", *joiner, *english_words.cardinal(year % 100)) for joiner in ((), ("and",))]
    return [(*way, *of, *said) for said in years for of in ((), _OF.get(language, ())) for way in ways]


def _in_figures(day: int, month: int, year: int, language: str) -> list[Words]:
    """Return a full date as the index reads its figures. Without a year, they could be any two numbers."""
    if not year:
        return []
    written = [f"{year}-{month:02}-{day:02}"]
    for first, second in [(day, month), (month, day)][: 2 if language == "en" else 1]:
        for width, separator, years in ((w, s, y) for w in (1, 2) for s in "/." for y in (year, f"{year % 100:02}")):
            written.append(f"{first:0{width}}{separator}{second:0{width}}{separator}{years}")
    return [spoken_units(figures, language) for figures in written]


def _names(month: int, language: str) -> list[str]:
    return [name for name, number in _month_numbers(language).items() if number == month]


@cache
def _month_numbers(language: str) -> dict[str, int]:
    numbers = {name: number for number, name in enumerate(_MONTHS[language].split(), 1)}
    return (
        numbers | {name[:3]: number for name, number in numbers.items()} | {"sept": 9} if language == "en" else numbers
    )


@cache
def _days(language: str) -> dict[Words, int]:
    """Return the days of a month by their cardinals and ordinals."""
    days: dict[Words, int] = {}
    for day in range(1, 32):
        others = [f"{day}th"] if language == "en" else cldr.ordinals(day, language)
        days |= {spoken_units(written, language): day for written in (str(day), *others)}
    return days


@cache
def _years(language: str) -> dict[Words, int]:
    return {spoken_units(str(year), language): year for year in _YEARS}
