"""Each group of features, on values worked out by hand."""

from math import exp, log, log1p, sqrt

import numpy as np
import pytest

import saidwhen
from saidwhen.language.background_lm import english_words
from saidwhen.language.capitals import capital_log_odds
from saidwhen.language.confusion_matrix import flat_confusion_matrix
from saidwhen.language.conversation_lm import english_conversation
from saidwhen.language.word_frequencies import log_probabilities
from saidwhen.query.features.extract import GROUPS, NAMES, FeatureExtractor
from saidwhen.query.phrase import plain_phrase
from saidwhen.scoring.calibration import ConfidenceModel
from saidwhen.scoring.list_features import ListFeatures
from tests.support.files import srt, write

#: Text, start, end and confidence. "net prophet" has 3 + 6 phones, and the other words 2 + 3 + 5 + 6.
WORDS = [
    ("the", 0.0, 0.1, 1.0),
    ("net", 0.2, 0.5, 0.9),
    ("Prophet", 0.55, 1.05, 0.6),
    ("rose", 1.05, 1.45, 0.8),
    ("sharp", 1.45, 1.85, 0.7),
]
#: In the flat matrix a phone is recognised 60 times, as each of 38 others 30 / 39 times, and deleted 10 times.
SUBSTITUTION = log(60.01 / (30 / 39 + 0.01))


@pytest.fixture
def index(tmp_path):
    with saidwhen.Index(tmp_path / "test.db") as index:
        index.load_words("talk", WORDS)
        index._store.put_model("confusions", flat_confusion_matrix().to_bytes())
        yield index


def features_at(index, query, heard, recording="talk"):
    """Return the features of the candidate at which some words were recognised."""

    def work(context):
        [(_, [(view, features)])] = FeatureExtractor(context).extract([plain_phrase(query, context.languages)], None)
        [row] = [
            row
            for row, (spelling, passage) in enumerate(zip(view.spelling, view.passage))
            if " ".join(view.spellings[spelling].hypothesis) == heard and view.batch.tracks[passage][0] == recording
        ]
        return dict(zip(features.names, features.table[row].tolist()))

    return index._read(work)


def words(text):
    return [(word, at / 2, at / 2 + 0.5) for at, word in enumerate(text.split())]


def check(features, tolerance=1e-3, **by_hand):
    assert {name: features[name] for name in by_hand} == pytest.approx(by_hand, abs=tolerance, nan_ok=True)


def test_every_feature_has_one_name_and_a_meaning():
    names = [*NAMES, *ListFeatures.names]
    assert len(set(names)) == len(names)
    assert all(getattr(group, name).__doc__ for group in (*GROUPS, ListFeatures) for name in group.names)


def test_the_shipped_model_uses_only_features_that_are_defined():
    model = ConfidenceModel.shipped()
    assert set(model.flagged) <= set(model.features) <= set(NAMES)
    assert set(model.list_features) <= set(ListFeatures.names)


def test_phone_alignment(index):
    # R OW Z | SH AA R K against R OW Z | SH AA R P: the last of seven phones is substituted.
    features, perfect = features_at(index, "rose shark", "rose sharp"), flat_confusion_matrix().worth("R")
    check(features, vowels_substituted=0, consonants_substituted=1, vowels_deleted=0, consonants_deleted=0)
    check(features, phones_inserted=0, first_phone_kept=1, last_phone_kept=0, share_of_phones_kept=6 / 7)
    check(features, longest_run_kept=6 / 7, longest_run_edited=1, phones_cut_before=0, phones_cut_after=0)
    check(features, exact_on_best_path=0, homophone=0, pronunciation_weight=0)
    # The aligner rounds costs to tenths of a nat.
    check(features, 0.1, llr=7 * perfect - SUBSTITUTION, edit_cost=log1p(SUBSTITUTION))
    check(features, 0.01, relative_edit_cost=SUBSTITUTION / (7 * perfect), highest_word_cost=sqrt(SUBSTITUTION))
    check(features, weakest_word_llr=4 * perfect - SUBSTITUTION, weakest_word_share=1 - SUBSTITUTION / (4 * perfect))
    # The sum over all alignments holds the best one, and a few others that are nearly as good.
    assert 0 < features["forward_gain"] < 3
    check(features, forward_llr=features["llr"] + features["forward_gain"])


def test_a_match_inside_a_word_cuts_it(index):
    check(features_at(index, "proff", "prophet"), phones_cut_before=0, phones_cut_after=sqrt(2), edit_cost=0)


def test_an_exact_match_and_a_homophone(index):
    check(features_at(index, "net prophet", "net prophet"), exact_on_best_path=1, homophone=0, share_of_phones_kept=1)
    check(features_at(index, "rows sharp", "rose sharp"), exact_on_best_path=0, homophone=1, edit_cost=0)


def test_the_query_and_the_collection(index):
    features = features_at(index, "rose shark", "rose sharp")
    check(features, query_phones=log(7), query_words=log(2), pronounced_by_g2p=0)
    check(features, hours=log(0.005), capped_hours=log(0.02), in_phones=0, matched_by_letters=0)
    check(features, strict_rules=0, exact_variant=0, unknown_word=0, long_pause_inside=0)
    check(features_at(index, "prophett", "prophet"), pronounced_by_g2p=1)


