import threading

import pytest

import saidwhen
from saidwhen.api.load import watch
from saidwhen.ingest.load import watch as watching
from tests.support.files import said, srt, write


@pytest.fixture
def stop(monkeypatch):
    """Ends a watch that would otherwise wait for ever, sooner than it would list its folder again."""
    monkeypatch.setattr(watching, "RELIST_SECONDS", 600)
    event = threading.Event()
    timer = threading.Timer(watching.RELIST_SECONDS / 2, event.set)
    timer.start()
    yield event
    timer.cancel()


def test_a_watch_follows_the_folder(index, tmp_path, stop):
    folder = tmp_path / "in"
    folder.mkdir()
    reports = watch(index._collection, folder, settle=0.05, stop=stop)
    assert next(reports) == saidwhen.LoadReport()
    for word in ("ant", "bee", "cow"):
        write(folder / f"{word}.srt", srt(word))
    assert next(reports).recordings == ["ant", "bee", "cow"]
    (folder / "ant.srt").rename(folder / "insect.srt")
    (folder / "bee.srt").unlink()
    write(folder / "cow.srt", srt("calf"))
    report = next(reports)
    assert (len(report.moved), report.removed, report.replaced) == (1, ["bee"], ["cow"])
    assert said(index, "ant OR bee OR calf") == ["cow", "insect"]
    stop.set()
    assert list(reports) == []


def test_a_file_that_is_still_being_written_waits_while_the_others_load(tmp_path, stop, monkeypatch):
    write(tmp_path / "done.srt", srt("ant"))
    texts, listing = iter(["b", "be", "bee", "bee hive"]), watching._listing

    def listing_after_more_is_written(*arguments):
        if text := next(texts, None):
            write(tmp_path / "growing.srt", srt(text))
        return listing(*arguments)

    monkeypatch.setattr(watching, "_listing", listing_after_more_is_written)
    with saidwhen.Index(tmp_path / "in the folder.db") as index:
        reports = watch(index._collection, tmp_path, settle=0.01, stop=stop)
        assert [next(reports).recordings for _ in range(2)] == [["done"], ["growing"]]
        assert said(index, "bee hive") == ["growing"]
        reports.close()


def test_a_store_that_fails_for_a_while_is_tried_again(tmp_path, stop, monkeypatch):
    def fail(*_):
        raise saidwhen.StoreError("the store is away")

    monkeypatch.setattr(watching, "RELIST_SECONDS", 0)
    write(tmp_path / "in" / "a.srt", srt("ant"))
    with saidwhen.Index(tmp_path / "a.db") as index:
        reports = watch(index._collection, tmp_path / "in", settle=0.01, stop=stop)
        next(reports)
        write(tmp_path / "in" / "b.srt", srt("bee"))
        with monkeypatch.context() as patch:
            patch.setattr(index._store, "commit", fail)
            assert "the store is away" in next(reports).warnings[0]
        assert next(reports).recordings == ["b"]
        reports.close()


@pytest.mark.parametrize("path", ["-", "missing"])
def test_only_what_exists_can_be_watched(tmp_path, path):
    with saidwhen.Index(tmp_path / "a.db") as index, pytest.raises(saidwhen.SaidwhenError, match="watch"):
        next(watch(index._collection, path))
