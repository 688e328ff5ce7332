"""What the protocol promises, on both stores. Requests are checked against brute force."""

import contextlib
import hashlib
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from saidwhen.core.catalog import changed_totals, timestamp
from saidwhen.core.errors import OptionError, StoreError
from saidwhen.core.packing import pack
from saidwhen.query.filters import scope_of
from saidwhen.store.index_terms import LEVELS
from saidwhen.store.opening import open_store
from saidwhen.store.protocol import BooleanQuery, OccurrenceQuery, Scope, TrigramQuery, WordQuery
from tests.support.pieces import addition, nothing, recordings_in

WORDS = ["a", "ab", "ba", "bab", "é", "中"]
SPEAKERS = ["", "Ann Lee", "ann lee", "b"]
TRIGRAMS = ["AAB", "ABA", "ABB", "BAB", "BBA", "AAA", "ZZZ"]
SYNTAX = [
    '"',
    "*",
    "a*",
    "NEAR",
    "OR",
    "(a",
    "a:b",
    "\\",
    "-a",
    "^a",
    "{{a}}",
    "%s",
    "%",
    "_",
    "'",
    "A",
    "a",
    "😀",
    "\x1b",
]


@pytest.fixture(scope="module", params=["sqlite", "elastic"])
def filled(request, tmp_path_factory):
    """A store after several commits and a removal, with its pieces and passages."""
    chance = random.Random(1)

    def random_passage():
        size = chance.randint(1, 6)
        rivals = [(chance.choice(WORDS), chance.choice([0.01, 0.6]))] if chance.random() < 0.2 else []
        confidences = chance.choices([0.01, 0.05, 0.7, 0.95, 1.0], k=size)
        words, speakers = chance.choices(WORDS, k=size), chance.choices(SPEAKERS, k=size)
        return {"words": words, "confidences": confidences, "speakers": speakers, "rivals": rivals}

    on_file = request.param == "sqlite"
    location = tmp_path_factory.mktemp("contract") / "test.db" if on_file else request.getfixturevalue("node_url")
    with contextlib.closing(open_store(location, "contract", shards=2)) as store:
        for commit in range(3):
            units = enumerate(["word", "word", "phone", "word"])
            made = [addition(f"r{commit}{at}", *(random_passage() for _ in range(6)), unit=unit) for at, unit in units]
            store.commit(made, lambda snapshot: snapshot.pieces("recording", ["r01"]))
        pieces = store.read(lambda snapshot: snapshot.pieces())
        ids = [number for piece in pieces for number in range(piece.id, piece.id + piece.passages)]
        assert len(ids) == 66
        yield store, {piece.id: piece for piece in pieces}, store.read(lambda seen: seen.passages(ids, graphs=True))
        store.drop()


def scopes(pieces):
    some_pieces = st.none() | st.frozensets(st.sampled_from([*pieces, 10**6]))
    some_speakers = st.none() | st.frozensets(st.sampled_from([*SPEAKERS[1:], "nobody"]))
    return st.builds(Scope, st.sampled_from(["word", "word", "phone"]), some_pieces, some_speakers)


def in_scope(passage, pieces, scope):
    return (
        pieces[passage.piece].unit == scope.unit
        and (scope.pieces is None or passage.piece in scope.pieces)
        and (scope.speakers is None or not scope.speakers.isdisjoint(passage.path.speaker))
    )


def holds(passage, request):
    shown, text = passage.occurrences(), f" {' '.join(passage.path.unit)} "
    sure = {unit for unit, posterior in zip(shown.unit, shown.posterior) if posterior >= LEVELS[request.level]}
    said = not request.phrase or f" {' '.join(request.phrase)} " in text or (request.or_graph and passage.graph)
    heard = all(trigram in "".join(passage.path.sounds) for trigram in request.trigrams)
    return said and heard and passage.id > request.after and all(sure.intersection(group) for group in request.units)


