import pytest

from saidwhen.core.errors import NotLoadedError, OptionError
from tests.support.subwords import Said, found, load_ctm, load_slots, spoken

PROSODY = ["p", "r", "aa", "z", "ih", "d", "iy"]
TYPED = "/P R AA Z IH D IY/"


def prosody(*starts):
    return [Said(phone, start, start + 10) for phone, start in zip(PROSODY, starts)]


def test_the_papers_two_occurrences_of_prosody(index, tmp_path):
    phones = prosody(250, 360, 370, 380, 390, 400, 520) + prosody(*range(2450, 2520, 10))
    load_ctm(index, tmp_path, phones, unit="phone")
    assert found(index, TYPED, "network") == [(250, 530, 0.825), (2450, 2520, 1.0)]
    assert found(index, TYPED, "network", phone_gap=0.1) == [(2450, 2520, 1.0)]


def test_a_word_scores_its_posterior_over_its_rank(index, tmp_path):
    load_slots(index, tmp_path, [(400, {"glass": 0.5, "grass": 0.3, "class": 0.2}), (400, {"door": 0.6, "floor": 0.4})])
    assert found(index, "class", "network") == [(0, 400, round(0.2 / 3, 5))]
    assert found(index, "grass floor", "network") == [(0, 800, round((0.3 / 2 * 0.4 / 2) ** 0.5, 5))]
    assert found(index, "class", "network", boost=0) == [(0, 400, 0.2)]
    assert found(index, "grass", "network", ranks=1) == []
    assert found(index, "glass grass", "network") == []


def test_a_word_may_be_inserted_but_not_a_long_pause(index, tmp_path):
    load_ctm(index, tmp_path, spoken("net uh income:0.64 2000 net 500 income"))
    assert found(index, "net income", "network") == [(0, 1200, 0.8)]


def test_a_phrase_joins_recognised_phones_with_words(index, tmp_path):
    load_ctm(index, tmp_path, spoken("cross city research:0.81 3000 cross city police", start=1000))
    phones = prosody(*range(1700, 1770, 10)) + prosody(*range(5900, 5970, 10))
    load_ctm(index, tmp_path, phones, unit="phone")
    assert found(index, f"{TYPED} research", "network") == [(1700, 2200, 0.9)]
    assert found(index, f"{TYPED} research", "network", source="words") == []


def test_phones_with_no_insertion_are_found_beyond_the_candidates(index, tmp_path):
    for recording in "abc":
        load_ctm(index, tmp_path, spoken("the black feet"), recording)
    hits = index.search("/B L AE K F IY T/", method="network", options={"candidates": 1})
    assert [(hit.recording, hit.heard, hit.score) for hit in hits] == [(name, "black feet", 1.0) for name in "abc"]


def test_what_is_missing_or_wrong_is_named(index, tmp_path):
    load_ctm(index, tmp_path, spoken("hello there"))
    with pytest.raises(NotLoadedError, match="unit='phone'"):
        found(index, TYPED, "network", source="recogniser")
    with pytest.raises(OptionError, match="all, words, recogniser"):
        found(index, TYPED, "network", source="radio")
    with pytest.raises(OptionError, match="phone-gap must be from"):
        found(index, TYPED, "network", phone_gap=0)
