"""Codes and telephone numbers, whose digits may be said and written in any groups: "eight triple five" is 8555."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate, chain, groupby, islice, pairwise, product

from saidwhen.language.text.numbers import cldr, english_words
from saidwhen.language.text.numbers.english_variants import DIGITS, NUMBER_WORDS, whole_number_at
from saidwhen.language.text.numbers.english_words import Words
from saidwhen.language.text.verbalise import spoken_units
from saidwhen.language.variants.substitution import Substitution, wherever, word_at

REPEATS = {"double": 2, "triple": 3, "treble": 3, "quadruple": 4}

#: Fewer digits are a quantity, unless they follow letters as in "XK42"; more are no code that anyone reads out.
_FEWEST_DIGITS, _MOST_DIGITS = 3, 20
_LETTERS = "[b-hj-z]|[b-df-hj-np-tv-xz]{2,3}"
#: How telephone numbers are grouped, besides in twos, threes and fours.
_TELEPHONE_GROUPS = (
    *((3, 4), (3, 2, 2), (3, 3, 4), (3, 3, 2, 2), (4, 3, 3), (5, 5)),
    *((1, 3, 3, 4), (3, 4, 4), (4, 3, 4), (5, 6), (5, 3, 3)),
)
#: The most ways to say the digits in one grouping.
_MOST_WAYS = 256
#: Digits in groups, which the index may have read as a range or a decimal: 381-652, 415.555.0132, (415) 555 0132.
_TYPED_IN_GROUPS = r"(?<![\w.,])(?:\d+(?:(?:\) ?|[- ]\(?)\d+)+|\d+(?:\.\d+){2,})(?![\d%]|[.,]\d)"
#: A telephone number with its country's code, which people at home leave out, or say as a zero.
_INTERNATIONAL = r"\+\d{1,3}(?:[- ]\(?\d{2,}\)?){2,5}"
_TYPED_WHOLE = r"(?<![\d.,])\d+(?![.,]?\d)"


def codes(reading: Words, text: str, language: str) -> Iterator[Substitution]:
    """Yield the other ways to say or write each string of digits in a reading."""
    patterns = (_TYPED_IN_GROUPS, _TYPED_WHOLE) if any(map(str.isdigit, text)) else ()
    for typed in (found for pattern in patterns for found in re.findall(pattern, text)):
        groups = tuple(re.findall(r"\d+", typed))
        units = spoken_units(typed, language)
        if _is_code("".join(groups)) and not ("to" in units and _may_be_a_range(groups)):
            yield from wherever(reading, units, _ways(groups, language))
    for match in re.finditer(_INTERNATIONAL, text) if "+" in text else ():
        country, *own = re.findall(r"\d+", match[0])
        trunk = [] if country == "1" else [("0" + own[0], *own[1:])]
        for groups in ((country, *own), tuple(own), *trunk) if _is_code("".join(own)) else ():
            yield from wherever(reading, spoken_units(match[0], language), _ways(groups, language))
    # Numbers that were all typed in digits have been dealt with, and "31, 2020" is not one code.
    all_typed = bool(patterns) and not any(word in NUMBER_WORDS or word in REPEATS for word in text.lower().split())
    at = 0
    while at < len(reading):
        end, groups = _groups_from(reading, at, language)
        is_amount = word_at(reading, at - 1) == "point" or word_at(reading, end) in ("point", "percent")
        digits = "".join(groups)
        if not (is_amount or (all_typed and len(digits) >= _FEWEST_DIGITS)) and _is_code(
            digits, word_at(reading, at - 1)
        ):
            yield from (Substitution(at, end, way) for way in _ways(groups, language))
        at = max(end, at + 1)


def _is_code(digits: str, before: str = "") -> bool:
    if len(digits) == _FEWEST_DIGITS - 1:
        return re.fullmatch(_LETTERS, before) is not None
    is_round = digits.endswith("0000") or re.fullmatch("[1-9]0+", digits)
    return _FEWEST_DIGITS <= len(digits) <= _MOST_DIGITS and not is_round


def _may_be_a_range(groups: tuple[str, ...]) -> bool:
    """Return whether groups with a hyphen between them are probably a range, as two short or round numbers are."""
    return len(groups) == 2 and any(len(group) < 3 or group.endswith("0") for group in groups)


def _groups_from(reading: Words, at: int, language: str) -> tuple[int, tuple[str, ...]]:
    """Return where a run of numbers that starts at a unit ends, and the digits of each."""
    groups: list[str] = []
    while at < len(reading) and (found := _group_at(reading, at, language)):
        groups.append(found[0])
        at = found[1]
    return at, tuple(groups)


def _group_at(reading: Words, at: int, language: str) -> tuple[str, int] | None:
    if language != "en":
        found = cldr.number_at(reading, at, language) if len(reading) > 1 else None
    elif reading[at] in REPEATS and word_at(reading, at + 1) in DIGITS:
        return DIGITS[reading[at + 1]] * REPEATS[reading[at]], at + 2
    elif reading[at] in ("oh", "o", "nought"):
        return "0", at + 1
    elif reading[at + 1 : at + 2] == ("hundred",) and DIGITS.keys() >= {word_at(reading, at + n) for n in (0, 2, 3)}:
        return DIGITS[reading[at]] + "00", at + 2  # "eight hundred five five five" begins with 800, not 805
    else:
        found = whole_number_at(reading, at)
    return found and (str(found[0]), found[1])


@lru_cache(maxsize=1024)
def _ways(groups: tuple[str, ...], language: str) -> list[Words]:
    """Return the ways to say some digits, the plainest first."""
    digits = "".join(groups)
    ways = _said(digits, language)
    for grouping in dict.fromkeys([groups, *_groupings(digits)]):
        styles = [_said(group, language) for group in grouping]
        ways += [] if _may_be_a_range(grouping) else [spoken_units("-".join(grouping), language)]
        ways += [spoken_units(".".join(grouping), language)] if len(grouping) > 2 else []
        ways += [tuple(chain(*parts)) for parts in islice(product(*styles), _MOST_WAYS)]
    if (
        language == "en" and len(groups) > 2 and all(int(group) < 256 for group in groups)
    ):  # a version, or an IP address
        for parts in islice(product(*(_said(group, language) for group in groups)), _MOST_WAYS):
            ways += [tuple(chain(*((dot, *part) for part in parts)))[1:] for dot in ("dot", "point")]
    return [way for way in dict.fromkeys(ways) if not _is_another_number(way, digits, language)]


def _groupings(digits: str) -> Iterator[tuple[str, ...]]:
    even = [(size,) * (len(digits) // size) for size in (2, 3, 4)]
    for sizes in (*even, *((1, *sizes) for sizes in even[:1]), *_TELEPHONE_GROUPS):
        if sum(sizes) == len(digits) and len(sizes) > 1:
            yield tuple(digits[low:high] for low, high in pairwise(accumulate(sizes, initial=0)))


def _said(digits: str, language: str) -> list[Words]:
    """Return the ways to say one group: as the index reads it, digit by digit, in pairs, with "double" and "triple"."""
    ways = [spoken_units(digits, language), spoken_units(" ".join(digits), language)]
    if language == "en":
        for zero in ("oh", "zero", "o")[: 1 + 2 * ("0" in digits)]:
            runs = [
                _repeated(english_words.digit_by_digit(digit, zero), len(list(run))) for digit, run in groupby(digits)
            ]
            ways += [tuple(chain(*parts)) for parts in islice(product(*runs), _MOST_WAYS // 16)]
        if len(digits) in (3, 4) and digits[0] != "0":
            ways.append(english_words.in_pairs(int(digits)))
        elif len(digits) == 4 and digits[1] != "0":
            ways.append(("oh", *english_words.in_pairs(int(digits))))
    elif language == "zh":
        ways.append(tuple("幺" if unit == "一" else unit for unit in ways[1]))
    return list(dict.fromkeys(ways))


def _repeated(digit: Words, times: int) -> list[Words]:
    """Return the ways to say one digit several times over."""
    double, triple = ("double", *digit), ("triple", *digit)
    shorter = {
        2: [double],
        3: [triple, double + digit, digit + double, ("treble", *digit)],
        4: [double * 2, triple + digit, digit + triple, ("quadruple", *digit)],
        5: [triple + double, double + triple],
        6: [triple * 2, double * 3],
    }
    return [digit * times, *shorter.get(times, [])]


def _is_another_number(way: Words, digits: str, language: str) -> bool:
    """Return whether groups run together into a different number, as 20 and 5 do into "twenty five"."""
    if "to" in way or "point" in way or way == spoken_units(digits, language):
        return False
    end, groups = _groups_from(way, 0, language)
    # Outside English, a number over 100 is read back as several, so only a single group is sure to be misread.
    return end == len(way) and "".join(groups) != digits and (language == "en" or len(groups) == 1)
