"""`phones`, and the three ways to use it beside the words."""

import pytest

from saidwhen.core.errors import NotLoadedError, OptionError
from saidwhen.core.phone_string import to_phones
from saidwhen.language.pronounce import Pronouncer
from tests.support.subwords import found, load_ctm, load_slots, spoken

BLACKFEET = "/B L AE K F IY T/"


def count(index, query, method, **options):
    return sum(row.expected for row in index.count(query, method=method, options=options))


def load_lexicon(index, folder, words, lines):
    (folder / "lexicon.txt").write_text("\n".join(lines))
    load_ctm(index, folder, words, lexicon=folder / "lexicon.txt")


def test_phones_match_across_words_and_count_each_confidence_once(index, tmp_path):
    load_ctm(index, tmp_path, spoken("the black:0.5 feet:0.8 and black 600 feet"))
    [hit] = index.search(BLACKFEET, method="phones")
    assert (hit.start, hit.end, hit.heard, hit.via) == (0.4, 1.2, "black feet", "phones")
    assert hit.score == pytest.approx(0.4)
    assert found(index, "the /B L AE K/ feat", "phones") == [(0, 1200, 0.4)]
    assert found(index, BLACKFEET, "phones", normalise=True) == [(400, 1200, round(0.4 ** (1 / 7), 5))]


def test_a_query_needs_more_than_minphone_phones(index, tmp_path):
    load_ctm(index, tmp_path, spoken("cat"))
    assert found(index, "cat", "phones") == []
    assert any("minphone=3" in step for step in index.explain("cat", method="phones").plan)
    assert found(index, "cat", "phones", minphone=2) == [(0, 400, 1.0)]
    with pytest.raises(OptionError, match="minphone must be from 2"):
        found(index, "cat", "phones", minphone=1)


def test_guessed_pronunciations_share_a_weight_of_one(index, tmp_path):
    guesses = Pronouncer().variants("zorbathia", 6)
    said = [sounds for sounds, _ in guesses]
    at = next(at for at in range(1, 6) if sum(sounds in said[at] for sounds in said) == 1)
    load_ctm(index, tmp_path, spoken(" ".join(to_phones(said[at])), each=50), unit="phone")
    powers = [probability ** (1 / 9) for _, probability in guesses]
    assert count(index, "zorbathia", "phones") == pytest.approx(powers[at] / sum(powers), abs=1e-6)
    assert count(index, "zorbathia", "phones", weighted=False) == pytest.approx(1 / 6, abs=1e-6)
    assert count(index, "zorbathia", "phones", pronunciations=1) == 0


def test_each_listed_pronunciation_counts_in_full_and_once(index, tmp_path):
    lines = ["next N EH K S T", "next N EH K S", "either IY DH ER Z", "either AY DH ER Z"]
    load_lexicon(index, tmp_path, spoken("next:0.5 either"), lines)
    assert count(index, "next", "phones") == pytest.approx(0.5)
    assert count(index, "either", "phones") == pytest.approx(1)


def test_sources_tell_of_the_same_speech_so_do_not_add_up(index, tmp_path):
    load_ctm(index, tmp_path, spoken("black:0.5 feet 1000 black feet:0.6"))
    with pytest.raises(NotLoadedError, match="unit='phone'"):
        found(index, BLACKFEET, "phones", source="recogniser")
    load_ctm(index, tmp_path, spoken("B:0.9 L AE K F IY T 3000 B L AE K F IY T", each=100), unit="phone")
    assert found(index, BLACKFEET, "phones", source="words") == [(0, 800, 0.5), (1800, 2600, 0.6)]
    assert found(index, BLACKFEET, "phones", source="recogniser") == [(0, 700, 0.9), (3700, 4400, 1.0)]
    assert found(index, BLACKFEET, "phones", source="all") == [(0, 700, 0.9), (1800, 2600, 0.6), (3700, 4400, 1.0)]


def test_a_whole_lattice_gives_phones_that_its_best_path_lacks(index, tmp_path):
    slots = [(400, {"black": 0.6, "blank": 0.4}), (400, {"sheep": 0.5, "feet": 0.3, "feat": 0.2})]
    load_slots(index, tmp_path, slots, "plain")
    load_slots(index, tmp_path, slots, "expanded", phones="lattice")

    def scores(query):
        return {hit.recording: hit.score for hit in index.search(query, method="phones")}

    assert scores(BLACKFEET) == pytest.approx({"expanded": 0.3}, rel=0.01)
    assert scores("black sheep") == pytest.approx({"plain": 0.3, "expanded": 0.3}, rel=0.01)
    with pytest.raises(NotLoadedError):
        found(index, BLACKFEET, "phones", source="recogniser")


def test_sub_word_units_are_matched_by_their_phones(index, tmp_path):
    load_ctm(index, tmp_path, spoken("S_B_L AE_K:0.5 F_IY_T", each=300), unit="phone")
    assert found(index, BLACKFEET, "phones") == [(100, 900, 0.5)]
    load_ctm(index, tmp_path, spoken("K_AE_ T_S_", each=200), "ends", unit="phone")
    assert found(index, "cats", "phones") == [(0, 400, 1.0)]


def test_pieces_of_spelling_are_matched_by_their_letters(index, tmp_path):
    load_ctm(index, tmp_path, spoken("de car:0.5 b o n er", each=100), "pieces", language="mis", unit="word")
    slots = [(300, {"kitap": 1.0}), (300, {"+lar": 0.6, "+lik": 0.4}), (200, {"+ta": 1.0})]
    load_slots(index, tmp_path, slots, "morphs", language="mis", phones="lattice")
    assert found(index, "decarboner", "phones") == [(0, 600, 0.5)]
    assert found(index, "kitaplikta", "phones") == [(0, 800, pytest.approx(0.4, abs=0.001))]


def test_the_combination_adds_normalised_phones_to_words(index, tmp_path):
    load_ctm(index, tmp_path, spoken("stair:0.5 1000 stare:0.2"))
    phones = 0.5 ** (1 / 4), 0.2 ** (1 / 4)
    sums = [0.5 + 0.3 * phones[0], 0.3 * phones[1]]
    raw = [score for _, _, score in found(index, "stair", "combination", weight=0.3, average=False)]
    mean = [score for _, _, score in found(index, "stair", "combination", weight=0.3)]
    assert raw == pytest.approx(sums, abs=1e-5)
    assert mean == pytest.approx([score / 1.3 for score in sums], abs=1e-5)


@pytest.mark.parametrize("method", ["combination", "vocabulary-cascade", "search-cascade"])
def test_what_was_plainly_said_twice_counts_twice(index, tmp_path, method):
    load_ctm(index, tmp_path, spoken("black feet cat and black feet cat"))
    assert [count(index, query, method) for query in ("black feet", "cat", BLACKFEET)] == pytest.approx([2, 2, 2])


def test_the_cascades_differ_on_a_known_word_that_was_never_written(index, tmp_path):
    lines = ["stair S T EH R", "stare S T EH R", "steak S T EY K", "stake S T EY K"]
    load_lexicon(index, tmp_path, spoken("stare:0.0625 steak stake:0.1 flour"), lines)
    assert found(index, "stair", "vocabulary-cascade") == []
    assert found(index, "stair", "search-cascade") == [(0, 400, 0.5)]
    for method in ("vocabulary-cascade", "search-cascade"):
        assert found(index, "stake", method) == [(800, 1200, 0.1)]
        assert found(index, "flower", method) == [(1200, 1600, 1.0)]
    assert [start for start, _, _ in found(index, "stake", "search-cascade", floor=0.5)] == [400, 800]
