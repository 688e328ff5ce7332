"""Numbers as words in languages other than English, by the rules of Unicode's CLDR."""

import re
from functools import cache
from typing import Any

from saidwhen.language.text.characters import fold, is_unspaced
from saidwhen.language.text.numbers.english_words import MAX_DIGITS, Words

#: What is said for a decimal separator, %, &, € and $.
_SIGNS = {
    "ca": ("coma", "per cent", "i", "euros", "dòlars"),
    "de": ("Komma", "Prozent", "und", "Euro", "Dollar"),
    "es": ("coma", "por ciento", "y", "euros", "dólares"),
    "fr": ("virgule", "pour cent", "et", "euros", "dollars"),
    "it": ("virgola", "per cento", "e", "euro", "dollari"),
    "ja": ("点", "パーセント", "", "ユーロ", "ドル"),
    "nl": ("komma", "procent", "en", "euro", "dollar"),
    "pl": ("przecinek", "procent", "i", "euro", "dolarów"),
    "pt": ("vírgula", "por cento", "e", "euros", "dólares"),
    "ru": ("запятая", "процентов", "и", "евро", "долларов"),
    "sv": ("komma", "procent", "och", "euro", "dollar"),
    "zh": ("点", "", "", "欧元", "美元"),
}
#: The most units in the name of a number under 100, as in "quatre-vingt-dix-neuf".
_LONGEST_NAME = 4
_NUMBER = r"([€$]?)(\d{1,3}(?:[.,]\d{3})+(?!\d)|\d+)(?:[.,](\d+))?(%?)"


def spell_out(text: str, language: str) -> str:
    """Return text with words for its numerals and signs. A language that has no rules keeps its digits.

    >>> spell_out("21%", "fr").split()
    ['vingt-et-un', 'pour', 'cent']
    """
    point, *names = _SIGNS.get(language, ("",) * 5)
    signs = dict(zip("%&€$", names))

    def spoken(match: re.Match[str]) -> str:
        currency, whole, fraction, percent = match.groups()
        is_year = match[0] == whole and _is_year(whole, text[match.end() : match.end() + 1], language)
        words = other_spellings(whole, language)[:1] if is_year else [_number(re.sub("[.,]", "", whole), language)]
        if fraction:
            words += [point, _by_digit(fraction, language) if language in ("zh", "ja") else _number(fraction, language)]
        return " ".join(["百分之" if percent and language == "zh" else "", *words, percent, currency, ""])

    return re.sub("[%&€$]", lambda sign: f" {signs[sign[0]]} ", re.sub(_NUMBER, spoken, text))


def other_spellings(digits: str, language: str) -> list[str]:
    """Return other ways to say a whole number: as a year, and in each gender."""
    engine = _engine(language)
    if engine is None or len(digits) > MAX_DIGITS:
        return []
    from unicode_rbnf import FormatPurpose

    found: list[str] = []
    for purpose in (FormatPurpose.YEAR, FormatPurpose.CARDINAL):
        found += _by_ruleset(engine, int(digits), purpose).values()
    if language == "zh" and len(digits) == 4:
        found.insert(0, _by_digit(digits, language))
    return list(dict.fromkeys(found))


def ordinals(number: int, language: str) -> list[str]:
    """Return a number's ordinals, in each gender and case."""
    from unicode_rbnf import FormatPurpose

    engine = _engine(language)
    return list(dict.fromkeys(_by_ruleset(engine, number, FormatPurpose.ORDINAL).values())) if engine else []


def number_at(units: Words, at: int, language: str) -> tuple[int, int] | None:
    """Return the value and the end of a number that starts at a unit, in any gender or case.

    It knows the numbers up to 100, and the round hundreds.

    >>> number_at(("les", "vingt", "et", "une", "pages"), 1, "fr")
    (21, 4)
    """
    values = _values(language)
    ends = range(min(at + _LONGEST_NAME, len(units)), at, -1)
    return next(((values[units[at:end]], end) for end in ends if units[at:end] in values), None)


@cache
def _values(language: str) -> dict[Words, int]:
    values: dict[Words, int] = {}
    for number in (*range(100), *range(100, 1000, 100)):
        spellings = other_spellings(str(number), language)
        if spellings and is_unspaced(spellings[0][0]):  # these do not inflect, and their other forms mean other things
            values[tuple(_number(str(number), language))] = number
        else:
            values |= {tuple(fold(spelling).replace("-", " ").split()): number for spelling in spellings}
    return values


def _is_year(digits: str, after: str, language: str) -> bool:
    if not re.fullmatch("1[1-9][0-9][0-9]|20[0-9][0-9]", digits):
        return False
    return after in ("年", "") if language == "zh" else language in ("de", "nl", "sv") and digits < "2000"


def _number(digits: str, language: str) -> str:
    engine = _engine(language)
    if engine is None:
        return digits
    if len(digits) > MAX_DIGITS or (digits[0] == "0" and len(digits) > 1):
        return _by_digit(digits, language)
    from unicode_rbnf import FormatPurpose

    spellings = _by_ruleset(engine, int(digits), FormatPurpose.CARDINAL)
    return spellings.get("spellout-numbering") or next(iter(spellings.values()), digits)


def _by_digit(digits: str, language: str) -> str:
    return " ".join(_number(digit, language) for digit in digits)


def _by_ruleset(engine: Any, number: int, purpose: Any) -> dict[str, str]:
    from unicode_rbnf.engine import RbnfError

    try:
        spellings = engine.format_number(number, purpose).text_by_ruleset
    except (RbnfError, ValueError, RecursionError):
        return {}
    return {name: spellings[name] for name in sorted(spellings, key=lambda name: (len(name), name))}


@cache
def _engine(language: str) -> Any:
    from unicode_rbnf import RbnfEngine

    return RbnfEngine.for_language(language) if language in RbnfEngine.get_supported_languages() else None
