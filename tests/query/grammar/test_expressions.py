import random

import pytest

from saidwhen import QueryError
from saidwhen.query.grammar import expansion
from saidwhen.query.methods import METHODS
from saidwhen.query.methods.particles import learn_particles


def spoken(text, start=0.0, confidence=1.0):
    return [(word, start + 0.5 * at, start + 0.5 * at + 0.5, confidence) for at, word in enumerate(text.split())]


@pytest.fixture
def calls(index):
    index.load_words("one", spoken("a refund please", 0, 0.9) + spoken("then cancel everything", 8, 0.8))
    index.load_words("two", spoken("cancel the subscription") + spoken("money back", 20) + spoken("refund policy", 40))
    index.load_words("three", spoken("refunded decarbonised decarbonisation budget") + spoken("policy", 9, 0.25))
    return index


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ('refund OR "money back"^0.5', [("two", 40, 1), ("one", 0.5, 0.9), ("two", 20, 0.5)]),
        ("refund AND everything", [("one", 0.5, 0.72), ("one", 9, 0.72)]),
        ("refund* NOT policy", [("one", 0.5, 0.9), ("three", 0, 0.75)]),
        ("cancel NEAR/10 refund", [("one", 0.5, 0.72)]),
        ("cancel NEAR/7 refund", []),
        ("cancel THEN/60 refund", [("two", 0, 1)]),
        ("cancel THEN/20 (money OR cash) back THEN/20 policy", [("two", 0, 1)]),
        ("decarbon*", [("three", 0.5, 1), ("three", 1, 1)]),
        ("Decarbon* budget", [("three", 1, 1)]),
        ("zzz* OR subscription", [("two", 1, 1)]),
        ("refund OR refund policy", [("two", 40, 1), ("one", 0.5, 0.9)]),
    ],
)
def test_operators_through_the_store(calls, query, expected):
    hits = calls.search(query, method="lattice")
    assert [(hit.recording, hit.start, round(hit.score, 6)) for hit in hits] == expected


def test_a_weight_changes_the_order_but_not_the_decision(calls):
    hits = calls.search("subscription^0.1 OR policy", method="lattice")
    assert [(hit.score, hit.accepted) for hit in hits] == [(1, True), (0.25, False), (0.1, True)]


def test_every_method_takes_operators(calls):
    calls._store.put_model("particles", calls._read(lambda context: learn_particles(context, 100)))
    for method in METHODS:
        best = calls.search("subscription THEN/60 policy NOT everything", method=method)[0]
        assert (method, best.recording, best.start, best.end) == pytest.approx((method, "two", 1, 41), abs=0.3)


def test_auto_joins_what_it_found_by_sound_and_by_pronunciation(index):
    index.load_words("talk", spoken("we run a cooper netties cluster") + spoken("on a small capex budget", 6))
    best = index.search("kubernetes NEAR/10 /K AE P EH K S/ budg*")[0]
    assert (best.start, best.end) == pytest.approx((1.5, 8.5), abs=0.2)


def test_a_pair_in_two_passages_shows_both_ends(index):
    index.load_words("talk", spoken("say hello " + "and on " * 150 + "goodbye now"))
    [hit] = index.search("hello THEN/200 goodbye", method="best")
    assert (hit.before, hit.heard, hit.after, hit.start, hit.end) == ("say", "hello ... goodbye", "now", 0.5, 151.5)


def test_a_limit_gives_the_first_of_all_the_hits(index):
    draw = random.Random(3)
    words = [(draw.choice(["red", "green", "blue"]), at / 2, at / 2 + 0.5, draw.randint(1, 9) / 9) for at in range(400)]
    index.load_words("talk", words)
    for query in "red OR green^0.5", "red OR red green OR red green blue", "red NEAR/1 blue", "red AND green":
        everything = index.search(query, method="lattice", limit=0)
        assert len(everything) > 30
        for limit in 1, 7, 30:
            assert index.search(query, method="lattice", limit=limit) == everything[:limit]


def test_a_prefix_of_too_many_words_is_refused(calls, monkeypatch):
    monkeypatch.setattr(expansion, "MAX_READINGS", 2)
    assert len(calls.search("decarbon*", method="best")) == 2
    with pytest.raises(QueryError, match="stands for 4 phrases and the limit is 2"):
        calls.search("refund* decarbon*", method="best")
    monkeypatch.setattr(expansion, "MAX_READINGS", 1)
    with pytest.raises(QueryError, match="more than 1 words begin with 'decarbon'"):
        calls.search("decarbon*", method="best")