@settings(max_examples=30)
@given(data=st.data())
def test_holding_equals_brute_force(filled, data):
    store, pieces, passages = filled
    words = st.sampled_from([*WORDS, "absent"])
    holding = st.builds(
        BooleanQuery,
        scopes(pieces) | st.just(Scope()),
        st.lists(st.lists(words, min_size=1, max_size=3).map(tuple), max_size=2).map(tuple),
        st.integers(0, len(LEVELS) - 1),
        st.lists(words, max_size=3).map(tuple),
        st.booleans(),
        st.lists(st.sampled_from(TRIGRAMS), max_size=1).map(tuple),
        st.just(0) | st.integers(0, 70),
        st.none() | st.integers(1, 5),
    )
    requests = data.draw(st.lists(holding.filter(lambda each: each.units or each.phrase or each.trigrams), min_size=8))
    wanted = [
        [each.id for each in passages if in_scope(each, pieces, request.scope) and holds(each, request)][
            : request.limit
        ]
        for request in requests
    ]
    assert store.read(lambda snapshot: snapshot.retrieve(requests)) == wanted


@settings(max_examples=30)
@given(data=st.data())
def test_the_first_passages_of_many_phrases_equal_brute_force(filled, data):
    store, pieces, passages = filled
    scope = data.draw(scopes(pieces) | st.just(Scope()))
    phrases = st.lists(st.sampled_from([*WORDS, "absent"]), min_size=1, max_size=4).map(tuple)
    requests = [BooleanQuery(scope, phrase=each, limit=1) for each in data.draw(st.lists(phrases, min_size=3))]
    allowed = [each for each in passages if in_scope(each, pieces, scope)]
    wanted = [[each.id for each in allowed if holds(each, request)][:1] for request in requests]
    assert store.read(lambda snapshot: snapshot.retrieve(requests)) == wanted


def test_a_request_that_was_expected_gets_the_same_answer(filled):
    one, other = (BooleanQuery(Scope(), ((word,),), limit=limit) for word, limit in zip(WORDS, (3, 5)))

    def expecting(snapshot):
        snapshot.expect([other, one])
        return [*snapshot.retrieve([one]), *snapshot.retrieve([other, one, other])]

    first, second = filled[0].read(lambda snapshot: snapshot.retrieve([one, other]))
    assert filled[0].read(expecting) == [first, second, first, second]
    assert (len(first), len(second)) == (3, 5)


@settings(max_examples=30)
@given(data=st.data())
def test_resembling_equals_brute_force(filled, data):
    store, pieces, passages = filled
    scope, limit = data.draw(scopes(pieces) | st.just(Scope())), data.draw(st.integers(0, 60))
    weights = data.draw(st.dictionaries(st.sampled_from(TRIGRAMS), st.integers(1, 1000)))
    scores = {
        each.id: sum(weight for trigram, weight in weights.items() if trigram in "".join(each.path.sounds))
        for each in passages
        if in_scope(each, pieces, scope)
    }
    wanted = sorted(filter(scores.get, scores), key=lambda number: (-scores[number], number))[:limit]
    assert store.read(lambda seen: seen.retrieve([TrigramQuery(scope, tuple(weights.items()), limit)])) == [wanted]


@settings(max_examples=30)
@given(data=st.data())
def test_a_word_query_equals_brute_force(filled, data):
    store, pieces, passages = filled
    scope, limit = data.draw(scopes(pieces) | st.just(Scope())), data.draw(st.integers(0, 60))
    terms = st.lists(st.sampled_from([*WORDS, "absent"]), min_size=1, max_size=2).map(tuple)
    weights = data.draw(st.dictionaries(terms, st.integers(1, 1000)))
    scores = {
        each.id: sum(weight for words, weight in weights.items() if holds(each, BooleanQuery(scope, phrase=words)))
        for each in passages
        if in_scope(each, pieces, scope)
    }
    wanted = sorted(filter(scores.get, scores), key=lambda number: (-scores[number], number))[:limit]
    assert store.read(lambda seen: seen.retrieve([WordQuery(scope, tuple(weights.items()), limit)])) == [wanted]


@settings(max_examples=30)
@given(data=st.data())
def test_words_near_each_other_equal_brute_force(filled, data):
    store, pieces, passages = filled
    words = tuple(data.draw(st.lists(st.sampled_from(WORDS), min_size=2, max_size=3, unique=True)))
    slop = data.draw(st.integers(1, 3))
    wanted = [
        each.id
        for each in passages
        if pieces[each.piece].unit == "word"
        and any(set(words) <= set(each.path.unit[low : low + len(words) + slop]) for low in range(len(each.path)))
    ]
    assert store.read(lambda seen: seen.retrieve([BooleanQuery(Scope(), phrase=words, slop=slop)])) == [wanted]


