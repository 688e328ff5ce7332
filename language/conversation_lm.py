"""A trigram model of English conversation, in which all names are one word.

So it knows where a name may stand, as in "a question from ... with ...", and can compare a name that it never saw with
the ordinary words that were recognised there. `scripts/build_context_models.py` fits it.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from saidwhen.core.array_files import ArrayFile
from saidwhen.core.arrays import Bools, Floats, Ints, sorted_rows
from saidwhen.language.background_lm import DATA, STEP

FILE = DATA / "english-conversation.npz"
#: The first classes: no word at all, a word outside the background model, a name, and any other rare word.
NO_WORD, UNLISTED, NAME, RARE = range(4)
#: A class takes so many bits of a key, which leaves 18 for the number of a bigram.
CLASS_BITS = 14


class ConversationModel(NamedTuple):
    """A back-off model over classes. `classes` has one for each word of the background model, mostly its own.

    The key of a bigram is its two classes, and that of a trigram is the number of its first bigram and its last class.
    Keys are in order. A lift is the log of how much likelier a class is after the others than at large, and a back-off
    what is added to the lift of a shorter context where the longer is not listed. Both are in whole steps.
    """

    classes: Ints
    unigram_backoffs: Ints
    bigrams: Ints
    bigram_lifts: Ints
    bigram_backoffs: Ints
    trigrams: Ints
    trigram_lifts: Ints

    def lifts(self, rows: Ints) -> Floats:
        """Return the lift, in nats, of each class but the first in some rows, given up to two classes before it."""
        before, word = rows[:, :-1], rows[:, 1:]
        bigram, listed = _found(self.bigrams, before, word)
        lifts = np.where(listed, self.bigram_lifts.take(bigram), self.unigram_backoffs.take(before)).astype(np.int16)
        # These number the cells that follow a listed bigram in their row.
        listed[:, -1] = False
        cells = np.flatnonzero(listed) + 1
        context = bigram.take(cells - 1)
        trigram, has_trigram = _found(self.trigrams, context, word.take(cells))
        backed_off = self.bigram_backoffs.take(context) + lifts.take(cells)
        lifts.put(cells, np.where(has_trigram, self.trigram_lifts.take(trigram), backed_off))
        return lifts * STEP * (word != NO_WORD)


def keys_of(contexts: Ints, classes: Ints) -> Ints:
    """Return the keys of some classes after some contexts."""
    return (contexts.astype(np.int64) << CLASS_BITS | classes).astype(np.uint32)


@cache
def english_conversation() -> ConversationModel:
    """Return the built-in model."""
    return ConversationModel(**ArrayFile(FILE))


def _found(table: Ints, contexts: Ints, classes: Ints) -> tuple[Ints, Bools]:
    keys = keys_of(contexts, classes)
    rows = sorted_rows(table, keys)
    return rows, table.take(rows) == keys
