"""The local node, through its commands."""

import os
import shutil
import socket
import tempfile
from pathlib import Path

import pytest

from saidwhen.store.elastic.local.distribution import distribution, java_home, release_of
from saidwhen.store.elastic.local.node import LocalNode
from tests.support.cli import run
from tests.support.node import VERSION, cache, client_of, free_port


@pytest.fixture
def home():
    """A folder that the node's user can reach, which pytest's own are not."""
    with tempfile.TemporaryDirectory(prefix="saidwhen-home-") as folder:
        yield Path(folder)
        LocalNode(Path(folder)).stop(force=True)


@pytest.fixture
def with_java():
    return cache()


def complaint(home, *options):
    outcome = run("local", "start", "--home", home, "--port", free_port(), *options)
    assert (outcome.status, outcome.out) == (1, "")
    return outcome.err.splitlines()[-1]


def test_an_elastic_node_starts_serves_and_stops(home, with_java):
    unpacked, port = distribution(release_of(VERSION), with_java), free_port()
    (home / unpacked.name).symlink_to(unpacked)
    url = f"http://127.0.0.1:{port}"
    assert run("local", "start", "--home", home, "--port", port, "--heap", "512m", "--version", VERSION)[:2] == (
        0,
        f"{url}\n",
    )
    assert run("local", "start", "--home", home)[:2] == (0, f"{url}\n")
    assert f"runs on port {port}" in complaint(home)
    [row] = run("local", "status", "--home", home, "-p", "jsonl").rows
    assert (row["url"], row["health"], row["version"]) == (url, "green", release_of(VERSION).version)
    with client_of(url) as client:
        assert client.cat.nodes(h="version", format="json")[0]["version"] == row["version"]
    assert "nothing is loaded" in run("search", "x", "--store", url).err
    assert "Stopped" in run("local", "stop", "--home", home).err
    assert run("local", "status", "--home", home).status == 1
    assert "No node" in run("local", "stop", "--home", home).err
    assert LocalNode(home).release().version == row["version"]


@pytest.mark.parametrize(("noted", "held", "other"), [(None, "8.19.21", "9"), ("9.2.0\n", "9.2.0", "8.19")])
def test_a_home_with_data_keeps_its_version(home, noted, held, other):
    (home / "data" / "indices").mkdir(parents=True)
    if noted:
        (home / "version").write_text(noted)
    assert LocalNode(home).release().version == held
    assert f"holds a node of Elasticsearch {held}" in complaint(home, "--version", other)


@pytest.mark.parametrize("version", ["7", "9.2.1", "8.1", ""])
def test_a_version_that_cannot_be_run(home, version):
    outcome = run("local", "start", "--home", home, "--version", version)
    assert outcome.status == 2 and "choose 8.19.21 or 9.2.0" in outcome.err


def test_the_first_java_that_is_new_enough_is_taken_unless_one_is_named(home, monkeypatch):
    for version in "17", "21":
        java = home / version / "bin" / "java"
        java.parent.mkdir(parents=True)
        java.write_text(f"#!/bin/sh\necho 'java.home = {home / version}\njava.specification.version = {version}' >&2")
        java.chmod(0o755)
    monkeypatch.delenv("ES_JAVA_HOME", raising=False)
    monkeypatch.setenv("JAVA_HOME", str(home / "17"))
    monkeypatch.setenv("PATH", str(home / "21" / "bin"))
    assert [java_home(release_of(version)).name for version in "89"] == ["17", "21"]
    monkeypatch.setenv("ES_JAVA_HOME", str(home / "17"))
    assert "is Java 17, which is too old: install Java 21" in complaint(home, "--version", "9")


def test_a_port_in_use(home):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in complaint(home, "--port", taken.getsockname()[1])


def test_no_java(home, monkeypatch):
    monkeypatch.setenv("ES_JAVA_HOME", str(home))
    assert "install Java 17" in complaint(home)


def test_no_maven(home, with_java, monkeypatch):
    (home / "bin").mkdir()
    (home / "bin" / "java").symlink_to(shutil.which("java") or Path(os.environ["ES_JAVA_HOME"], "bin", "java"))
    monkeypatch.setenv("PATH", str(home / "bin"))
    monkeypatch.setenv("HOME", str(home))
    assert "install Maven" in complaint(home)


def test_an_archive_with_another_checksum_is_not_unpacked(home, with_java):
    (home / "other.zip").write_bytes(b"PK")
    assert "checksum" in complaint(home, "--archive", home / "other.zip")
    assert not list(home.glob("elasticsearch*"))


def test_a_home_with_other_data_is_left_alone(home, with_java):
    (home / "config").mkdir()
    (home / "config" / "mine").touch()
    assert "not a node's" in complaint(home)
    assert (home / "config" / "mine").exists()


def test_a_stale_process_id_is_not_signalled(home):
    (home / "node.json").write_text(f'{{"pid": {os.getpid()}, "port": {free_port()}}}')
    assert "No node" in run("local", "stop", "--home", home).err