def occurrences_in(passage, unit, kind):
    """Return a row for each word or phone that a passage owns."""
    if (unit, kind) == ("phone", "word"):
        return []
    passage = passage if unit == kind else passage.as_phones()
    shown = passage.occurrences()
    slots = shown.slot if unit == kind else shown.slot * 0
    columns = shown.start, shown.end, shown.rank, slots, shown.flags, shown.posterior, passage.speakers(shown)
    return [(name, passage.id, passage.piece, *rest) for name, *rest in zip(shown.unit, *columns)]


@settings(max_examples=30)
@given(data=st.data())
def test_occurrences_equal_brute_force(filled, data):
    store, pieces, passages = filled
    units = st.none() | st.lists(st.sampled_from([*WORDS, "B", "AA", "absent"]), max_size=4).map(tuple)
    ids = st.lists(st.integers(1, passages[-1].id + 3), max_size=20).map(tuple)  # with some that do not exist
    asked = st.builds(OccurrenceQuery, st.sampled_from(["word", "phone"]), units, ids)
    requests = data.draw(st.lists(asked, min_size=3, max_size=20))
    wanted = [
        [
            row
            for each in passages
            if each.id in request.passages
            for row in occurrences_in(each, pieces[each.piece].unit, request.kind)
            if request.units is None or row[0] in request.units
        ]
        for request in requests
    ]
    assert [list(zip(*found)) for found in store.read(lambda snapshot: snapshot.occurrences(requests))] == wanted


@settings(max_examples=15)
@given(data=st.data())
def test_counts_equal_brute_force(filled, data):
    store, pieces, passages = filled
    word, prefix = data.draw(st.sampled_from(WORDS)), data.draw(st.sampled_from(["", "a", "b", "ba", "z", "中"]))
    scope, limit = replace(data.draw(scopes(pieces)), unit="word"), data.draw(st.none() | st.integers(1, 3))
    totals, tallies = Counter(), Counter()
    for each in [each for each in passages if pieces[each.piece].unit == "word"]:
        owned = each.owned()
        for unit, posterior, speaker in zip(owned.unit, owned.posterior, each.speakers(owned)):
            totals[unit] += posterior
            if unit == word and in_scope(each, pieces, scope) and (scope.speakers is None or speaker in scope.speakers):
                tallies[each.piece, speaker] += posterior

    def work(snapshot):
        return snapshot.expected([word, "absent"]), snapshot.tallies(word, scope), snapshot.vocabulary(prefix, limit)

    expected, found, vocabulary = store.read(work)
    assert expected == pytest.approx({word: totals[word]})
    assert {tally[:2]: tally.expected for tally in found} == pytest.approx(dict(tallies))
    assert list(vocabulary) == sorted(unit for unit in totals if unit.startswith(prefix))[:limit]
    assert vocabulary == pytest.approx({unit: totals[unit] for unit in vocabulary})


def test_the_largest_requests_that_the_protocol_allows(filled):
    store, pieces, _ = filled
    others = tuple(f"w{number}" for number in range(999))
    absent = tuple((f"{number:03}", 1000) for number in range(499))
    wide = Scope(pieces=frozenset([*pieces, *range(1000, 71_000)]))
    large = [BooleanQuery(wide, ((*others, "ab"),)), TrigramQuery(wide, (*absent, ("ABA", 1)), 20_000)]
    plain = [BooleanQuery(Scope(), (("ab",),)), TrigramQuery(Scope(), (("ABA", 1),), 100)]
    answers = store.read(lambda snapshot: snapshot.retrieve(plain))
    assert all(answers)
    assert store.read(lambda snapshot: snapshot.retrieve(large + plain * 120)) == answers * 121
    assert len(store.read(lambda snapshot: snapshot.pieces("id", wide.pieces))) == len(pieces)


