"""Keeps a collection's word list up to date, in the same way on both stores.

The list is stored in parts: a whole list, then the changes of later commits. So a small commit writes little, and the
parts are merged into a new whole list before there are so many changes that reading them would be slow.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from saidwhen.core.catalog import Piece, by_recording
from saidwhen.core.passage import Passage
from saidwhen.core.phone_string import Sounds
from saidwhen.core.word_list import WordChange, WordList, is_whole_list
from saidwhen.store.protocol import DamageError, Finding, Snapshot, T

#: Applying the changes to this many words takes about as long as reading a list of 50,000.
_MOST_CHANGED_WORDS = 1500
_MOST_PARTS = 16
#: Format 1 stores no word list. Up to this many passages (about 50 hours), one is made in under a second.
_MOST_PASSAGES_TO_COUNT = 8000
_PASSAGES_AT_ONCE = 2000

#: Summed posteriors in millionths, by speaker and then by word.
Tallies = dict[str, dict[str, int]]


class Part(NamedTuple):
    """A stored part of the word list: its SHA-256, the number that it is stored under, and how many words change."""

    digest: str
    number: int
    changed: int = 0


class PieceCounts(NamedTuple):
    """What one piece of words gives to the counts."""

    tallies: Tallies
    pronunciations: set[tuple[str, Sounds]]


def counts_of(passages: Sequence[Passage]) -> PieceCounts:
    """Return the counts of a piece's passages."""
    words, speakers, posteriors = list[str](), list[str](), []
    pronunciations: set[tuple[str, Sounds]] = set()
    for passage in passages:
        path = passage.path
        pronunciations.update(zip(path.unit, path.sounds))
        if passage.graph is None:
            low, high = path.start.searchsorted([passage.begin, passage.until]).tolist()
            words += path.unit[low:high]
            speakers += path.speaker[low:high]
            posteriors.append(path.confidence[low:high])
        else:
            owned = passage.owned()
            words += owned.unit
            speakers += passage.speakers(owned)
            posteriors.append(owned.posterior)
    tallies: Tallies = {speaker: {} for speaker in set(speakers)}
    millionths = np.rint(np.concatenate([np.zeros(0), *posteriors]) * 1e6).astype(np.int64).tolist()
    for word, sums, amount in zip(words, map(tallies.__getitem__, speakers), millionths):
        sums[word] = sums.get(word, 0) + amount
    return PieceCounts(tallies, pronunciations)


class WordCounter:
    """Works out how a commit changes the word list. A recording counts as a whole, so its other pieces matter too."""

    def __init__(self) -> None:
        self._change = WordChange()
        self._after: dict[str, list[tuple[str, Tallies]]] = defaultdict(list)

    def take_out(self, snapshot: Snapshot, held: Sequence[Piece], retired: Iterable[Piece]) -> None:
        """Take in all the pieces that the commit's recordings have before it, and those of them that go."""
        going = {piece.id for piece in retired}
        for recording, pieces in by_recording(piece for piece in held if piece.unit == "word").items():
            before = []
            for piece, passages in with_passages(snapshot, pieces):
                counts = counts_of(passages)
                before.append((piece.transcript, counts.tallies))
                if piece.id in going:
                    self._change.pronunciations.subtract(counts.pronunciations)
                else:
                    self._after[recording].append(before[-1])
            sums = _greatest_sums(before)
            self._change.millionths.subtract(sums)
            self._change.recordings.subtract(sums.keys())

    def add(self, piece: Piece, counts: PieceCounts) -> None:
        """Take in a piece of words that the commit adds."""
        self._change.pronunciations.update(counts.pronunciations)
        self._after[piece.recording].append((piece.transcript, counts.tallies))

    def change(self) -> WordChange:
        """Return the change so far. No more may be added to the recordings that it covers."""
        while self._after:
            sums = _greatest_sums(self._after.popitem()[1])
            self._change.millionths.update(sums)
            self._change.recordings.update(sums.keys())
        return self._change


def counted_word_list(snapshot: Snapshot, pages: Iterable[Iterable[Piece]]) -> WordList:
    """Return the word list of some pages of whole recordings, from their passages. Damaged pieces are left out."""
    counter, recording = WordCounter(), None
    for pieces in pages:
        ordered = [piece for some in by_recording(pieces).values() for piece in some if piece.unit == "word"]
        for piece, passages in _readable(snapshot, ordered):
            if piece.recording != recording:
                counter.change()
            counter.add(piece, counts_of(passages))
            recording = piece.recording
    return WordList().changed(counter.change())


