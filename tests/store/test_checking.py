"""Damage done behind a store's back is found, and mended as far as the passages allow."""

import contextlib
import sqlite3

import pytest

from saidwhen.core.errors import StoreError
from saidwhen.store.opening import open_store
from saidwhen.store.protocol import BooleanQuery, Scope
from tests.support.cli import run
from tests.support.pieces import addition, nothing

WHOLE = {"one": [["red", "fox"], ["blue", "fox"]], "two": [["grey", "fox"]]}
WITHOUT_ONE = {"two": WHOLE["two"]}

#: For each: what is done to a file, what is done to a cluster, what a finding says, and what repair leaves.
DAMAGE = {
    "a passage is lost": ("DELETE FROM c1_paths WHERE id = 2", ("passages", {"id": 2}, None), "one.ctm", WITHOUT_ONE),
    "a passage is garbled": (
        "UPDATE c1_paths SET packed = x'00ff' WHERE id = 1",
        ("passages", {"id": 1}, {"packed_path": "AAAA"}),
        "unreadable",
        WITHOUT_ONE,
    ),
    "a count is lost": ("DELETE FROM c1_tallies WHERE word = 'red'", ("words", {"unit": "red"}, None), "match", WHOLE),
    "a count is changed": (
        "UPDATE c1_tallies SET expected = 5 WHERE word = 'red'",
        ("words", {"unit": "red"}, {"tally": 5}),
        "match",
        WHOLE,
    ),
    "terms are lost": (
        "INSERT INTO c1_word (c1_word) VALUES ('delete-all')",
        ("passages", {"id": 3}, {"units": ""}),
        "match",
        WHOLE,
    ),
    "an entry is lost": (
        "DELETE FROM c1_pieces WHERE id = 1",
        ("catalog", {"recording": "one"}, None),
        "no recording",
        WITHOUT_ONE,
    ),
    "the word list is garbled": (
        "UPDATE c1_word_list SET content = x'00'",
        ("catalog", {"kind": "word-list"}, {"content": "AAAA"}),
        "match",
        WHOLE,
    ),
    "a filter's term is lost": (
        "DELETE FROM c1_terms WHERE term = 'recording=one'",
        ("catalog", {"recording": "one"}, {"terms": ["channel=1"]}),
        "its terms",
        WHOLE,
    ),
    "a model is garbled": (
        "UPDATE c1_models SET content = x'00'",
        ("catalog", {"kind": "model"}, {"content": "AAAA"}),
        "train it again",
        WHOLE,
    ),
}


@pytest.fixture
def loaded(store):
    store.commit([addition(recording, *passages) for recording, passages in WHOLE.items()], nothing)
    store.put_model("model", b"content")
    return store


def verify(store, wanted, models=("model",)):
    def work(snapshot):
        found = {}
        for passage in snapshot.passages(snapshot.retrieve([BooleanQuery(Scope(), (("fox",),))])[0], graphs=True):
            found.setdefault(passage.recording, []).append(passage.path.unit)
        contents = {name: snapshot.model(name) for name in snapshot.models}
        return found, sum(snapshot.vocabulary().values()), snapshot.totals[0].occurrences, contents

    words = 2 * sum(map(len, wanted.values()))
    assert store.read(work) == (wanted, words, words, dict.fromkeys(models, b"content"))
    assert store.check(repair=False) == []


@pytest.mark.parametrize("case", DAMAGE)
def test_damage(loaded, location, name, there, request, case):
    statement, (kind, term, change), problem, left = DAMAGE[case]
    if "://" in location:
        client, index = request.getfixturevalue("client"), f"{name}-{kind}"
        [hit] = client.search(index=index, query={"term": term})["hits"]["hits"]
        client.update(index=index, id=hit["_id"], doc=change) if change else client.delete(index=index, id=hit["_id"])
    else:
        with contextlib.closing(sqlite3.connect(location)) as connection:
            connection.executescript(statement)

    found = run("check", *there, "-p", "jsonl")
    assert found.status == 1
    assert any(problem in row["problem"] for row in found.rows)
    assert not any(row["repaired"] for row in found.rows)
    mended = run("check", "--repair", *there, "-p", "jsonl")
    assert (mended.status, mended.rows) == (0, [row | {"repaired": True} for row in found.rows])
    verify(loaded, left, () if "model" in case else ["model"])


@pytest.mark.parametrize("location", ["elastic"], indirect=True)
def test_a_lost_index_and_a_lost_manifest(loaded, client, name):
    client.indices.delete(index=f"{name}-words")
    with pytest.raises(StoreError, match="saidwhen check"):
        loaded.commit([addition("three", "a")], nothing)
    assert ("damage", f"{name}-words", "the index is missing", True) in loaded.check(repair=True)
    verify(loaded, WHOLE)

    client.delete(index=f"{name}-catalog", id="head")
    for attempt in lambda: loaded.read(nothing), lambda: loaded.commit([addition("three", "a")], nothing):
        with pytest.raises(StoreError, match="lost its manifest"):
            attempt()
    assert loaded.check(repair=True) == [("damage", f"{name}-catalog", "it has lost its manifest", True)]
    verify(loaded, WHOLE)


def test_a_file_that_was_cut_short_is_not_sent_round_in_a_circle(tmp_path):
    path = tmp_path / "test.db"
    with contextlib.closing(open_store(path, "speech")) as store:
        store.commit([addition("one", "red fox")], nothing)
    path.write_bytes(path.read_bytes()[:40_000])
    for command in ["search", "fox"], ["check"], ["check", "--repair"]:
        outcome = run(*command, "--store", path)
        assert (outcome.status, "cut short" in outcome.err, "saidwhen check" in outcome.err) == (1, True, False)
