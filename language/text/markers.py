"""What recognisers and subtitlers write that nobody said: silence, noise, redactions and symbols of a graph."""

import re
from collections.abc import Sequence

#: The unit that stands in a transcript where the recogniser heard a word outside its vocabulary. It has no sounds.
UNKNOWN_WORD = "<unk>"

#: A pattern for the words by which subtitlers describe a sound.
SOUND = (
    r"(?:applau\w+|laugh\w*|chuckl\w+|giggl\w+|music|inaudible|indistinct\w*|unintelligible|crosstalk|silence|noise"
    r"|cough\w*|sigh(?:s|ing)?|gasp\w*|groan\w*|grunt\w*|cheer(?:s|ing)|clapping|sobbing|screams|screaming|beep\w*"
    r"|clears|static|speaking in|speaks in)"
)
_BARE_MARKERS = ("sil", "SIL", "sp", "spn", "SPN", "NSN")
_MARKER = (
    r"<[^<>]*>|\[[^\[\]]*\]|\{[^{}]*\}|【[^【】]*】"
    rf"|\((?i:(?:[a-z]+ ){{0,3}}{SOUND}(?: [a-z]+){{0,3}})\)|\*(?i:{SOUND})\*"
    r"|(?:(?<=[^\W\d])|(?<=[.']))\(\d\d?\)$"
    r"|^(?:%[A-Za-z_]{2,}|![A-Z_]{3,}|!(?:null|sil|sent_start|sent_end)|\++[A-Za-z_]+\++|\*[A-Z_]+\*|\#0|"
    rf"{'|'.join(_BARE_MARKERS)})"
    r"[.,?!]*$"
)
CURRENCY_SIGNS = "$€£¥￥₽₹₩₺₴"
_OPENS_A_CONVENTION = frozenset("[](（《" + CURRENCY_SIGNS)
_CLOSER = {"[": "]", "(": ")", "{": "}", "<": ">"}
#: A bracket that is not closed within this many tokens is taken for punctuation.
LONGEST_MARKER = 12
_UNKNOWN = re.compile(r"[<\[](?:unk|oov)[>\]][.,?!]*", re.I)


def may_be_rewritten(token: str) -> bool:
    """Return whether a token could begin one of the conventions that `conventions.py` rewrites."""
    return not _OPENS_A_CONVENTION.isdisjoint(token) or "." in token[:2]


def is_unknown_word(token: str) -> bool:
    """Return whether a token is a recogniser's mark for an out-of-vocabulary word, and not for noise or silence.

    >>> [is_unknown_word(token) for token in ["<unk>", "[UNK],", "<sil>", "unk"]]
    [True, True, False, False]
    """
    return _UNKNOWN.fullmatch(token) is not None


def without_markers(token: str) -> str:
    """Blank out the markers in a token, and the number of a pronunciation variant.

    >>> [without_markers(token).strip() for token in ["around(2)", "<sil>", "%HESITATION", "(really)"]]
    ['around', '', '', '(really)']
    """
    is_word = token.isalpha() and token not in _BARE_MARKERS
    return token if is_word else re.sub(_MARKER, " ", token)  # compiled on first use, which most searches never reach


def marker_length(tokens: Sequence[str], at: int) -> int:
    """Return how many tokens make up a marker that opens in one token and closes in a later one; otherwise 0.

    >>> marker_length(["[door", "slams]", "hello"], 0)
    2
    """
    first = tokens[at].lstrip("-–—♪> ")
    closer = _CLOSER.get(first[:1])
    if closer is None or closer in first:
        return 0
    for last in range(at + 1, min(at + LONGEST_MARKER, len(tokens))):
        if first[0] in tokens[last]:
            break
        if closer in tokens[last]:
            rest = without_markers(" ".join(tokens[at : last + 1]))
            return 0 if closer == ">" and not first[1:2].isalpha() else (last + 1 - at) * (closer not in rest)
    return 0
