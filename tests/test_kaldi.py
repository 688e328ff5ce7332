"""The lattices of `books` give the hits that Kaldi's keyword search finds in them."""

import pytest

import saidwhen
from benchmarks.kaldi import kaldi_hits, share_found
from saidwhen.evaluation.nist.kwlist import read_terms


@pytest.fixture(scope="module")
def books(shared):
    return shared / "corpora" / "books"


def known_hits(index, books):
    terms = read_terms(books / "terms.kwlist.xml").terms
    known = [term for term in terms if term.attributes["kind"] in ("word", "phrase")]
    found = index.detect([term.text for term in known], method="lattice").hits
    return {term.id: hits for term, hits in zip(known, found.values(), strict=True)}


def test_both_stores_agree_with_kaldi_and_with_each_other(books, node_url, name, tmp_path):
    with saidwhen.Index(tmp_path / "books.db") as file, saidwhen.Index(node_url, name) as cluster:
        assert not file.load(books / "lattices", segments=books / "segments").refused
        file.copy(cluster)
        ours, theirs = known_hits(file, books), kaldi_hits(books)
        assert known_hits(cluster, books) == ours
        cluster.drop()
    assert share_found(theirs, ours) >= 0.99
    assert share_found(ours, theirs) >= 0.99


def test_binary_and_text_archives_give_kaldis_hits_for_their_chapters(books, tmp_path):
    found = []
    for archive in ("lat.1.gz", "lat.1.txt.gz"):
        with saidwhen.Index(tmp_path / f"{archive}.db") as index:
            report = index.load(
                books / "kaldi" / archive, symbols=books / "kaldi" / "words.txt.gz", segments=books / "segments"
            )
            found.append(known_hits(index, books))
    theirs = {
        term: [hit for hit in hits if hit.recording in report.recordings] for term, hits in kaldi_hits(books).items()
    }
    assert share_found(*found) == share_found(*found[::-1]) == 1
    assert share_found(theirs, found[0]) >= 0.99
