"""Exact search through a store equals the same join over everything, wherever passages are cut."""

import itertools
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import saidwhen
from saidwhen.ingest import passages
from saidwhen.ingest.lattice.algorithms import pushed
from saidwhen.ingest.tracks import Tokeniser, lattice_track
from saidwhen.language.pronounce import Pronouncer
from saidwhen.query.lattice_match import graph_matches
from tests.support.files import timed, write
from tests.support.graphs import LABELS, expected_count, lattice_of, lattices, slf

WORDS = LABELS[1:]
SPELLER = Tokeniser("word", "en", Pronouncer())


def places(hits):
    return sorted((hit.recording, hit.start, hit.end, round(hit.score, 5)) for hit in hits)


@settings(max_examples=300)
@given(lattices(), st.lists(st.sampled_from(WORDS), min_size=1, max_size=3))
def test_the_join_by_links_sums_every_path(lattice, words):
    [passage] = passages.cut(lattice_track(lattice, pushed(lattice), SPELLER), "word")
    scores = [match.score for match in graph_matches(passage, tuple(words))]
    wanted = expected_count(lattice, words)
    if max(scores, default=0) < 1:
        assert sum(scores) == pytest.approx(wanted, abs=1e-5)
    else:  # A place that one path goes through twice still has a probability of at most 1.
        assert sum(scores) <= wanted + 1e-5


def long_lattice(chance, states=60):
    times = list(itertools.accumulate(chance.choice([0.1, 0.2, 0.6]) for _ in range(states)))
    spans = [(at, at + 1) for at in range(states - 1)] + [(at, at + chance.randint(1, 3)) for at in range(states - 3)]
    return lattice_of([(*span, chance.choice(LABELS + WORDS), -2 * chance.random()) for span in spans], times)


def test_hits_in_lattices_do_not_depend_on_where_passages_are_cut(index, tmp_path, monkeypatch):
    chance = random.Random(1)
    for number in range(4):
        write(tmp_path / "in" / f"r{number}.slf", slf(long_lattice(chance)))
    with saidwhen.Index(tmp_path / "whole.db") as whole:
        whole.load(tmp_path / "in")
        monkeypatch.setitem(passages.SHAPES, "word", (3, 1, 1))
        index.load(tmp_path / "in")
        assert (whole.info().passages, index.info().passages > 30) == (4, True)
        for size in (1, 2, 3, 4, 5, 7):
            queries = [" ".join(chance.choices(WORDS, k=size)) for _ in range(6)]
            wanted = [places(whole.search(query, method="lattice", limit=0)) for query in queries]
            assert [places(index.search(query, method="lattice", limit=0)) for query in queries] == wanted
            assert any(wanted)


def test_phrases_of_any_length_equal_a_scan_of_the_transcript(index, monkeypatch):
    monkeypatch.setitem(passages.SHAPES, "word", (5, 1, 1))
    chance, words, now = random.Random(2), [], 0.0
    for _ in range(400):
        now += chance.choice([0] * 30 + [0.5, 0.51])
        words.append((chance.choice(WORDS), round(now, 2), round(now := now + 0.2, 2), chance.choice([1, 0.9, 0.7])))
    index.load_words("talk", words)
    for size in (1, 2, 4, 5, 9, 30):
        for first in chance.sample(range(len(words) - size), 5):
            query = [word[0] for word in words[first : first + size]]
            runs = (words[at : at + size] for at in range(len(words)))
            wanted = [
                (run[0][1], run[-1][2])
                for run in runs
                if [word[0] for word in run] == query and all(b[1] - a[2] < 0.505 for a, b in itertools.pairwise(run))
            ]
            hits = index.search(" ".join(query), method="best", limit=0)
            assert sorted((hit.start, hit.end) for hit in hits) == wanted


@pytest.mark.parametrize("method", ["best", "lattice"])
def test_a_limit_gives_the_first_of_all_hits_without_fetching_all(index, monkeypatch, method):
    monkeypatch.setitem(passages.SHAPES, "word", (4, 1, 1))
    chance = random.Random(3)
    words = [(chance.choice(WORDS), at / 4, at / 4 + 0.25, round(chance.random() ** 0.3, 3)) for at in range(2000)]
    index.load_words("talk", words)
    for query in ("ant", "ant bee", "cow cow bee"):
        everything = index.search(query, method=method, limit=0)
        for limit in (1, 5, 40):
            assert index.search(query, method=method, limit=limit) == everything[:limit]
    [step] = index.explain("ant", method=method, limit=3).plan
    assert int(step.split("narrowed to ")[1].split()[0]) < index.info().passages / 4


def test_nothing_is_cut_at_ten_thousand_hits(index, monkeypatch):
    monkeypatch.setitem(passages.SHAPES, "word", (1, 0, 0))
    index.load_words("talk", [(f"ant{'s' * (at % 7 == 0)}", at, at + 0.2, 0.9) for at in range(12_000)], language="xx")
    assert len(index.search("ant", method="best", limit=0)) == 12_000 - 1715


def test_a_hit_has_its_context_as_written(index):
    index.load_words("talk", timed("We expect Q3 revenue, this team said.", speaker="chair"))
    [hit] = index.search("q three revenue", method="best")
    assert (hit.before, hit.heard, hit.after) == ("We expect", "Q3 revenue,", "this team said.")
    assert (hit.start, hit.end, hit.speaker, hit.accepted) == (0.8, 1.6, "chair", True)
    assert not index.search("is tea", method="best")


def test_the_lattice_finds_what_the_best_path_lacks(index, tmp_path):
    arcs = [(0, 1, "ant", 0), (1, 2, "bee", -0.4), (1, 2, "cow", -1.1)]
    index.load(write(tmp_path / "talk.slf", slf(lattice_of(arcs, [0, 0.3, 0.7]))))
    [hit] = index.search("ant cow", method="lattice")
    assert (hit.heard, hit.via, hit.accepted) == ("ant bee", "lattice", False)
    assert hit.score == pytest.approx(0.332, abs=1e-3)
    assert not index.search("ant cow", method="best")