def word_list_findings(snapshot: Snapshot, pages: Iterable[Iterable[Piece]]) -> list[Finding]:
    """Return what is wrong with the stored word list, given all the pieces in pages of whole recordings."""
    stored = unless_damaged(snapshot.word_list)
    if stored is not None and stored.to_bytes() == counted_word_list(snapshot, pages).to_bytes():
        return []
    return [Finding("damage", "the word list", "it does not match the passages")]


def unless_damaged(read: Callable[[], T]) -> T | None:
    """Return what a read gives, or None if it meets damage. A store that fails is not damaged."""
    try:
        return read()
    except DamageError:
        return None


def format_1_word_list(snapshot: Snapshot) -> WordList | None:
    """Return the word list of a collection that stores none, unless it is too large to read for a search."""
    if sum(total.passages for total in snapshot.totals if total.unit == "word") > _MOST_PASSAGES_TO_COUNT:
        return None
    return counted_word_list(snapshot, [snapshot.pieces()])


def with_passages(snapshot: Snapshot, pieces: Sequence[Piece]) -> Iterable[tuple[Piece, list[Passage]]]:
    """Yield each piece with its passages, fetching those of many short pieces together."""
    low, ids = 0, list[int]()
    for high, last in enumerate(pieces, 1):
        ids += last.passage_ids()
        if len(ids) >= _PASSAGES_AT_ONCE or high == len(pieces):
            passages, at = snapshot.passages(ids, graphs=True), 0
            for piece in pieces[low:high]:
                yield piece, passages[at : (at := at + piece.passages)]
            low, ids = high, []


def is_due_for_merging(parts: Sequence[Part]) -> bool:
    """Return whether some parts should be replaced by one whole list."""
    return len(parts) > _MOST_PARTS or sum(part.changed for part in parts) > _MOST_CHANGED_WORDS


def digest_of(content: bytes) -> str:
    """Return the SHA-256 in hex of a model or of a part of the word list."""
    import hashlib  # Only writes need it, and a search should start quickly.

    return hashlib.sha256(content).hexdigest()


class WordListCache:
    """The word list that was read or written last. After a commit, only the parts that it added are fetched."""

    def __init__(self) -> None:
        self._known: tuple[list[str], WordList] = [], WordList()

    def read(self, parts: Sequence[Part], fetch: Callable[[Sequence[Part]], list[bytes]]) -> WordList:
        """Return the list that some parts make, given a way to get their contents."""
        digests = [part.digest for part in parts]
        known, words = self._known
        if digests[: len(known)] != known:
            known, words = [], WordList()
        change = WordChange()
        for content in fetch(parts[len(known) :]) if parts[len(known) :] else ():
            if is_whole_list(content):
                words = WordList.from_bytes(content)
            else:
                change.add_bytes(content)
        self._known = digests, (words := words.changed(change))
        return words

    def keep(self, part: Part, words: WordList) -> None:
        """Remember a whole list that has been stored."""
        self._known = [part.digest], words


def _readable(snapshot: Snapshot, pieces: Sequence[Piece]) -> Iterable[tuple[Piece, list[Passage]]]:
    """Yield each piece with its passages, passing over those whose passages cannot all be read."""
    done = 0
    with suppress(DamageError):
        for pair in with_passages(snapshot, pieces):
            yield pair
            done += 1
    for piece in pieces[done:]:
        if passages := unless_damaged(partial(snapshot.passages, piece.passage_ids(), graphs=True)):
            yield piece, passages


def _greatest_sums(pieces: list[tuple[str, Tallies]]) -> dict[str, int]:
    """Return each word's summed posteriors in that transcript of a recording which has the most of it."""
    if len(pieces) == 1 and len(pieces[0][1]) == 1:
        return next(iter(pieces[0][1].values()))
    transcripts: dict[str, Counter[str]] = defaultdict(Counter)
    for transcript, tallies in pieces:
        for sums in tallies.values():
            transcripts[transcript].update(sums)
    greatest: dict[str, int] = {}
    for sums in transcripts.values():
        greatest |= {word: amount for word, amount in sums.items() if amount >= greatest.get(word, 0)}
    return greatest
