"""A short vector for each word of the background model of English. Words of one topic point the same way.

`scripts/build_context_models.py` makes them.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from saidwhen.core.arrays import Ints
from saidwhen.language.background_lm import DATA

FILE = DATA / "english-vectors.npy"
#: The length of a rare word's vector. A common word tells less of the topic, so its vector is shorter.
LENGTH = 250


@cache
def english_vectors() -> Ints:
    """Return a row for each word's number. That of the unlisted words is zero.

    >>> from saidwhen.language.background_lm import english_words
    >>> tumor, cancer, violin = english_vectors()[english_words().numbers(["tumor", "cancer", "violin"])].astype(int)
    >>> bool(tumor @ cancer > tumor @ violin)
    True
    """
    return np.asarray(np.load(FILE, mmap_mode="r"))