def test_an_unknown_word_and_a_long_pause(index):
    index.load_words("gaps", [("pavel", 0, 0.4), ("<unk>", 0.4, 1), ("rose", 5, 5.4), ("sharp", 6.2, 6.6)])
    check(features_at(index, "pavel molchanov", "pavel <unk>", "gaps"), unknown_word=1, edit_cost=0)
    check(features_at(index, "rose shark", "rose sharp", "gaps"), long_pause_inside=0.3)


def test_spelling(index):
    features = features_at(index, "net profit", "net prophet")
    # " netprophet " has 10 distinct pairs of letters and " netprofit " has 10. They share 7.
    check(features, extra_words=0, share_of_words_kept=1 / 2, letter_pair_overlap=14 / 20, common_prefix=6 / 9)
    check(features, ending_added=0, ending_dropped=0, part_of_token=0, apostrophe_differs=0, substitute_capitalised=1)
    check(features, missed_words=1, substitute_words=1, one_word_swapped=1, word_left_out=0, same_letters=0)
    # From "profit" to "prophet" are three edits, and both have the consonants "prft".
    check(features, missed_letters=log1p(6), extra_letters=1, letter_edits=log1p(3), letter_similarity=4 / 7)
    check(features, consonant_edits=0, letters_after_common_prefix=log1p(4), letters_before_common_suffix=log1p(6))
    jaro = (4 / 6 + 4 / 7 + 1) / 3
    check(features, jaro_winkler=jaro + 0.3 * (1 - jaro), substitute_contains_missed=0, missed_contains_substitute=0)
    check(features_at(index, "rose sharply", "rose sharp"), ending_dropped=1, missed_contains_substitute=1)
    check(features_at(index, "netprophet", "net prophet"), extra_words=1, same_letters=1, substitute_words=2)


def test_word_frequencies_and_counts(index):
    index.load_words("other", [("prophet", 0, 0.5, 1.0), ("profit", 2, 2.5, 0.5), ("prophet", 4, 4.5, 1.0)])
    features = features_at(index, "net profit", "net prophet")
    net, profit, prophet, profits = log_probabilities(["net", "profit", "prophet", "profits"], "en")
    check(features, query_frequency=min(net, profit), missed_frequency=profit, substitute_frequency=prophet)
    check(features, frequency_ratio=profit - prophet, kept_information=sqrt(-net), missed_unlisted=0)
    prophets, nets = log_probabilities(["prophets", "net's"], "en")
    check(features, missed_inflection_ratio=profits - profit, substitute_inflection_ratio=prophets - prophet)
    check(features, kept_possessive_ratio=max(nets - net, -8))
    # The collection holds "net" 0.9 times, "profit" 0.5 times and "prophet" 2.6 times, once in this recording.
    words = 2.6 * index._read(lambda context: context.seconds)
    check(features, substitute_excess=log((2.6 + 0.3) / (exp(prophet) * words + 0.3)))
    check(features, missed_count=log(0.6), substitute_count=log(2.7), substitute_concentration=log(1 / 2.6))
    check(features, scaled_query_count=log(0.6), scaled_missed_count=log(0.6), out_of_vocabulary=0)
    check(features, substitute_count_in_recording=0)
    check(features_at(index, "prophett", "prophet"), missed_unlisted=1, substitute_unlisted=0, out_of_vocabulary=1)


def test_timing(index):
    features = features_at(index, "net prophet", "net prophet")
    # N EH T P R AA F AH T should take 60 + 45 + 70 + 45 + 70 + 45 + 115 + 70 + 45 + 45 ms. A frame is 10 ms.
    ratio, passage = log(860 / 610), log(1710 / 18 / 80)
    check(features, duration_ratio=ratio, passage_duration_ratio=passage, duration_mismatch=ratio - passage)
    check(features, hypothesis_duration_ratio=log(810 / 9 / 80))
    check(features, pause_inside=log1p(50 / 50), pause_before=log1p(100 / 50), pause_after=0)


def test_confidences(index):
    features = features_at(index, "net profit", "net prophet")
    check(features, 0.005, mean_confidence=(3 * 0.9 + 6 * 0.6) / 9, lowest_confidence=0.6, neighbour_confidence=0.8)
    check(features, 0.005, log_error_probability=log(0.41), substitute_log_error_probability=log(0.41))
    # The sixteen nearby words are cut off at the passage's ends, where the first and the last word stand in.
    nearby = (8 * 1.0 + 0.9 + 0.6 + 0.8 + 5 * 0.7) / 16
    check(features, 0.005, lowest_substitute_confidence=0.6, passage_confidence=0.8, nearby_confidence=nearby)


