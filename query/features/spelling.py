"""How the letters of what was recognised compare with the query's."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cached_property
from operator import add

import numpy as np
from rapidfuzz.distance import JaroWinkler, Levenshtein, Postfix, Prefix

from saidwhen.core.arrays import Bools, Floats, Ints
from saidwhen.core.passage import CONTINUES
from saidwhen.query.features.view import CandidateFeatures
from saidwhen.scoring.features import Column, feature

_ENGLISH_ENDINGS = frozenset(("s", "es", "d", "ed", "ing", "ly", "er", "ers", "r", "rs", "ings", "est"))
#: Two words share a stem if they begin with at least this many of the same letters.
_SHORTEST_STEM = 3
#: Letters that are often written for one another, each turned into one of its kind, and vowels, which are dropped.
_SKELETON = str.maketrans("cqgzxdbwзгджбвщ", "kkksstpvсктшпфш", "aeiouyhаеиоуыэюяйьъ")
_DOUBLED = re.compile(r"([^\0])(?=\1)")

#: The texts of one side and of the other, for each spelling.
_Sides = tuple[list[str], list[str]]


class Letters(CandidateFeatures):
    """The first features compare the whole hypothesis with the whole query.

    The others compare only the words that differ: the query's missed words and their substitutes, each side joined
    without spaces or apostrophes. A long phrase with one other word in it is as different as that word is.
    """

    title = "spelling"
    dropout = 0.03

    def known(self) -> Bools:
        """A spelling tells nothing where the user has said how it sounds."""
        return ~self.view.user_pronounced & self.view.in_words

    @feature
    def extra_words(self) -> Column:
        """How many more words the hypothesis has than the query, from -3 to 3."""
        return self.view.by_spelling([len(s.hypothesis) - len(s.query) for s in self.view.spellings]).clip(-3, 3)

    @feature
    def share_of_words_kept(self) -> Column:
        """The share of the query's words that the hypothesis has."""
        shares = [sum([word in s.hypothesis for word in s.query]) / len(s.query) for s in self.view.spellings]
        return self.view.by_spelling(shares)

    @feature
    def letter_pair_overlap(self) -> Column:
        """Dice's coefficient of the two sets of letter pairs."""
        hypotheses, queries = self._wholes
        of_query = {query: _letter_pairs(query) for query in set(queries)}
        pairs = zip(map(_letter_pairs, hypotheses), map(of_query.__getitem__, queries))
        return self.view.by_spelling([2 * len(one & other) / (len(one) + len(other)) for one, other in pairs])

    @feature
    def common_prefix(self) -> Column:
        """The share of the query's letters with which the hypothesis also begins."""
        return self.view.by_spelling(self._common_prefixes) / self.view.by_spelling(list(map(len, self._wholes[1])))

    @feature
    def ending_added(self) -> Column:
        """Whether the hypothesis is the query with an English ending, such as "s" or "ing"."""
        return self.view.by_spelling(list(map(_adds_ending, *self._wholes, self._common_prefixes)))

    @feature
    def ending_dropped(self) -> Column:
        """Whether the query is the hypothesis with such an ending."""
        return self.view.by_spelling(list(map(_adds_ending, *reversed(self._wholes), self._common_prefixes)))

    @feature
    def part_of_token(self) -> Column:
        """Whether the candidate begins or ends inside a written token, as "three" does in "Q3"."""
        flags, following = self.batch.flags, self.view.following
        return (flags[self.candidates.first] | flags[following] * (following > self.candidates.last)) & CONTINUES > 0

    @feature
    def missed_words(self) -> Column:
        """The number of the query's words that the hypothesis lacks, up to 3."""
        return self._word_counts[0].clip(0, 3)

    @feature
    def substitute_words(self) -> Column:
        """The number of words that it has in their place, up to 3."""
        return self._word_counts[1].clip(0, 3)

    @feature
    def one_word_swapped(self) -> Column:
        """Whether exactly one word stands in the place of one other."""
        return (self._word_counts[0] == 1) & (self._word_counts[1] == 1)

    @feature
    def word_left_out(self) -> Column:
        """Whether a word of the query is missing with nothing in its place."""
        return (self._word_counts[0] > 0) & (self._word_counts[1] == 0)

    @feature
    def missed_letters(self) -> Column:
        """The log of one more than the number of letters in the missed words."""
        return np.log1p(self._lengths[0].clip(0, 20))

    @feature
    def extra_letters(self) -> Column:
        """How many more letters the substitutes have than the missed words, from -5 to 5."""
        return (self._lengths[1] - self._lengths[0]).clip(-5, 5)

    @feature
    def letter_edits(self) -> Column:
        """The log of one more than the Levenshtein distance between the missed words and the substitutes."""
        return np.log1p(self._letter_edits.clip(0, 10))

    @feature
    def letter_similarity(self) -> Column:
        """One less that distance over the length of the longer side."""
        return 1 - self._letter_edits / np.maximum(np.maximum(*self._lengths), 1)

    @feature
    def same_letters(self) -> Column:
        """Whether they differ only in spaces and apostrophes."""
        return (self._letter_edits == 0) & ~self.view.exact

    @feature
    def jaro_winkler(self) -> Column:
        """Their Jaro-Winkler similarity, which counts the first letters most."""
        return self._compared(JaroWinkler.similarity)

    @feature
    def consonant_edits(self) -> Column:
        """The log of one more than the distance between their consonants, with like ones taken as the same."""
        edits = map(Levenshtein.distance, *map(_skeletons, self._differences))
        return np.log1p(self.view.by_spelling(list(edits)).clip(0, 6))

    @feature
    def letters_after_common_prefix(self) -> Column:
        """The log of one more than the letters left on the longer side after what both begin with.

        It is low for another inflection of the same word, in any language that inflects at the end.
        """
        return np.log1p((np.maximum(*self._lengths) - self._compared(Prefix.similarity)).clip(0, 10))

    @feature
    def letters_before_common_suffix(self) -> Column:
        """The same for the letters before what both end with. It is low for a rhyme or another prefix."""
        return np.log1p((np.maximum(*self._lengths) - self._compared(Postfix.similarity)).clip(0, 10))

    @feature
    def substitute_contains_missed(self) -> Column:
        """Whether the substitutes are the missed words with more letters, as "unchanged" is for "changed"."""
        return self._compared(lambda missed, substitute: missed in substitute and "" != missed != substitute)

    @feature
    def missed_contains_substitute(self) -> Column:
        """Whether it is the other way about."""
        return self._compared(lambda missed, substitute: substitute in missed and "" != substitute != missed)

    @feature
    def apostrophe_differs(self) -> Column:
        """Whether one side has an apostrophe and the other has none."""
        return self.view.by_spelling([("'" in one) != ("'" in other) for one, other in zip(*self._sides)])

    @feature
    def substitute_capitalised(self) -> Column:
        """Whether the recogniser wrote a substitute with a capital inside a sentence, as it does a name."""
        rows, written = self.view.rows, self.batch.written
        asked = self.view.differing & (rows > self.batch.first_rows[self.view.passage, None])
        marks = np.zeros(rows.shape, bool)
        marks[asked] = [
            token[:1].isupper() and _is_inside_sentence(before, token)
            for before, token in written.runs(rows[asked] - 1, rows[asked])
        ]
        return marks.sum(axis=1) > 0

    def _compared(self, measure: Callable[[str, str], float]) -> Floats:
        return self.view.by_spelling(list(map(measure, *self._differences)))

    @cached_property
    def _wholes(self) -> _Sides:
        return ["".join(s.hypothesis) for s in self.view.spellings], ["".join(s.query) for s in self.view.spellings]

    @cached_property
    def _common_prefixes(self) -> list[int]:
        return list(map(Prefix.similarity, *self._wholes))

    @cached_property
    def _sides(self) -> _Sides:
        return ["".join(s.missed) for s in self.view.spellings], ["".join(s.substitutes) for s in self.view.spellings]

    @cached_property
    def _differences(self) -> _Sides:
        missed, substitutes = ([text.replace("'", "") for text in side] for side in self._sides)
        return missed, substitutes

    @cached_property
    def _word_counts(self) -> Ints:
        spellings = self.view.spellings
        counts = [len(s.missed) for s in spellings], [len(s.substitutes) for s in spellings]
        return np.array(counts)[:, self.view.spelling]

    @cached_property
    def _lengths(self) -> Ints:
        return np.array([list(map(len, side)) for side in self._differences])[:, self.view.spelling]

    @cached_property
    def _letter_edits(self) -> Floats:
        return self._compared(Levenshtein.distance)


def _letter_pairs(text: str) -> set[str]:
    return set(map(add, " " + text, text + " "))


def _adds_ending(longer: str, base: str, shared: int) -> bool:
    """Return whether one text is another with an English ending, which may replace its last letter.

    Both begin with the same `shared` letters.

    >>> _adds_ending("making", "make", 3), _adds_ending("make", "making", 3), _adds_ending("is", "i", 1)
    (True, False, False)
    """
    return longer[shared:] in _ENGLISH_ENDINGS and shared >= max(min(len(longer), len(base)) - 1, _SHORTEST_STEM)


def _skeletons(texts: list[str]) -> list[str]:
    """Return each word's consonants, which most spellings of a name share.

    >>> _skeletons(["phillips", "", "", "filips"])
    ['flps', '', '', 'flps']
    """
    return _DOUBLED.sub("", "\0".join(texts).replace("ph", "f").translate(_SKELETON)).split("\0")


def _is_inside_sentence(before: str, token: str) -> bool:
    """Return whether a capital is the word's own: it begins no sentence, is not "I", and not all is in capitals."""
    return not before.endswith((".", "?", "!")) and not before.isupper() and token.partition("'")[0] != "I"
