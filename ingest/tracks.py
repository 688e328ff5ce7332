"""One path from every form of speech to a track: a best path and, where there are alternatives, a graph."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import chain, compress, count
from operator import not_
from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Floats, Ints, Milliseconds, offsets, positions
from saidwhen.core.packing import rounded
from saidwhen.core.passage import (
    CONTINUES,
    ESTIMATED,
    SILENCE,
    UNSCORED,
    UNTIMED,
    Arcs,
    Graph,
    Occurrences,
    Path,
    States,
)
from saidwhen.core.phone_string import ARPABET, Sounds, to_phones, to_sounds
from saidwhen.core.speech import Lattice, Transcript, Unit, Word, WordColumns, texts_of
from saidwhen.ingest.lattice.algorithms import PushedLattice, split_labels, without_unlikely
from saidwhen.ingest.lattice.arc_clusters import clusters, most_overlapped, ranks
from saidwhen.language.normalise import normalise, normalise_label, normalise_phone, normalise_tokens
from saidwhen.language.pronounce import Pronouncer
from saidwhen.language.text.markers import UNKNOWN_WORD, is_unknown_word

#: Only arcs this likely are expanded into phones: the rest would multiply the size for little.
PHONE_FLOOR = 1e-3

_TIMING_FLAGS = {"exact": 0, "estimated": ESTIMATED, "unknown": UNTIMED}
#: A word ends by the time this many more have begun, whatever the file says, or each later passage would show it.
_MOST_OVERLAPPED = 16

Units = tuple[str, ...]


class Track(NamedTuple):
    """One stream of speech, not yet cut into passages."""

    path: Path
    graph: Graph | None = None


@dataclass(frozen=True)
class Tokeniser:
    """Turns what was written into units, and units into sounds, for words of one language or for phones."""

    unit: Unit
    language: str
    pronouncer: Pronouncer

    def running(self, tokens: list[str]) -> list[Units]:
        """Return the units of each token of a running text. A mark for an out-of-vocabulary word keeps its place."""
        if self.unit == "phone":
            return [self.alone(text) for text in tokens]
        units = normalise_tokens(tokens, self.language)
        unknown = set(filter(is_unknown_word, set(compress(tokens, map(not_, units)))))
        return [(UNKNOWN_WORD,) if text in unknown else own for text, own in zip(tokens, units)] if unknown else units

    def alone(self, label: str) -> Units:
        """Return the units of a label that has no neighbours to go by."""
        return _phones_of(label) if self.unit == "phone" else _words_of(self.language)(label)

    def each_alone(self, labels: list[str]) -> list[Units]:
        """Return `alone` for each of many labels."""
        return list(map(_phones_of if self.unit == "phone" else _words_of(self.language), labels))

    def sounds(self, units: list[str]) -> list[Sounds]:
        """Return the likeliest pronunciation of each unit."""
        return self.pronouncer.best(units) if self.unit == "word" else [to_sounds([unit]) for unit in units]

    def variant_sounds(self, units: Units, variant: int) -> list[Sounds]:
        """Return the sounds of a label's units, where a lattice says which of its pronunciations was heard.

        The number counts only in the recogniser's own lexicon: the built-in one has its variants in another order.
        """
        if variant > 1 and len(units) == 1 and units[0] in (self.pronouncer.vocabulary or ()):
            return [self.pronouncer.listed_variant(units[0], variant)]
        return self.sounds(list(units))


@cache
def _words_of(language: str) -> Callable[[str], Units]:
    """Return a function that gives the words of a label and remembers them, since lattices share most labels."""

    @lru_cache(maxsize=1 << 17)
    def words(label: str) -> Units:
        return tuple(normalise(label, language)) if " " in label else normalise_label(label, language)

    return words


@lru_cache(maxsize=1 << 16)
def _phones_of(label: str) -> Units:
    """Return the phones of a label: one, or those of a longer sub-word unit.

    >>> _phones_of("K_AE_T"), _phones_of("AH0_B"), _phones_of("sil")
    (('K', 'AE', 'T'), ('AH',), ())
    """
    phones = []
    for token in label.split():
        whole, parts = normalise_phone(token), [normalise_phone(part) for part in token.strip("_").split("_")]
        phones += parts if whole not in ARPABET and all(part in ARPABET for part in parts) else [whole]
    return tuple(filter(None, phones))


def transcript_track(transcript: Transcript, tokeniser: Tokeniser, offset: Milliseconds) -> Track:
    """Return the track of a repaired transcript. The units of one token share its time equally."""
    words, texts = transcript.words, texts_of(transcript.words)
    spelt = tokeniser.running(texts)
    seconds, confidence, timing, speakers = _columns(words)
    start, end = np.rint(seconds * 1000).astype(np.int64) + offset
    end[:-_MOST_OVERLAPPED] = np.minimum(end[:-_MOST_OVERLAPPED], start[_MOST_OVERLAPPED:])
    flags = timing + UNSCORED * np.isnan(confidence)
    confidence = rounded(np.nan_to_num(confidence, nan=1.0))

    sizes = np.fromiter(map(len, spelt), np.int64, len(spelt))
    token, part = np.repeat(np.arange(len(words)), sizes), positions(sizes)
    clear_end = np.minimum(end, np.append(start[1:], end[-1:]))
    length = (clear_end - start)[token]
    last = part == sizes[token] - 1
    path = _path(
        list(chain.from_iterable(spelt)),
        _taken(texts, token),
        _taken(speakers, token) if speakers else [""] * len(token),
        start[token] + length * part // sizes[token],
        np.where(last, end[token], start[token] + length * (part + 1) // sizes[token]),
        confidence[token],
        flags[token] + CONTINUES * (part > 0),
        tokeniser,
    )
    if isinstance(words, WordColumns) or not any(word.alternatives for word in words):
        return Track(path)
    times = np.column_stack([start, clear_end]).ravel()
    return Track(path, _slot_graph(words, spelt, times, confidence, flags, tokeniser))


def _columns(words: Sequence[Word]) -> tuple[Floats, Floats, Ints, list[str]]:
    """Return some words' starts and ends as two rows, confidences (NaN for none), timing flags and any speakers."""
    if isinstance(words, WordColumns):
        confidence = np.full(len(words), np.nan) if words.confidence is None else words.confidence
        return np.array([words.start, words.end]), confidence, np.zeros(len(words), np.int64), []
    seconds = np.array([[word.start for word in words], [word.end for word in words]], dtype=float)
    confidence = np.array([word.confidence for word in words], dtype=float)
    timing = np.array([_TIMING_FLAGS[word.timing] for word in words], dtype=np.int64)
    return seconds, confidence, timing, [word.speaker or "" for word in words]


