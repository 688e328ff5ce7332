"""Stores of every format open; newer ones, and those of others, are refused untouched."""

import contextlib
import sqlite3

import pytest

import saidwhen
from saidwhen.core.catalog import FORMAT_VERSION
from saidwhen.core.errors import StoreError
from saidwhen.store.opening import open_store
from tests.support.pieces import addition, nothing, recordings_in
from tests.support.stored import restore

CHANGES = [
    lambda store: store.commit([addition("one", "a")], nothing),
    lambda store: store.put_model("model", b""),
    lambda store: store.check(repair=True),
    lambda store: store.drop(),
]


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_fixture_opens(version, location, name):
    restore(f"format-{version}", location, name)
    with saidwhen.Index(location, name) as index:
        assert [each.recording for each in index.list()] == ["call", "lattice", "phones"]
        [rival] = index.search("neat income", method="lattice")
        assert (rival.recording, rival.start, rival.end, rival.score) == (
            "lattice",
            0,
            1,
            pytest.approx(0.25, abs=1e-3),
        )
        assert [each.transcript for each in index.transcripts("call")] == ["", "second"][:version]
        hits = index.search("café net", method="best", limit=0, where={"year": 2024, "speaker": "host"})
        assert [hit.start for hit in hits] == list(range(2, 119, 3))
        assert index.count("net", where="transcript=")[0].expected == pytest.approx(20.75)
        assert index.search("/K AE T/", method="phones", options={"minphone": 2})[0].recording == "phones"
        assert index._store.read(lambda snapshot: snapshot.model("note")) == b"any bytes"
        assert index.check() == []
        index.remove("call", transcript="second", missing_ok=True)
        index.load_words("call", [("net", 0, 1)], replace=True)
        assert (index.count("net")[0].expected, index.check()) == (pytest.approx(1.75), [])
        index.drop()


def refuses(location, name, attempts, cause):
    with contextlib.closing(open_store(location, name)) as store:
        for attempt in attempts:
            with pytest.raises(StoreError, match=f"{cause}.*left as it is"):
                attempt(store)


@pytest.mark.parametrize("kind", ["text", "one byte", "database", "newer"])
def test_a_file_that_is_not_ours_to_change(tmp_path, kind):
    path = tmp_path / "test.db"
    if kind == "newer":
        with contextlib.closing(open_store(path, "speech")) as store:
            CHANGES[0](store)
    if kind in ("database", "newer"):
        with contextlib.closing(sqlite3.connect(path)) as connection:
            connection.executescript(f"CREATE TABLE theirs (a); PRAGMA user_version = {FORMAT_VERSION + 1}")
    else:
        path.write_text("x" if kind == "one byte" else "a year of notes\n" * 100)
    before = path.read_bytes()
    refuses(path, "speech", [recordings_in, *CHANGES], "newer" if kind == "newer" else "not a saidwhen store")
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])


def contents(client, name):
    client.indices.refresh(index=f"{name}*")
    return client.indices.get(index=f"{name}*").body, client.search(index=f"{name}*", version=True)["hits"]


@pytest.mark.parametrize(("kind", "key"), [("words", "1"), ("catalog", "1"), ("catalog", "head")])
def test_elastic_indices_of_others(node_url, client, name, kind, key):
    client.index(index=f"{name}-{kind}", id=key, document={"title": "theirs"})
    before = contents(client, name)
    refuses(node_url, name, [recordings_in] * (kind == "catalog") + CHANGES, "not a saidwhen index")
    assert contents(client, name) == before
    client.indices.delete(index=f"{name}-{kind}")


def test_an_elastic_alias_does_not_lead_drop_to_another_index(node_url, client, name):
    client.indices.create(index=f"{name}-theirs", aliases={f"{name}-words": {}})
    refuses(node_url, name, CHANGES, "not a saidwhen index")
    assert list(client.indices.get(index=f"{name}*")) == [f"{name}-theirs"]
    client.indices.delete(index=f"{name}-theirs")


def test_elastic_indices_of_a_newer_release(node_url, client, name):
    CHANGES[0](open_store(node_url, name))
    catalog, newer = f"{name}-catalog", {"format_version": FORMAT_VERSION + 1}
    client.update(index=catalog, id="head", doc=newer)
    client.indices.put_mapping(index=catalog, meta={"saidwhen": newer})
    before = contents(client, name)
    refuses(node_url, name, [recordings_in, *CHANGES], "newer")
    assert contents(client, name) == before
    client.indices.delete(index=list(before[0]))
