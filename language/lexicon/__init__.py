"""A user's lexicon: each word's pronunciations, with their probabilities."""

from __future__ import annotations

import zlib
from bisect import bisect_left
from collections.abc import Iterator, Mapping

from saidwhen.core.errors import StoreError
from saidwhen.core.phone_string import Sounds
from saidwhen.core.records import record

Variants = tuple[tuple[Sounds, float], ...]


@record(frozen=True)
class Lexicon:
    """Normalised words and their variants, the likeliest first. A word's probabilities add up to 1."""

    entries: Mapping[str, Variants]

    def merged(self, other: Lexicon) -> Lexicon:
        """Return the words of both; where both have a word, the other's pronunciations replace these."""
        return Lexicon({**self.entries, **other.entries})

    def to_bytes(self) -> bytes:
        """Return the stored form, which is the same for equal lexicons."""
        words = sorted(self.entries)
        said = [" ".join([f"{sounds} {chance:.6g}" for sounds, chance in self.entries[word]]) for word in words]
        return zlib.compress("\n".join([*words, *said, ""]).encode(), 3)

    @classmethod
    def from_bytes(cls, data: bytes) -> Lexicon:
        """Read the stored form."""
        try:
            return cls(_Stored(zlib.decompress(data).decode().split("\n")[:-1]))
        except (zlib.error, UnicodeError) as error:
            raise StoreError("the index's lexicon is damaged: load it again with --lexicon") from error


class _Stored(Mapping[str, Variants]):
    """Sorted words and then a line of variants for each, parsed only when asked for: a search needs very few."""

    def __init__(self, lines: list[str]) -> None:
        self._words, self._said = lines[: len(lines) // 2], lines[len(lines) // 2 :]

    def __getitem__(self, word: str) -> Variants:
        at = bisect_left(self._words, word)
        if at == len(self._words) or self._words[at] != word:
            raise KeyError(word)
        fields = self._said[at].split()
        return tuple(zip(fields[::2], map(float, fields[1::2])))

    def __iter__(self) -> Iterator[str]:
        return iter(self._words)

    def __len__(self) -> int:
        return len(self._words)
