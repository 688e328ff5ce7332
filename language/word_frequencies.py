"""How common a word is in its language at large, for about forty languages.

The tables are made from the wordfreq package by `scripts/build_frequencies.py`; `data/word-frequencies.txt` has their
credits. They hold hashes in place of words, so that a table is ready as soon as it has been read.
"""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from saidwhen.core.array_files import ArrayFile
from saidwhen.core.arrays import Floats, Ints

TABLES = Path(__file__).parent / "data" / "word-frequencies.npz"
#: The log probability of a word that its language's table lacks: about 25 in a billion, below any word that is listed.
UNLISTED = -17.5
#: An entry of a table has 26 bits of a word's hash, then 6 bits for its log probability in steps of `_STEP` nats.
_LEVEL_BITS = 6
_LEVEL_MASK = (1 << _LEVEL_BITS) - 1
_STEP = 0.27


def log_probabilities(words: Sequence[str], language: str) -> Floats | None:
    """Return `ln P(word)` for some normalised words, or None if the language has no table.

    >>> the, cat, unknown = log_probabilities(["the", "cat", "zzyzzx"], "en").tolist()
    >>> round(the), round(cat), unknown == UNLISTED
    (-3, -10, True)
    >>> log_probabilities(["iorana"], "rap") is None
    True
    """
    table = _table(language)
    return None if table is None else looked_up(table, words, UNLISTED)


def looked_up(table: Ints, words: Sequence[str], unlisted: float) -> Floats:
    """Return the logs that a `packed_table` holds for some words."""
    hashes = _hashes(words)
    entries = table.take(table.searchsorted(hashes), mode="clip")
    levels = entries & _LEVEL_MASK
    return np.where(entries - levels == hashes, levels * -_STEP, unlisted)


def packed_table(probabilities: Mapping[str, float]) -> Ints:
    """Return the table of one language. Of words that share a hash, a look-up finds the commonest."""
    levels = np.rint(np.log(list(probabilities.values())) / -_STEP).clip(0, _LEVEL_MASK).astype(np.uint32)
    return np.sort(_hashes(list(probabilities)) | levels)


def _hashes(words: Sequence[str]) -> Ints:
    checksums = np.array([zlib.crc32(word.encode(errors="replace")) for word in words], np.uint32)
    return checksums >> _LEVEL_BITS << _LEVEL_BITS


@cache
def _table(language: str) -> Ints | None:
    return ArrayFile(TABLES).get(language)
