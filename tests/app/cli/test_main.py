"""The command as a process: completion, pipes and Ctrl-C."""

import os
import subprocess
import sys

import pytest

import saidwhen
from tests.support.cli import run
from tests.support.speaking import repeated, spoken


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    path = tmp_path_factory.mktemp("store") / "a.db"
    with saidwhen.Index(path) as index:
        index.load_words("a", spoken(repeated("net income", 1500)), meta={"company": "Acme", "co $(id)": "x"})
    return path


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("se", ["search", "serve"]),
        ("search --of", ["--offset"]),
        ("search --method s", ["search-cascade", "sequences", "sound"]),
        ("count --by co", ["company"]),
        ("search --where co", ["company="]),
        ("search --sort co", ["company"]),
        ("count --store . --by q", ["quarter"]),
    ],
)
def test_a_shell_is_offered_commands_options_and_keys(typed, offered, store, monkeypatch):
    words = {"COMP_WORDS": f"saidwhen {typed}", "COMP_CWORD": str(len(typed.split()))}
    for variable, value in {"_SAIDWHEN_COMPLETE": "complete_bash", "SAIDWHEN_STORE": str(store), **words}.items():
        monkeypatch.setenv(variable, value)
    assert run().out.split() == offered


def test_the_help_says_how_to_set_up_completion():
    assert "--install-completion" in run("--help").out


@pytest.mark.parametrize("options", [["-n", "0"], ["-n", "0", "-p", "jsonl"], ["-n", "1", "-p", "csv"]])
def test_a_reader_that_leaves_ends_the_command_quietly(options, store):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "saidwhen", "search", "net", "--method", "best", "--store", store, *options]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("module", ["typing", "typer", "numpy", "numpy._core._exceptions", "saidwhen.query.listing"])
def test_ctrl_c_during_an_import_leaves_no_traceback(module, store):
    program = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.modules.pop("typing", None)
sys.addaudithook(lambda event, what: event == "import" and what[0] == {module!r} and signal.raise_signal(signal.SIGINT))
from saidwhen.cli.main import main
main()
"""
    done = subprocess.run(
        [sys.executable, "-c", program, "search", "net", "-n5" if module == "typer" else "--limit=5", "--store", store],
        capture_output=True,
    )
    assert (done.returncode, done.stdout, done.stderr) == (130, b"", b"")


@pytest.mark.parametrize(("query", "status"), [("net", 0), ("net AND", 2)])
def test_the_process_ends_with_its_status_after_its_threads_and_exit_handlers(query, status, store):
    program = """
import atexit, threading
from saidwhen.cli import main
def run(arguments, run=main.run):
    atexit.register(print, "handler")
    threading.Timer(0.01, lambda: (threading.main_thread().join(), print("thread"))).start()
    return run(arguments)
main.run = run
main.program()
"""
    command = [sys.executable, "-c", program, "search", query, "--method", "best", "--store", store]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PYTHONUNBUFFERED": ""})
    assert (done.returncode, done.stdout.split()[-2:]) == (status, ["thread", "handler"])
