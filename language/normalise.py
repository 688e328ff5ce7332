"""Text as units, the words that are said: one function for files and for queries."""

import re
from collections.abc import Sequence
from functools import lru_cache

from saidwhen.language.language_codes import language_code
from saidwhen.language.phone_sets import normalise_phone
from saidwhen.language.text.characters import is_mark
from saidwhen.language.text.markers import marker_length, without_markers
from saidwhen.language.text.numbers.english_words import SCALES, Words
from saidwhen.language.text.verbalise import spoken_units

__all__ = ["language_code", "normalise", "normalise_label", "normalise_phone", "normalise_tokens", "readings"]

#: Two tokens, with a space between them, that are one written word which the recogniser cut.
_CUT = re.compile(
    r".*\d (?:[-.,:]\d.*|%\W*|000\W*)|\W*[$€£₹¥] \d.*|.*\w (?:['’](?:s|t|d|m|re|ve|ll|hui)|n['’]t)\W*|\w\w? &\w.*", re.I
)
#: Two tokens of which one changes how the other is said.
_BOUND = re.compile(rf".*[$€£₹¥][\d.,]*\d (?:{'|'.join(SCALES)})\b.*|.*\d:00 [ap]\.?m\b.*|\d+ 1/2\W*", re.I)
_COUNTRY = re.compile(r"(?<![^\W_])US(?![^\W_])")
_MOST_JOINED = 8


@lru_cache(maxsize=1 << 17)
def normalise_label(label: str, language: str = "en") -> Words:
    """Return the units of one token with no context, as in a lattice; none for a marker or punctuation.

    >>> normalise_label("Twenty-one"), normalise_label("10%"), normalise_label("<sil>")
    (('twenty', 'one'), ('ten', 'percent'), ())
    """
    return spoken_units(without_markers(label.strip()), language)


def normalise_tokens(tokens: Sequence[str], language: str = "en") -> list[Words]:
    """Return the units of each token of a running text.

    >>> normalise_tokens(["[door", "slams]", "$3", "million"])
    [(), (), ('three',), ('million', 'dollars')]
    """
    units = [normalise_label(token, language) for token in tokens]
    done = 0
    for at in [at for at, token in enumerate(tokens) if not token.isalpha() or token == "US"]:
        if at < done:
            continue
        if length := marker_length(tokens, at):
            units[at : at + length] = [()] * length
            done = at + length
            continue
        start = at - 1 if at > done and _is_cut(tokens[at - 1], tokens[at]) else at
        text, end = _joined(tokens, start)
        if language == "en" and "US" in text and any(near != near.upper() for near in tokens[max(at - 1, 0) : end + 1]):
            text = _COUNTRY.sub("U.S.", text)
        if text != tokens[at]:
            units[start:end] = _shared(normalise_label(text, language), units[start:end])
            done = end
    return units


def normalise(text: str, language: str = "en") -> list[str]:
    """Return the units of a text.

    >>> normalise("Mr. O’Neil’s Q3")
    ['mister', "o'neil's", 'q', 'three']
    """
    return [unit for units in normalise_tokens(text.split(), language) for unit in units]


def readings(text: str, language: str = "en") -> list[Words]:
    """Return a query's units as a file with its text is indexed, then other ways to write or say the same thing.

    >>> readings("revenue"), readings("e-mail"), readings("?")
    ([('revenue',)], [('e', 'mail'), ('email',)], [])
    """
    from saidwhen.language.text.query_variants import rewordings

    return rewordings(tuple(normalise(text, language)), text, language)


def _is_cut(before: str, token: str) -> bool:
    return bool(token) and (is_mark(token[0]) or _CUT.fullmatch(f"{before[-40:]} {token[:40]}") is not None)


def _joined(tokens: Sequence[str], start: int) -> tuple[str, int]:
    """Return the text of a token and of those after it that must be read with it, and where they end."""
    text, end = tokens[start], start + 1
    while end < min(len(tokens), start + _MOST_JOINED):
        if _is_cut(text, tokens[end]):
            text += tokens[end]
        elif text[-1:].isdigit() and _BOUND.fullmatch(f"{text[-40:]} {tokens[end][:40]}"):
            text += " " + tokens[end]
        else:
            break
        end += 1
    return text, end


def _shared(units: Words, alone: list[Words]) -> list[Words]:
    """Deal units out to the tokens that made them: each keeps what it has alone, or one unit, and the last the rest."""
    shares = []
    for own in alone[:-1]:
        same = next((at for at, pair in enumerate(zip(own, units)) if pair[0] != pair[1]), len(own))
        count = max(same, 1) if own else 0
        shares.append(units[:count])
        units = units[count:]
    return [*shares, units]
