import json
import shlex
import socket
import tomllib

import pytest

import saidwhen
from saidwhen.demo import EXAMPLES
from saidwhen.demo.run import DATA
from tests.support.cli import run
from tests.support.shared import ROOT
from tests.support.web import words


@pytest.fixture(scope="module")
def toured(tmp_path_factory):
    """The demo's output and folder, run with no network by someone whose own index is named in the environment."""
    folder = tmp_path_factory.mktemp("demo")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("SAIDWHEN_INDEX", "mine")
        patch.delattr(socket, "getaddrinfo")
        patch.setattr(socket.socket, "connect", None)
        with saidwhen.Index() as mine:
            mine.load_words("earnings-call", words("my own words"))
        return run("demo"), folder


def test_it_says_what_it_is_and_keeps_out_of_the_users_collection(toured):
    outcome, folder = toured
    assert (outcome.status, outcome.err) == (0, "")
    assert "voices are synthetic" in outcome.out
    store = folder / "saidwhen.db"
    assert [row["occurrences"] for row in run("list", "--store", store, "--index", "mine", "-p", "jsonl").rows] == [3]
    refused = run("demo", "--store", store, "--index", "mine")
    assert (refused.status, "its own recording 'earnings-call'" in refused.err) == (1, True)


def test_the_search_that_it_suggests_runs_and_each_example_beats_text_search(toured, monkeypatch):
    outcome, folder = toured
    monkeypatch.chdir(folder)
    (line,) = [line for line in outcome.out.splitlines() if line.startswith("  saidwhen search ")]
    assert run(*shlex.split(line, comments=True)[1:], "-p", "jsonl").rows[0]["accepted"]
    with saidwhen.Index(name="demo") as index:
        for query in EXAMPLES:
            assert index.search(query)[0].accepted
            assert index.search(query, method="best") == []


def test_a_second_run_changes_nothing_and_its_counts_are_those_printed(toured):
    outcome, folder = toured
    with saidwhen.Index(folder / "saidwhen.db", name="demo") as index:
        before = index._store.read(lambda snapshot: snapshot.pieces())
        rows = run("demo", "--store", index.location, "-p", "jsonl").rows
        assert index._store.read(lambda snapshot: snapshot.pieces()) == before
    total = {key: sum(row[key] for row in rows) for key in ("said", "text_found", "found", "false_alarms")}
    assert f"finds {total['found']}, with {total['false_alarms']} wrong" in outcome.out
    assert total["said"] >= total["found"] >= 2 * total["text_found"] > 4 * total["false_alarms"]


def test_it_finds_the_same_on_elastic(toured, node_url, name):
    def counts(store, index):
        return run("demo", "--store", store, "--index", index, "-p", "jsonl").rows

    try:
        assert counts(node_url, name) == counts(toured[1] / "saidwhen.db", "demo") != []
    finally:
        with saidwhen.Index(node_url, name=name) as index:
            index.drop()


def test_the_data_is_small_and_says_what_the_script_does():
    assert sum(file.stat().st_size for file in DATA.rglob("*") if file.is_file()) <= 3_000_000
    script = tomllib.loads((ROOT / "scripts" / "demo_script.toml").read_text())
    said = json.loads((DATA / "said.json").read_text())
    assert {name: [line["text"] for line in entry["lines"]] for name, entry in said.items()} == {
        name: entry["text"].replace("*", "").strip().splitlines() for name, entry in script.items()
    }
