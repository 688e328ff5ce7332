"""English numbers as words, in the one form that files are indexed by."""

Words = tuple[str, ...]

SMALL = (
    *("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve"),
    *("thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen"),
)
TENS = ("twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety")
SCALES = {"trillion": 10**12, "billion": 10**9, "million": 10**6, "thousand": 10**3}
#: A currency's sign, and the names of one of it, several, one hundredth and several hundredths.
CURRENCIES = {
    "$": ("dollar", "dollars", "cent", "cents"),
    "€": ("euro", "euros", "cent", "cents"),
    "£": ("pound", "pounds", "penny", "pence"),
    "₹": ("rupee", "rupees", "paisa", "paise"),
    "¥": ("yen", "yen", "sen", "sen"),
}
#: Longer numbers are read digit by digit.
MAX_DIGITS = 15

_IRREGULAR = {
    **{"one": "first", "two": "second", "three": "third", "five": "fifth"},
    **{"eight": "eighth", "nine": "ninth", "twelve": "twelfth"},
}


def cardinal(number: int) -> Words:
    """Return a number in full, without "and".

    >>> cardinal(2105)
    ('two', 'thousand', 'one', 'hundred', 'five')
    """
    if number < 20:
        return (SMALL[number],)
    if number < 100:
        head, rest = (TENS[number // 10 - 2],), number % 10
        return head + cardinal(rest) if rest else head
    name, size = next((pair for pair in SCALES.items() if number >= pair[1]), ("hundred", 100))
    return (*cardinal(number // size), name, *(cardinal(number % size) if number % size else ()))


def in_pairs(number: int) -> Words:
    """Return a number of three or four digits as a year or a time is said.

    >>> in_pairs(1905), in_pairs(737)
    (('nineteen', 'oh', 'five'), ('seven', 'thirty', 'seven'))
    """
    high, low = divmod(number, 100)
    return (*cardinal(high), *(("hundred",) if low == 0 else ("oh", SMALL[low]) if low < 10 else cardinal(low)))


def digit_by_digit(digits: str, zero: str = "zero") -> Words:
    """Return the name of each digit."""
    return tuple(SMALL[int(digit)] if digit != "0" else zero for digit in digits)


def amount(whole: str, fraction: str = "") -> Words:
    """Return the digits before and after a decimal point as a quantity."""
    words = () if not whole else digit_by_digit(whole) if len(whole) > MAX_DIGITS else cardinal(int(whole))
    return (*words, "point", *digit_by_digit(fraction)) if fraction else words


def bare(digits: str) -> Words:
    """Return digits that stand alone, which may be a year or a code.

    >>> bare("2021"), bare("007")
    (('twenty', 'twenty', 'one'), ('zero', 'zero', 'seven'))
    """
    if digits[0] == "0" or len(digits) > 9:
        return digit_by_digit(digits)
    number = int(digits)
    return in_pairs(number) if 1100 <= number < 2000 or 2010 <= number < 2100 else cardinal(number)


def money(sign: str, whole: str, fraction: str = "", scale: str = "") -> Words:
    """Return a sum of money.

    >>> " ".join(money("$", "2", "05")), " ".join(money("€", "3", "4", "million"))
    ('two dollars and five cents', 'three point four million euros')
    """
    one, several, hundredth, hundredths = CURRENCIES[sign]
    if scale or len(fraction) not in (0, 2):
        return (*amount(whole, fraction), *([scale] if scale else []), several)
    main = (*amount(whole or "0"), one if whole == "1" else several)
    if not fraction.strip("0"):
        return main
    change = (*cardinal(int(fraction)), hundredth if fraction == "01" else hundredths)
    return (*main, "and", *change) if whole.strip("0") else change


def ordinal(word: str) -> str:
    """Return the ordinal of a number's last word."""
    return _IRREGULAR.get(word) or (word[:-1] + "ieth" if word.endswith("y") else word + "th")


def plural(word: str) -> str:
    """Return the plural of a number's last word, as in "the nineties"."""
    return word[:-1] + "ies" if word.endswith("y") else word + ("es" if word.endswith("x") else "s")
