"""Drawing training queries from a reference."""

from __future__ import annotations

import random
from collections.abc import Sequence

from saidwhen.evaluation.reference import Reference
from saidwhen.language.background_lm import english_words

_RARE = -12.5


def draw_terms(reference: Reference, count: int, absent: float, seed: int = 0) -> list[tuple[str, ...]]:
    """Return up to so many terms such as people search for, of which about a share `absent` were never said."""
    chance, english = random.Random(seed), english_words()
    streams = [stream.tokens for stream in reference.streams]
    tokens = [token.text for stream in streams for token in stream]
    types = sorted({word for word in tokens if len(word) > 3})
    rare = {word for word, log in zip(types, english.unigrams[english.numbers(types)]) if log < _RARE}

    def runs(size: int) -> list[tuple[str, ...]]:
        found = (stream[at : at + size] for stream in streams for at in range(len(stream) - size + 1))
        distinct = {tuple([token.text for token in run]) for run in found if all(token.joined for token in run[1:])}
        return sorted(run for run in distinct if min(len(run[0]), len(run[-1])) > 2)

    def some(terms: Sequence[tuple[str, ...]], share: float) -> list[tuple[str, ...]]:
        return chance.sample(terms, min(round(share * count), len(terms)))

    pairs, present = runs(2), 1 - absent
    terms = [
        *some([(word,) for word in types if word not in rare], 0.33 * present),
        *some([(word,) for word in sorted(rare)], 0.24 * present),
        *some(pairs, 0.16 * present),
        *some([pair for pair in pairs if rare.intersection(pair)], 0.08 * present),
        *some(runs(3), 0.13 * present),
        *some(runs(5), 0.02 * present),
        *some([(word,) for word in tokens], 0.04 * present),
    ]
    unsaid = [word for word in english.words if len(word) > 3] if reference.language == "en" else []
    unsaid = sorted(set(unsaid).difference(types))
    wanted = len(terms) * absent / max(present, 0.01) / count
    terms += some([(word,) for word in unsaid], 0.6 * wanted)
    terms += [(first, chance.choice(unsaid or types)) for first, _ in some(pairs, 0.2 * wanted) if types]
    terms += [(first, chance.choice(pairs)[1]) for first, _ in some(pairs, 0.2 * wanted)]
    return list(dict.fromkeys(terms))
