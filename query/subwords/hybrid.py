"""The time join for phrases with unknown words: find the longest of those as phones, then the rest around it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.phone_string import ARPABET, Sounds, to_phones
from saidwhen.core.speech import Unit
from saidwhen.query.context import Context
from saidwhen.query.phonetic.trigram_retrieval import trigram_query
from saidwhen.query.phrase import Reading
from saidwhen.query.subwords.nearby import around, owners
from saidwhen.query.subwords.phone_index import FEWEST_PHONES, PhoneIndex, shown
from saidwhen.query.subwords.postings import PostingReader, Window
from saidwhen.query.subwords.timejoin import PhoneRow, Span
from saidwhen.query.subwords.vocabulary import best_sounds

#: A word of a reading, by its place in it.
Item = tuple[Reading, int]

#: A phrase may reach one more passage to either side for each so many of its phones.
_PHONES_A_PASSAGE = 40


class MixedReadings:
    """The spans of each word of some readings, wherever the whole reading may be."""

    def __init__(
        self, context: Context, index: PhoneIndex, readings: Sequence[Reading], known: set[str], gap: Milliseconds
    ) -> None:
        self._context, self._index, self._known, self._gap = context, index, known, gap
        self._said = best_sounds(context, [item for reading in readings for item in reading])
        self._whole = {reading: "".join([self._said[item] for item in reading]) for reading in readings}
        self._spans: dict[Item, list[Span]] = defaultdict(list)
        self._anchors: list[Item] = []
        for reading, whole in self._whole.items():
            sizes = {at: len(self._said[item]) for at, item in enumerate(reading) if item not in known}
            if all(sizes.values()) and len(whole) >= FEWEST_PHONES:
                self._anchors.append((reading, max(sizes, key=sizes.__getitem__)))
            else:
                context.note(f"'{' '.join(reading)}' is not looked for: it is unknown, and has too few phones")

    def spans(
        self, candidates: int, words: Callable[[Window, str], list[Span]]
    ) -> Iterator[tuple[Reading, list[list[Span]]]]:
        """Yield them for each reading and channel, given how many passages to try and how to score a known word."""
        for unit in self._index.units if self._anchors else ():
            self._join_phones(self._candidates(unit, candidates), unit)
        spelt: dict[Item, set[int]] = {}
        spoken: dict[Unit, dict[Item, set[int]]] = {"word": {}, "phone": {}}
        for (reading, anchor), near in self._surroundings().items():
            for at, item in enumerate(reading):
                if item in self._known:
                    spelt[reading, at] = near["word"]
                elif at != anchor:
                    spoken["word"][reading, at], spoken["phone"][reading, at] = near["word"], near["phone"]
        for unit in self._index.units:
            self._join_phones(spoken[unit], unit)
        reader = PostingReader[Item](self._context, "word", lambda item: [_word(item)])
        self._spans |= reader.joined(spelt, lambda window, items, _: [words(window, _word(item)) for item in items])
        return ((reading, spans) for reading, _ in self._anchors for spans in self._by_channel(reading))

    def _by_channel(self, reading: Reading) -> Iterable[list[list[Span]]]:
        channels: dict[tuple[str, str], list[list[Span]]] = defaultdict(lambda: [[] for _ in reading])
        for at in range(len(reading)):
            for span in self._spans.get((reading, at), ()):
                piece = self._index.pieces.numbered(span.piece)
                channels[piece.recording, piece.channel][at].append(span)
        return channels.values()

    def _sounds(self, item: Item) -> Sounds:
        return self._said[_word(item)]

    def _candidates(self, unit: Unit, count: int) -> dict[Item, set[int]]:
        """Return the passages that sound most like each reading, and all that hold its anchor's very phones."""
        context = self._context
        requests = [trigram_query(context, [self._whole[reading]], count, unit) for reading, _ in self._anchors]
        sure = [
            sounds if len(sounds := self._sounds(anchor)) >= FEWEST_PHONES else self._whole[anchor[0]]
            for anchor in self._anchors
        ]
        exact = self._index.holding(sure, unit)
        wanted = {}
        for anchor, sounds, ids in zip(self._anchors, sure, context.snapshot.retrieve(requests)):
            wanted[anchor] = {*ids, *exact[sounds]}
            context.note(f"{shown(self._sounds(anchor))}: joined by time in {len(wanted[anchor])} passages of {unit}s")
        return wanted

    def _join_phones(self, wanted: Mapping[Item, set[int]], unit: Unit) -> None:
        """Find some items in the phone index, in passages of one unit."""

        def join(window: Window, items: list[Item], final: bool) -> list[list[Span] | None]:
            row = PhoneRow(window, self._gap, recogniser=unit == "phone")
            return [row.spans(self._sounds(item), final) for item in items]

        def labels(item: Item) -> list[str] | None:
            # A phone recogniser's label outside ARPAbet may hold several letters, so it cannot be asked for by name.
            phones = to_phones(self._sounds(item))
            return phones if unit == "word" or all(phone in ARPABET for phone in phones) else None

        found, pieces = PostingReader(self._context, "phone", labels).joined(wanted, join), self._index.pieces
        pieces.meet_numbered(span.piece for spans in found.values() for span in spans)
        for item, spans in found.items():
            self._spans[item] += [span for span in spans if self._index.is_source(pieces.numbered(span.piece))]

    def _surroundings(self) -> dict[Item, dict[Unit, set[int]]]:
        """Return the passages of words and of phones around the spans of each anchor that has other words."""
        pieces = self._index.pieces
        found = [(anchor, span) for anchor in self._anchors if len(anchor[0]) > 1 for span in self._spans[anchor]]
        places = [(anchor, pieces.numbered(span.piece), span.passage) for anchor, span in found]
        times = [
            (anchor, (piece, span.start))
            for anchor, span in found
            if span.recogniser
            for piece in pieces.words_at(pieces.numbered(span.piece), span.start, span.end)
        ]
        ids = owners(self._context, [time for _, time in times])
        places += [(anchor, piece, number) for (anchor, (piece, _)), number in zip(times, ids)]
        near: dict[Item, dict[Unit, set[int]]] = defaultdict(lambda: {"word": set(), "phone": set()})
        for anchor, piece, number in places:
            radius = 1 + len(self._whole[anchor[0]]) // _PHONES_A_PASSAGE
            near[anchor][piece.unit].update(around(piece, number, radius))
        return near


def _word(item: Item) -> str:
    reading, at = item
    return reading[at]
