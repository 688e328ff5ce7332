"""Drawing training queries from a reference: what people look for that was said, and what they look for in vain."""

from __future__ import annotations

import random
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein, Prefix

from saidwhen.evaluation.reference import Reference
from saidwhen.language.background_lm import english_words
from saidwhen.language.capitals import NAME, name_log_odds
from saidwhen.language.pronounce import Pronouncer
from saidwhen.language.word_frequencies import log_probabilities
from saidwhen.query.quotes.alignment import FILLERS
from saidwhen.training.respelling import respellings

Words = tuple[str, ...]

#: The share of each kind of query that was said. `QuerySampler.draw` says what they are.
SAID = {
    **{"word": 0.22, "rare word": 0.15, "frequent word": 0.03, "phrase": 0.22, "rare phrase": 0.08},
    **{"name": 0.21, "habit": 0.09},
}
#: The same for those that were not.
UNSAID = {"near": 0.45, "absent word": 0.15, "absent name": 0.27, "absent phrase": 0.13}
#: The share of all queries that were not said, in a collection of some hours.
UNSAID_SHARE = 0.3

#: A word is rare under this log probability, about four in a million, and is otherwise an ordinary word.
_RARE = -12.5
#: Over this log probability, about one in 3,000, a word is too common to be part of a name.
_FUNCTION_WORD = -8.0
#: Outside English, a word under this log probability is taken for a name or for jargon.
_VERY_RARE = -15.0
#: From these log-odds, a word is a name at times, as "mark" is.
_SOMETIMES_A_NAME = -1.5
#: Which runs of words are drawn as names, and one in how many of them. N is a name, n one at times, and w another word.
_NAME_PATTERNS = {"N": 1, "NN": 1, "nN": 1, "Nn": 1, "Nw": 3, "NNN": 2, "NNn": 2, "NNw": 3, "Nww": 6}
_SHORTEST_WORD = 4
#: A word may be swapped for one that is this many letter edits away, or one more if it is long.
_NEAR_EDITS, _LONG_WORD = 2, 9
_TRIES = 20
#: A name's other spelling is so many times likelier to be drawn if the lexicon lists it.
_LISTED_SPELLING = 6


class Query(NamedTuple):
    """Some normalised words, and the kind of query that they stand for. `meant` is the reference's other spelling."""

    kind: str
    words: Words
    meant: Words = ()


