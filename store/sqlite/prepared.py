"""Works out a piece's index rows while its passages are still unpacked, in the process that read its file.

That spares the commit unpacking them again, and leaves little but SQLite's own work to the one process that writes.
"""

from __future__ import annotations

import pickle
from collections.abc import Sequence

from saidwhen.core.packing import Packed
from saidwhen.core.passage import Passage
from saidwhen.store.sqlite.documents import PASSAGES_AT_ONCE, documents_of
from saidwhen.store.word_counts import PieceCounts, counts_of

#: The documents of a shorter piece are made more quickly together with those of others, at the commit.
_FEWEST_PASSAGES = 8


class Prepared(list[Packed]):
    """The packed passages of a piece of words, with their full-text documents and their counts.

    Many wait for each commit, so both are kept as bytes, in about a quarter of the memory that their objects take.
    """

    def __init__(self, packed: Sequence[Packed], passages: Sequence[Passage]) -> None:
        super().__init__(packed)
        parts = (passages[low : low + PASSAGES_AT_ONCE] for low in range(0, len(passages), PASSAGES_AT_ONCE))
        self.documents = [document.encode() for part in parts for document in documents_of(part)]
        self._counts = pickle.dumps(counts_of(passages))

    @property
    def counts(self) -> PieceCounts:
        """What the piece gives to the counts of words."""
        return pickle.loads(self._counts)


def prepared(packed: Sequence[Packed], passages: Sequence[Passage]) -> Sequence[Packed]:
    """Return the packed passages of a piece of words, with their index rows where that pays."""
    # Packing alters a name that holds a NUL or is not valid Unicode, and the rows must follow what is stored.
    speakers = set[str]().union(*(passage.path.speaker for passage in passages))
    return Prepared(packed, passages) if len(packed) >= _FEWEST_PASSAGES and "".join(speakers).isprintable() else packed
