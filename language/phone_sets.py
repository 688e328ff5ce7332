"""Phone labels, in ARPAbet's dialects or the IPA, as the 39 phones of ARPAbet."""

import re
import unicodedata
from functools import lru_cache

from saidwhen.core.errors import QueryError
from saidwhen.core.phone_string import ARPABET, Sounds, to_sounds

_IPA = """
AA ɑ ɒ a; AE æ; AH ə ʌ ɐ; AO ɔ; AW aʊ aw; AY aɪ aj; EH ɛ; ER ɚ ɝ ɜ ɜr ɜɹ; EY eɪ ej e; IH ɪ ɨ ᵻ; IY i; OW oʊ əʊ ow əw o;
OY ɔɪ ɔj; UH ʊ; UW u ʉ; B b; CH tʃ ʧ; D d; DH ð; F f; G ɡ g ɟ; HH h ç ɦ; JH dʒ ʤ; K k c x; L l ɫ ʎ; M m ɱ; N n ɲ; NG ŋ;
P p; R ɹ r ɻ; S s; SH ʃ; T t ɾ ʔ ʈ; TH θ; V v ʋ; W w ʍ; Y j; Z z; ZH ʒ
"""
_FROM_IPA = {symbol: entry.split()[0] for entry in _IPA.split(";") for symbol in entry.split()[1:]}
_IPA_SYMBOL = "|".join(sorted(_FROM_IPA.keys() - {"aw", "ow", "əw"}, key=len, reverse=True)) + "|."
#: TIMIT's finer phones fold onto the 39.
_FROM_ARPABET = {phone: phone for phone in ARPABET} | {
    **{"AX": "AH", "AX-H": "AH", "AXR": "ER", "IX": "IH", "UX": "UW", "DX": "T", "NX": "N", "HV": "HH", "WH": "W"},
    **{"EL": "L", "EM": "M", "EN": "N", "ENG": "NG"},
}
_SILENCE = re.compile(r"SIL\w*|SP|SPN|NSN|LAU|PAU|EPI|OOV|NOISE|LAUGHTER|GARBAGE|[BDGKPT]CL|H#|#\d*|[<\[{+!%*].*|")
_POSITION = re.compile(r"_[BIES]$", re.IGNORECASE)


@lru_cache(maxsize=4096)
def normalise_phone(label: str) -> str:
    """Return a label as ARPAbet without stress or position, "" for silence or noise, or else cleaned, in lower case.

    >>> [normalise_phone(label) for label in ["ah0_B", "ˈaɪ", "SIL", "ʁ"]]
    ['AH', 'AY', '', 'ʁ']
    """
    label = _POSITION.sub("", label.strip())
    if _SILENCE.fullmatch(label.upper()):
        return ""
    if label.isascii() and (phone := _FROM_ARPABET.get(label.upper().rstrip("012"))):
        return phone
    return _FROM_IPA.get(_bare_ipa(label)) or re.sub(r'[\s\0/"ˈˌ]', "", label.lower())[:100]


def arpabet(label: str, *, ipa: bool) -> list[str] | None:
    """Return the phones of a label, none for silence, or None if it is of another phone set.

    With `ipa`, a label may also be a symbol of the IPA, or a run of them without spaces.
    """
    label = _POSITION.sub("", label)
    if _SILENCE.fullmatch(label.upper()) and len(label) > 1:
        return []
    if ipa and label in _FROM_IPA:
        return [_FROM_IPA[label]]
    if label.isascii() and (phone := _FROM_ARPABET.get(label.upper().rstrip("012"))):
        return [phone]
    phones = [_FROM_IPA.get(symbol, "") for symbol in re.findall(_IPA_SYMBOL, _bare_ipa(label))]
    return phones if ipa and all(phones) else None


def typed_pronunciation(text: str) -> Sounds:
    """Return the sounds of a pronunciation typed in ARPAbet or the IPA.

    >>> typed_pronunciation("K AE1 T"), typed_pronunciation("ˈkæt")
    ('K@T', 'K@T')
    """
    phones: list[str] = []
    for label in text.replace("/", " ").split():
        found = arpabet(label, ipa=not text.isascii())
        if found is None:
            raise QueryError(f"{label!r} is not a phone: put spaces between phones, and use {' '.join(ARPABET)}")
        phones += found
    if not phones:
        raise QueryError("the pronunciation has no phones: write it like /K AE T/")
    return to_sounds(phones)


def _bare_ipa(label: str) -> str:
    """Drop the marks of stress, length, ties and finer articulation."""
    kept = (c for c in label if unicodedata.category(c) not in ("Mn", "Lm", "Sk") and c not in ".':")
    return "".join(kept)
