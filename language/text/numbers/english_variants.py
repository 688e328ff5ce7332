"""The other ways to say an English number, year, decimal or sum of money that is given in words."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from saidwhen.language.text.numbers import english_words
from saidwhen.language.text.numbers.english_words import (
    CURRENCIES,
    SCALES,
    SMALL,
    TENS,
    Words,
    cardinal,
    digit_by_digit,
    in_pairs,
)

_VALUES = {word: value for value, word in enumerate(SMALL)} | {word: 20 + 10 * at for at, word in enumerate(TENS)}
DIGITS = {word: str(value) for value, word in enumerate(SMALL[:10])} | {"oh": "0", "o": "0", "nought": "0"}
_SIZES = {"hundred": 100, **SCALES}
_FROM_ORDINAL = {english_words.ordinal(word): word for word in (*_VALUES, *_SIZES)}
_SIGN_OF = {name: sign for sign, names in CURRENCIES.items() for name in names[:2]}
_LONGEST = 24

NUMBER_WORDS = frozenset({*_VALUES, *_SIZES})


class _Quantity(NamedTuple):
    """A number such as 3.4 million, and the index of the word after it."""

    end: int
    whole: int
    fraction: str = ""
    scale: str = ""


def quantity_at(words: Words, at: int) -> tuple[int, list[Words]] | None:
    """Return where a quantity that starts at a word ends, and the ways to say it, the likeliest first.

    >>> end, ways = quantity_at(("in", "twenty", "twenty", "one"), 1)
    >>> end, [" ".join(way) for way in ways[:3]]
    (4, ['twenty twenty one', 'two thousand twenty one', 'two thousand and twenty one'])
    """
    if words[at] == "a" and _word(words, at + 1) in ("dollar", "euro", "pound"):
        found: _Quantity | None = _Quantity(at + 1, 1)
    else:
        found = _quantity(words, at)
    code_end = _digits_end(words, at)
    if code_end - at >= 2 and (found is None or code_end > found.end):
        return code_end, _codes("".join(DIGITS[word] for word in words[at:code_end]))
    if found is None:
        return _ordinal(words, at)
    if _word(words, found.end) in _SIGN_OF:
        return _money(words, found)
    if (ranked := _ordinal(words, at)) and ranked[0] > found.end:
        return ranked
    ways = _ways(found)
    if len(found.fraction) == 2 and not found.scale and _word(words, found.end) not in ("percent", "per"):
        ways.append(english_words.money("$", str(found.whole), found.fraction))
    elif 100 < found.whole < 1000 and found.whole % 100 and words[at : found.end] == in_pairs(found.whole):
        ways.append(english_words.money("$", str(found.whole // 100), f"{found.whole % 100:02}"))
    return found.end, ways


def day_at(words: Words, at: int) -> tuple[int, list[Words]] | None:
    """Return where a day of the month that starts at a word ends, and the day as an ordinal and as a cardinal.

    >>> day_at(("march", "thirty", "one"), 1)
    (3, [('thirty', 'first'), ('thirty', 'one')])
    """
    day = _below_hundred(tuple(_FROM_ORDINAL.get(word, word) for word in words[at : at + 2]), 0)
    if day is None or not 1 <= day[0] <= 31:
        return None
    end, plain = at + day[1], cardinal(day[0])
    if _word(words, end) in NUMBER_WORDS and not 1900 <= (whole_number_at(words, end) or (0,))[0] < 2100:
        return None
    return end, [(*plain[:-1], english_words.ordinal(plain[-1])), plain]


def _word(words: Words, at: int) -> str:
    return words[at] if at < len(words) else ""


def _digits_end(words: Words, at: int) -> int:
    """Return the end of a run of digits' names, unless it is only "oh oh"."""
    end = at
    while _word(words, end) in DIGITS:
        end += 1
    return end if NUMBER_WORDS.intersection(words[at:end]) else at


