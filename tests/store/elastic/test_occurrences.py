"""The indices of words and of phones: what is read from them, by saidwhen and by its users."""

import re
from importlib.resources import files
from pathlib import Path

import pytest

import saidwhen
from saidwhen.mappings.documents import Phone, Word
from saidwhen.query.methods import METHODS
from saidwhen.store.elastic import snapshot as elastic_snapshot
from saidwhen.store.elastic import writing
from saidwhen.store.protocol import OccurrenceQuery
from tests.support.cli import run
from tests.support.files import timed

MANUAL = Path(__file__).parents[3] / "docs" / "elasticsearch.md"


@pytest.fixture(scope="module")
def copies(node_url, tmp_path_factory):
    """Real lattices with a phone recogniser's output: in a file, in a cluster, and there without derived phones."""
    path, call = tmp_path_factory.mktemp("occurrences") / "test.db", files("saidwhen.demo") / "data" / "earnings-call"
    with (
        saidwhen.Index(path) as file,
        saidwhen.Index(node_url, "whole") as whole,
        saidwhen.Index(node_url, "lean") as lean,
    ):
        file.load(call, meta={"Company name": "Acme", "date": "2024-03-05"})
        file.load_words("late", [("gross", 30_000.001, 30_000.302), ("margin", 30_000.302, 30_000.703)])
        file.train("particles")
        file.copy(whole)
        assert run("copy", node_url, "--store", path, "--to-index", "lean", "--no-derived-phones").status == 0
        yield file, whole, lean
        whole.drop()
        lean.drop()


def all_occurrences(snapshot):
    ids = tuple(number for piece in snapshot.pieces() for number in piece.passage_ids())
    found = snapshot.occurrences([OccurrenceQuery(kind, None, ids) for kind in ("word", "phone")])
    # A cluster gives ids to models too, so its passages' ids start later.
    return [list(zip(*each._replace(passage=each.passage - ids[0], piece=each.piece - ids[0]))) for each in found]


def test_the_indices_hold_just_what_the_passages_do(copies):
    file, whole, lean = (index._store.read(all_occurrences) for index in copies)
    assert all(len(rows) > 300 for rows in file)
    assert file == whole == lean


def test_explain_shows_the_span_query_and_the_reads_of_both_indices(copies):
    def searched(query):
        requests = copies[1].explain(query, method="network").requests
        return {request.split()[1] for request in requests if '"docvalue_fields":["unit"' in request}, "".join(requests)

    indices, sent = searched("gross margin")
    assert (indices, "span_near" in sent) == ({"/whole-words/_search"}, True)
    assert searched("gross /M AA R JH AH N/")[0] == {"/whole-words/_search", "/whole-phones/_search"}


def test_a_common_word_in_lattices_is_read_from_its_postings(copies, monkeypatch):
    file, whole, _ = copies
    monkeypatch.setattr(elastic_snapshot, "_FEWEST_FOR_POSTINGS", 1)
    for word in "the", "and", "margin":
        for limit in 3, 0:
            found = whole.explain(word, method="lattice", limit=limit)
            assert list(found.hits) == list(file.explain(word, method="lattice", limit=limit).hits) != []
            assert any("/whole-words/" in request and '"posterior"' in request for request in found.requests)
    assert {hit.via for hit in whole.search("the", method="lattice", limit=0)} == {"exact", "lattice"}


def test_without_derived_phones_every_search_gives_the_same_hits(copies):
    _, whole, lean = copies
    for method in METHODS:
        for query in "gross margin", "decarbonization", "gross marjin":
            hits = whole.search(query, method=method)
            assert hits == lean.search(query, method=method), (method, query)
            assert hits or query != "gross margin"
    derived = [index.occurrences("phone").filter("term", derived=True).count() for index in (whole, lean)]
    assert derived[0] > 300 and derived[1] == 0
    assert lean.occurrences("phone").count() == whole.occurrences("phone").count() - derived[0] > 300
    assert lean.check() == []


def test_the_choice_stays_with_the_index(node_url, name):
    with saidwhen.Index(node_url, name, derived_phones=False) as first, saidwhen.Index(node_url, name) as later:
        first.load_words("a", timed("black feet"))
        later.load_words("b", timed("black feet"))
        assert (later.occurrences("phone").count(), len(later.search("blackfeet", method="network"))) == (0, 2)
        later.drop()


def test_hits_are_typed_documents_with_their_recordings_metadata(copies):
    [word] = copies[1].occurrences("word").filter("term", unit="margin").sort("start")[:1]
    [phone] = copies[1].occurrences("phone").filter("term", derived=False)[:1]
    assert isinstance(word, Word) and isinstance(phone, Phone)
    assert (word.recording, word.rank, word.date.year) == ("earnings-call", 1, 2024)
    assert word["meta"]["company_name"] == "Acme"


def test_the_manuals_aggregation(copies, capsys):
    example = re.search(r"## Your own queries.*?```py\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]
    exec(example, {"index": copies[1]})
    [counted] = copies[1].count("margin", where="company name=Acme")
    assert capsys.readouterr().out == f"Acme {counted.expected:.1f}\n"


def test_a_users_search_sees_only_what_is_committed(index, client, name, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    index.load_words("kept", timed("red fox"))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(writing.Change, "commit", interrupt)
        index.load_words("cut", timed("red hen"))
    assert client.count(index=f"{name}-words")["count"] == 4
    assert [word.unit for word in index.occurrences("word").sort("start")] == ["red", "fox"]


def test_what_has_no_such_index_says_so(index, tmp_path):
    with pytest.raises(saidwhen.NotLoadedError):
        index.occurrences("word")
    with pytest.raises(saidwhen.OptionError, match="'word' or 'phone'"):
        index.occurrences("words")
    with pytest.raises(saidwhen.OptionError, match="is a file"):
        saidwhen.Index(tmp_path / "test.db").occurrences("word")