def test_the_language_model(index):
    model = english_words()

    def pmi(text):
        words = model.numbers(text.split())
        return model.lift(words[:-1], words[1:]).sum()

    def unigram(text):
        return model.unigrams[model.numbers(text.split())].sum()

    features = features_at(index, "net profit", "net prophet")
    check(features, query_pmi=pmi("net profit"), query_pmi_before=pmi("the net"), query_pmi_after=pmi("profit rose"))
    check(features, hypothesis_pmi=pmi("net prophet"), hypothesis_pmi_after=pmi("prophet rose"))
    check(features, query_unigram=min(unigram("net"), unigram("profit")), lowest_substitute_unigram=unigram("prophet"))
    check(features, unigram_before=unigram("the"), unigram_after=unigram("rose"))
    check(features, context_fit=pmi("the net profit rose") - pmi("the net prophet rose"))
    ratio = unigram("profit") + pmi("net profit") - unigram("prophet") - pmi("net prophet")
    whole = "the net prophet rose sharp"
    check(features, language_model_ratio=ratio, passage_pmi=pmi(whole) / 5, passage_unigram=unigram(whole) / 5)


def test_names(index):
    index.load_words("call", words("thanks terry dudley and goodbye"))
    terry, bradley, dudley = capital_log_odds(["terry", "bradley", "dudley"])
    features = features_at(index, "terry bradley", "terry dudley", "call")
    check(features, missed_capital=bradley, substitute_capital=dudley, kept_capital=terry, kept_count=log(1.1))
    check(features, first_word_capital=terry, last_word_capital=bradley)
    check(features_at(index, "dudley", "dudley", "call"), missed_capital=-5, kept_capital=dudley, name_before=1)


def test_the_sentence(index):
    model = english_conversation()

    def fits(text):
        return model.lifts(model.classes[english_words().numbers(text.split())][None])[0]

    query, hypothesis, name = (fits(f"the {middle} rose sharp") for middle in ("net profit", "net prophet", "dudley"))
    features = features_at(index, "net profit", "net prophet")
    check(features, query_fit_before=query[0], query_fit_inside=query[1], query_fit_after=query[2:].sum())
    check(features, hypothesis_fit_before=hypothesis[0], hypothesis_fit_inside=hypothesis[1])
    check(features, hypothesis_fit_after=hypothesis[2:].sum(), sentence_fit_gain=query.sum() - hypothesis.sum())
    check(features, name_fit_before=name[0], name_fit_after=name[1:].sum(), name_before=0, name_after=1)  # Rose
    assert features["sentence_fit_gain"] > 3
    # No word follows the last of a passage, whatever comes next in the batch.
    check(features_at(index, "shark", "sharp"), query_fit_after=0, hypothesis_fit_after=0, known_word_before=0)


def test_a_neighbour_that_an_exact_match_has_too(index):
    index.load_words("other", words("our net profit fell"))
    surprisal = -english_words().unigrams[english_words().numbers(["net"])][0]
    check(features_at(index, "profit", "prophet"), known_word_before=surprisal, known_word_after=0)
    check(features_at(index, "profit", "profit", "other"), known_word_before=0)


def test_the_lattice(index):
    rivals = (("shark", 0.25), ("shop", 0.125), ("harp", 0.125))
    words = [saidwhen.Word("sharp", 1.0, 1.4, 0.5, alternatives=rivals)]
    index.load_words("network", words)
    features, perfect = features_at(index, "shark", "sharp", "network"), flat_confusion_matrix().worth("R")
    check(features, 0.01, posterior=0.5, log_posterior=log(0.25), lattice_density=log(4 / 0.7))
    # The query's own path has no edits, and costs 0.35 for each nat of its posterior.
    check(features, 0.01, lattice_llr=4 * perfect + 0.35 * log(0.25))
    check(features, lattice_gain=features["lattice_llr"] - features["llr"])
    assert 0 < features["lowest_lattice_support"] < features["lattice_support"] < perfect
    check(features_at(index, "shark", "sharp"), posterior=np.nan, lattice_llr=np.nan)


def test_the_phone_recogniser(index):
    index._store.put_model("phone-confusions", flat_confusion_matrix().to_bytes())
    phones = [(phone, 1.45 + at / 10, 1.55 + at / 10) for at, phone in enumerate(["SH", "AA", "R", "K"])]
    index.load_words("talk", phones, unit="phone")
    features, perfect = features_at(index, "shark", "sharp"), flat_confusion_matrix().worth("R")
    # The best alignment has no edits for the query and one for the best path. The others add a little to both.
    check(features, 0.1, phone_llr=4 * perfect, phone_llr_per_phone=min(perfect, 3))
    check(features, 1.0, phone_llr_margin=SUBSTITUTION - 1)


def test_what_a_transcript_does_not_tell_is_unknown(tmp_path):
    with saidwhen.Index(tmp_path / "other.db") as index:
        index.load(write(tmp_path / "talk.srt", srt("tunakwenda sokoni kesho asubuhi")), language="sw")
        features = features_at(index, "sokonni", "sokoni")
    unknown = {group.title for group in GROUPS if np.isnan([features[name] for name in group.names]).all()}
    known = {group.title for group in GROUPS if np.isfinite([features[name] for name in group.names]).all()}
    assert known == {"phone alignment", "the query", "the collection", "spelling", "counts in the collection"}
    assert len(known | unknown) == len(GROUPS)
