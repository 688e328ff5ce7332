"""Pronunciations as strings with one character for each phone, which slice, hash and pack cheaply.

The 39 phones of ARPAbet are capitals, digits and three signs. Any other character is a letter that stands for itself,
as in a language with no lexicon. The codes are part of the stored format.
"""

from collections.abc import Iterable

Sounds = str

ARPABET = (
    *("AA", "AE", "AH", "AO", "AW", "AY", "EH", "ER", "EY", "IH", "IY", "OW", "OY", "UH", "UW"),
    *("B", "CH", "D", "DH", "F", "G", "HH", "JH", "K", "L", "M", "N", "NG"),
    *("P", "R", "S", "SH", "T", "TH", "V", "W", "Y", "Z", "ZH"),
)
CODES = "A@0123E45I6O78U" "BCDQFGHJKLMN9" "PRSXT#VWYZ%"  # fmt: skip
VOWELS = CODES[:15]

_CODE = dict(zip(ARPABET, CODES, strict=True))
_PHONE = dict(zip(CODES, ARPABET, strict=True))


def to_sounds(phones: Iterable[str]) -> Sounds:
    """Encode phones; a label outside ARPAbet counts as its letters.

    >>> to_sounds(["K", "AE", "T"])
    'K@T'
    """
    return "".join([_CODE.get(phone) or "".join(filter(str.isalpha, phone.lower())) for phone in phones])


def to_phones(sounds: Sounds) -> list[str]:
    """Decode sounds.

    >>> to_phones("K@T")
    ['K', 'AE', 'T']
    """
    return list(map(_PHONE.get, sounds, sounds))


def trigrams(sounds: Sounds) -> list[Sounds]:
    """Return each run of three phones, in order."""
    return [sounds[at : at + 3] for at in range(len(sounds) - 2)]