def _taken(texts: Sequence[str], rows: Ints) -> list[str]:
    return np.array(texts, dtype=object)[rows].tolist()


def lattice_track(lattice: Lattice, pushed: PushedLattice, tokeniser: Tokeniser) -> Track:
    """Return the track of a lattice, given its pushed form."""
    return _pushed_track(lattice, pushed, tokeniser.each_alone(lattice.labels), tokeniser)


def phone_lattice_track(lattice: Lattice, pushed: PushedLattice, tokeniser: Tokeniser) -> Track:
    """Return the likelier arcs of a word lattice as a lattice of phones (Saraclar and Sproat 2004, 3.3)."""
    pushed = without_unlikely(pushed, PHONE_FLOOR)
    spelt: list[Units] = [()] * len(lattice.labels)
    for label in set(pushed.label.tolist()):
        sounds = tokeniser.variant_sounds(tokeniser.alone(lattice.labels[label]), lattice.variant(label))
        spelt[label] = tuple(to_phones("".join(sounds)))
    return _pushed_track(lattice, pushed, spelt, Tokeniser("phone", tokeniser.language, tokeniser.pronouncer))


def _pushed_track(lattice: Lattice, pushed: PushedLattice, spelt: Sequence[Units], tokeniser: Tokeniser) -> Track:
    pushed, units, written, unit_ids = _split(pushed, lattice.labels, spelt)
    arcs = np.flatnonzero(pushed.label >= 0)
    label, posterior = pushed.label[arcs], pushed.posterior()[arcs]
    start, end = pushed.time[pushed.source[arcs]], pushed.time[pushed.target[arcs]]
    flags = _TIMING_FLAGS[lattice.timing] + CONTINUES * (pushed.part[arcs] > 0)
    cluster = clusters(unit_ids[label], start, end)

    # A cluster is written, and placed in a slot, as its likeliest arc is.
    order = np.argsort(cluster * 4 - np.minimum(posterior, 1) - 2 * pushed.best[arcs])
    sizes = np.bincount(cluster)
    bounds = offsets(sizes)
    lead = order[bounds]
    total = rounded(np.minimum(np.bincount(cluster, posterior), 1))
    first, last = np.minimum.reduceat(start[order], bounds), np.maximum.reduceat(end[order], bounds)

    # The best path, silences included, is the pivot: each of its arcs is a slot.
    lefts, rights = pushed.time[pushed.source[pushed.best]], pushed.time[pushed.target[pushed.best]]
    slot = np.maximum(lefts.searchsorted(start[lead], "right") - 1, 0)
    slot = most_overlapped(lefts, rights, start[lead], end[lead], slot)
    on_path = np.flatnonzero(pushed.best[arcs])
    slot[cluster[on_path]] = (np.cumsum(pushed.best) - 1)[arcs[on_path]]
    rank = ranks(slot, unit_ids[label[lead]], total, 1.0 - np.bincount(slot, total))

    said = label[on_path].tolist()
    path = _path(
        [units[at] for at in said],
        [written[at] for at in said],
        [lattice.speaker or ""] * len(said),
        start[on_path],
        end[on_path],
        total[cluster[on_path]],
        flags[on_path],
        tokeniser,
    )
    if tokeniser.unit == "word":
        written_as = np.repeat(np.arange(len(spelt)), [len(parts) for parts in spelt])[label[on_path]]
        for row, at in enumerate(written_as.tolist()):
            if len(spelt[at]) == 1 and (variant := lattice.variant(at)) > 1:
                [path.sounds[row]] = tokeniser.variant_sounds(spelt[at], variant)
    columns = (label[lead], first, last, total, rank, slot, flags[lead])
    return Track(path, _graph(pushed, arcs, cluster, units, written, columns))


