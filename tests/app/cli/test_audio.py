import json

import numpy as np
import pytest

import saidwhen
from tests.support.audio import write_wav
from tests.support.cli import run
from tests.support.web import fill


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with saidwhen.Index() as index:
        fill(index, tmp_path)


def test_clip_prints_what_it_wrote_and_fails_for_what_it_could_not(tmp_path):
    outcome = run("clip", "refund", "--method", "best", "--padding", "0.5", "-p", "jsonl")
    assert [(row["start"], (tmp_path / row["file"]).is_file()) for row in outcome.rows] == [(2, True), (6.5, True)]
    assert (outcome.status, outcome.err.startswith("error: memo: no audio is linked")) == (1, True)
    assert run("clip", "zebra", "--method", "best") == (0, "", "No hits.\n")


def test_transcribe_reports_what_it_did_and_what_it_refused(tmp_path):
    pytest.importorskip("pocketsphinx")
    write_wav(tmp_path / "quiet.wav", np.zeros(16_000, np.int16))
    first = run("transcribe", "quiet.wav", "missing.wav", "--recogniser", "pocketsphinx")
    assert (first.status, first.out) == (1, "")
    assert all(part in first.err for part in ("no speech", "Transcribed 1 file, 1.0 seconds", "missing.wav: there is"))
    again = run("transcribe", "quiet.wav")
    assert (again.status, "Skipped 1 file already transcribed" in again.err) == (0, True)


def test_kibana_writes_the_objects_of_the_named_index(tmp_path):
    assert run("kibana", "--index", "calls", "--output", "k.ndjson").status == 0
    assert json.loads((tmp_path / "k.ndjson").read_text().splitlines()[0])["attributes"]["title"].startswith("calls-")


@pytest.mark.parametrize(
    "arguments",
    [
        ["kibana"],
        ["serve", "--port", "0", "--token", "short"],
        ["clip", "refund", "--padding", "-1"],
        ["transcribe", "call.wav", "--recogniser", "other"],
    ],
)
def test_wrong_usage_is_one_line(arguments):
    outcome = run(*arguments)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
