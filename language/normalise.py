"""Text as units, the words that are said: one function for files and for queries."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import chain, compress, count
from typing import TypeVar

from saidwhen.language.language_codes import language_code
from saidwhen.language.phone_sets import normalise_phone
from saidwhen.language.text.characters import is_mark
from saidwhen.language.text.markers import marker_length, may_be_rewritten, without_markers
from saidwhen.language.text.numbers.english_words import SCALES, Words
from saidwhen.language.text.verbalise import spoken_units

__all__ = ["language_code", "normalise", "normalise_label", "normalise_phone", "normalise_tokens", "readings"]

# Patterns that most searches never use are left to `re` to compile when they are needed.
#: Two tokens, with a space between them, that are one written word which the recogniser cut.
_CUT = (
    r"(?i).*\d (?:[-.,:]\d.*|%\W*|000\W*)|\W*[$€£₹¥] \d.*|.*\w (?:['’](?:s|t|d|m|re|ve|ll|hui)|n['’]t)\W*|\w\w? &\w.*"
)
#: Two tokens of which one changes how the other is said.
_BOUND = rf"(?i).*[$€£₹¥][\d.,]*\d (?:{'|'.join(SCALES)})\b.*|.*\d:00 [ap]\.?m\b.*|\d+ 1/2\W*"
_COUNTRY = r"(?<![^\W_])US(?![^\W_])"
_NOT_A_PLAIN_WORD = re.compile(r"\d|US|^[nN]['’][tT]")
_MOST_JOINED = 8
#: More distinct tokens than this are not remembered.
_CACHED_TOKENS = 1 << 18


T = TypeVar("T")


class _Memo(dict[str, T]):
    """A function's value for each token, worked out when first asked for. A hit costs less than `lru_cache`'s."""

    def __init__(self, function: Callable[[str], T]) -> None:
        self._function = function

    def __missing__(self, token: str) -> T:
        if len(self) >= _CACHED_TOKENS:
            self.clear()
        value = self[token] = self._function(token)
        return value


def normalise_label(label: str, language: str = "en") -> Words:
    """Return the units of one token with no context, as in a lattice; none for a marker or punctuation.

    >>> normalise_label("Twenty-one"), normalise_label("10%"), normalise_label("<sil>")
    (('twenty', 'one'), ('ten', 'percent'), ())
    """
    if may_be_rewritten(label):
        from saidwhen.language.text.conventions import rewritten

        [label] = rewritten([label.strip()], [0], language)
    return _units_alone(language)[label]


def normalise_tokens(tokens: Sequence[str], language: str = "en") -> list[Words]:
    """Return the units of each token of a running text.

    >>> normalise_tokens(["[door", "slams]", "$3", "million"])
    [(), (), ('three',), ('million', 'dollars')]
    """
    return _in_context(tokens, language, rewrite=True)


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
    from saidwhen.language.text.readings import MAX_READINGS, rewordings

    found = rewordings(tuple(normalise(text, language)), text, language)
    # A store of format 1 has the units that the text gives before its conventions are rewritten.
    earlier = tuple(chain.from_iterable(_in_context(text.split(), language, rewrite=False)))
    return [*found[: MAX_READINGS - 1], earlier] if earlier and earlier not in found else found


def _in_context(tokens: Sequence[str], language: str, *, rewrite: bool) -> list[Words]:
    """Return each token's units. Each distinct token is read once, and a few again with their neighbours."""
    alone = _units_alone(language)
    dependent = list(compress(count(), map(_DEPENDS_ON_CONTEXT.__getitem__, tokens)))
    if rewrite and (marked := [at for at in dependent if may_be_rewritten(tokens[at])]):
        from saidwhen.language.text.conventions import rewritten  # slow to import, and few queries need it

        if (plain := rewritten(tokens, marked, language)) != tokens:
            return _in_context(plain, language, rewrite=False)
    units = list(map(alone.__getitem__, tokens))
    done = 0
    for at in dependent:
        if at < done:
            continue
        if length := marker_length(tokens, at):
            units[at : at + length] = [()] * length
            done = at + length
            continue
        start = at - 1 if at > done and _is_cut(tokens[at - 1], tokens[at]) else at
        text, end = _joined(tokens, start)
        if language == "en" and "US" in text and any(near != near.upper() for near in tokens[max(at - 1, 0) : end + 1]):
            text = re.sub(_COUNTRY, "U.S.", text)
        if text != tokens[at]:
            units[start:end] = _shared(alone[text], units[start:end])
            done = end
    return units


@cache
def _units_alone(language: str) -> _Memo[Words]:
    return _Memo(lambda token: spoken_units(without_markers(token.strip()), language))


def _depends_on_context(token: str) -> bool:
    """Return whether a token may open a marker, or may have to be read with the token before or after it."""
    return not token[:1].isalpha() or may_be_rewritten(token) or _NOT_A_PLAIN_WORD.search(token) is not None


_DEPENDS_ON_CONTEXT = _Memo(_depends_on_context)


def _is_cut(before: str, token: str) -> bool:
    return bool(token) and (is_mark(token[0]) or re.fullmatch(_CUT, f"{before[-40:]} {token[:40]}") is not None)


def _joined(tokens: Sequence[str], start: int) -> tuple[str, int]:
    """Return the text of a token and of those after it that must be read with it, and where they end."""
    text, end = tokens[start], start + 1
    while end < min(len(tokens), start + _MOST_JOINED):
        if _is_cut(text, tokens[end]):
            text += tokens[end]
        elif text[-1:].isdigit() and re.fullmatch(_BOUND, f"{text[-40:]} {tokens[end][:40]}"):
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
        kept = max(same, 1) if own else 0
        shares.append(units[:kept])
        units = units[kept:]
    return [*shares, units]