def _slot_graph(
    words: Sequence[Word], spelt: list[Units], times: Ints, confidence: Floats, flags: Ints, tokeniser: Tokeniser
) -> Graph:
    """Return a confusion network as a graph: slot `i` runs from state `2i` to `2i + 1`, and silence to the next."""
    entries: list[tuple[int, str, Units, float]] = []
    empty = np.zeros(len(words))
    for at, (word, own, sure) in enumerate(zip(words, spelt, confidence.tolist())):
        choices = {own: (word.text, sure)}
        for text, share in word.alternatives:
            units = tokeniser.alone(text)
            shown, so_far = choices.get(units, (text, 0.0))
            choices[units] = shown, min(so_far + share, 1.0)
        empty[at] = choices.get((), ("", 0.0))[1]
        entries += [(2 * at, text, units, share) for units, (text, share) in choices.items()]
        entries.append((2 * at + 1, "", (), 1.0))
    states, texts, spelt_entries, shares = zip(*entries[:-1])
    source, label, none = np.array(states), np.arange(len(states)), np.zeros(len(states), dtype=np.int64)
    whole = PushedLattice(source, source + 1, label, np.array(shares), none > 0, none, times, np.ones(len(times)))
    pushed, units_of, written, _ = _split(whole, texts, spelt_entries)

    arcs = np.flatnonzero(pushed.label >= 0)
    entry = np.repeat(label, [len(units) for units in spelt_entries])[pushed.label[arcs]]
    slot, posterior = source[entry] // 2, rounded(pushed.posterior()[arcs])
    rank = ranks(slot, pushed.label[arcs], posterior * (pushed.part[arcs] == 0), empty)
    rank = rank[pushed.label[arcs].argsort()][pushed.label[arcs] - pushed.part[arcs]]
    start, end = pushed.time[pushed.source[arcs]], pushed.time[pushed.target[arcs]]
    columns = (
        pushed.label[arcs],
        start,
        end,
        posterior,
        rank,
        slot,
        flags[slot] + CONTINUES * (pushed.part[arcs] > 0),
    )
    return _graph(pushed, arcs, np.arange(len(arcs)), units_of, written, columns)


def _split(
    pushed: PushedLattice, labels: Sequence[str], spelt: Sequence[Units]
) -> tuple[PushedLattice, list[str], list[str], Ints]:
    """Return a lattice with a unit on each arc, and for its labels: the unit, the written token and the unit's id."""
    units = list(chain.from_iterable(spelt))
    written = [text for text, parts in zip(labels, spelt) for _ in parts]
    numbers: dict[str, int] = {}
    unit_ids = np.array([numbers.setdefault(unit, len(numbers)) for unit in units], dtype=np.int64)
    return split_labels(pushed, np.array([len(parts) for parts in spelt], dtype=np.int64)), units, written, unit_ids


def _graph(
    pushed: PushedLattice,
    arcs: Ints,
    occurrence: Ints,
    units: list[str],
    written: list[str],
    columns: tuple[Ints, Ints, Ints, Floats, Ints, Ints, Ints],
) -> Graph:
    """Return the graph in which `arcs` belong to `occurrence`, whose columns are put in order of time and rank."""
    label, start, end, posterior, rank, slot, flags = columns
    order = np.lexsort((rank, start))
    number = np.empty_like(order)
    number[order] = np.arange(len(order))
    of_arc = np.full(len(pushed.source), SILENCE)
    of_arc[arcs] = number[occurrence]
    said = label[order].tolist()
    texts = [units[at] for at in said], [written[at] for at in said]
    found = Occurrences(0, *texts, start[order], end[order], posterior[order], rank[order], slot[order], flags[order])
    links = Arcs(0, pushed.source, pushed.target, of_arc, pushed.probability)
    return Graph(found, States(0, pushed.time, pushed.mass), links)


def _path(
    units: list[str],
    written: list[str],
    speakers: list[str],
    start: Ints,
    end: Ints,
    confidence: Floats,
    flags: Ints,
    tokeniser: Tokeniser,
) -> Path:
    distinct = list(dict.fromkeys(units))
    numbers = np.fromiter(map(dict(zip(distinct, count())).__getitem__, units), np.int64, len(units))
    sounds, repeats = _taken(tokeniser.sounds(distinct), numbers), np.bincount(numbers)[numbers]
    return Path(0, units, written, sounds, speakers, start, end, confidence, flags, repeats)
