import math
import random
from collections import Counter

import pytest

from saidwhen import OptionError, QueryError, Word
from saidwhen.core.speech import Alternative
from saidwhen.query.ranking import MODELS
from tests.support.files import timed, write
from tests.support.subwords import load_slots

STEMS = {"graphic": "graphic", "graphics": "graphic", "glass": "glass", "glasses": "glass", "screen": "screen"}


def slots(*choices):
    """Return a confusion network with a slot for each second."""
    network = []
    for at, slot in enumerate(choices):
        (best, confidence), *others = sorted(slot.items(), key=lambda pair: -pair[1])
        network.append(Word(best, at, at + 1, confidence, alternatives=tuple(Alternative(*each) for each in others)))
    return network


def test_the_words_of_a_stem_add_up_in_their_slot_and_are_ranked_again(index):
    index.load_words("call", slots({"glass": 0.27, "graphic": 0.22, "graphics": 0.13, "grab": 0.2, "crab": 0.18}))

    def frequencies(word):
        scores = [sum(each.score for each in index.rank(word, model=model)) for model in MODELS]
        return [math.expm1(score / math.log(2)) for score in scores]

    assert frequencies("graphics") == pytest.approx([1, 1, 0.35, 0.35, 3.5], abs=1e-3)
    assert [index.rank(word)[0].moments[0].via for word in ("glass", "graphic")] == ["exact", "lattice"]
    assert frequencies("glasses") == pytest.approx([0, 1, 0, 0.27, 2.43], abs=1e-3)


def test_the_empty_word_takes_a_rank(index, tmp_path):
    load_slots(index, tmp_path, [(400, {"the": 1.0}), (400, {"": 0.999, "budget": 0.001})], "faint")
    load_slots(index, tmp_path, [(400, {"": 0.4, "budget": 0.3, "budgets": 0.25, "bucket": 0.05})], "merged")
    load_slots(index, tmp_path, [(400, {"": 0.6, "budget": 0.2, "budgets": 0.15, "bucket": 0.05})], "outranked")
    index.load_words("unsure", [("budget", 0, 1, 0.2)])

    def recordings(model):
        return sorted(each.recording for each in index.rank("budget", model=model))

    assert recordings("1-best-tf") == recordings("1-best-cl") == ["merged", "unsure"]
    assert recordings("all-tf") == ["faint", "merged", "outranked", "unsure"]


def test_a_second_transcript_doubles_nothing(index):
    for name in "one", "two":
        index.load_words(name, [("budget", 0, 1, 0.9), ("budget", 1, 2, 0.8)])
    index.load_words("three", [("cut", 0, 1, 0.9)])
    alone = index.rank("budget")
    index.load_words("one", [("budget", 0, 1.1, 0.9), ("bucket", 1.1, 2, 0.8)], transcript="other")
    index.load_words("three", [("cut", 0, 1, 0.9)], transcript="other")
    assert [(each.recording, each.score, len(each.moments)) for each in index.rank("budget")] == [
        (each.recording, each.score, 2) for each in alone
    ]
    assert [each.recording for each in index.rank("bucket")] == ["one"]


def test_moments_have_the_exact_times_of_one_transcript_and_all_that_only_subtitles_have(index, tmp_path):
    text = "thank you all for joining us today the budget rose again and so we have a surplus to spend next year"
    index.load_words("talk", timed(text.replace("surplus", "surface"), confidence=0.8))
    captions = write(tmp_path / "talk.srt", f"1\n00:00:04,000 --> 00:00:12,000\n{text}\n")
    index.load(captions, transcript="captions")

    def moments(**options):
        [ranked] = index.rank("budget surplus", **options)
        return {hit.heard: (hit.transcript, hit.timing) for hit in ranked.moments}

    assert moments() == {"budget": ("", "exact"), "surplus": ("captions", "estimated")}
    assert index.rank("budget")[0].moments[0].start == index.search("budget")[0].start == 3.2
    assert moments(where="transcript=captions")["budget"] == ("captions", "estimated")


def test_every_model_agrees_with_brute_force_across_passages(index):
    draw, words = random.Random(5), [*STEMS, "table", "chair", "door"]
    networks = {
        name: [
            dict(zip(draw.sample(words[skip:], 3), draw.choice([(0.45, 0.3, 0.25), (0.8, 0.15, 0.05)])))
            for _ in range(size)
        ]
        for name, skip, size in [("long", 0, 200), ("short", 0, 4), ("plain", 2, 70), ("other", 5, 5)]
    }
    for name, network in networks.items():
        index.load_words(name, slots(*network))
    weights = {
        "1-best-tf": lambda rank, posterior: rank == 1,
        "all-tf": lambda rank, posterior: 1,
        "1-best-cl": lambda rank, posterior: posterior * (rank == 1),
        "all-cl": lambda rank, posterior: posterior,
        "all-cl-boost": lambda rank, posterior: posterior * (11 - rank),
    }
    for model, weight in weights.items():
        frequencies = {"graphic": Counter(), "screen": Counter()}
        for name, slot in ((name, slot) for name, network in networks.items() for slot in network):
            merged = sum((Counter({STEMS.get(word, word): posterior}) for word, posterior in slot.items()), Counter())
            for rank, (stem, posterior) in enumerate(merged.most_common(), 1):
                frequencies.get(stem, Counter())[name] += weight(rank, posterior)
        expected = Counter()
        for counts in frequencies.values():
            expected.update({name: math.log(1 + tf) * math.log(1 + 4 / len(+counts)) for name, tf in (+counts).items()})
        ranked = index.rank("the graphics on my screen", model=model)
        assert {each.recording: each.score for each in ranked} == pytest.approx(expected, rel=1e-3)
        assert [each.recording for each in ranked] == [name for name, _ in expected.most_common()]


@pytest.fixture
def talks(index):
    said = [("the", 1.0), ("Budgets", 0.6), ("budget", 0.9), ("budgeting", 0.8), ("budget", 0.7), ("cut", 0.5)]
    index.load_words("plans", [Word(word, at, at + 1, score, "chair") for at, (word, score) in enumerate(said)])
    index.load_words(
        "chat", [Word("the", 0, 1, 1, "host"), Word("the", 1, 2, 1, "host"), Word("cuts", 2, 3, 1, "guest")]
    )
    return index


def test_the_best_moment_of_each_word_comes_first(talks):
    [best] = talks.rank("budget cuts", limit=1)
    assert [(hit.heard, hit.start) for hit in best.moments] == [("budget", 2), ("cut", 5), ("budgeting", 3)]


def test_stop_words_count_only_when_alone(talks):
    assert talks.rank("the budget") == talks.rank("budget")
    assert [each.recording for each in talks.rank("the")] == ["chat", "plans"]


def test_filters_apply(talks):
    assert [each.recording for each in talks.rank("cut", where={"recording": "plans"})] == ["plans"]
    assert [each.recording for each in talks.rank("cut", where={"speaker": "guest"})] == ["chat"]
    assert talks.rank("cut", where={"speaker": "host"}) == talks.rank("zebra") == []


@pytest.mark.parametrize(("language", "said", "asked"), [("de", "Häuser", "das Haus"), ("sw", "nyumba", "nyumba")])
def test_stems_are_those_of_the_language(index, language, said, asked):
    index.load_words("talk", [(said, 0, 1)], language=language)
    assert [each.moments[0].heard for each in index.rank(asked)] == [said]


def test_bad_requests_are_refused(talks):
    with pytest.raises(OptionError, match="all-cl-boost"):
        talks.rank("cut", model="bm25")
    with pytest.raises(QueryError, match="no letters or digits"):
        talks.rank("?")