def test_passages_come_in_the_order_asked_with_graphs_on_request(filled):
    store, pieces, passages = filled
    with_graph = next(each for each in passages if each.graph and pieces[each.piece].unit == "word")
    ids = [passages[-1].id, with_graph.id, passages[0].id]

    def work(snapshot):
        snapshot.retrieve([BooleanQuery(Scope(), (tuple(WORDS),), limit=100)])
        return snapshot.passages(ids, graphs=False), snapshot.passages(ids, graphs=True)

    bare, whole = store.read(work)
    assert [each.id for each in bare] == [each.id for each in whole] == ids
    assert bare[1].graph is None
    assert pack(whole[1]) == pack(with_graph)
    assert whole[0].recording == "r23"
    with pytest.raises(StoreError, match="passage 7 is missing"):  # it was removed
        store.read(lambda snapshot: snapshot.passages([7], graphs=False))


def test_requests_are_kept_only_when_explaining(filled):
    def work(snapshot):
        snapshot.retrieve([BooleanQuery(Scope(), phrase=("bab", "ba"))])
        return snapshot.requests

    assert filled[0].read(work) is None
    assert "bab" in filled[0].read(work, explain=True)[0]


def test_reading_and_tidying_create_nothing(store, location):
    def work(snapshot):
        narrowed = snapshot.retrieve([BooleanQuery(Scope(), (("a",),)), TrigramQuery(Scope(), (("ABA", 1),), 5)])
        counts = [snapshot.expected(["a"]), snapshot.tallies("a", Scope()), snapshot.vocabulary()]
        return [snapshot.totals, snapshot.models, snapshot.pieces(), *narrowed, *counts]

    assert not any(store.read(work))
    store.commit([], nothing)
    assert (store.check(repair=True), store.size(), store.drop()) == ([], 0, False)
    assert not Path(location).exists()


def test_commits(store):
    first = addition("one", "a b", {"words": "c", "rivals": [("d", 0.25)]}, meta={"k": "v"}, audio="one.wav")
    second, third = addition("two", "e", unit="phone", derived=True), addition("one", "f", digest="later")
    store.commit([first, second], nothing)
    one, two = store.read(lambda snapshot: snapshot.pieces())
    assert (one, two) == (
        replace(first.piece, id=one.id, loaded=one.loaded),
        replace(second.piece, id=one.id + 2, loaded=one.loaded),
    )
    assert one.id > 0
    assert store.read(lambda snapshot: snapshot.packed(one)) == first.passages
    for field in "id", "recording", "source", "digest":
        assert store.read(lambda snapshot, field=field: snapshot.pieces(field, [getattr(two, field)])) == [two]
    assert store.size() > 0

    def refuse(snapshot):
        raise LookupError(len(snapshot.pieces()))

    with pytest.raises(LookupError, match="2"):
        store.commit([third], refuse)
    assert store.read(lambda snapshot: (snapshot.pieces(), snapshot.expected(["f"]))) == ([one, two], {})
    assert store.check(repair=False) == []

    store.commit([third], lambda snapshot: snapshot.pieces("recording", ["one"]) * 2)
    pieces, totals, words = store.read(lambda snapshot: (snapshot.pieces(), snapshot.totals, snapshot.vocabulary()))
    assert [piece.digest for piece in pieces] == ["of two", "later"]
    assert (totals, words) == (changed_totals([], pieces), {"f": 1.0})

    store.commit([], lambda snapshot: snapshot.pieces())
    assert store.read(lambda snapshot: (snapshot.pieces(), snapshot.totals)) == ([], [])
    store.commit([first], nothing)
    assert store.read(lambda snapshot: snapshot.pieces())[0].id > pieces[-1].id
    assert store.check(repair=False) == []


def test_a_snapshot_is_not_disturbed_by_a_commit(store, location, name):
    store.commit([addition("one", "old")], nothing)
    replacements = iter(["new", "newer"])

    def work(snapshot):
        [piece] = snapshot.pieces()
        with contextlib.closing(open_store(location, name)) as other:
            other.commit([addition("one", next(replacements))], lambda seen: seen.pieces())
        return snapshot.passages([piece.id], graphs=True)[0].path.unit, list(snapshot.vocabulary())

    assert store.read(work) in [(["old"], ["old"]), (["new"], ["new"])]


def test_a_read_sees_what_another_has_just_committed(store, location, name):
    with contextlib.closing(open_store(location, name)) as other:
        for count in range(1, 4):
            other.commit([addition(f"r{count}", "a")], nothing)
            assert len(recordings_in(store)) == len(recordings_in(store)) == count
        other.drop()
        other.commit([addition("again", "a")], nothing)
    assert recordings_in(store) == ["again"]
    store.commit([addition("more", "a")], nothing)
    assert recordings_in(store) == ["again", "more"]


