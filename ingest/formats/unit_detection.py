"""Tells phones from words where a file does not say, and a frame shift that cannot be right."""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import islice

from saidwhen.core.arrays import Seconds
from saidwhen.core.phone_string import ARPABET
from saidwhen.core.speech import Unit

_VOWELS = frozenset({*ARPABET[:15], "AX", "IX", "AXR", "UX"})
_PHONES = frozenset(
    {*ARPABET, *_VOWELS, "DX", "EL", "EM", "EN", "NX", "HV", "Q", "BCL", "DCL", "GCL", "KCL", "PCL", "TCL"}
)
_SILENCE = re.compile(r"(?:sil|sp|spn|nsn|lau|pau|epi|h#|)(?:_[BIES])?|[<\[+!*%].*", re.I)
_POSITION = re.compile(r"_[BIES]$")
_IPA = re.compile("[\u0250-\u02af\u02c8\u02d0]")
_LONGEST_USUAL_PHONE: Seconds = 0.12
_FASTEST = {"word": 6.5, "phone": 26.0}  # In a second of speech. People reach about half of these,
_SLOWEST = {"word": 1.4, "phone": 5.5}  # and twice these.


def guess_unit(labels: Collection[str], usual_length: Seconds | None = None) -> Unit:
    """Return what some labels are. `usual_length` is their median duration, if there are enough to tell.

    >>> guess_unit(["sil", "K", "AE1", "T"]), guess_unit(["uh", "ah", "oh"])
    ('phone', 'word')
    """
    long = (label for label in labels if len(label) > 3 and label.isalpha())
    if len(labels) > 1000 or any(islice(long, 10, None)):
        return "word"
    spoken = {label for label in labels if not _SILENCE.fullmatch(label)}
    plain = {_POSITION.sub("", label).rstrip("012").upper() for label in spoken}
    if len(spoken) < 2:
        return "word"
    if len(plain & _PHONES) >= 0.85 * len(plain) and plain & _VOWELS and plain & _PHONES - _VOWELS:
        return "phone"
    if all(_POSITION.search(label) for label in spoken):
        return "phone"
    short = len(plain) <= 150 and sum(len(label) <= 2 for label in plain) >= 0.8 * len(plain)
    quick = usual_length is not None and usual_length <= _LONGEST_USUAL_PHONE
    return "phone" if short and (any(map(_IPA.search, spoken)) or (quick and max(spoken) < "\u2e80")) else "word"


def odd_rate(count: int, length: Seconds, unit: Unit) -> float | None:
    """Return the words or phones in a second of speech, if nobody speaks at that rate and there are enough to tell."""
    if count < 5 or length <= 0:
        return None
    rate = count / length
    return None if _SLOWEST[unit] <= rate <= _FASTEST[unit] else rate


def is_too_fast(rate: float | None, unit: Unit) -> bool:
    """Say whether an odd rate is odd for being fast."""
    return rate is not None and rate > _FASTEST[unit]
