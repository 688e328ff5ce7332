"""Particles: runs of one to three phones inside words, learnt from word counts (Logan et al. 2003, section 2).

Words start as single phones. Each step makes one particle of the run that most raises the leave-one-out likelihood of
a particle bigram, in which every pair is predicted from all the counts but its own:

    L = sum over pairs of N(a, b) log((N(a, b) - 1 + s / V) / (N(a) - 1 + s))
"""

from __future__ import annotations

import heapq
import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import orjson

from saidwhen.core.errors import OptionError, StoreError
from saidwhen.core.phone_string import Sounds

LONGEST = 3
#: Stands before a word's first particle and after its last.
EDGE = ""
#: The `s` above: the count that each particle shares among all `V` that might follow it.
SMOOTHING = 4.0

Pair = tuple[Sounds, Sounds]


class Particles:
    """A set of particles and the counts of their pairs. Any single phone is a particle too."""

    def __init__(self, pairs: Mapping[Pair, int]) -> None:
        self.pairs = dict(pairs)
        self.counts: Counter[Sounds] = Counter()
        for (first, _), count in self.pairs.items():
            self.counts[first] += count
        self._total = self.counts.total() + len(self.counts) + 1

    def __len__(self) -> int:
        return len(self.counts) - (EDGE in self.counts)

    def cost(self, first: Sounds, second: Sounds) -> float:
        """Return minus the log probability that one particle follows another, smoothed towards its own frequency."""
        alone = (self.counts[second] + 1) / self._total
        return -math.log((self.pairs.get((first, second), 0) + SMOOTHING * alone) / (self.counts[first] + SMOOTHING))

    def split(self, sounds: Sounds) -> tuple[Sounds, ...]:
        """Return the most likely particles of a pronunciation.

        >>> Particles({("", "K@"): 9, ("K@", "T"): 9}).split("K@T")
        ('K@', 'T')
        """
        # For each length, the cheapest way to reach it that ends in each particle.
        ways: list[list[tuple[float, tuple[Sounds, ...]]]] = [[(0.0, (EDGE,))]]
        for end in range(1, len(sounds) + 1):
            runs = [sounds[start:end] for start in range(max(end - LONGEST, 0), end)]
            ways.append([self._then(ways[end - len(run)], run) for run in runs if len(run) == 1 or run in self.counts])
        return self._then(ways[-1], EDGE)[1][1:-1]

    def to_bytes(self) -> bytes:
        """Return the stored form."""
        return zlib.compress(orjson.dumps([[*pair, count] for pair, count in sorted(self.pairs.items())]))

    @classmethod
    def from_bytes(cls, content: bytes) -> Particles:
        """Return the particles that were stored."""
        try:
            return cls({(first, second): count for first, second, count in orjson.loads(zlib.decompress(content))})
        except (zlib.error, ValueError, TypeError) as error:
            raise StoreError("the stored particles are damaged: run `saidwhen train particles` again") from error

    def _then(
        self, ways: Sequence[tuple[float, tuple[Sounds, ...]]], particle: Sounds
    ) -> tuple[float, tuple[Sounds, ...]]:
        cost, before = min((cost + self.cost(before[-1], particle), before) for cost, before in ways)
        return cost, (*before, particle)


class Learner:
    """Words as particles so far, with the counts that their likelihood needs."""

    def __init__(self, words: Mapping[Sounds, int], size: int) -> None:
        self.words = words
        self.split = {word: (EDGE, *word, EDGE) for word in words}
        self.pairs: dict[Pair, int] = defaultdict(int)
        self.counts: dict[Sounds, int] = defaultdict(int)
        #: The words that hold each run of phones that could become a particle.
        self.holding: dict[Sounds, list[Sounds]] = defaultdict(list)
        self._share = SMOOTHING / size
        for word, count in words.items():
            for pair in pairwise(self.split[word]):
                self.pairs[pair] += count
                self.counts[pair[0]] += count
            for run in {word[at : at + n] for n in range(2, LONGEST + 1) for at in range(len(word) - n + 1)}:
                self.holding[run].append(word)

    def gain(self, run: Sounds) -> float:
        """Return how much the likelihood would rise if a run became a particle."""
        _, pairs, counts = self._changes(run)
        of_pairs = sum(_rise(self.pairs.get(pair, 0), change, self._share) for pair, change in pairs.items())
        return of_pairs - sum(_rise(self.counts.get(unit, 0), change, SMOOTHING) for unit, change in counts.items())

    def adopt(self, run: Sounds) -> None:
        """Make a run a particle wherever whole particles spell it."""
        split, pairs, counts = self._changes(run)
        self.split.update(split)
        for pair, change in pairs.items():
            self.pairs[pair] += change
        for unit, change in counts.items():
            self.counts[unit] += change

    def _changes(self, run: Sounds) -> tuple[dict[Sounds, tuple[Sounds, ...]], dict[Pair, int], dict[Sounds, int]]:
        split = {}
        pairs: dict[Pair, int] = defaultdict(int)
        counts: dict[Sounds, int] = defaultdict(int)
        for word in self.holding[run]:
            old = self.split[word]
            if len(new := _joined(old, run)) < len(old):
                split[word], count = new, self.words[word]
                for pair in pairwise(old):
                    pairs[pair] -= count
                for pair in pairwise(new):
                    pairs[pair] += count
        pairs = {pair: change for pair, change in pairs.items() if change}
        for (first, _), change in pairs.items():
            counts[first] += change
        return split, pairs, counts


def train_particles(pronunciations_with_counts: Mapping[Sounds, float], size: int = 7000) -> bytes:
    """Return a model of at most `size` particles: fewer if no more raise the likelihood. Counts are rounded up."""
    words = {sounds: math.ceil(count) for sounds, count in pronunciations_with_counts.items() if sounds and count > 0}
    if not words:
        raise OptionError("there are no pronounced words to learn particles from: load some words first")
    room = size - len(set("".join(words)))
    if room < 0:
        raise OptionError(f"{size} particles are fewer than the {size - room} phones: ask for more")
    learner = Learner(words, size)
    # A step changes few other gains, so a gain is only worked out again when it comes to the top.
    queue = sorted((-learner.gain(run), run) for run in learner.holding)
    while queue and room:
        run = heapq.heappop(queue)[1]
        gain = learner.gain(run)
        if gain > 0 and queue and gain < -queue[0][0]:
            heapq.heappush(queue, (-gain, run))
        elif gain > 0:
            learner.adopt(run)
            room -= 1
    return Particles({pair: count for pair, count in learner.pairs.items() if count}).to_bytes()


def _rise(count: int, change: int, added: float) -> float:
    after = count + change
    return (after and after * math.log(after - 1 + added)) - (count and count * math.log(count - 1 + added))


def _joined(particles: tuple[Sounds, ...], run: Sounds) -> tuple[Sounds, ...]:
    joined, at = [EDGE], 1
    while at < len(particles):
        text, end = particles[at], at + 1
        while text and text != run and run.startswith(text) and particles[end]:
            text, end = text + particles[end], end + 1
        joined.append(run if text == run else particles[at])
        at = end if text == run else at + 1
    return tuple(joined)