def _codes(digits: str) -> list[Words]:
    ways = [digit_by_digit(digits), digit_by_digit(digits, "oh")]
    return (
        [english_words.bare(digits), *ways, *_wholes(int(digits))]
        if 2 < len(digits) < 10 and digits[0] != "0"
        else ways
    )


def _ordinal(words: Words, at: int) -> tuple[int, list[Words]] | None:
    last = next((end for end in range(at + 1, min(at + _LONGEST, len(words))) if words[end] in _FROM_ORDINAL), None)
    value = None if last is None else _value((*words[at:last], _FROM_ORDINAL[words[last]]))
    if last is None or value is None:
        return None
    return last + 1, [(*way[:-1], english_words.ordinal(way[-1])) for way in _in_full(value)]


def _quantity(words: Words, at: int) -> _Quantity | None:
    whole, end = whole_number_at(words, at) or (0, at)
    fraction, after = _fraction(words, end)
    if not fraction:
        return _Quantity(end, whole) if end > at else None
    if end == at and after - end < 3 and at > 0 and _word(words, after) not in (*SCALES, "percent"):
        return None
    scale = words[after] if _word(words, after) in SCALES else ""
    return _Quantity(after + bool(scale), whole, fraction, scale)


def whole_number_at(words: Words, at: int) -> tuple[int, int] | None:
    """Return the value and the end of the longest whole number that starts at a word."""
    if words[at] in ("oh", "nought") and _word(words, at + 1) == "point":
        return 0, at + 1
    limit = at
    while limit - at < _LONGEST and (_word(words, limit) in NUMBER_WORDS or _word(words, limit) in ("a", "and", "oh")):
        limit += 1
    return next(((value, end) for end in range(limit, at, -1) if (value := _value(words[at:end])) is not None), None)


def _fraction(words: Words, at: int) -> tuple[str, int]:
    if words[at : at + 3] == ("and", "a", "half"):
        return "5", at + 3
    if _word(words, at) != "point":
        return "", at
    end = max(_digits_end(words, at + 1), at + 1 + (_word(words, at + 1) == "oh"))
    if end > at + 1:
        return "".join(DIGITS[word] for word in words[at + 1 : end]), end
    pair = _below_hundred(words, at + 1)
    return (str(pair[0]), pair[1]) if pair else ("", at)


def _below_hundred(words: Words, at: int) -> tuple[int, int] | None:
    value = _VALUES.get(_word(words, at))
    if value is None:
        return None
    ones = _VALUES.get(_word(words, at + 1), 0)
    return (value + ones, at + 2) if value >= 20 and 0 < ones < 10 else (value, at + 1)


def _value(words: Words) -> int | None:
    """Return the number that these words, all of them, are a way to say."""
    total = group = 0
    for word in words:
        if word == "hundred":
            group *= 100
        elif word in SCALES:
            total, group = total + group * SCALES[word], 0
        else:
            group += 1 if word == "a" else _VALUES.get(word, 0)
    plain = tuple("one" if (at, word) == (0, "a") else word for at, word in enumerate(words) if word != "and")
    if words[0] == "and" or words[-1] in ("a", "and") or (words[0] == "a" and words[1] not in _SIZES):
        return None
    if any(word == "and" and before not in _SIZES for before, word in pairwise(words)):
        return None
    if total + group < 10**english_words.MAX_DIGITS and plain == cardinal(total + group):
        return total + group
    if high := _below_hundred(plain, 0):
        rest = plain[high[1] :]
        value = 100 * high[0] + sum(_VALUES.get(word, 0) for word in rest)
        if value >= 100 and (plain == in_pairs(value) or rest == ("hundred", *cardinal(value % 100))):
            return value
    return None


