import csv
import io
import subprocess
import sys

import pytest
import typer

from saidwhen.cli.main import _MODULES, application
from tests.support.cli import run
from tests.support.files import ctm, timed, write
from tests.support.graphs import lattice_of, slf
from tests.support.shared import ROOT


@pytest.fixture
def where(index, location, name):
    return "--store", location, "--index", name


def test_from_load_to_drop(where, tmp_path):
    path = write(tmp_path / "all.ctm", ctm(a="our net income rose", b="net loss"))
    loaded = run("load", path, "--meta", "team=red", *where)
    assert (loaded.status, loaded.out) == (0, "")
    assert "2 recordings" in loaded.err
    assert run("load", path, *where).err == "1 file unchanged.\n"
    assert run("load", "-", "--recording", "c", *where, stdin=ctm(x="piped").encode()).status == 0

    [hit] = run("search", "net", "income", "-p", "jsonl", "--where", "team=red", *where).rows
    assert (hit["recording"], hit["start"], hit["end"], hit["accepted"]) == ("a", 0.4, 1.2, True)
    assert (hit["before"], hit["heard"], hit["after"], hit["speaker"]) == ("our", "net income", "rose", None)
    assert "our [net income] rose" in run("search", "net income", *where).out
    explained = run("search", "net income", "--method", "lattice", "--explain", *where).out
    assert "narrowed to 1 passages" in explained
    assert "income" in explained.partition("Requests:")[2].partition("recording  ")[0]
    assert run("search", "net", "--method", "best", "--min-score", "0.95", *where) == (0, "", "No hits.\n")
    [counted] = run("count", "net", "-p", "jsonl", *where).rows
    assert list(counted.items())[:3] == [("key", "all"), ("expected", 1.8), ("accepted", 2)]
    assert [row["recording"] for row in run("rank", "loss", "-p", "jsonl", *where).rows] == ["b"]
    assert run("info", "-p", "jsonl", *where).rows[0]["words"] == 7
    assert run("check", *where).status == 0
    assert run("copy", tmp_path / "backup.db", *where).err.startswith("Copied 3 recordings")

    assert run("remove", "a", "c", *where).status == 0
    assert run("drop", *where, stdin=b"n\n").status == 1
    assert run("drop", *where).status == 2
    assert [(row["recording"], row["occurrences"]) for row in run("list", "-p", "jsonl", *where).rows] == [("b", 2)]
    assert run("drop", *where, stdin=b"y\n").status == 0
    assert run("list", "-p", "jsonl", *where).rows == []


def test_inspect_needs_no_store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    [row] = run("inspect", write(tmp_path / "a.ctm", ctm(a="Hello,")), "-p", "jsonl").rows
    wanted = {"recording": "a", "channel": "1", "unit": "hello", "start": 0, "end": 0.4, "posterior": 0.9, "rank": 1}
    assert row.items() >= wanted.items()
    assert [path.name for path in tmp_path.iterdir()] == ["a.ctm"]


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["search", "x"], 1, "nothing is loaded"),
        (["load", "missing.ctm"], 1, "missing.ctm"),
        (["load", ".", "--segments", "missing"], 1, "missing"),
        (["inspect", "missing.ctm"], 1, "missing.ctm"),
        (["search", "x", "--store", "."], 1, "folder"),
        (["search", "x", "--method", "magic"], 2, "no method 'magic'"),
        (["search", "x", "--option", "colour=red"], 2, "no option 'colour'"),
        (["search", "x", "--limit", "-1"], 2, "--limit"),
        (["search", ""], 2, "empty"),
        (["load", "a.ctm", "--meta", "team"], 2, "KEY=VALUE"),
        (["list", "--store", "localhost:9200"], 2, "http://localhost:9200"),
    ],
)
def test_an_error_is_one_line_and_leaves_nothing_behind(arguments, status, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = run(*arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (status, "", 1)
    assert cause in outcome.err
    assert not list(tmp_path.iterdir())


def test_users_text_stays_text(index, where):
    name, speaker = "=1+1\x1b[2J[bold]", "@SUM(A1)\u202e\x9b"
    index.load_words(name, timed('-hello\x07 "OR" NEAR( *', speaker=speaker))
    for form in ("table", "csv", "jsonl"):
        out = run("search", "hello", "-p", form, *where).out + run("list", "-p", form, *where).out
        assert "[bold]" in out
        assert not set(out) & set("\x1b\x07\u202e\x9b")
    [row] = csv.DictReader(io.StringIO(run("search", "hello", "-p", "csv", *where).out))
    assert [row[key][:2] for key in ("recording", "speaker", "heard")] == ["'=", "'@", "'-"]
    [row] = run("search", "hello", "-p", "jsonl", "--where", f"speaker={speaker}", *where).rows
    assert (row["recording"], row["speaker"]) == (name, speaker)
    assert "\x1b" not in run("remove", "\x1b[2J", *where).err


def test_every_command_and_option_has_help_and_is_in_the_manual():
    commands = typer.main.get_command(application()).commands
    assert sorted(commands) == sorted(name for names in _MODULES.values() for name in names)
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    for name, group in commands.items():
        assert f"`{name}" in (ROOT / "docs" / "cli.md").read_text()
        for command in getattr(group, "commands", {name: group}).values():
            assert command.help
            for option in (each for each in command.params if each.opts[0].startswith("--") and not each.hidden):
                assert option.help, (name, option.name)
                assert option.opts[0] in manual, (name, option.opts[0])


def test_help_and_a_search_of_a_file_import_nothing_heavy(tmp_path):
    store = tmp_path / "a.db"
    run("load", write(tmp_path / "a.ctm", ctm(a="hello")), "--store", store)
    program = (
        "import sys; from saidwhen.cli.main import run; "
        "assert run(['--help']) == run(['search', 'hello', '--store', sys.argv[1]]) == 0; print(*sys.modules)"
    )
    out = subprocess.run([sys.executable, "-c", program, store], capture_output=True, text=True, check=True).stdout
    assert not {"elasticsearch", "fastapi", "matplotlib", "av", "rich", "pydantic"} & set(out.splitlines()[-1].split())


def test_inspect_expands_phones_through_a_lexicon(tmp_path):
    lattice = write(tmp_path / "a.slf", slf(lattice_of([(0, 1, "ant", 0)], [0, 0.3])))
    lexicon = write(tmp_path / "words.dict", "ant AA N T\n")
    rows = run("inspect", lattice, "--phones", "lattice", "--lexicon", lexicon, "-p", "jsonl").rows
    assert [row["unit"] for row in rows] == ["ant", "AA", "N", "T"]
