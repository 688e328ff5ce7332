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
        for kind, words, _ in source.draw(200, 0.5, recognised, seed):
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


def test_all_the_rare_terms_come_with_some_that_were_not_said():
    queries = sampler(TEXT, sampler("thomas chavela owns a harbour")).rare_terms(0.5)
    said = {" ".join(query.words) for query in queries if query.kind == "name"}
    unsaid = {" ".join(query.words) for query in queries if query.kind == "absent name"}
    assert said >= {"pablo", "monro", "pablo monro"}
    assert unsaid and not any(name in TEXT for name in unsaid)


def test_a_respelt_name_stands_for_one_that_was_said_and_is_no_word_of_the_reference():
    source = sampler("we met philip and phillip in town")
    queries = [query for seed in range(30) for query in source.respelt_names(5, seed)]
    assert {query.meant for query in queries} == {("philip",), ("phillip",)}
    assert ("filip",) in {query.words for query in queries}
    assert not any(query.words[0] in source.counts for query in queries)
