"""Text as units, the words that are said: one function for files and for queries."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain, compress, count, repeat

from saidwhen.language.language_codes import language_code
from saidwhen.language.phone_sets import normalise_phone
from saidwhen.language.text.characters import is_mark
from saidwhen.language.text.conventions import may_be_rewritten, rewritten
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
_NOT_A_PLAIN_WORD = re.compile(r"\d|US|^[nN]['’][tT]")
_MOST_JOINED = 8
#: A thousand hours of English have about 180,000 distinct tokens, with their capitals and punctuation.
_CACHED_TOKENS = 1 << 18


@lru_cache(maxsize=1 << 17)
def normalise_label(label: str, language: str = "en") -> Words:
    """Return the units of one token with no context, as in a lattice; none for a marker or punctuation.

    >>> normalise_label("Twenty-one"), normalise_label("10%"), normalise_label("<sil>")
    (('twenty', 'one'), ('ten', 'percent'), ())
    """
    return _verbalised(rewritten([label.strip()], language)[0] if may_be_rewritten(label) else label, language)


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
    distinct = set(tokens)
    dependent = set(filter(_depends_on_context, distinct))
    if rewrite and any(map(may_be_rewritten, dependent)):
        return _in_context(rewritten(tokens, language), language, rewrite=False)
    alone = dict(zip(distinct, map(_verbalised, distinct, repeat(language))))
    units = list(map(alone.__getitem__, tokens))
    done = 0
    for at in compress(count(), map(dependent.__contains__, tokens)):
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
            units[start:end] = _shared(_verbalised(text, language), units[start:end])
            done = end
    return units


@lru_cache(maxsize=_CACHED_TOKENS)
def _verbalised(token: str, language: str) -> Words:
    return spoken_units(without_markers(token.strip()), language)


@lru_cache(maxsize=_CACHED_TOKENS)
def _depends_on_context(token: str) -> bool:
    """Return whether a token may open a marker, or may have to be read with the token before or after it."""
    return not token[:1].isalpha() or may_be_rewritten(token) or _NOT_A_PLAIN_WORD.search(token) is not None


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
        kept = max(same, 1) if own else 0
        shares.append(units[:kept])
        units = units[kept:]
    return [*shares, units]
