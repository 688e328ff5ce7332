"""Which passages may sound like a query: those that share the most telling of its phone trigrams.

A trigram weighs `ln(1 + p / b)`, where `p` is the chance of hearing it where the query is said and `b` that of meeting
it in any passage. Both come from fixed tables, so every store and every collection ranks passages alike.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import compress

import numpy as np

from saidwhen.core.arrays import Floats, Ints, greatest
from saidwhen.core.phone_string import CODES, Sounds, trigrams
from saidwhen.core.speech import Unit
from saidwhen.language.background_lm import trigram_shares
from saidwhen.language.confusion_matrix import ConfusionMatrix
from saidwhen.query.context import Context
from saidwhen.store.protocol import TrigramQuery

#: The name under which an index stores its own model for each unit.
CONFUSIONS: dict[Unit, str] = {"word": "confusions", "phone": "phone-confusions"}
#: Besides its own trigrams, a query asks for up to this many that it may be heard as.
MISHEARD = 32
#: So many passages are aligned in a collection of up to 20 hours. Fewer lose hits where half the words are wrong.
USUAL_CANDIDATES = 700

#: A quick request takes so many of those, and no trigram that is in over this share of passages. At 1,000 hours that
#: takes a quarter of the time, and finds nine tenths as many misheard names.
_QUICK_MISHEARD, _COMMON_TRIGRAM = 12, 0.06
_MOST_TRIGRAMS = 300
_PASSAGE_PHONES = 270
_CHANCE_OF_OWN = 0.4
_SHARE_OF_UNLISTED = 1e-4
_TOP_CONFUSIONS = 6
_PHONES = frozenset(CODES)


def confusions_of(context: Context, unit: Unit = "word") -> ConfusionMatrix:
    """Return the index's own confusions, or else the built-in ones."""
    return context.model(CONFUSIONS[unit], ConfusionMatrix.from_bytes) or ConfusionMatrix.shipped(
        unit, context.languages[0]
    )


def default_candidates(context: Context) -> int:
    """Return how many passages to align: 700 up to 20 hours of speech, and about 1,000 at 1,000 hours."""
    return round(USUAL_CANDIDATES * max(context.seconds / 3600 / 20, 1) ** 0.09)


def trigram_query(
    context: Context,
    variants: Sequence[Sounds | tuple[Sounds, float]],
    limit: int,
    unit: Unit = "word",
    *,
    quick: bool = False,
) -> TrigramQuery:
    """Return the request for the passages that sound most like some pronunciations, which may have weights up to 1.

    A `quick` request has fewer misheard trigrams, and none of the common ones, which tell least and cost most.
    """
    chances: dict[Sounds, float] = {}
    weighted = [(variant, 1.0) if isinstance(variant, str) else variant for variant in variants]
    for sounds, weight in weighted:
        for trigram in trigrams(sounds) or _completions(sounds):
            chances[trigram] = max(chances.get(trigram, 0), _CHANCE_OF_OWN * weight)
    if weighted and len(weighted[0][0]) > 2 and _PHONES.issuperset(weighted[0][0]):
        chances |= _misheard(
            confusions_of(context, unit), weighted[0][0], chances, _QUICK_MISHEARD if quick else MISHEARD
        )
    shares = trigram_shares()
    asked = list(chances)[:_MOST_TRIGRAMS]
    share = np.array(
        [shares.item(*map(CODES.index, each)) if _PHONES.issuperset(each) else _SHARE_OF_UNLISTED for each in asked]
    )
    whole = np.rint(100 * _weight(np.array([chances[each] for each in asked]), share)).astype(int).clip(1)
    weights = compress(zip(asked, whole.tolist()), (_PASSAGE_PHONES * share < _COMMON_TRIGRAM) | (not quick))
    return TrigramQuery(context.scope(unit), tuple(weights), limit)


def _weight(chance: Floats, share: Floats) -> Floats:
    return np.log1p(chance / (_PASSAGE_PHONES * share + 0.002))


def _completions(sounds: Sounds) -> list[Sounds]:
    """Return the trigrams that begin or end with two phones."""
    if len(sounds) < 2 or not _PHONES.issuperset(sounds):
        return []
    return [sounds + phone for phone in CODES] + [phone + sounds for phone in CODES]


def _misheard(
    confusions: ConfusionMatrix, sounds: Sounds, known: dict[Sounds, float], most: int
) -> dict[Sounds, float]:
    """Return the other trigrams that a pronunciation is most tellingly heard as, with their chances."""
    rivals, chances, deletions = _top_confusions(confusions)
    said = np.array([CODES.index(phone) for phone in sounds])
    at = np.arange(len(said) - 2)
    runs = np.concatenate([at[:, None] + (0, 1, 2), at[:-1, None] + (0, 1, 3), at[:-1, None] + (0, 2, 3)])
    skipped = np.concatenate([np.ones(len(at)), deletions[said[2:-1]], deletions[said[1:-2]]])
    first, second, third = said[runs].T
    keys = (rivals[first][:, :, None, None] * len(CODES) + rivals[second][:, None, :, None]) * len(CODES)
    keys = keys + rivals[third][:, None, None, :]
    each = (skipped[:, None] * chances[first])[:, :, None, None] * chances[second][:, None, :, None]
    sums = np.bincount(keys.ravel(), (each * chances[third][:, None, None, :]).ravel())
    distinct = np.flatnonzero(sums > 0)
    total = sums[distinct].astype(float)
    gain = total * _weight(total, trigram_shares().ravel()[distinct])
    best = greatest(gain, most + len(known))
    phones = np.column_stack(np.unravel_index(distinct[best], (len(CODES),) * 3)).tolist()
    found = [(CODES[a] + CODES[b] + CODES[c], chance) for (a, b, c), chance in zip(phones, total[best].tolist())]
    return dict([pair for pair in found if pair[0] not in known][:most])


@lru_cache(maxsize=8)
def _top_confusions(confusions: ConfusionMatrix) -> tuple[Ints, Floats, Floats]:
    """Return the phones that each is likeliest heard as, their chances, and the chance of each one's deletion."""
    numbers, table = confusions.numbers(CODES), confusions.probabilities()
    chances = table[numbers[:, None], numbers]
    rivals = np.argsort(-chances, axis=1, kind="stable")[:, :_TOP_CONFUSIONS]
    return rivals, np.take_along_axis(chances, rivals, axis=1), table[numbers, -1]
