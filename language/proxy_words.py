"""The phrases of a vocabulary that a recogniser would most likely write for some sounds (Logan et al. 2003, 3)."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Floats, Ints
from saidwhen.core.phone_string import Sounds
from saidwhen.language.confusion_matrix import ConfusionMatrix


class Guess(NamedTuple):
    """Some words, and what they cost in nats: in all, and for the mishearing alone."""

    cost: float
    mishearing: float
    words: tuple[str, ...]


class _Level(NamedTuple):
    """The nodes at one depth of the tree of pronunciations: where their children lie among the next depth's."""

    first_child: Ints
    child_phone: Ints
    #: For each child, the least language-model cost of a word that ends there.
    ending: Floats
    child_sounds: list[Sounds]


class Decoder:
    """A vocabulary with a unigram model of its counts. A phrase costs `edits - weight * sum(ln P(word))`."""

    def __init__(
        self, counts: Mapping[str, float], sounds: Mapping[str, Sounds], confusions: ConfusionMatrix, weight: float
    ) -> None:
        total = sum(counts.values())
        self._confusions = confusions
        self._words: dict[Sounds, list[tuple[float, str]]] = defaultdict(list)
        for word, count in counts.items():
            if sounds[word] and count > 0:
                self._words[sounds[word]].append((weight * math.log(total / count), word))
        for words in self._words.values():
            words.sort()
        prefixes = {said[:size] for said in self._words for size in range(1, len(said) + 1)}
        self._phones = "".join(sorted({prefix[-1] for prefix in prefixes}))
        by_depth = defaultdict(list)
        for prefix in sorted(prefixes):
            by_depth[len(prefix)].append(prefix)
        self._levels, parents = [], [""]
        for _, children in sorted(by_depth.items()):
            number = {parent: at for at, parent in enumerate(parents)}
            first_child = np.searchsorted([number[child[:-1]] for child in children], np.arange(len(parents) + 1))
            phone = np.array([self._phones.index(child[-1]) for child in children])
            ending = [self._words[child][0][0] if child in self._words else math.inf for child in children]
            self._levels.append(_Level(first_child, phone, np.array(ending), children))
            parents = children

    def decode(self, said: Sounds, count: int, beam: float) -> list[Guess]:
        """Return the cheapest phrases, of those in which no word's edits cost more than `beam`."""
        heard = self._heard(said, count, beam)
        best: list[list[Guess]] = [[Guess(0.0, 0.0, ())]]
        for end in range(1, len(said) + 1):
            phrases: dict[tuple[str, ...], tuple[float, float]] = {}
            for start in range(end):
                for rank, before in enumerate(best[start], 1):
                    # With `rank - 1` better beginnings, only so many endings can still be among the best.
                    for cost, edits, word in heard.get((start, end), [])[: count // rank]:
                        words, costs = (*before.words, word), (before.cost + cost, before.mishearing + edits)
                        phrases[words] = min(costs, phrases.get(words, costs))
            best.append(heapq.nsmallest(count, [Guess(*costs, words) for words, costs in phrases.items()]))
        return best[-1] if said else []

    def _heard(self, said: Sounds, count: int, beam: float) -> dict[tuple[int, int], list[tuple[float, float, str]]]:
        """Return the cheapest words for each stretch of some sounds, by edit distance down the tree from each start."""
        size = len(said)
        substitute = self._confusions.substitutions(said, self._phones).astype(np.float32)
        insert = self._confusions.insertions(self._phones).astype(np.float32)
        delete = self._confusions.deletions(said).astype(np.float32)
        dropped = np.append(0, delete.cumsum()).astype(np.float32)
        # A column for each live pair of a node and a start; a row for each end.
        start, node = np.arange(size), np.zeros(size, np.intp)
        costs = np.where(np.arange(size + 1)[:, None] >= start, dropped[:, None] - dropped[start], np.float32(np.inf))
        found = []
        for depth, level in enumerate(self._levels):
            children = level.first_child[node + 1] - level.first_child[node]
            parent = np.repeat(np.arange(len(node)), children)
            node = (level.first_child[node] - children.cumsum() + children)[parent] + np.arange(len(parent))
            start, phone, before = start[parent], level.child_phone[node], costs.take(parent, axis=1)
            costs = before + insert[phone]
            np.minimum(costs[1:], before[:-1] + substitute.take(phone, axis=1), out=costs[1:])
            for end in range(1, size + 1):
                np.minimum(costs[end], costs[end - 1] + delete[end - 1], out=costs[end])
            alive = np.flatnonzero(costs.min(axis=0) <= beam)
            start, node, costs = start[alive], node[alive], costs.take(alive, axis=1)
            ends, columns = np.nonzero((costs <= beam) & np.isfinite(level.ending[node]))
            edits, depths = costs[ends, columns], np.full(len(ends), depth)
            found.append((start[columns], ends, edits + level.ending[node[columns]], edits, depths, node[columns]))
            if not len(node):
                break
        heard: dict[tuple[int, int], list[tuple[float, float, str]]] = defaultdict(list)
        if found:
            table = [np.concatenate(column) for column in zip(*found)]
            stretch = table[0] * (size + 1) + table[1]
            order = np.lexsort((table[2], stretch))
            order = order[np.arange(len(order)) - stretch[order].searchsorted(stretch[order]) < count]
            for low, high, _, edit, depth, at in zip(*(column[order].tolist() for column in table)):
                words = self._words[self._levels[depth].child_sounds[at]]
                heard[low, high] += [(edit + cost, edit, word) for cost, word in words[:count]]
        return {stretch: sorted(words)[:count] for stretch, words in heard.items()}
