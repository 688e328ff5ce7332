import pytest

import saidwhen
from tests.support.cli import run
from tests.support.files import ctm, said, timed, write


def test_list_info_remove_and_drop(index):
    assert (index.list(), index.info().recordings, index.drop()) == ([], 0, False)
    index.load_words("a", timed("red fox"))
    index.load_words("a", timed("red"), channel="2")
    index.load_words("b", timed("red hen ran"))
    assert [recording[:4] for recording in index.list()] == [("a", 0.8, 3, ("1", "2")), ("b", 1.2, 3, ("1",))]
    info = index.info()
    assert (info.recordings, info.seconds, info.words, info.languages, info.size > 0) == (2, 2.4, 6, ("en",), True)

    with pytest.raises(saidwhen.NotLoadedError, match="no recording 'c'"):
        index.remove("a", "c")
    assert index.remove("a", "c", missing_ok=True) == ["a"]
    assert (said(index, "red"), index.count("red")[0].expected, index.check()) == (["b"], 1, [])
    assert index.drop()
    with pytest.raises(saidwhen.NotLoadedError, match="nothing is loaded"):
        index.search("red")


def test_a_copy_has_the_same_hits_and_overwrites_only_when_told(index, tmp_path):
    with saidwhen.Index(tmp_path / "source.db") as source:
        for recording in "ba":
            source.load_words(recording, timed("red fox"), meta={"team": recording})
        source._store.put_model("notes", b"1")
        assert (source.copy(index), source.copy(index)) == (2, 0)
        assert (index.search("red fax"), index.list()) == (source.search("red fax"), source.list())
        assert index.info().models == ("notes",)

        source.load_words("a", timed("blue fox"), replace=True)
        with pytest.raises(saidwhen.ConflictError, match="replace=True"):
            source.copy(index)
        assert (source.copy(index, replace=True), said(index, "red")) == (1, ["b"])
        with pytest.raises(saidwhen.OptionError, match="itself"):
            source.copy(tmp_path / "source.db")


@pytest.mark.parametrize("name", ["", "*", "a,b", "_all", "Calls", "a/b", "-x"])
def test_names_that_could_reach_other_indices_are_refused(name):
    with pytest.raises(saidwhen.OptionError, match="cannot name an index"):
        saidwhen.Index("a.db", name)


def test_an_open_index_hears_what_another_has_loaded_and_removed(index, location, name):
    def heard():
        return sorted(hit.recording for hit in index.search("capex", method="sound"))

    with saidwhen.Index(location, name) as other:
        other.load_words("a", timed("our cap x"))
        assert heard() == ["a"]
        other.load_words("b", timed("our cap x"))
        assert heard() == ["a", "b"]
        other.remove("a")
        assert heard() == ["b"]


def test_a_list_comes_in_pages(index, location, name):
    for number in range(5):
        index.load_words(f"r{number}", timed("red"), meta={"n": number})
    assert [each.recording for each in index.list(limit=2, offset=2)] == ["r2", "r3"]
    assert (index.list(offset=5), len(index.list(offset=1))) == ([], 4)
    page = run("list", "-n", 2, "--where", "n>0", "-p", "jsonl", "--store", location, "--index", name)
    assert ([row["recording"] for row in page.rows], "2 of 4 recordings" in page.err) == (["r1", "r2"], True)
    with pytest.raises(saidwhen.OptionError, match="negative"):
        index.list(offset=-1)


def test_check_names_audio_that_has_gone(index, location, name, tmp_path):
    write(tmp_path / "in" / "calls.ctm", ctm(kept="red fox", lost="red hen"))
    _, lost = (write(tmp_path / "in" / f"{recording}.wav", b"RIFF") for recording in ("kept", "lost"))
    index.load(tmp_path / "in")
    assert index.check() == []
    lost.unlink()
    [finding] = index.check(repair=True)
    assert (finding.kind, finding.place, str(lost) in finding.problem, finding.repaired) == (
        "link",
        "lost",
        True,
        False,
    )
    outcome = run("check", "--store", location, "--index", name)
    assert (outcome.status, "audio of 1 recording is missing" in outcome.err, "--repair" in outcome.err) == (
        0,
        True,
        False,
    )

    write(tmp_path / "moved" / "lost.wav", b"RIFF")
    write(tmp_path / "moved" / "kept.wav", b"RIFF")
    assert not index.load(tmp_path / "in", audio=tmp_path / "moved").refused  # as the finding advises
    assert index.check() == []


def test_there_is_nothing_to_upgrade_where_nothing_is_loaded(index):
    with pytest.raises(saidwhen.NotLoadedError, match="nothing is loaded"):
        index.upgrade()
