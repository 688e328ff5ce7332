"""A plan in many small steps gives the hits of one evaluation over everything."""

import gc
import random
import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from saidwhen import QueryError
from saidwhen.ingest import passages
from saidwhen.query import exact, filters, focus
from saidwhen.query.cancellation import CancelledError, cancellable
from saidwhen.query.corrected_methods import Corrected
from saidwhen.query.features.view import POOLED
from saidwhen.query.finding import find
from saidwhen.query.grammar import operators, planning, recordings
from saidwhen.query.grammar.expansion import phrase_of
from saidwhen.query.grammar.expressions import each_match, is_heavy, matches
from saidwhen.query.grammar.needs import Ceilings
from saidwhen.query.grammar.operators import evaluate, found_of, one_for_each_place
from saidwhen.query.grammar.planning import each_phrases_matches
from saidwhen.query.grammar.syntax import parse, phrases_in
from saidwhen.query.methods import method_named
from saidwhen.query.phrase import Match, plain_phrase
from saidwhen.store import paging

WORDS = {"the": 30, "and": 20, "revenue": 15, "margin": 3, "permafrost": 0, "ebitda": 0}


@pytest.fixture
def calls(index, monkeypatch):
    """Twelve calls in short passages, of which a step may read about three calls' worth."""
    monkeypatch.setitem(passages.SHAPES, "word", (5, 1, 1))
    draw = random.Random(5)
    for number in range(12):
        said = draw.choices(list(WORDS), list(WORDS.values()), k=60)
        for rare, every in ("permafrost", 4), ("ebitda", 3):
            if number % every == 0:
                said[draw.randrange(60)] = rare
        words = [(word, at / 2, at / 2 + 0.4, draw.choice([1, 1, 0.9, 0.6, 0.3])) for at, word in enumerate(said)]
        index.load_words(f"call{number}", words)
    monkeypatch.setattr(focus, "OCCURRENCES_AT_ONCE", 200)
    monkeypatch.setattr(planning, "_SPARE_MATCHES", 0)
    for module in filters, paging, recordings:
        monkeypatch.setattr(module, "RECORDINGS_A_PAGE", 5)
    return index


def place(match):
    return match.passage.recording, match.start, match.end, pytest.approx(match.score, abs=2e-5)


def unplanned(context, method, expression):
    """Find every match of every phrase, and only then apply the operators."""
    leaves = list(dict.fromkeys(phrases_in(expression)))
    lists = find(context, method, [phrase_of(context, words) for words in leaves], None)
    found = {words: found_of(number, listed) for number, (words, listed) in enumerate(zip(leaves, lists))}
    hits = one_for_each_place(evaluate(expression, found, method.threshold))
    return [(hit.recording, hit.start, hit.end, hit.certainty * hit.weight) for hit in hits]


def joined(queries):
    signs = st.sampled_from(["AND", "NOT", "OR", "^0.5 OR", "NEAR/1", "NEAR/4", "THEN/2"])
    return st.builds("({} {} {})".format, queries, signs, queries)


QUERIES = st.recursive(st.sampled_from([*WORDS, "the and", "the the", "revenue margin"]), joined, max_leaves=4)


def test_plans_agree_with_one_evaluation(calls, location):
    method = method_named("lattice")

    @settings(max_examples=15 if location.startswith("http") else 200)
    @given(QUERIES, st.sampled_from([None, 1, 3, 20]), st.sampled_from([None, "recording!=call3"]))
    def check(query, limit, where):
        expression = parse(query)
        wanted = calls._read(lambda context: unplanned(context, method, expression), where)
        found = calls._read(lambda context: matches(context, method, expression, limit), where)
        assert wanted[:limit] == list(map(place, found))

    check()


@pytest.mark.parametrize(
    "name", ["best", "network", "phones", "combination", "search-cascade", "sequences", "confusable", "sound"]
)
def test_a_method_scores_the_same_in_steps(calls, name):
    method = method_named(name)
    for query in "revenue", "revenues", "the NEAR/2 permafrost", "ebitda AND revenue":
        expression = parse(query)
        wanted = calls._read(lambda context, expression=expression: unplanned(context, method, expression))
        found = calls._read(lambda context, expression=expression: list(each_match(context, method, expression)))
        assert sorted(wanted) == sorted(map(place, found), key=lambda hit: hit[:3]), query


def test_a_term_list_takes_steps_for_its_common_terms_only(calls):
    method, terms = method_named("lattice"), ["ebitda", "the", "the and", "permafrost", "zebra"]

    def work(context):
        phrases = [plain_phrase(term, ["en"]) for term in terms]
        planned = [sorted(found, key=Match.order) for found in each_phrases_matches(context, method, phrases)]
        wanted = [sorted(found, key=Match.order) for found in find(context, method, phrases, None)]
        assert [list(map(Match.order, found)) for found in planned] == [list(map(Match.order, each)) for each in wanted]
        return [step.rpartition(": ")[2] for step in context.plan if step.startswith("too common")]

    assert calls._read(work, explain=True) == ["'the'", "'the and'"]


def test_detect_gives_the_same_in_steps(calls, monkeypatch):
    in_steps = calls.detect(["the", "ebitda"], method="lattice").hits
    monkeypatch.setattr(focus, "OCCURRENCES_AT_ONCE", 10_000)
    assert in_steps == calls.detect(["the", "ebitda"], method="lattice").hits


