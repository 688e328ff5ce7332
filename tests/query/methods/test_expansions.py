"""`sequences`, `confusable`, `particles` and `fusion`, and what all the methods below the word have in common."""

from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from saidwhen.core.errors import NotLoadedError, OptionError
from saidwhen.core.phone_string import to_phones, to_sounds
from saidwhen.language.particles import Particles
from saidwhen.language.pronounce import Pronouncer
from saidwhen.query.methods import METHODS
from saidwhen.query.methods.sequences import windows
from tests.support.subwords import LETTERS, found, load_ctm, load_slots, on_path, scratch_index, spoken

BLACKFEET = "/B L AE K F IY T/"
SUBWORD = [method for method in METHODS if method not in ("auto", "best", "lattice", "sound")]


def test_the_papers_sequences_of_jupiter():
    runs = windows(to_sounds(["JH", "UW", "P", "AH", "T", "ER"]))
    assert [" ".join(to_phones(run)).lower() for run in runs] == ["jh uw p ah t", "uw p ah t er"]


@given(st.integers(1, 20), st.integers(3, 7), st.integers(1, 3))
def test_sequences_cover_every_phone(length, size, step):
    runs = windows("abcdefghijklmnopqrst"[:length], size, size - step)
    assert len(set("".join(runs))) == length
    assert {len(run) for run in runs} == {min(size, length)}


def test_sequences_at_one_place_add_up(index, tmp_path):
    whole, broken, apart = "kalevi sonaty", "kalevu sonaty", "kalev 2000 onaty"
    load_ctm(index, tmp_path, spoken(f"{whole} 1200 {broken} 1200 {apart}", each=600), language=LETTERS)
    assert found(index, "kalevisonaty", "sequences") == [
        (0, 1200, 1.0),
        (2400, 3600, 3 / 8),
        (4800, 5400, 1 / 8),
        (7400, 8000, 1 / 8),
    ]
    assert found(index, "kalevisonaty", "sequences", size=6, overlap=0) == [(0, 1200, 1.0), (3000, 3600, 0.5)]
    with pytest.raises(OptionError, match="overlap must be less than size"):
        found(index, "kalevisonaty", "sequences", size=4)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.integers(3, 5))
def test_sequences_score_what_reading_everything_finds(seed, size):
    random = Random(seed)
    query, words, expected = "kalevisontyr", [], []
    runs = [query[at : at + size] for at in range(len(query) - size + 1)]
    for take in range(40):
        letters = "".join(letter if random.random() < 0.85 else "m" for letter in query)
        halves = [f"{half}:{random.choice([0.5, 0.9, 1])}" for half in (letters[:6], letters[6:])]
        words += (said := spoken(" ".join(halves), start=4000 * take, each=600))
        if heard := [match for run in runs for match in on_path(said, run)]:
            score = sum(posterior for _, _, posterior in heard) / len(runs)
            expected.append((heard[0][0], heard[-1][1], pytest.approx(score, abs=2e-5)))
    with scratch_index() as (index, folder):
        load_ctm(index, folder, words, language=LETTERS)
        assert found(index, query, "sequences", size=size, overlap=size - 1) == expected


def test_a_word_said_twice_running_is_two_places(index, tmp_path):
    load_ctm(index, tmp_path, spoken("kalevis kalevis", each=350), language=LETTERS)
    assert found(index, "kalevis", "sequences") == [(0, 350, 1.0), (350, 700, 1.0)]


def test_an_unknown_word_is_found_as_the_phrases_it_sounds_like(index, tmp_path):
    load_ctm(index, tmp_path, spoken("black feet 900 tribe 900 black wheat tribe 900 green fields"))
    hits = index.search("blackfeet", method="confusable")
    assert [(hit.heard, hit.via) for hit in hits[:2]] == [("black feet", "confusable"), ("black wheat", "confusable")]
    assert not any("green" in hit.heard for hit in hits)
    assert [hit.heard for hit in index.search("blackfeet", method="confusable", options={"phrases": 1})] == [
        "black feet"
    ]
    assert [hit.heard for hit in index.search("blackfeet tribe", method="confusable")][:1] == ["black wheat tribe"]


def test_confusable_phrases_are_searched_on_every_path(index, tmp_path):
    load_slots(index, tmp_path, [(400, {"black": 1.0}), (400, {"sheep": 0.7, "feet": 0.3})])
    assert found(index, BLACKFEET, "confusable", phrases=1) == [(0, 800, pytest.approx(0.3, abs=0.001))]


def test_a_second_transcript_does_not_halve_a_confusable_phrases_weight(index, tmp_path):
    load_ctm(index, tmp_path, spoken("black feet"))
    load_ctm(index, tmp_path, spoken("black feet:0.9 tribe"), transcript="other")
    assert max(found(index, BLACKFEET, "confusable", phrases=1)) == (0, 800, 1.0)


def test_a_known_word_is_only_expanded_on_request(index, tmp_path):
    load_ctm(index, tmp_path, spoken("stair 900 stare"))
    assert found(index, "stair", "confusable") == [(0, 400, 1.0)]
    assert [start for start, _, _ in found(index, "stair", "confusable", expand="all")] == [0, 1300]


def test_confusable_phrases_need_words(index, tmp_path):
    load_ctm(index, tmp_path, spoken("B L AE K F IY T", each=50), unit="phone")
    with pytest.raises(NotLoadedError, match=r"Index\.load"):
        found(index, BLACKFEET, "confusable")


