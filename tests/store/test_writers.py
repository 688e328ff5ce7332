"""Several processes at once."""

import signal

from tests.support.processes import Command
from tests.support.versions import VERSIONS, found_versions, held_versions, write_version


def test_loaders_at_once_on_a_new_collection_and_the_same_recordings(index, there, tmp_path):
    for version in VERSIONS[:3]:
        write_version(tmp_path / version, version, "both", "common", f"own-{version}")
    commands = [Command("load", tmp_path / version, "--replace", *there) for version in VERSIONS[:3]]
    assert [command.wait() for command in commands] == [0, 0, 0], [command.err for command in commands]
    held = held_versions(index)
    assert held.pop("both") in VERSIONS and held.pop("common") in VERSIONS
    assert held == {f"own-{version}": version for version in VERSIONS[:3]}
    assert index.check() == []


def test_without_leave_to_replace_one_loader_wins(index, there, tmp_path):
    commands = [Command("load", *write_version(tmp_path / version, version, "one"), *there) for version in VERSIONS[:3]]
    statuses = [command.wait() for command in commands]
    assert sorted(statuses) == [0, 1, 1], [command.err for command in commands]
    assert sum("--replace" in command.err for command in commands) == 2
    assert held_versions(index) == {"one": VERSIONS[statuses.index(0)]}
    assert index.check() == []


def test_a_search_during_replacements_sees_each_recording_old_or_new(index, there, tmp_path):
    names = [f"r{number:02}" for number in range(12)]
    index.load(write_version(tmp_path / "in", "alpha", *names))
    trial = Command("load", *write_version(tmp_path / "in", "delta", *names), "--replace", *there)
    assert trial.wait() == 0, trial.err
    progress = []

    def search():
        found = found_versions(index)
        assert sorted(found) == names
        progress.append(list(found.values()).count("bravo"))

    # The load stops half way for the first search, or it might be over before any has begun.
    files = write_version(tmp_path / "in", "bravo", *names)
    command = Command("load", *files, "--replace", *there, step=trial.steps // 2, signal=signal.SIGSTOP)
    with command.stopped():
        search()
    while command.process.is_alive():
        search()
    assert command.wait() == 0, command.err
    assert progress == sorted(progress) and 0 < progress[0] < len(names)
    assert held_versions(index) == dict.fromkeys(names, "bravo")
