"""A file that is read by someone who cannot write it, on a full disk, or by an unusual path."""

import contextlib
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import time
from pathlib import PureWindowsPath

import pytest

import saidwhen
from saidwhen.store.sqlite.database import file_uri
from tests.support.processes import Command
from tests.support.shared import ROOT
from tests.support.versions import held_versions, write_version

OWNER = 54321

#: Keeps an index open, as `serve` does, and answers each expression that it is sent with its value or its error.
READER = """
import json, sys
import saidwhen
from tests.support.versions import held_versions

def pause_once(reads=[]):
    reads.append(None)
    if len(reads) == 1:
        print('"paused"', flush=True)
        input()

for line in sys.stdin:
    try:
        if line.startswith("/"):
            index, answer = saidwhen.Index(line.strip()), None
        else:
            answer = eval(line)
    except saidwhen.SaidwhenError as error:
        answer = str(error)
    print(json.dumps(answer), flush=True)
"""


class Reader:
    def __init__(self, process):
        self._process = process

    def send(self, line):
        print(line, file=self._process.stdin, flush=True)

    def answer(self):
        return json.loads(self._process.stdout.readline())

    def ask(self, line="held_versions(index)"):
        self.send(line)
        return self.answer()


@pytest.fixture(scope="module")
def unprivileged():
    """A process without root's privileges. It keeps root's id, as only that may be able to reach this Python."""
    if os.geteuid() != 0 or not shutil.which("setpriv"):
        pytest.skip("giving a file to another user takes root, and dropping root's privileges takes setpriv")
    command = ["setpriv", "--bounding-set=-all", "--inh-caps=-all", sys.executable, "-c", READER]
    with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        yield Reader(process)


@pytest.fixture
def load(tmp_path):
    """Loads a version of some recordings into an index."""
    return lambda index, *what: index.load(write_version(tmp_path / "in", *what), replace=True)


@pytest.fixture
def path(tmp_path, load):
    """A store with one recording, alone in its folder."""
    (tmp_path / "store").mkdir()
    with saidwhen.Index(tmp_path / "store" / "a.db") as index:
        load(index, "alpha", "one")
    return tmp_path / "store" / "a.db"


@pytest.fixture
def reader(unprivileged, path):
    """A reader that has the store open, and may write neither it nor its folder."""
    for each, mode in (path, 0o644), (path.parent, 0o755):
        os.chown(each, OWNER, OWNER)
        each.chmod(mode)
    unprivileged.ask(path)
    assert unprivileged.ask(f"__import__('os').access({str(path)!r}, 2)") is False
    return unprivileged


@pytest.mark.parametrize("folder_mode", [0o755, 0o777], ids=["closed folder", "open folder"])
def test_a_reader_who_cannot_write_sees_each_commit_and_leaves_no_file(reader, path, load, folder_mode):
    path.parent.chmod(folder_mode)
    assert reader.ask() == {"one": "alpha"}
    assert "cannot be written" in reader.ask("index.remove('one')")
    assert os.listdir(path.parent) == ["a.db"]
    with saidwhen.Index(path) as writer:
        load(writer, "bravo", "one")
        assert path.with_name("a.db-wal").stat().st_size > 0
        assert reader.ask() == {"one": "bravo"}
        load(writer, "charlie", "two")
        assert reader.ask() == {"one": "bravo", "two": "charlie"}
    with saidwhen.Index(path) as writer:
        writer.remove("one")
    assert reader.ask() == {"two": "charlie"}
    assert os.listdir(path.parent) == ["a.db"]


def test_a_read_without_a_lock_starts_again_if_a_commit_lands_under_it(reader, path, load):
    work = "lambda snapshot: (pause_once(), [piece.recording for piece in snapshot.pieces()])[1]"
    assert reader.ask(f"sorted(set(index._store.read({work})))") == "paused"
    with saidwhen.Index(path) as writer:
        load(writer, "bravo", "two")
    assert reader.ask("go on") == ["one", "two"]


def test_a_reader_who_cannot_read_the_log_says_so(reader, path, load):
    with saidwhen.Index(path) as writer:
        load(writer, "bravo", "one")
        path.with_name("a.db-wal").chmod(0o600)
        assert "a.db-wal, which this user cannot read" in reader.ask()
    assert reader.ask() == {"one": "bravo"}


def test_a_reader_sees_the_commits_in_the_log_of_a_writer_that_was_killed(reader, path, tmp_path):
    [file] = write_version(tmp_path / "in", "bravo", "two")
    load = f"index = saidwhen.Index({str(path)!r}); index.load({str(file)!r})"
    subprocess.run([sys.executable, "-c", f"import os, saidwhen; {load}; os._exit(0)"], check=True)
    assert path.with_name("a.db-wal").stat().st_size > 0
    assert reader.ask() == {"one": "alpha", "two": "bravo"}


def test_a_reader_who_waits_for_a_closing_writer_leaves_no_log_of_its_own(reader, path):
    path.parent.chmod(0o777)
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as writer:
        writer.executescript("PRAGMA locking_mode = EXCLUSIVE; CREATE TABLE other (x); DROP TABLE other")
        reader.send("held_versions(index)")
        time.sleep(0.5)
    assert reader.answer() == {"one": "alpha"}
    assert os.listdir(path.parent) == ["a.db"]


@pytest.mark.parametrize(
    "command", [["search", "marker alpha"], ["count", "marker"], ["list"], ["check"]], ids=" ".join
)
def test_reading_needs_no_room_on_the_disk(path, command):
    process = Command(*command, "--store", path, room=0)
    assert process.wait() == 0, process.err
    with saidwhen.Index(path) as index:
        assert held_versions(index) == {"one": "alpha"}


@pytest.mark.parametrize(
    ("windows_path", "uri"),
    [
        (r"\\server\share\calls #1.db", "file:////server/share/calls%20%231.db"),
        (r"\\?\C:\calls\a.db", "file:////%3F/C:/calls/a.db"),
        (r"Z:\é.db", "file:///Z:/%C3%A9.db"),
    ],
)
def test_a_windows_path_makes_a_uri_with_no_authority(windows_path, uri):
    assert file_uri(PureWindowsPath(windows_path)) == uri


def test_sqlite_takes_the_uri_of_a_network_path(path):
    """Here, `//tmp/folder` is a path as well, so SQLite can open what Windows would find on the server `tmp`."""
    shared = PureWindowsPath(f"/{path}")
    assert shared.drive.startswith("\\\\")
    with contextlib.closing(sqlite3.connect(f"{file_uri(shared)}?mode=ro", uri=True)) as connection:
        assert connection.execute("SELECT name FROM collections").fetchall() == [("speech",)]
    with pytest.raises(sqlite3.OperationalError, match="invalid uri authority"):
        sqlite3.connect(f"file:{shared.as_posix()}?mode=ro", uri=True)


@pytest.mark.parametrize("name", ["what?mode=memory.db", "100%41 #1.db", "é:中.db"])
def test_a_name_is_never_read_as_part_of_the_uri(tmp_path, load, name):
    with saidwhen.Index(tmp_path / name) as index:
        load(index, "alpha", "one")
    assert (tmp_path / name).stat().st_size > 0
    assert sorted(os.listdir(tmp_path)) == sorted([name, "in"])