class QuerySampler:
    """Draws queries from one normalised reference. Those that it lacks come from `elsewhere`, if that is given."""

    def __init__(self, reference: Reference, elsewhere: QuerySampler | None = None) -> None:
        self.reference, self._elsewhere = reference, elsewhere
        self._tokens = [token.text for stream in reference.streams for token in stream.tokens]
        #: How often each word was said.
        self.counts = Counter(self._tokens)
        self._runs: dict[int, list[Words]] = {}

    def draw(self, count: int, unsaid: float, recognised: Mapping[str, float], seed: int | str = 0) -> list[Query]:
        """Return up to so many distinct queries, of which about the share `unsaid` were not said.

        `recognised` has the recogniser's count of each word. A habit is a word that was said twice or more and mostly
        written otherwise. A rare phrase has no very common word and one rare one. A near query is a phrase that was
        said, with one ordinary word swapped for another that is spelt much like it.
        """
        rng = random.Random(seed)
        words = [word for (word,) in self._words if "'" not in word]
        habits: list[Words] = [(word,) for word in words if self.counts[word] > max(2 * recognised.get(word, 0), 1)]
        kinds: dict[str, Callable[[int], Sequence[Words]]] = {
            "word": lambda size: _some(self._ordinary_words, size, rng),
            "rare word": lambda size: _some(self._rare_words, size, rng),
            "phrase": lambda size: self._phrases(size, rng),
            "rare phrase": lambda size: _some(self._rare_phrases, size, rng),
            "name": lambda size: _some(self._names, size, rng),
            "habit": lambda size: _some(habits, size, rng),
            "frequent word": lambda size: [(word,) for word in rng.sample(self._tokens, min(size, len(self._tokens)))],
            "near": lambda size: self._near_phrases(size, rng),
            "absent word": lambda size: _some(self._absent_words, size, rng),
            "absent name": lambda size: self._absent_names(size, rng),
            "absent phrase": lambda size: self._absent_phrases(size, rng),
        }
        drawn: dict[Words, str] = {}
        for kind, share in SAID.items():
            drawn |= dict.fromkeys(kinds[kind](round(count * (1 - unsaid) * share)), kind)
        wanted = len(drawn) * unsaid / (1 - unsaid)
        for kind, share in UNSAID.items():
            drawn = dict.fromkeys(kinds[kind](round(wanted * share)), kind) | drawn
        return [Query(kind, words) for words, kind in drawn.items()]

    def rare_terms(self, unsaid: float, seed: int | str = 0) -> list[Query]:
        """Return all the names and rare words that were said, and others that make up about the share `unsaid`."""
        rng, odds = random.Random(seed), unsaid / (1 - unsaid)
        said = dict.fromkeys(self._rare_words, "rare word") | dict.fromkeys(self._names, "name")
        drawn = dict.fromkeys(_some(self._absent_words, odds * (len(said) - len(self._names)), rng), "absent word")
        drawn |= dict.fromkeys(self._absent_names(round(odds * len(self._names)), rng), "absent name")
        return [Query(kind, words) for words, kind in (drawn | said).items()]

    def respelt_names(self, count: int, seed: int | str = 0) -> list[Query]:
        """Return up to so many English names that were said, each with one word in a spelling that is new here."""
        rng, pronouncer, found = random.Random(seed), Pronouncer(), []
        names = [name for name in self._names if all(self._capitals[word] > NAME for word in name)]
        # A name that is said again and again is drawn more readily, as it is likelier to be looked for.
        names.sort(key=lambda name: rng.expovariate(min(self.counts[word] for word in name) ** 0.5))
        for name in names[:count]:
            at = rng.randrange(len(name))
            others = [word for word in respellings(name[at], pronouncer) if word not in self.counts]
            others = [word for word, odds in zip(others, name_log_odds(others)) if odds > NAME]
            # A spelling that the lexicon lists is one that people really have.
            if others := list(filter(pronouncer.knows, others)) * _LISTED_SPELLING + others:
                found.append(Query("respelt name", (*name[:at], rng.choice(others), *name[at + 1 :]), name))
        return found

    def _phrases(self, size: int, rng: random.Random) -> list[Words]:
        shares = {2: 0.5, 3: 0.36, 4: 0.1, 5: 0.04}
        return [run for length, share in shares.items() for run in _some(self._runs_of(length), size * share, rng)]

    def _near_phrases(self, size: int, rng: random.Random) -> list[Words]:
        found: list[Words] = []
        for _ in range(size * _TRIES):
            runs = self._runs_of(rng.randint(2, 4))
            if len(found) == size or not runs:
                break
            run = rng.choice(runs)
            at = rng.randrange(len(run))
            if lookalikes := self._lookalikes.get(run[at]):
                found.append((*run[:at], rng.choice(lookalikes), *run[at + 1 :]))
        return found

    def _absent_names(self, size: int, rng: random.Random) -> list[Words]:
        """Return names from elsewhere, and names from here with one word replaced, as by another surname."""
        others = self._elsewhere._names if self._elsewhere else []
        found = _some(others, size * 0.8, rng)
        if surnames := [name[-1:] for name in others] or self._absent_words or self._rare_words:
            pairs = _some([name for name in self._names if len(name) > 1], size - len(found), rng)
            found += [(*name[:-1], *rng.choice(surnames)) for name in pairs]
        return found

    def _absent_phrases(self, size: int, rng: random.Random) -> list[Words]:
        """Return phrases from elsewhere, and pairs from here with the second word of another pair."""
        found, pairs = self._elsewhere._phrases(round(size * 0.7), rng) if self._elsewhere else [], self._runs_of(2)
        return found + [(first, rng.choice(pairs)[1]) for first, _ in _some(pairs, size - len(found), rng)]

    def _runs_of(self, length: int) -> list[Words]:
        """Return the distinct phrases of some length, other than those of short words only."""
        if length not in self._runs:
            found = set()
            for stream in self.reference.streams:
                words, joined = [token.text for token in stream.tokens], [token.joined for token in stream.tokens]
                starts = range(len(words) - length + 1)
                found |= {tuple(words[at : at + length]) for at in starts if all(joined[at + 1 : at + length])}
            typed = (run for run in found if self._never_typed.isdisjoint(run))
            self._runs[length] = sorted(run for run in typed if max(map(len, run)) >= _SHORTEST_WORD)
        return self._runs[length]

    @cached_property
    def _frequencies(self) -> dict[str, float]:
        """Each word's log probability: in its language or, for want of a table, in this reference."""
        words = sorted(self.counts)
        logs = log_probabilities(words, self.reference.language or "en")
        if logs is None:
            logs = np.array(
                [np.log(self.counts[w] / len(self._tokens)) if self.counts[w] > 1 else -np.inf for w in words]
            )
        return dict(zip(words, logs.tolist()))

    @cached_property
    def _never_typed(self) -> frozenset[str]:
        """Fillers, and the rare words that were broken off and begun again."""
        triples = zip(self._tokens, self._tokens[1:], self._tokens[2:])
        broken = {word for word, *later in triples if any(each != word and each.startswith(word) for each in later)}
        return FILLERS | {word for word in broken if self._frequencies[word] < _RARE and self.counts[word] < 3}

    @cached_property
    def _words(self) -> list[Words]:
        long = (word for word, log in self._frequencies.items() if len(word) >= _SHORTEST_WORD - (log < _RARE))
        return [(word,) for word in long if word not in self._never_typed]

    @cached_property
    def _ordinary_words(self) -> list[Words]:
        return [word for word in self._words if self._frequencies[word[0]] >= _RARE]

    @cached_property
    def _rare_words(self) -> list[Words]:
        return [word for word in self._words if self._frequencies[word[0]] < _RARE]

    @cached_property
    def _rare_phrases(self) -> list[Words]:
        def is_rare(run: Words) -> bool:
            logs = [self._frequencies[word] for word in run]
            return min(logs) < _RARE and max(logs) < _FUNCTION_WORD

        return [run for length in (2, 3) for run in self._runs_of(length)[:: length - 1] if is_rare(run)]

    @cached_property
    def _capitals(self) -> dict[str, float]:
        """Each word's log-odds of being a name. Outside English, very rare words are taken for names and no others."""
        words = [word for word, log in self._frequencies.items() if log < _FUNCTION_WORD and len(word) > 2]
        words = [word for word in words if "'" not in word and word not in self._never_typed]
        if self.reference.language == "en":
            return dict(zip(words, name_log_odds(words).tolist()))
        return {word: np.inf if self._frequencies[word] < _VERY_RARE else -np.inf for word in words}

    @cached_property
    def _names(self) -> list[Words]:
        """Names of one to three words. A few have an ordinary word after them, as a company's name has."""

        def kinds(run: Words) -> str:
            odds = [self._capitals.get(word) for word in run]
            return "".join(
                "-" if x is None else "N" if x > NAME else "n" if x > _SOMETIMES_A_NAME else "w" for x in odds
            )

        runs = [*self._words, *self._runs_of(2), *self._runs_of(3)]
        by_kinds = defaultdict(list)
        for run in runs:
            if len(set(run)) == len(run):
                by_kinds[kinds(run)].append(run)
        return [run for pattern, step in _NAME_PATTERNS.items() for run in by_kinds[pattern][::step]]

    @cached_property
    def _absent_words(self) -> list[Words]:
        if self._elsewhere:
            known = [word for (word,) in self._elsewhere._words]
        else:
            known = list(english_words().words) if self.reference.language == "en" else []
        return [(word,) for word in known if len(word) >= _SHORTEST_WORD and word not in self.counts]

    @cached_property
    def _lookalikes(self) -> dict[str, list[str]]:
        """The ordinary words that are spelt much like each ordinary word here, other than by its ending."""
        own = [word for (word,) in self._ordinary_words]
        others = sorted({*own, *(word for (word,) in (self._elsewhere._ordinary_words if self._elsewhere else ()))})
        distances = process.cdist(own, others, scorer=Levenshtein.distance, score_cutoff=_NEAR_EDITS + 1, dtype=np.int8)
        found = {}
        for word, row in zip(own, distances):
            most = min(_NEAR_EDITS + (len(word) >= _LONG_WORD), (len(word) - 1) // 2)
            close = [others[at] for at in np.flatnonzero(row <= most).tolist()]
            found[word] = [other for other in close if not _same_stem(word, other)]
        return found


def _same_stem(one: str, other: str) -> bool:
    """Return whether two words seem to differ only in their endings.

    >>> _same_stem("making", "makes"), _same_stem("margin", "margins"), _same_stem("increase", "decrease")
    (True, True, False)
    """
    return Prefix.similarity(one, other) >= max(min(len(one), len(other)) - 2, 3)


def _some(items: Sequence[Words], size: float, rng: random.Random) -> list[Words]:
    return rng.sample(items, min(round(size), len(items)))
