"""The catalog's filters, pages and counts, and the word list, against working them out from all the pieces."""

import contextlib
import random
from collections import Counter, defaultdict
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from saidwhen.store import word_counts
from saidwhen.store.conditions import Condition, fields_of
from saidwhen.store.listed_catalog import ListedCatalog
from saidwhen.store.opening import open_store
from saidwhen.store.protocol import BooleanQuery, Scope, WordQuery
from saidwhen.store.sqlite import filtering
from tests.support.pieces import addition, nothing

NUMBERS = ["0", "-0", "1", "01", "1.0", "1e3", "9.5", "10", "-2", "-2.5", "-10", "0.001", "2024", "2025", "1" * 25]
DATES = ["2023-12-31", "2024-03", "2024-03-05", "2024-03-05 10:00", "2024-03-05T10:00:30Z", "2024-11-30"]
TEXTS = ["", "a", "A", "a b", "é", "中", "😀", "a=b", "a.*", "nan"]
VALUES = [*NUMBERS, *DATES, *TEXTS]
KEYS = ["k", "k2", "a.b (c)", "channel", "recording", "transcript", "absent"]


@pytest.fixture(scope="module", params=["sqlite", "elastic"])
def filled(request, tmp_path_factory):
    on_file = request.param == "sqlite"
    yield from fill(tmp_path_factory.mktemp("catalog") / "test.db" if on_file else request.getfixturevalue("node_url"))


@pytest.fixture(scope="module")
def file_store(tmp_path_factory):
    yield from fill(tmp_path_factory.mktemp("catalog") / "test.db")


def fill(location):
    """Yield a store in which later commits have changed some recordings' metadata, with its pieces."""
    chance = random.Random(2)

    def made(recording, channel):
        meta = {key: chance.choice(VALUES) for key in ("K", "k2", "a.b (c)") if chance.random() < 0.7}
        fields = {"unit": chance.choice(["word", "word", "phone"]), "transcript": chance.choice(["", "", "b"])}
        return addition(recording, *["a"] * chance.randint(1, 2), channel=channel, meta=meta, **fields)

    with contextlib.closing(open_store(location, "catalog-contract", shards=2)) as store:
        names = [*filter(None, VALUES), *(f"r{number}" for number in range(30))]
        store.commit([made(name, "1") for name in names], nothing)
        store.commit([made(name, "01") for name in names[::3]], lambda seen: seen.pieces("recording", names[1::9]))
        assert store.check(repair=False) == []
        yield store, store.read(lambda snapshot: snapshot.pieces())
        store.drop()


def conditions(key, *signs):
    values = VALUES if signs in (("=",), ("!=",)) else [*NUMBERS, *DATES]
    return st.builds(Condition, st.just(key), st.sampled_from(signs), st.sampled_from(values))


GROUPS = st.sampled_from(KEYS).flatmap(
    lambda key: (
        st.lists(conditions(key, "="), min_size=1, max_size=4).map(tuple)
        | st.tuples(conditions(key, "!=") | conditions(key, "<", "<=", ">", ">="))
    )
)
SELECTIONS = st.lists(GROUPS, min_size=1, max_size=2).map(tuple)


def passes(piece, group):
    return any(condition.holds(fields_of(piece).get(condition.key)) for condition in group)


@settings(max_examples=120)
@given(SELECTIONS, st.none() | st.sampled_from(VALUES), st.integers(1, 9))
def test_a_filter_equals_brute_force(filled, selection, after, limit):
    store, pieces = filled
    kept = [piece for piece in pieces if all(passes(piece, group) for group in selection)]
    names, words = sorted({piece.recording for piece in kept}), [piece for piece in kept if piece.unit == "word"]
    asked = [condition for group in selection for condition in group if condition.sign != "!="]

    def verify(catalog):
        selected = catalog.select(selection)
        assert set(selected) == {piece.id for piece in kept}
        assert catalog.recordings(selected, after, limit) == [name for name in names if name > (after or "")][:limit]
        assert catalog.count(selected) == len(names)
        assert catalog.count(selected, "word") == len({piece.recording for piece in words})
        assert catalog.matched(asked) == [any(passes(piece, [each]) for piece in pieces) for each in asked]
        return selected

    verify(ListedCatalog(pieces))
    [found] = store.read(lambda seen: seen.retrieve([BooleanQuery(Scope(pieces=verify(seen.catalog)), (("a",),))]))
    assert found == [number for piece in words for number in piece.passage_ids()]


@settings(max_examples=200)
@given(SELECTIONS, st.none() | st.sampled_from(VALUES), st.integers(1, 6), st.sampled_from([1, 3, 8]))
def test_probing_a_filter_in_a_file_equals_listing_it(file_store, selection, after, limit, pieces_a_probe):
    store, pieces = file_store
    kept = [piece for piece in pieces if all(passes(piece, group) for group in selection)]
    names = sorted({piece.recording for piece in kept if piece.recording > (after or "")})
    passages = [number for piece in kept if piece.unit == "word" for number in piece.passage_ids()]

    def answer(request_in):
        def twice(seen):
            return seen.retrieve([request_in(Scope(pieces=seen.catalog.select(selection)))] * 2)

        first, second = afresh(store, twice)
        assert first == second
        return first

    with mock.patch.multiple(filtering, _QUICKLY_LISTED=0, _PIECES_A_PROBE=pieces_a_probe):
        assert answer(lambda scope: BooleanQuery(scope, (("a",),), limit=limit)) == passages[:limit]
        assert answer(lambda scope: WordQuery(scope, ((("a",), 1),), limit)) == passages[:limit]
        listed = afresh(store, lambda seen: seen.catalog.recordings(seen.catalog.select(selection), after, limit))
        assert listed == names[:limit]