def test_models(store):
    large = random.Random(0).randbytes(1_200_000)
    for name, content in ("large", b"first"), ("empty", b""), ("large", large):
        store.put_model(name, content)
    models, contents = store.read(lambda snapshot: (snapshot.models, list(map(snapshot.model, ["large", "empty"]))))
    assert models == {"large": hashlib.sha256(large).hexdigest(), "empty": hashlib.sha256().hexdigest()}
    assert contents == [large, b""]
    assert store.check(repair=False) == []


def test_writers_that_update_one_model_at_once_lose_nothing(store, location, name):
    def append(letter):
        with contextlib.closing(open_store(location, name)) as own:
            for _ in range(3):
                own.update_model("log", lambda old: (old or b"") + letter)

    with ThreadPoolExecutor() as pool:
        list(pool.map(append, [b"a", b"b", b"c"]))
    store.update_model("log", lambda old: None)
    assert bytes(sorted(store.read(lambda snapshot: snapshot.model("log")))) == b"aaabbbccc"


def test_a_piece_keeps_its_transcript_its_origin_and_when_it_was_loaded(store):
    before = timestamp()
    named = addition("one", "a", transcript="whisper", origin={"size": "3"}, loaded="2020-01-02T03:04:05Z")
    store.commit([addition("one", "a"), named], nothing)
    one, two = store.read(lambda snapshot: snapshot.pieces())
    assert before <= one.loaded <= timestamp()
    assert two == replace(named.piece, id=two.id, secondary=True)
    passages = store.read(lambda snapshot: snapshot.passages([one.id, two.id], graphs=False))
    assert [each.transcript for each in passages] == ["", "whisper"]
    for where, wanted in ("transcript=whisper", two), ("transcript=", one), ("loaded>=2020-01-03", one):
        assert store.read(lambda seen, where=where: set(scope_of(seen, where).pieces)) == {wanted.id}


def test_users_text_stays_text(store):
    words = [*SYNTAX, "x" * 300, "x" * 300 + "y"]
    names = [*words, "two words", "tab\tand\nline", "é" * 1000]
    meta = {"": "empty", "a.b": "1", "a": "2", ".": "dot", "nul\0": "\0", "long": "x" * 40_000, "k" * 40_000: "v"}
    made = [
        addition(name, {"words": [word, word], "speakers": [name, name]}, channel=name, utterance=name, meta=meta)
        for name, word in zip(names, [*words, "p", "q", "r"])
    ]
    store.commit(made, nothing)

    def work(snapshot):
        for name, word in zip(names, [*words, "p", "q", "r"]):
            [piece] = snapshot.pieces("recording", [name])
            spoken = Scope(speakers=frozenset([name]))
            requests = [BooleanQuery(Scope(), ((word,),)), BooleanQuery(Scope(), phrase=(word, word))]
            assert snapshot.retrieve([*requests, BooleanQuery(spoken, ((*words, word),))]) == [[piece.id]] * 3
            assert snapshot.tallies(word, spoken) == [(piece.id, name, 2.0)]
            assert all(found.startswith(word) for found in snapshot.vocabulary(word))
            [found] = snapshot.passages([piece.id], graphs=False)
            assert (found.recording, found.channel, found.utterance, piece.meta) == (name, name, name, meta)
        return snapshot.expected(words)

    assert store.read(work) == dict.fromkeys(words, 2.0)
    assert store.check(repair=False) == []


def test_drop_touches_no_other_collection(store, location, name):
    with contextlib.closing(open_store(location, f"{name}-words")) as neighbour:
        store.commit([addition("mine", "a")], nothing)
        neighbour.commit([addition("theirs", "a")], nothing)
        assert (store.drop(), store.drop()) == (True, False)
        assert (recordings_in(store), recordings_in(neighbour)) == ([], ["theirs"])
        neighbour.drop()


@pytest.mark.parametrize(
    "bad", ["", "*", "a*", "a,b", "_all", "-a", ".security", "A", "a/b", "a b", "<a>", "a:b", "a\n"]
)
def test_a_name_that_could_reach_other_indices_is_refused(bad, tmp_path):
    with pytest.raises(OptionError, match="cannot name an index"):
        open_store(tmp_path / "test.db", bad)
