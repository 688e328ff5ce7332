"""Features that set each candidate among the others for the same phrase, given the first pass's log-odds for each."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints
from saidwhen.scoring.features import Column, FeatureGroup, Features, feature
from saidwhen.scoring.mlp import sigmoid

#: Candidates within this many milliseconds of each other are taken to be in one part of a conversation.
_NEARBY = 90_000
#: The log-odds of a rival that does not exist.
_NO_RIVAL = -12.0
#: The log-likelihood ratio of a spelling that does not exist.
_NO_LLR = -5.0
#: One letter in four, as between "Jane" and "June", makes another name.
_LEAST_SIMILARITY = 0.76
#: Log-odds this close are equal. Their last digits depend on a candidate's place in the table.
_TIED = 1e-4
#: Log-odds beyond these bounds tell nothing more.
_LOWEST, _HIGHEST = -10, 8


class ListFeatures(FeatureGroup):
    """A sum of first-pass probabilities is an expected number of true hits. All sums run over pooled candidates."""

    title = "the other candidates"

    def __init__(self, features: Features, logits: Floats) -> None:
        self._features, self._logits = features, logits
        self._bounded = logits.clip(_LOWEST, _HIGHEST)
        self._pooled, self._spelling = features.pooled, features.spelling
        self._exact = features.column("exact_on_best_path") > 0
        self._probability = sigmoid(logits.astype(np.float64)) * features.pooled
        self._track = np.unique(features.track, return_inverse=True)[1]

    # The recogniser, as far as the candidates' passages show it.

    @feature
    def mean_passage_pmi(self) -> Column:
        """The mean of `passage_pmi` over the candidates. A good recogniser writes more usual word pairs."""
        return self._pooled_mean("passage_pmi")

    @feature
    def mean_passage_confidence(self) -> Column:
        """The mean of `passage_confidence` over the candidates."""
        return self._pooled_mean("passage_confidence")

    @feature
    def mean_hypothesis_fit(self) -> Column:
        """The mean of `hypothesis_fit_after` over the candidates."""
        return self._pooled_mean("hypothesis_fit_after")

    # The candidate among all others.

    @feature
    def first_pass_logit(self) -> Column:
        """The candidate's own log-odds."""
        return self._bounded

    @feature
    def rivals_odds(self) -> Column:
        """The log of the other candidates' summed odds, each counted up to 1."""
        odds = np.exp(self._logits.clip(-14, 0), dtype=np.float64) * self._pooled
        return np.log(odds.sum() - odds + 1e-5).clip(None, 3)

    @feature
    def best_rival_logit(self) -> Column:
        """The highest log-odds of any other candidate."""
        second, best = self._ranked[-2:]
        return np.where(self._pooled & (self._logits >= best), second, best).clip(_LOWEST, _HIGHEST)

    @feature
    def rank(self) -> Column:
        """The log of the candidate's rank by its log-odds."""
        better = len(self._ranked) - self._ranked.searchsorted(self._logits.clip(_NO_RIVAL) + _TIED, "right")
        return np.log(better + 1)

    @feature
    def other_exact_matches(self) -> Column:
        """The log of one more than the number of other exact matches."""
        exact = self._pooled & self._exact
        return np.log1p(exact.sum() - exact)

    @feature
    def expected_elsewhere(self) -> Column:
        """The log of the expected number of true hits among the other candidates."""
        return _log_count(self._probability.sum() - self._probability)

    @feature
    def expected_misrecognised(self) -> Column:
        """The same among those that are no exact matches."""
        misrecognised = self._probability * ~self._exact
        return _log_count(misrecognised.sum() - misrecognised)

    @feature
    def shared_edits(self) -> Column:
        """The mean, over the candidate's phone edits, of the log expected number of other hits with the same edit."""
        edited = self._features.edits > 0
        phones = edited.shape[1]
        edit_numbers = self._features.edits.astype(np.intp) * phones + np.arange(phones)
        shared = _sum_of_others(edit_numbers.ravel(), np.repeat(self._probability, phones)).reshape(edited.shape)
        return (np.log(shared.clip(0) + 0.02) * edited).sum(axis=1) / np.maximum(edited.sum(axis=1), 1)

    @feature
    def misrecognised_odds(self) -> Column:
        """The log of the expected number of true hits that are no exact matches, over that of those that are."""
        exact = self._probability @ self._exact
        return float(np.log((self._probability.sum() - exact + 0.05) / (exact + 0.05)))

    @feature
    def lead_over_rival(self) -> Column:
        """The candidate's log-odds, less the highest of any other."""
        return self._bounded - self.best_rival_logit()

    # How well the candidate sounds, beside what sounds like the query by chance. Each spelling counts once.

    @feature
    def llr_over_best(self) -> Column:
        """The candidate's `llr`, less that of the best spelling that is no exact match."""
        return self._llr_over(1)

    @feature
    def llr_over_second(self) -> Column:
        """The same against the second best."""
        return self._llr_over(2)

    @feature
    def llr_over_fifth(self) -> Column:
        """The same against the fifth best."""
        return self._llr_over(5)

    @feature
    def llr_over_twentieth(self) -> Column:
        """The same against the twentieth best."""
        return self._llr_over(20)

    # The candidate's recording.

    @feature
    def recording_pmi(self) -> Column:
        """The mean of `passage_pmi` over this recording's candidates. It is low where the recogniser struggled."""
        return _pooled_means(self._track, self._features.column("passage_pmi"), self._pooled)[self._track]

    @feature
    def recording_share_of_expected(self) -> Column:
        """The log of this recording's share of the expected true hits, with a spelling counted once in a recording."""
        expected = np.bincount(self._track, self._probability * self._share_of_spelling)
        return np.log((expected + 0.01) / (expected.sum() + 0.01))[self._track]

    @feature
    def weak_matches_in_recording(self) -> Column:
        """The log of how much more this recording has of other matches by sound than the mean recording has.

        Each counts by the root of its probability. A name that was said often leaves many poor likenesses.
        """
        weights = np.sqrt(self._probability) * self._share_of_spelling * ~self._exact
        mean = weights.sum() / max(np.count_nonzero(np.bincount(self._track, self._pooled)), 1)
        return np.log((_sum_of_others(self._track, weights) + 0.05) / (mean + 0.05))

    @feature
    def share_in_recording(self) -> Column:
        """The log of the share of all candidates that are on this channel of this recording."""
        return np.log((_sum_of_others(self._track, self._pooled) + 1) / (self._pooled.sum() + 1))

    @feature
    def expected_in_recording(self) -> Column:
        """The log of the expected number of other true hits in this recording."""
        return _log_count(_sum_of_others(self._track, self._probability))

    @feature
    def expected_exact_in_recording(self) -> Column:
        """The same among the exact matches."""
        return _log_count(_sum_of_others(self._track, self._probability * self._exact))

    @feature
    def expected_nearby(self) -> Column:
        """The log of the expected number of other true hits within a minute and a half."""
        clock = self._track * 2**32 + self._features.start
        order = np.argsort(clock)
        running = np.append(0, self._probability[order].cumsum())
        before, after = (running[clock[order].searchsorted(clock + shift)] for shift in (-_NEARBY, _NEARBY))
        return _log_count(after - before - self._probability)

    @feature
    def other_spellings_in_recording(self) -> Column:
        """The log of the expected number of true hits in this recording that are spelt otherwise than this one."""
        same = _sum_of_others(self._spelling_on_track, self._probability)
        return _log_count(_sum_of_others(self._track, self._probability) - same)

    # The candidate's spelling. Many places with the same misrecognition are one piece of evidence.

    @feature
    def same_spelling(self) -> Column:
        """The log of one more than the number of other candidates with this spelling."""
        return np.log1p(_sum_of_others(self._spelling, self._pooled))

    @feature
    def same_spelling_elsewhere(self) -> Column:
        """The same among those in other recordings."""
        here = _sum_of_others(self._spelling_on_track, self._pooled)
        return np.log1p(_sum_of_others(self._spelling, self._pooled) - here)

    @feature
    def expected_with_spelling(self) -> Column:
        """The log of the expected number of other true hits with this spelling."""
        return _log_count(_sum_of_others(self._spelling, self._probability))

    @feature
    def spelling_logit(self) -> Column:
        """The mean log-odds of the candidates with this spelling."""
        return self._spelling_logits[self._spelling]

    @feature
    def best_with_spelling(self) -> Column:
        """The highest log-odds of any candidate with this spelling. One clear place speaks for the others."""
        return np.maximum(self._highest_by_spelling(self._bounded, self._pooled)[self._spelling], self._bounded)

    @feature
    def best_other_spelling(self) -> Column:
        """The highest `spelling_logit` of any other spelling that is no exact match."""
        return self._best_other_spellings[self._spelling]

    @feature
    def lead_of_spelling(self) -> Column:
        """`spelling_logit` less `best_other_spelling`."""
        return (self._spelling_logits - self._best_other_spellings)[self._spelling]

    @feature
    def spelling_share_of_odds(self) -> Column:
        """The log of this spelling's odds, over the summed odds of the spellings that are no exact matches."""
        total = np.exp(self._spelling_logits) @ self._is_rival_spelling
        return self._spelling_logits[self._spelling] - np.log(total + 1e-3)

    @feature
    def spelling_fit_gain(self) -> Column:
        """The mean of `sentence_fit_gain` over the candidates with this spelling."""
        return self._mean_by_spelling(self._features.column("sentence_fit_gain"))[self._spelling]

    @feature
    def spelling_name_fit(self) -> Column:
        """The same for `name_fit_before`. It is high for a spelling that mostly stands where a name would."""
        return self._mean_by_spelling(self._features.column("name_fit_before"))[self._spelling]

    @feature
    def spelling_concentration(self) -> Column:
        """The same for `substitute_concentration`."""
        return self._mean_by_spelling(self._features.column("substitute_concentration"))[self._spelling]

    @feature
    def other_spellings(self) -> Column:
        """The log of the summed probabilities of those other spellings, each counted once however often it occurs."""
        probabilities = sigmoid(self._spelling_logits) * self._is_rival_spelling
        return _log_count(probabilities.sum() - probabilities)[self._spelling]

    @feature
    def spelling_beside_exact(self) -> Column:
        """The share of this spelling's candidates that are in a recording with an exact match."""
        has_exact = np.bincount(self._track, self._pooled & self._exact)[self._track] > 0
        return self._mean_by_spelling(has_exact)[self._spelling]

    # A name that the recogniser always spells in another way.

    @feature
    def homophone_name(self) -> Column:
        """Whether a name that was never written has one in its place with the very same phones."""
        return self._other_name & (self._features.column("homophone") > 0)

    @feature
    def respelt_name(self) -> Column:
        """Whether it has one that differs by a letter, and in its phones by a vowel at most."""
        column = self._features.column
        other_edits = ("consonants_substituted", "consonants_deleted", "vowels_deleted", "phones_inserted")
        edits = sum(map(column, (*other_edits, "phones_cut_before", "phones_cut_after")))
        alike = (edits == 0) & (column("vowels_substituted") <= 1) & (column("letter_edits") < np.log1p(1.5))
        return self._other_name & alike & (column("letter_similarity") > _LEAST_SIMILARITY)

    @cached_property
    def _other_name(self) -> Bools:
        column = self._features.column
        swapped = (column("one_word_swapped") > 0) & (column("apostrophe_differs") == 0)
        names = (column("missed_capital") > 0) & (column("substitute_capital") > 0)
        return swapped & names & (column("out_of_vocabulary") > 0)

    def _pooled_mean(self, name: str) -> float:
        values = self._features.column(name)[self._pooled]
        known = values[np.isfinite(values)]
        return float(known.mean()) if len(known) else np.nan

    def _mean_by_spelling(self, values: Floats | Bools) -> Floats:
        return _pooled_means(self._spelling, values, self._pooled)

    def _highest_by_spelling(self, values: Floats, rows: Bools) -> Floats:
        highest = np.full(self._spelling.max() + 1, -np.inf)
        np.maximum.at(highest, self._spelling[rows], values[rows])
        return highest

    def _llr_over(self, rank: int) -> Floats:
        ranked = self._ranked_llrs
        return self._features.column("llr") - (ranked[-rank] if rank <= len(ranked) else _NO_LLR)

    @cached_property
    def _ranked_llrs(self) -> Floats:
        highest = self._highest_by_spelling(self._features.column("llr"), self._pooled & ~self._exact)
        return np.sort(highest.clip(_NO_LLR))

    @cached_property
    def _best_other_spellings(self) -> Floats:
        logits = np.where(self._is_rival_spelling, self._spelling_logits, _LOWEST)
        second, best = np.sort(np.append(logits, _LOWEST))[-2:]
        return np.where(logits >= best, float(second), float(best))

    @cached_property
    def _share_of_spelling(self) -> Floats:
        """One over the number of pooled candidates that have each one's spelling in its recording."""
        return 1 / np.maximum(np.bincount(self._spelling_on_track, self._pooled), 1)[self._spelling_on_track]

    @cached_property
    def _ranked(self) -> Floats:
        return np.append(np.full(2, _NO_RIVAL), np.sort(self._logits[self._pooled]))

    @cached_property
    def _spelling_on_track(self) -> Ints:
        return np.unique(self._spelling * len(self._logits) + self._track, return_inverse=True)[1]

    @cached_property
    def _spelling_logits(self) -> Floats:
        return self._mean_by_spelling(self._bounded)

    @cached_property
    def _is_rival_spelling(self) -> Bools:
        return np.bincount(self._spelling, self._pooled & ~self._exact) > 0


def _sum_of_others(keys: Ints, values: Floats | Bools) -> Floats:
    """Return, for each row, the sum of the values of the other rows with its key."""
    return np.bincount(keys, values).astype(float)[keys] - values


def _pooled_means(keys: Ints, values: Floats | Bools, pooled: Bools) -> Floats:
    """Return the mean of each key's pooled values, or of all of them where none is pooled."""
    counted = pooled | (np.bincount(keys, pooled) == 0)[keys]
    sums = np.bincount(keys, np.where(counted, values, 0)).astype(float)
    return sums / np.maximum(np.bincount(keys, counted), 1)


def _log_count(expected: Floats) -> Floats:
    return np.log(expected.clip(0, 100) + 0.02)