def test_a_broad_filter_in_a_file_is_not_listed_for_a_few_hits(file_store, monkeypatch):
    monkeypatch.setattr(filtering, "_QUICKLY_LISTED", 0)
    monkeypatch.setattr(filtering, "_PIECES_A_PROBE", 1)
    monkeypatch.setattr(filtering.PieceFilter, "_having", None)

    def work(seen):
        selected = seen.catalog.select(((Condition("channel", "=", "1"),), (Condition("k", "!=", "a"),)))
        [passages] = seen.retrieve([BooleanQuery(Scope(pieces=selected), (("a",),), limit=3)])
        return len(passages), len(seen.catalog.recordings(selected, limit=3))

    assert afresh(file_store[0], work) == (3, 3)


def afresh(store, work):
    """Read a store with nothing remembered from earlier reads."""
    with contextlib.closing(open_store(store.location, "catalog-contract")) as again:
        return again.read(work)


@settings(max_examples=40)
@given(st.none() | SELECTIONS, st.lists(st.sampled_from(KEYS), max_size=2, unique=True))
def test_summed_lengths_equal_brute_force(filled, selection, keys):
    store, pieces = filled
    groups = defaultdict(list)
    for piece in pieces:
        if all(passes(piece, group) for group in selection or ()):
            groups[piece.unit, *map(fields_of(piece).get, keys)].append(piece)
    wanted = sorted((own[0].id, sum(piece.end - piece.start for piece in own)) for own in groups.values())
    found = store.read(lambda seen: seen.catalog.lengths(selection and seen.catalog.select(selection), keys))
    assert found == (None if len(keys) > 1 and "://" in store.location else wanted)


def test_lengths_of_words_alone_are_summed_for_few_pieces_and_for_most(store):
    # Metadata may have the names of a piece's own fields, and text may look like them.
    odd = {"language": 'é"end":7', "utterance": '"start":5'}
    pieces = [
        addition(
            f"r{n}", *["a"] * (n % 3 + 1), start=n, end=3**n + n, meta={"k": str(n), "end": "1", "start": "2"}, **odd
        )
        for n in range(12)
    ]
    store.commit(pieces, nothing)
    store.commit([], lambda seen: seen.pieces("recording", ["r0", "r5"]))
    left = store.read(lambda seen: seen.pieces())
    for condition in (Condition("k", sign, str(n)) for sign in ("<", ">", "=", "!=") for n in (1, 3, 9, 11)):
        own = [piece for piece in left if passes(piece, [condition])]
        wanted = [(own[0].id, sum(piece.end - piece.start for piece in own))] if own else []
        found = store.read(lambda seen, each=condition: seen.catalog.lengths(seen.catalog.select(((each,),)), []))
        assert found == wanted, condition


def test_recordings_of_one_piece_each_are_counted(store):
    store.commit([addition(f"r{number}", "a", "a", meta={"k": str(number)}) for number in range(5)], nothing)

    def counts(seen):
        selected = seen.catalog.select(((Condition("k", ">", "1"),),))
        return [seen.catalog.count(selected, unit) for unit in (None, "word", "phone")]

    assert store.read(counts) == [3, 3, 0]


@pytest.mark.parametrize("key", KEYS)
def test_the_values_of_a_key(filled, key):
    store, pieces = filled
    counts = Counter(fields_of(piece)[key] for piece in pieces if key in fields_of(piece))
    commonest = sorted(sorted(counts, key=lambda value: (-counts[value], value))[:3])
    assert store.read(lambda seen: (seen.catalog.values(key), seen.catalog.values(key, 3))) == (
        sorted(counts),
        commonest,
    )


def test_the_whole_catalog_is_counted_and_found_by_prefix(filled):
    store, pieces = filled
    for unit in None, "word", "phone":
        wanted = len({piece.recording for piece in pieces if unit in (None, piece.unit)})
        assert store.read(lambda seen, unit=unit: seen.catalog.count(None, unit)) == wanted
    starts = "r1", "2024-03", "a.", "中"
    wanted = [piece for piece in pieces if piece.source.startswith(starts)]
    assert store.read(lambda seen: seen.pieces("source", starts, prefix=True)) == wanted != []


def test_the_word_list_follows_every_commit(store, location, name, monkeypatch):
    monkeypatch.setattr(word_counts, "_MOST_PARTS", 3)
    chance, held = random.Random(3), {}

    def counted(snapshot):
        words = snapshot.word_list()
        return dict(zip(words.words, zip(words.expected.tolist(), words.recordings.tolist())))

    with contextlib.closing(open_store(location, name)) as reader:
        for _ in range(12):
            key = recording, transcript = chance.choice("xyz"), chance.choice(["", "other"])
            held[key] = chance.choices(["ab", "ba", "bab", "é", "abba"], k=chance.choice([0, 2, 3, 6]))
            store.commit(
                [addition(recording, held[key], transcript=transcript)] if held[key] else [],
                lambda seen, key=key: [each for each in seen.pieces() if (each.recording, each.transcript) == key],
            )
            wanted = {}
            for word in {word for words in held.values() for word in words}:
                most = [max(held.get((each, one), []).count(word) for one in ("", "other")) for each in "xyz"]
                wanted[word] = sum(most), sum(map(bool, most))
            assert store.read(counted) == reader.read(counted) == wanted
    assert store.check(repair=False) == []