def test_particles_do_not_match_inside_other_particles(index, tmp_path):
    load_ctm(index, tmp_path, spoken("kal:0.5 evi 900 sokalevi 900 kalevit"), language=LETTERS)
    with pytest.raises(NotLoadedError, match=r"train\('particles'"):
        found(index, "kalevi", "particles")
    pairs = [("", "ka"), ("ka", "le"), ("le", "vi"), ("le", "vit"), ("", "so"), ("so", "ka"), ("vi", ""), ("vit", "")]
    index._store.put_model("particles", Particles(dict.fromkeys(pairs, 50)).to_bytes())
    assert found(index, "kalevi", "particles") == [(0, 800, 0.5), (1800, 2100, 1.0)]
    assert len(found(index, "kalevi", "phones")) == 3


def test_a_particle_recognisers_boundaries_count(index, tmp_path):
    whole, begins_inside, ends_inside = "B_L_AE K_F IY_T", "S_B_L AE_K F_IY_T", "B_L_AE K_F IY_T_ER"
    load_ctm(index, tmp_path, spoken(f"{whole} 1100 {begins_inside} 1100 {ends_inside}", each=300), unit="phone")
    assert found(index, BLACKFEET, "particles") == [(0, 900, 1.0)]
    assert len(found(index, BLACKFEET, "phones")) == 3


@pytest.mark.parametrize(
    "method", ["phones", "confusable", "search-cascade", "vocabulary-cascade", "network", "fusion"]
)
def test_one_faint_arc_does_not_hide_what_sounds_like_its_word(index, tmp_path, method):
    load_ctm(index, tmp_path, spoken("the black feet"))
    before = index.search("blackfeet", method=method)
    load_slots(index, tmp_path, [(400, {"tribe": 0.999999, "blackfeet": 0.000001})], "other")
    assert len(index.search("blackfeet", method="lattice")) == 1
    after = index.search("blackfeet", method=method)
    assert (after[0].heard, after[0].score) == ("black feet", pytest.approx(before[0].score, abs=0.01))
    assert after[0].accepted


def test_one_faint_arc_leaves_a_word_all_its_guessed_pronunciations(index, tmp_path):
    guesses = [sounds for sounds, _ in Pronouncer().variants("zorbathia", 6)]
    other = next(sounds for sounds in guesses if guesses[0] not in sounds)
    load_ctm(index, tmp_path, spoken(" ".join(to_phones(other)), each=50), unit="phone")
    before = found(index, "zorbathia", "phones")
    load_slots(index, tmp_path, [(400, {"tribe": 0.999999, "zorbathia": 0.000001})], "other")
    assert found(index, "zorbathia", "phones") == before != []


def test_fusion_adds_both_expansions_for_unknown_words_only(index, tmp_path):
    load_ctm(index, tmp_path, spoken("black feet:0.8 900 stair:0.5 900 stare"))
    [(*_, sequences)], [(*_, confusable)] = (
        found(index, BLACKFEET, "sequences"),
        found(index, BLACKFEET, "confusable", phrases=1),
    )
    expected = pytest.approx((confusable + 3 * sequences) / 4, abs=1e-4)
    assert found(index, BLACKFEET, "fusion", phrases=1, weight=3) == [(0, 800, expected)]
    assert found(index, "stair", "fusion") == [(1700, 2100, 0.5)]
    assert found(index, "stair", "fusion", mode="linear", weight=0.25) == [(1700, 2100, 0.5), (3000, 3400, 0.2)]


def test_every_method_honours_readings_prefixes_and_filters(index, tmp_path):
    load_ctm(index, tmp_path, spoken("we decarbonise twenty five black feet"), "one")
    load_ctm(index, tmp_path, spoken("they decarbonise"), "two")
    index.train("particles")
    for method in SUBWORD:
        for query, heard in (
            ("25", "twenty five"),
            ("blackfeet", "black feet"),
            (f"five {BLACKFEET}", "five black feet"),
        ):
            assert index.search(query, method=method)[0].heard == heard, (method, query)
        assert found(index, "decarb*", method, {"recording": "one"}) == [(400, 800, 1.0)], method
        assert found(index, "decarbonise", method, {"recording": "two"}) == [(400, 800, 1.0)], method
        assert not any(hit.accepted for hit in index.search("umbrella", method=method)), method


def test_every_method_keeps_to_one_speaker(index):
    said = [("ann", "black"), ("ann", "feet"), ("bob", "black"), ("bob", "feet"), ("ann", "right")]
    words = [
        {"word": word, "start": at / 2, "end": at / 2 + 0.5, "speaker": who} for at, (who, word) in enumerate(said)
    ]
    index.load_words("talk", words)
    index.train("particles")
    for method in SUBWORD:
        for query in ("black feet", BLACKFEET):
            hits = index.search(query, method=method, where={"speaker": "bob"})
            assert (hits[0].start, {hit.speaker for hit in hits}) == (1.0, {"bob"}), (method, query)


def test_a_phone_recogniser_alone_can_be_searched(index, tmp_path):
    load_ctm(index, tmp_path, spoken("DH AH B L AE K F IY T", each=50), unit="phone")
    for method in set(SUBWORD) - {"confusable", "fusion"}:
        assert found(index, "black feet", method) == [(100, 450, 1.0)], method
    with pytest.raises(NotLoadedError, match=r"Index\.load"):
        index.train("particles")
