"""Real Elasticsearch nodes for tests, on free ports of loopback, started as cheaply as they can be."""

import contextlib
import fcntl
import os
import socket
import stat
import tempfile
from pathlib import Path

import pytest

from saidwhen.core.errors import StoreError
from saidwhen.store.elastic.local.distribution import distribution, java_home, release_of
from saidwhen.store.elastic.local.node import LocalNode

#: The version of Elasticsearch that the tests start, unless one asks for another.
VERSION = os.environ.get("TEST_ELASTICSEARCH", "8")

# A short life never repays the optimising compiler or a concurrent collector.
CHEAP = ("-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData")


def client_of(urls):
    """Return a plain client that a node of either version answers."""
    from elasticsearch import Elasticsearch

    from saidwhen.store.elastic.compatibility import with_api_8

    return with_api_8(Elasticsearch(urls, request_timeout=200))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def cache(version=VERSION):
    """Return a folder with the distribution in it, which everyone can read and only this user can have written."""
    folder = Path(tempfile.gettempdir(), f"saidwhen-tests-{os.getuid()}")
    folder.mkdir(mode=0o755, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o022:
        pytest.fail(f"{folder} is open to other users: remove it")
    folder.chmod(0o755)
    try:
        java_home(release_of(version))
        with (folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # Two Mavens must not fill one repository at once.
            distribution(release_of(version), folder)
    except StoreError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no Elasticsearch node: {error}")
    return folder


@contextlib.contextmanager
def local_node(version=VERSION, **options):
    """Yield a node that is not yet started; afterwards it is gone, with its data."""
    options = {"heap": "512m", "java_options": CHEAP, "unpack_in": cache(version), "version": version} | options
    with tempfile.TemporaryDirectory(prefix="saidwhen-node-") as home:
        node = LocalNode(Path(home), **options)
        try:
            yield node
        finally:
            node.stop(force=True)


@contextlib.contextmanager
def running_node(**options):
    """Yield the URL of a node. A benchmark passes `heap="2g", java_options=["-XX:+UseG1GC"]`."""
    with local_node(**options) as node:
        yield node.start(free_port()).url
