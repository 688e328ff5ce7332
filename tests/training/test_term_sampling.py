from collections import Counter, defaultdict

from saidwhen.evaluation.reference import Reference, Stream, Token
from saidwhen.training.term_sampling import QuerySampler

TEXT = "we are funding the mining business while pablo monro is spending time dining with monro in town"


def sampler(text, elsewhere=None):
    tokens = [Token(word, at, at + 1, True) for at, word in enumerate(text.split())]
    return QuerySampler(Reference([Stream("talk", "1", tokens)], language="en"), elsewhere)


def drawn(source, recognised):
    by_kind = defaultdict(set)
    for seed in range(10):
        for kind, words in source.draw(200, 0.5, recognised, seed):
            by_kind[kind].add(" ".join(words))
    return by_kind


def test_each_kind_is_what_it_says():
    source = sampler(TEXT, sampler("thomas chavela owns a harbour"))
    kinds = drawn(source, Counter(TEXT.replace("monro", "monroe").split()))
    assert kinds["name"] >= {"pablo monro"}
    assert "thomas chavela" in kinds["absent name"] and "harbour" in kinds["absent word"]
    assert all(phrase in TEXT for phrase in kinds["phrase"])
    assert "the dining business" in kinds["near"]
    assert not any(phrase in TEXT for phrase in kinds["near"] | kinds["absent word"])


def test_a_habit_is_a_word_that_is_mostly_written_otherwise():
    source = sampler(TEXT)
    assert drawn(source, Counter(TEXT.replace("monro", "monroe").split()))["habit"] == {"monro"}
    assert drawn(source, Counter(TEXT.split()))["habit"] == set()