def passages_read(index, query, limit):
    plan = index.explain(query, method="lattice", limit=limit).plan
    return sum(int(step.split("narrowed to ")[1].split()[0]) for step in plan if step.startswith("'the': narrowed"))


def test_a_common_word_is_read_only_where_the_rare_one_needs_it(calls):
    everywhere, rare = passages_read(calls, "the", 0), calls.search("permafrost", method="lattice", limit=0)
    assert 0 < passages_read(calls, "the NEAR/1 permafrost", 0) <= 5 * len(rare) < everywhere / 4
    holding = {hit.recording for hit in rare}
    assert passages_read(calls, "permafrost AND the", 1) < passages_read(calls, "permafrost AND the", 0)
    assert passages_read(calls, "permafrost AND the", 0) <= 12 * len(holding) < everywhere


@pytest.mark.parametrize(("size", "stops"), [(60, True), (150, False)])
def test_a_pool_is_the_best_matches_and_is_read_no_further_than_fills_it(calls, monkeypatch, size, stops):
    monkeypatch.setattr(exact, "_PASSAGES_BEFORE_STOPPING", 4)
    phrase = plain_phrase("the", ["en"])

    def work(context):
        piece, *_ = context.snapshot.pieces("recording", ["call11"])
        [found] = exact.on_any_path(context.focused(focus.Focus((piece,))), [phrase], None, pooled=size)
        [pool] = exact.on_any_path(context, [phrase], size)
        [everything] = exact.on_any_path(context, [phrase], None)
        assert list(map(Match.order, found[:size])) == sorted(map(Match.order, everything))[:size]
        _, in_focus, unfocused, _ = (int(step.split("narrowed to ")[1].split()[0]) for step in context.plan)
        assert len(pool) >= size
        return in_focus < unfocused

    assert calls._read(work, explain=True) == stops


def test_a_step_leaves_out_the_recordings_that_cannot_reach_the_best_hits_so_far(calls):
    def first(context):
        queue = recordings.RecordingQueue(context, Ceilings({"call0": 0.9, "call1": 0.5, "call2": 0.4}, None))
        return [[each.name for each in queue.first(10_000, floor)] for floor in (0, 0.5, 1)]

    assert calls._read(first) == [["call0", "call1", "call2"], ["call0", "call1"], []]


@pytest.mark.parametrize(
    ("query", "limit", "heavy"),
    [
        ("the", 20, False),
        ("the", None, True),
        ("permafrost", None, False),
        ("permafrost AND the", 20, False),
        ("the AND and", 20, True),
        ("the NOT permafrost", 20, True),
    ],
)
def test_a_query_is_heavy_if_it_reads_a_common_word_everywhere(calls, query, limit, heavy):
    assert calls._read(lambda context: is_heavy(context, method_named("auto"), parse(query), limit)) == heavy


def test_too_many_pairs_are_refused_before_any_passage_is_read(calls, monkeypatch):
    monkeypatch.setattr(operators, "MAX_PAIRS", 500)
    monkeypatch.setattr("saidwhen.query.context.Context.passages", None)
    with pytest.raises(QueryError, match="NEAR/60 finds over 500 pairs of 'the' and 'and': use fewer seconds"):
        calls.search("the NEAR/60 and", method="lattice")


def test_a_recording_with_too_many_hits_is_named(calls, monkeypatch):
    monkeypatch.setattr(focus, "OCCURRENCES_AT_ONCE", 3)
    with pytest.raises(QueryError, match="'the' is said too often in the recording 'call0'"):
        calls.search("the", method="lattice", limit=0)


def test_a_search_stops_soon_after_it_is_cancelled(calls):
    signal, seen = threading.Event(), set()

    def work(context):
        for match in each_match(context, method_named("lattice"), parse("the")):
            seen.add(match.passage.recording)
            signal.set()

    with cancellable(signal), pytest.raises(CancelledError):
        calls._read(work)
    assert 0 < len(seen) < 6
    assert calls.search("the", method="lattice")


def test_only_the_recordings_with_the_best_hits_are_read_further(calls):
    plan = calls.explain("the AND and", method="lattice", limit=5).plan
    further = [int(step.split()[-2]) for step in plan if step.startswith("looking for up to")]
    assert 0 < further[0] < 6
    assert passages_read(calls, "the AND and", 5) < passages_read(calls, "the AND and", 0) / 2


def test_marking_the_surest_hits_of_a_common_word_as_wrong_does_not_lose_their_recording(calls):
    where = "recording=call0"
    for hit in calls.search("the", method="lattice", limit=6, where=where):
        calls.mark("the", hit.recording, hit.start, never=True)
    found = calls._read(
        lambda context: matches(context, Corrected(method_named("lattice")), parse("permafrost AND the"), 200)
    )
    assert "call0" in {match.passage.recording for match in found if match.score}


def test_a_step_is_freed_without_waiting_for_the_garbage_collector(calls):
    def matches_in_memory(context):
        return sum(1 for _ in each_match(context, method_named("auto"), parse("the"))), living()

    def living():
        return sum(isinstance(each, Match) for each in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        before = living()
        found, after = calls._read(matches_in_memory)
    finally:
        gc.enable()
    assert after - before <= POOLED < found
