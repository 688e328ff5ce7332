"""A store that the release of format 1 made, with every kind of trained model, goes on working and is migrated."""

import contextlib
import json
import math
import multiprocessing
import os
import re
import signal
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

import saidwhen
from saidwhen.core.catalog import FORMAT_VERSION
from saidwhen.query.context import Context
from tests.support.cli import run
from tests.support.files import ctm, said, timed, write
from tests.support.processes import Command
from tests.support.proxy import proxy_to, refuse
from tests.support.stored import restore, unpacked

FIXTURE = "format-1-trained"
#: The files that were loaded, and the hits that the release itself gave.
FACTS = json.loads(unpacked(f"{FIXTURE}.facts.json"))
MODELS = ("calibration", "confusions", "lexicon", "particles", "pronunciations")
RECORDINGS = ["known", "lattice", "other"]
NOBODY = 65534


@pytest.fixture
def old(location, name):
    restore(FIXTURE, location, name)
    with saidwhen.Index(location, name) as opened:
        yield opened
        opened.drop()


def assert_answers_as_the_release_did(index):
    for asked in FACTS["answers"]:
        hits = index.search(asked["query"], method=asked["method"], where=asked["where"], limit=0)
        places = sorted([hit.recording, hit.start, hit.end, hit.heard, hit.score] for hit in hits)
        wanted = [[*hit[:4], pytest.approx(hit[4], abs=1e-4)] for hit in asked["hits"]]
        assert wanted and [place for place in places if place[0] in RECORDINGS] == wanted, asked["query"]
    assert index.info().models == MODELS


def answers(index):
    """Return what every kind of read gives. Hits of equal score may come in any order, so they are sorted."""
    hits = [index.search(query, limit=0) for query in ("shipping", "shadow", "gross margin", "net AND income")]
    places = [sorted((hit.recording, hit.start, hit.score) for hit in some) for some in hits]
    counts = [(row.key, row.expected) for row in index.count("net OR port", by="year")]
    ranked = [(each.recording, each.score) for each in index.rank("port margin")]
    assert all(places) and counts and ranked
    return places, counts, ranked, index.list(), index.list(where="year=2024"), index.info()[3:-1]


def test_it_answers_as_before_and_the_same_after_an_upgrade(old, there):
    assert_answers_as_the_release_did(old)
    before = answers(old)
    assert (old.info().format, old.check()) == (1, [])

    upgraded = run("upgrade", *there)
    assert (upgraded.status, f"to format {FORMAT_VERSION}" in upgraded.err) == (0, True)
    assert_answers_as_the_release_did(old)
    assert (answers(old), old.info().format, old.check()) == (before, FORMAT_VERSION, [])
    assert not old.upgrade()
    assert "already" in run("upgrade", *there).err


def test_each_trained_model_still_counts(old, location, name, monkeypatch):
    def best_score(query, method):
        return lambda index: max((hit.score for hit in index.search(query, method=method)), default=0)

    probes = {
        "calibration": lambda index: sum(best_score(word, "auto")(index) for word in FACTS["misheard"]),
        "confusions": best_score("shipping", "sound"),
        "lexicon": best_score("zork", "phones"),
        "pronunciations": best_score("xatolumi", "phones"),
    }
    stored = Context.model

    def without(model, probe):
        with monkeypatch.context() as patch, saidwhen.Index(location, name) as index:
            patch.setattr(
                Context, "model", lambda self, name, read: None if name == model else stored(self, name, read)
            )
            return probe(index)

    for _ in range(2):
        for model, probe in probes.items():
            assert abs(probe(old) - without(model, probe)) > 0.05, model
        with pytest.raises(saidwhen.NotLoadedError, match="has no particles"):
            without("particles", best_score("mopping", "particles"))
        old.upgrade()


WRITES = {
    "load": lambda index: index.load_words("new", timed("zork"), meta={"year": 2025}),
    "second transcript": lambda index: index.load_words("known", timed("hello"), transcript="second"),
    "model": lambda index: index._store.update_model("particles", lambda content: content),
}


