"""The inputs of a confidence model that a user trained in a store of format 1, under today's names."""

from __future__ import annotations

from collections.abc import Sequence

_RENAMED = {
    "odds": "llr",
    "cost": "edit_cost",
    "cost share": "relative_edit_cost",
    "weight": "pronunciation_weight",
    "vowels changed": "vowels_substituted",
    "consonants changed": "consonants_substituted",
    "vowels lost": "vowels_deleted",
    "consonants lost": "consonants_deleted",
    "phones added": "phones_inserted",
    "first kept": "first_phone_kept",
    "last kept": "last_phone_kept",
    "share kept": "share_of_phones_kept",
    "longest run": "longest_run_kept",
    "longest gap": "longest_run_edited",
    "plain": "exact_on_best_path",
    "summed odds": "forward_llr",
    "summed gain": "forward_gain",
    "weakest word": "weakest_word_llr",
    "weakest share": "weakest_word_share",
    "dearest word": "highest_word_cost",
    "cut before": "phones_cut_before",
    "cut after": "phones_cut_after",
    "phones": "query_phones",
    "guessed": "pronounced_by_g2p",
    "hours": "capped_hours",
    "words present": "share_of_words_kept",
    "letters shared": "letter_pair_overlap",
    "same beginning": "common_prefix",
    "part of a token": "part_of_token",
    "rarest count": "scaled_query_count",
    "never heard": "out_of_vocabulary",
    "missed count": "scaled_missed_count",
    "foreign repeats": "substitute_count_in_recording",
    "pace": "duration_ratio",
    "usual pace": "passage_duration_ratio",
    "pace apart": "duration_mismatch",
    "heard pace": "hypothesis_duration_ratio",
    "confidence": "mean_confidence",
    "least confidence": "lowest_confidence",
    "doubt": "log_error_probability",
    "foreign confidence": "lowest_substitute_confidence",
    "foreign doubt": "substitute_log_error_probability",
    "confidence beside": "neighbour_confidence",
    "confidence nearby": "nearby_confidence",
    "query rarity": "query_unigram",
    "query lift": "query_pmi",
    "query lift before": "query_pmi_before",
    "query lift after": "query_pmi_after",
    "heard rarity": "lowest_substitute_unigram",
    "commonest heard": "highest_substitute_unigram",
    "heard lift": "hypothesis_pmi",
    "heard lift before": "hypothesis_pmi_before",
    "heard lift after": "hypothesis_pmi_after",
    "likelier than heard": "language_model_ratio",
    "passage lift": "passage_pmi",
    "passage rarity": "passage_unigram",
    "lift nearby": "nearby_pmi",
    "query phones lift": "query_phone_pmi",
    "heard phones lift": "hypothesis_phone_pmi",
    "lattice odds": "lattice_llr",
    "lattice least support": "lowest_lattice_support",
    "phone odds": "phone_llr",
    "phone odds each": "phone_llr_per_phone",
    "phone lead": "phone_llr_margin",
}
# A model of format 1 does not list these inputs, as they were always the same.
_FLAGGED = (
    *("extra_words", "scaled_query_count", "duration_ratio", "mean_confidence"),
    *("query_unigram", "posterior", "lattice_llr", "phone_llr"),
)
_LIST_FEATURES = (
    *("mean_passage_pmi", "mean_passage_confidence", "rivals_odds", "first_pass_logit", "best_rival_logit", "rank"),
    *("same_spelling", "same_spelling_elsewhere", "other_exact_matches", "share_in_recording", "shared_edits"),
    *("expected_elsewhere", "expected_misrecognised", "expected_in_recording", "expected_exact_in_recording"),
    *("expected_with_spelling", "expected_nearby"),
)


def input_names(stored: Sequence[str]) -> tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...]]:
    """Return such a model's features, its flagged features and its list features, given the names that it stored."""
    return tuple(_RENAMED.get(name, name.replace(" ", "_")) for name in stored), _FLAGGED, _LIST_FEATURES
