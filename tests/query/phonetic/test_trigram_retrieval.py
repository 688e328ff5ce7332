from saidwhen.core.phone_string import CODES, to_sounds, trigrams
from saidwhen.query.phonetic.trigram_retrieval import default_candidates, trigram_query
from tests.support.speaking import TALK, spoken


def test_weights_are_whole_and_favour_rare_trigrams(index):
    index.load_words("talk", spoken(TALK))
    said = to_sounds(["AH", "N", "D", "ZH", "OY", "TH"])
    short, long = index._read(lambda context: [trigram_query(context, [each], 5) for each in (said, CODES * 3)])
    weights = dict(short.weights)
    assert set(trigrams(said)) < set(weights)
    assert weights[said[-3:]] > 3 * weights[said[:3]]
    assert len(long.weights) <= 500
    assert all(type(weight) is int and 1 <= weight <= 1000 for _, weight in short.weights + long.weights)


def test_candidates_grow_with_the_hours(index):
    def candidates(hours):
        index.load_words("talk", [("so", 0, 1), ("long", 3600 * hours - 1, 3600 * hours)], replace=True)
        return index._read(default_candidates)

    assert candidates(1) == candidates(20) < candidates(100) < candidates(500) < 3 * candidates(100)