@pytest.mark.parametrize("change", WRITES)
def test_the_first_write_migrates_it(old, change):
    seconds = old.info().seconds
    WRITES[change](old)
    assert (old.info().format, old.check()) == (FORMAT_VERSION, [])
    assert old.info().seconds == pytest.approx(seconds + 0.4 * (change == "load"))
    assert_answers_as_the_release_did(old)
    if change == "load":
        hits = old.search("/K AE T AH L AO G/", method="network", where="year>2000")
        assert [hit.recording for hit in hits] == ["new"]
        assert {hit.recording for hit in old.search("/K AE T AH L/", method="network")} == {"new", "other"}
        assert [each.recording for each in old.list(where="loaded>=2000-01-01")] == ["new"]


def test_its_files_are_known_again_and_can_be_replaced_and_removed(old, tmp_path):
    paths = [write(tmp_path / "in" / file, FACTS["files"][file]) for file in ("heard.ctm", "lattice.slf")]
    report = old.load(paths)
    assert (report.files, report.refused, [each.recording for each in old.list()]) == (0, [], RECORDINGS)
    assert_answers_as_the_release_did(old)
    old.load(write(tmp_path / "new.ctm", ctm(other="the harbour")), replace=True)
    assert (old.remove("known"), said(old, "the"), said(old, "port"), old.check()) == (["known"], ["other"], [], [])


def test_a_copy_has_the_new_format_and_leaves_the_original_as_it_is(old, tmp_path):
    with saidwhen.Index(tmp_path / "copy.db") as copied:
        assert (old.copy(copied), old.copy(copied)) == (3, 0)
        assert (copied.info().format, old.info().format, copied.check()) == (FORMAT_VERSION, 1, [])
        assert_answers_as_the_release_did(copied)


def read_as_another_user(path):
    with saidwhen.Index(path, "speech") as index:  # This imports all that is needed while the code can be read.
        wanted = answers(index)
        assert_answers_as_the_release_did(index)
    path.chmod(0o444)
    path.parent.chmod(0o555)
    if os.geteuid() == 0:
        os.setuid(NOBODY)
    with saidwhen.Index(path, "speech") as index:
        assert answers(index) == wanted
        assert_answers_as_the_release_did(index)
        with pytest.raises(saidwhen.StoreError, match="permissions"):
            index.upgrade()


def test_a_user_who_may_only_read_the_file():
    with tempfile.TemporaryDirectory() as folder:
        restore(FIXTURE, path := Path(folder, "old.db"), "speech")
        before = path.read_bytes()
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
            pool.submit(read_as_another_user, path).result()
        assert (path.read_bytes(), os.listdir(folder)) == (before, [path.name])


@pytest.mark.parametrize("location", ["elastic"], indirect=True)
def test_a_user_who_may_only_read_the_cluster(old, location, name):
    def only_reads(request, forward):
        allowed = re.match(r"GET /\S+/_doc/|POST /_msearch", request.line)
        return forward(request) if allowed else refuse(403, "security_exception")(request, forward)

    with proxy_to(location) as proxy, saidwhen.Index(proxy.url, name) as reader:
        proxy.on("", only_reads, math.inf)
        assert_answers_as_the_release_did(reader)
        assert answers(reader) == answers(old)
        with pytest.raises(saidwhen.StoreError, match="privileges"):
            reader.upgrade()
    assert old.info().format == 1


@pytest.mark.parametrize("kills", [4, pytest.param(60, marks=pytest.mark.slow)])
def test_a_kill_at_any_moment_of_an_upgrade_loses_nothing(location, name, there, kills):
    @contextlib.contextmanager
    def restored():
        restore(FIXTURE, location, name)
        with saidwhen.Index(location, name) as index:
            yield index
            index.drop()

    with restored():
        trial = Command("upgrade", *there)
        assert trial.wait() == 0, trial.err
    formats = set()
    for turn in range(1, kills + 1):
        with restored() as index:
            step = (trial.steps - 1) * turn // kills
            assert Command("upgrade", *there, step=step).wait() == -signal.SIGKILL
            formats.add(index.info().format)
            assert_answers_as_the_release_did(index)
            assert all(finding.kind == "leftover" for finding in index.check())
            index.upgrade()
            assert_answers_as_the_release_did(index)
            assert index.info().format == FORMAT_VERSION
            assert all(finding.kind == "leftover" for finding in index.check())
    assert formats == {1, FORMAT_VERSION}
