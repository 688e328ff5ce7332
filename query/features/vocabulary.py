"""How often a collection holds some words."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from saidwhen.core.arrays import Floats
from saidwhen.core.catalog import has_several_transcripts
from saidwhen.query.context import Context
from saidwhen.query.phrase import typed_sounds


class WordCounts:
    """Asks the store about each word once."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._counts: dict[str, float] = {}

    def of(self, words: Sequence[str]) -> Floats:
        """Return each word's expected count in the whole collection."""
        if new := set(words).difference(self._counts):
            found = self._expected([word for word in new if typed_sounds(word) is None])
            self._counts.update({word: found.get(word, 0.0) for word in new})
        return np.array([self._counts[word] for word in words])

    def _expected(self, words: list[str]) -> dict[str, float]:
        snapshot = self._context.snapshot
        # The store's sums count every transcript of a recording, and its word list only the one that has a word most.
        if has_several_transcripts(snapshot.totals) and (listed := snapshot.word_list()) is not None:
            return {word: float(listed.expected[row]) for word in words if (row := listed.find(word)) >= 0}
        return snapshot.expected(words)