def _in_full(number: int) -> list[Words]:
    """Return a number without and with "and", and beginning with "one" or "a"."""
    plain = cardinal(number)
    joined: list[str] = []
    for at, word in enumerate(plain):
        after_size = at > 0 and plain[at - 1] in _SIZES and word not in _SIZES
        joined += (
            ["and", word]
            if after_size and (plain[at - 1] == "hundred" or _SIZES.keys().isdisjoint(plain[at:]))
            else [word]
        )
    ways = [plain, tuple(joined)]
    return ways + [("a", *way[1:]) for way in reversed(ways) if number >= 100 and way[0] == "one"]


def _wholes(number: int) -> list[Words]:
    ways = [*([english_words.bare(str(number))] if number < 10**9 else []), *_in_full(number)]
    if 100 < number < 10_000 and number % 1000:
        ways.append(in_pairs(number))
        if number > 1000 and number % 100 and number // 100 % 10:
            ways.append((*cardinal(number // 100), "hundred", "and", *cardinal(number % 100)))
            ways.append((*cardinal(number // 100), "hundred", *cardinal(number % 100)))
    if 100 < number < 100_000 and number % 100:
        ways += [digit_by_digit(str(number)), digit_by_digit(str(number), "oh")]
    scale = next((name for name, size in SCALES.items() if number > size >= 10**6), "")
    if scale and number % SCALES[scale] and not number % (SCALES[scale] // 100):
        whole, hundredths = divmod(number * 100 // SCALES[scale], 100)
        ways.append((*english_words.amount(str(whole), f"{hundredths:02}".rstrip("0")), scale))
    return ways


def _ways(found: _Quantity) -> list[Words]:
    if not found.fraction:
        return _wholes(found.whole)
    scale = (found.scale,) if found.scale else ()
    ways = [(*way, *scale) for way in _decimals(found.whole, found.fraction)]
    if found.scale and len(found.fraction) <= 3:
        in_all = int(f"{found.whole}{found.fraction}") * SCALES[found.scale] // 10 ** len(found.fraction)
        ways += _in_full(in_all)[:2] if in_all < 10**english_words.MAX_DIGITS else []
    return ways


def _decimals(whole: int, fraction: str) -> Iterator[Words]:
    heads = list(dict.fromkeys(_in_full(whole))) if whole else [("zero",), (), ("oh",), ("nought",)]
    tails = [digit_by_digit(fraction), digit_by_digit(fraction, "oh")]
    if len(fraction) == 2 and fraction[0] != "0":
        tails.append(cardinal(int(fraction)))
    if fraction.rstrip("0") not in ("", fraction):
        tails.append(digit_by_digit(fraction.rstrip("0")))
    yield from ((*head, "point", *tail) for tail in tails for head in heads)
    if fraction == "5" and whole:
        yield (*heads[0], "and", "a", "half")


def _money(words: Words, found: _Quantity) -> tuple[int, list[Words]]:
    sign, end = _SIGN_OF[words[found.end]], found.end + 1
    one, several, *small = CURRENCIES[sign]
    cents = int(found.fraction) if len(found.fraction) == 2 and not found.scale else 0
    joined = _word(words, end) == "and"
    if not found.fraction and (change := _below_hundred(words, end + joined)):
        named = _word(words, change[1]) in small
        if named or not joined:
            cents, end = change[0], change[1] + named
    name = one if (found.whole, found.scale) == (1, "") and (cents or not found.fraction) else several
    if not cents:
        ways = _ways(found) + ([("a",)] if name == one != several else [])
        return end, [(*way, ending) for ending in (name, one) for way in ways]
    rest, hundredths = cardinal(cents), small[cents != 1]
    heads = [(*head, name) for head in dict.fromkeys(_in_full(found.whole))] + [("a", one)] * (found.whole == 1)
    ways = [english_words.money(sign, str(found.whole), f"{cents:02}")]
    ways += [(*head, *tail) for head in heads for tail in (("and", *rest, hundredths), (*rest, hundredths), rest)]
    ways += [in_pairs(100 * found.whole + cents)] if 0 < found.whole < 100 else []
    return end, ways + list(_decimals(found.whole, f"{cents:02}"))[:2]
