"""A collection's distinct words with their phones and counts, and the changes that commits make to them.

Both byte layouts are part of the stored format. A list is a header of little-endian sizes, three columns of numbers,
the words and their phones as UTF-8 (each ended by a NUL), and the rarer pronunciations as JSON. It is not compressed,
since a command reads it before its first search. A change is JSON.
"""

from __future__ import annotations

import json
import struct
from bisect import bisect_left
from collections import Counter
from dataclasses import field
from functools import cached_property
from itertools import compress
from typing import TypeVar

import numpy as np

from saidwhen.core.arrays import Floats, Ints
from saidwhen.core.phone_string import Sounds
from saidwhen.core.records import record

K = TypeVar("K")

_HEADER = struct.Struct("<4s4xqqq")
_MAGIC = b"list"


@record()
class WordChange:
    """What is to be added to the counts of a word list. Amounts may be negative, and changes commute."""

    millionths: Counter[str] = field(default_factory=Counter)
    recordings: Counter[str] = field(default_factory=Counter)
    #: The number of pieces whose best path has a word with some phones.
    pronunciations: Counter[tuple[str, Sounds]] = field(default_factory=Counter)

    def words(self) -> set[str]:
        """Return the words whose counts change."""
        changed = {word for word, _ in _nonzero(self.pronunciations)}
        return changed.union(_nonzero(self.millionths), _nonzero(self.recordings))

    def to_bytes(self) -> bytes:
        """Return the stored form."""
        pronunciations = [[*key, count] for key, count in _nonzero(self.pronunciations).items()]
        columns = [_nonzero(self.millionths), _nonzero(self.recordings), pronunciations]
        return json.dumps(columns, separators=(",", ":")).encode()

    def add_bytes(self, content: bytes) -> None:
        """Add a change that was stored."""
        millionths, recordings, pronunciations = json.loads(content)
        self.millionths.update(millionths)
        self.recordings.update(recordings)
        self.pronunciations.update({(word, sounds): count for word, sounds, count in pronunciations})


@record(frozen=True, eq=False)
class WordList:
    """A row for each word that is on a best path or among its rivals, in code-point order.

    `spoken` has each word's phones, ended by a NUL: those that the most pieces store for it, and none if it is on no
    best path. `uses` counts those pieces, and `rarer` has the same counts for any other phones of a word. `millionths`
    are summed posteriors, to which a recording with several transcripts gives the greatest of their sums.
    """

    words: list[str] = field(default_factory=list)
    spoken: str = ""
    millionths: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    recordings: Ints = field(default_factory=lambda: np.zeros(0, np.int32))
    uses: Ints = field(default_factory=lambda: np.zeros(0, np.int32))
    rarer: dict[str, dict[Sounds, int]] = field(default_factory=dict)

    @cached_property
    def expected(self) -> Floats:
        """Each word's expected count."""
        return self.millionths / 1e6

    @cached_property
    def sounds(self) -> list[Sounds]:
        """Each word's phones."""
        return self.spoken.split("\0")[:-1]

    def find(self, word: str) -> int:
        """Return a word's row, or -1."""
        row = bisect_left(self.words, word)
        return row if self.words[row : row + 1] == [word] else -1

    def changed(self, change: WordChange) -> WordList:
        """Return the list after a change.

        >>> WordList().changed(WordChange(Counter(b=500_000, a=1), Counter("ab"), Counter([("b", "BI")]))).sounds
        ['', 'BI']
        """
        touched = sorted(change.words())
        if not touched:
            return self
        places = np.array([bisect_left(self.words, word) for word in touched])
        padded = [*self.words, None]
        is_new = np.array([padded[place] != word for place, word in zip(places.tolist(), touched)])
        gaps, rows = places[is_new], places + np.cumsum(is_new) - is_new
        words = _inserted(self.words, gaps, list(compress(touched, is_new)))
        sounds = _inserted(self.sounds, gaps, [""] * len(gaps))
        millionths, recordings, uses = (
            np.insert(old, gaps, 0) for old in (self.millionths, self.recordings, self.uses)
        )
        millionths[rows] += [change.millionths.get(word, 0) for word in touched]
        recordings[rows] += [change.recordings.get(word, 0) for word in touched]

        row_of, rarer = dict(zip(touched, rows.tolist())), dict(self.rarer)
        used = dict(zip(rows.tolist(), uses[rows].tolist()))
        for (word, phones), count in _nonzero(change.pronunciations).items():
            row = row_of[word]
            if count > 0 and word not in rarer and (phones == sounds[row] or not used[row]):
                sounds[row] = phones
                used[row] += count
                continue
            counts = Counter(rarer.pop(word, {}) | {sounds[row]: used[row]})
            counts[phones] += count
            ranked = sorted((+counts).items(), key=lambda pair: (-pair[1], pair[0]))
            sounds[row], used[row] = ranked[0] if ranked else ("", 0)
            if ranked[1:]:
                rarer[word] = dict(ranked[1:])
        uses[rows] = list(used.values())

        kept = (recordings > 0) | (uses > 0)
        if not kept.all():
            words, sounds = list(compress(words, kept.tolist())), list(compress(sounds, kept.tolist()))
        return WordList(words, "\0".join([*sounds, ""]), millionths[kept], recordings[kept], uses[kept], rarer)

    def to_bytes(self) -> bytes:
        """Return the stored form, which is the same for equal lists."""
        words, spoken = "\0".join([*self.words, ""]).encode(), self.spoken.encode()
        numbers = [self.millionths.astype("<i8"), self.recordings.astype("<i4"), self.uses.astype("<i4")]
        header = _HEADER.pack(_MAGIC, len(self.words), len(words), len(spoken))
        rarer = json.dumps(self.rarer, sort_keys=True, separators=(",", ":")).encode()
        return b"".join([header, *(column.tobytes() for column in numbers), words, spoken, rarer])

    @classmethod
    def from_bytes(cls, content: bytes) -> WordList:
        """Return a list that was stored."""
        _, size, word_bytes, spoken_bytes = _HEADER.unpack_from(content)
        millionths = np.frombuffer(content, "<i8", size, _HEADER.size)
        recordings, uses = np.frombuffer(content, "<i4", 2 * size, _HEADER.size + 8 * size).reshape(2, size)
        words_at = _HEADER.size + 16 * size
        spoken_at = words_at + word_bytes
        rarer_at = spoken_at + spoken_bytes
        words, spoken = content[words_at:spoken_at].decode().split("\0")[:-1], content[spoken_at:rarer_at].decode()
        return cls(words, spoken, millionths, recordings, uses, json.loads(content[rarer_at:]))


def is_whole_list(content: bytes) -> bool:
    """Return whether stored bytes are a list, and not a change."""
    return content.startswith(_MAGIC)


def _nonzero(counts: Counter[K]) -> dict[K, int]:
    return {key: count for key, count in counts.items() if count}


def _inserted(old: list[str], places: Ints, new: list[str]) -> list[str]:
    """Return a list with new items before some places of the old one, which do not fall."""
    merged, low = [], 0
    for place, item in zip(places.tolist(), new):
        merged += old[low:place]
        merged.append(item)
        low = place
    return merged + old[low:]
