"""English numerals and signs as the words that are said. These rules are part of the stored format."""

import re

from saidwhen.language.text.numbers import english_words
from saidwhen.language.text.numbers.english_words import Words

_SCALE_LETTERS = {
    **{"k": "thousand", "m": "million", "mm": "million", "mn": "million"},
    **{"b": "billion", "bn": "billion", "t": "trillion", "tn": "trillion"},
    **{name: name for name in english_words.SCALES},
}
_FRACTIONS = {"1/2": "one half", "1/3": "one third", "2/3": "two thirds", "1/4": "one quarter", "3/4": "three quarters"}
_SIGNS = {"%": "percent", "&": "and", "+": "plus", "°": "degrees", "×": "times", "−": "minus", "¢": "cents"}
_SIGNS |= {sign: names[1] for sign, names in english_words.CURRENCIES.items()}

_WHOLE = r"\d{1,3}(?:,\d{3})+(?!\d)|\d{1,2}(?:,\d\d)+,\d{3}(?!\d)|\d+"
_NUMERAL = re.compile(
    rf"(?P<sign>[$€£₹¥]) ?(?=\.?\d)(?P<sum>{_WHOLE})?(?:\.(?P<change>\d+))?"
    rf"(?:[ -]?(?P<scale>{'|'.join(_SCALE_LETTERS)})\b)?"
    r"|(?P<hour>[01]?\d|2[0-4]):(?P<minute>[0-5]\d)(?![\d:])(?P<half> ?[ap]\.?m\b)?"
    r"|(?<![\d/])(?P<ratio>1/[234]|2/3|3/4)(?![\d/])"
    rf"|(?:(?P<whole>{_WHOLE})|(?<![\w.])(?=\.\d))(?P<points>(?:\.\d+)*)(?P<ending>(?:st|nd|rd|th|'?s)\b|%)?"
)
_TELEPHONE = re.compile(r"(?<![\w.,$-])(?:(?:1-)?\d{3}-\d{3}-\d{4}|\d{3}-(?!\d{3}0)\d{4})(?![\w-])")
_RANGE = re.compile(r"(?<![\w.,:/-])([$€£₹¥]?([\d.,]{1,20})%?)-(?=[$€£₹¥]?((?!0\d)\d[\d.,]{0,19})(?![\d.,]*[:/-]\d))")
_MIXED = re.compile(r"(?<=\d) 1/2(?![\d/])")
_SPOKEN_SIGN = re.compile(r"(?<=\w)\.(?=(?:com|org|net|gov|edu|io)\b)|(?<=\bwww)\.|(?<=\w)@(?=\w)|#(?=\d)")


def in_words(text: str) -> str:
    """Return folded text with words for its numerals and signs.

    >>> in_words("5-10%").split()
    ['five', 'to', 'ten', 'percent']
    """
    text = _SPOKEN_SIGN.sub(lambda sign: {".": " dot ", "@": " at ", "#": " number "}[sign[0]], text)
    if "-" in text:
        text = _RANGE.sub(_range, _TELEPHONE.sub(lambda match: " ".join(match[0]), text))
    text = _MIXED.sub(" and a half", text).replace("c#", "c sharp")
    text = _NUMERAL.sub(lambda match: f" {' '.join(_numeral(match))} ", text)
    return "".join([f" {_SIGNS[character]} " if character in _SIGNS else character for character in text])


def _range(match: re.Match[str]) -> str:
    """Read the hyphen between a number and a greater one as "to"; a score such as 3-1 has none."""
    low, high = (number.replace(",", "").partition(".") for number in match.group(2, 3))
    return f"{match[1]} to " if (len(low[0]), low) < (len(high[0]), high) else match[0]


def _numeral(match: re.Match[str]) -> Words:
    if match["sign"]:
        whole = (match["sum"] or "").replace(",", "")
        return english_words.money(match["sign"], whole, match["change"] or "", _SCALE_LETTERS.get(match["scale"], ""))
    if match["hour"]:
        hour, minute, half = int(match["hour"]), int(match["minute"]), match["half"] or ""
        if minute:
            return (*english_words.in_pairs(100 * hour + minute), half)
        return (*english_words.cardinal(hour), half or "o'clock")
    if match["ratio"]:
        return (_FRACTIONS[match["ratio"]],)
    whole, ending = match["whole"] or "", match["ending"]
    is_bare = whole.isdigit() and not match["points"] and ending in (None, "s", "'s")
    words = english_words.bare(whole) if is_bare else english_words.amount(whole.replace(",", ""))
    words += tuple(word for fraction in match["points"].split(".")[1:] for word in english_words.amount("", fraction))
    if ending in (None, "%"):
        return (*words, ending or "")
    if ending not in ("s", "'s"):
        return (*words[:-1], english_words.ordinal(words[-1]))
    if is_bare and whole.endswith("0"):
        return (*words[:-1], english_words.plural(words[-1]))
    return (*words, "s") if ending == "s" else (*words[:-1], words[-1] + ending)
