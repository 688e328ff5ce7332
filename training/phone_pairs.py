"""Pairs of reference and hypothesis phone strings, to which a confusion matrix is fitted."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from saidwhen.core.phone_string import Sounds
from saidwhen.core.speech import Unit
from saidwhen.evaluation.reference import Reference, Token
from saidwhen.query.context import Context
from saidwhen.training.reference_alignment import Heard, beside

Pairs = Counter[tuple[Sounds, Sounds]]
#: Exact search finds what was heard right, so it counts for less than what was misheard.
_RIGHT_WEIGHT = 0.2
#: Two words that start within this many seconds start together.
_TOGETHER = 0.08
_FEWEST_PHONES = {"word": 1, "phone": 8}


def misheard_pairs(context: Context, reference: Reference, unit: Unit) -> Pairs:
    """Return short stretches of a reference with what was heard there, weighted so that rare words count."""
    found: Pairs = Counter()
    for stream, heard in beside(context, reference, unit):
        if heard:
            sounds = context.pronouncer().best([token.text for token in stream.tokens])
            found.update(_stretches(stream.tokens, sounds, heard, _FEWEST_PHONES[unit]))
    totals: Counter[Sounds] = Counter()
    for (said, _), count in found.items():
        totals[said] += count
    return Counter(
        {
            pair: count * totals[pair[0]] ** -0.4 * (_RIGHT_WEIGHT if pair[0] == pair[1] else 1)
            for pair, count in found.items()
        }
    )


def _stretches(tokens: list[Token], sounds: list[Sounds], heard: Heard, fewest: int) -> Iterator[tuple[Sounds, Sounds]]:
    """Cut both sides wherever both begin a word, and yield the parts that are of like lengths."""
    starts, middles = np.array([token.start for token in tokens]), np.maximum.accumulate((heard.start + heard.end) / 2)
    together = heard.start.searchsorted(starts + _TOGETHER) > heard.start.searchsorted(starts - _TOGETHER)
    cuts = [*(together | ~np.array([token.joined for token in tokens]))[1:].tolist(), True]
    lows, highs = middles.searchsorted(starts).tolist(), middles.searchsorted([token.end for token in tokens]).tolist()
    first, said = 0, ""
    for at, (spoken, cut) in enumerate(zip(sounds, cuts)):
        said += spoken
        if cut and len(said) >= fewest:
            other = "".join(heard.sounds[lows[first] : highs[at]])
            if 4 <= len(said) <= 30 and len(said) <= 2 * len(other) <= 4 * len(said):
                yield said, other
            first, said = at + 1, ""
