"""How often a collection holds some words."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from saidwhen.core.arrays import Floats
from saidwhen.query.context import Context
from saidwhen.query.phrase import typed_sounds


class WordCounts:
    """Looks up each word once in a search."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._counts: dict[str, float] = context.cached(WordCounts, dict)

    def of(self, words: Sequence[str]) -> Floats:
        """Return each word's expected count in the whole collection."""
        if new := set(words).difference(self._counts):
            found = self._context.counts([word for word in new if typed_sounds(word) is None])
            self._counts.update({word: found.get(word, 0.0) for word in new})
        return np.array([self._counts[word] for word in words])
