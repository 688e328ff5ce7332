"""A sync, or a load of a named transcript, that is killed leaves each recording whole, and running it again ends it."""

import shutil
import signal

import pytest

from tests.support.processes import Command
from tests.support.versions import MARKERS, held_versions, write_version

KEPT = [f"r{number}" for number in range(5)]
KILLS = [3, pytest.param(25, marks=pytest.mark.slow)]


def kill_at_each_stage(arguments, kills, prepare):
    """Run a command whole, and then yield after each of some runs that are killed at evenly spread steps."""
    prepare()
    whole = Command(*arguments)
    assert whole.wait() == 0, whole.err
    for turn in range(kills):
        prepare()
        assert Command(*arguments, step=int(whole.steps * (0.2 + 0.72 * turn / (kills - 1)))).wait() == -signal.SIGKILL
        yield


@pytest.mark.parametrize("kills", KILLS)
def test_a_killed_sync(index, there, tmp_path, kills):
    folder = tmp_path / "in"
    old = dict.fromkeys([*KEPT, "deleted", "moved"], "alpha")
    new = dict.fromkeys([*KEPT, "added"], "bravo") | {"moved": "alpha"}

    def prepare():
        index.drop()
        shutil.rmtree(folder, ignore_errors=True)
        write_version(folder, "alpha", *old)
        index.load(folder)
        write_version(folder, "bravo", *KEPT, "added")
        (folder / "deleted.ctm").unlink()
        (folder / "moved.ctm").rename(folder / "elsewhere.ctm")

    left = []
    for _ in kill_at_each_stage(["load", folder, "--sync", *there], kills, prepare):
        left.append(held_versions(index))
        assert all(left[-1].get(name) in (old.get(name), new.get(name)) for name in old | new | left[-1])
        assert not index.load(folder, sync=True).refused
        assert held_versions(index) == new
        assert all(finding.kind == "leftover" for finding in index.check())
    assert any(versions not in (old, new) for versions in left)


@pytest.mark.parametrize("kills", KILLS)
def test_a_killed_load_of_a_named_transcript(index, there, tmp_path, kills):
    first, second = tmp_path / "first", tmp_path / "second"

    def prepare():
        index.drop()
        shutil.rmtree(second, ignore_errors=True)
        write_version(first, "alpha", *KEPT)
        write_version(second, "bravo", *KEPT[:3])
        index.load(first)
        index.load(second, transcript="vendor")
        write_version(second, "delta", *KEPT)

    def versions(transcript):
        found = {}
        for hit in index.search("marker", method="best", limit=0, where={"transcript": transcript}):
            found.setdefault(hit.recording, []).append(hit.after.split()[0])
        assert all(heard == heard[:1] * MARKERS for heard in found.values())
        return {recording: heard[0] for recording, heard in found.items()}

    left = []
    for _ in kill_at_each_stage(["load", second, "--transcript", "vendor", "--sync", *there], kills, prepare):
        left.append(versions("vendor"))
        assert versions("") == dict.fromkeys(KEPT, "alpha")
        assert all(left[-1].get(name) in ("delta", "bravo" if name in KEPT[:3] else None) for name in KEPT)
        assert not index.load(second, transcript="vendor", sync=True).refused
        assert (versions(""), versions("vendor")) == (dict.fromkeys(KEPT, "alpha"), dict.fromkeys(KEPT, "delta"))
        assert all(finding.kind == "leftover" for finding in index.check())
    assert any(0 < list(found.values()).count("delta") < len(KEPT) for found in left)
