"""A real Elasticsearch node on loopback, without Docker. All that it needs and writes lies in its home folder."""

from __future__ import annotations

import contextlib
import http.client
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, NamedTuple

from saidwhen.core.errors import StoreError
from saidwhen.store.elastic.local.distribution import RELEASES, Release, distribution, java_home, release_of

DEFAULT_PORT = 9200

_HOST = "127.0.0.1"
_WRITABLE = ("config", "data", "logs", "tmp")
_START_SECONDS = 600
_STOP_SECONDS = 60
#: What the log says when the node listens, and when it stops answering "red" or 503. Either may come first.
_STARTED, _RECOVERED = "Node] started", "GatewayService] recovered"
#: Of the options that Elastic's own distributions set, those that a long-lived node needs.
_JAVA_OPTIONS = (
    "-XX:+ExitOnOutOfMemoryError",
    "-Dorg.apache.lucene.store.defaultReadAdvice=normal",
    "-Dorg.apache.lucene.store.MMapDirectory.sharedArenaMaxPermits=1",
)
_LOGGING = """\
appender.console.type = Console
appender.console.name = console
appender.console.layout.type = PatternLayout
appender.console.layout.pattern = [%d{ISO8601}][%-5p][%c{1.}] %m%n
rootLogger.level = info
rootLogger.appenderRef.console.ref = console
"""


class Running(NamedTuple):
    """A node that is up, or on its way up. `pid` leads the group of its processes."""

    pid: int
    port: int

    @property
    def url(self) -> str:
        return f"http://{_HOST}:{self.port}"


def default_home() -> Path:
    """Return where the node lives unless told; for root, a folder that the user `nobody` can reach."""
    if _is_root():
        return Path("/var/lib/saidwhen/node")
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "saidwhen" / "node"


@dataclass
class LocalNode:
    """The node in a home folder. `settings` add to elasticsearch.yml (None unsets) and `files` lie beside it.

    A home that has data keeps its version of Elasticsearch, since no other may be able to read that data.

    Its launcher holds a lock on `node.json` as long as it lives, so a stale process id is never taken for the node.
    """

    home: Path
    heap: str = "1g"
    settings: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)
    java_options: Sequence[str] = ("-XX:+UseG1GC",)
    unpack_in: Path | None = None
    version: str | None = None
    _process: subprocess.Popen[bytes] | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        if sys.platform == "win32":
            raise StoreError("a local node needs Linux or macOS: on Windows, use WSL or Docker")
        self.home = self.home.expanduser().resolve()

    @property
    def log(self) -> Path:
        """What the node has printed since it was last started."""
        return self.home / "node.log"

    def release(self) -> Release:
        """Return the release of the home's data; for a new home, the one asked for or else the default."""
        asked = None if self.version is None else release_of(self.version)
        with self._explained():
            if self.status() is None and not any((self.home / "data").glob("*")):
                return asked or RELEASES[0]
            noted = self.home / "version"  # The first homes had no such file, and were all of version 8.
            held = release_of(noted.read_text().strip() if noted.exists() else "8")
        if asked not in (None, held):
            raise StoreError(
                f"{self.home} holds a node of Elasticsearch {held.version}: give another --home for {self.version}, "
                "and move indices between the two with 'saidwhen copy'"
            )
        return held

    def status(self) -> Running | None:
        """Return the node if it is running."""
        with self._explained(), contextlib.suppress(FileNotFoundError), (self.home / "node.json").open() as state:
            if not _lock(state, shared=True):
                with contextlib.suppress(ValueError):  # it is still being unpacked
                    return Running(**json.load(state))
        return None

    def start(self, port: int = DEFAULT_PORT, archive: Path | None = None) -> Running:
        """Start the node and wait until it serves."""
        running = self.launch(port, archive)
        try:
            self.wait()
        except BaseException:
            self.stop(force=True)
            raise
        return running

    def launch(self, port: int = DEFAULT_PORT, archive: Path | None = None) -> Running:
        """Start the node without waiting for it."""
        with self._explained():
            _require_free(port)
            release = self.release()
            java = java_home(release)
            with self._claimed() as state:
                user = self._user(java)
                unpacked = distribution(release, self.unpack_in or self.home, archive)
                (self.home / "version").write_text(f"{release.version}\n")
                self._configure(port, user)
                environment = {"PATH": os.environ.get("PATH", "") + os.pathsep + os.defpath, "LC_ALL": "C.UTF-8"}
                environment |= {"ES_JAVA_HOME": str(java), "CLI_JAVA_OPTS": "-XX:TieredStopAtLevel=1"}
                environment |= {"ES_PATH_CONF": str(self.home / "config"), "ES_TMPDIR": str(self.home / "tmp")}
                with self.log.open("wb") as log:
                    self._process = subprocess.Popen(
                        [unpacked / "bin" / "elasticsearch"],
                        stdin=subprocess.DEVNULL,
                        stdout=log,
                        stderr=log,
                        cwd=self.home / "tmp",
                        env=environment,
                        pass_fds=[state.fileno()],
                        start_new_session=True,
                        **user,
                    )
                running = Running(self._process.pid, port)
                json.dump(running._asdict(), state)
        return running

    def wait(self) -> None:
        """Wait until the node says that it has started and, if it is a cluster by itself, has read its indices."""
        deadline = time.monotonic() + _START_SECONDS
        signs = [_STARTED] if "discovery.type" in self.settings else [_STARTED, _RECOVERED]
        while not all(sign in (said := self.log.read_text(errors="replace")) for sign in signs):
            if self.status() is None:
                causes = re.findall(r"^\S*(?:Exception|Error|ERROR:).*", said, re.MULTILINE) or said.splitlines()
                cause = causes[-1][:300] if causes else "it said nothing"
                raise StoreError(f"Elasticsearch stopped while starting ({cause}): see {self.log}")
            if time.monotonic() > deadline:
                raise StoreError(f"Elasticsearch did not start within {_START_SECONDS} s: see {self.log}")
            time.sleep(0.2)

    def health(self) -> str | None:
        """Return green, yellow or red, or None if the node does not answer."""
        running = self.status()
        if running is None:
            return None
        with contextlib.closing(http.client.HTTPConnection(_HOST, running.port, timeout=30)) as connection:
            try:
                connection.request("GET", "/_cluster/health")
                return json.load(connection.getresponse()).get("status")
            except (OSError, ValueError, http.client.HTTPException):
                return None

    def stop(self, *, force: bool = False) -> bool:
        """Stop the node, keeping its data; return whether it was running. With `force` it gets no time to close."""
        running = self.status()
        if running is None:
            return False
        for number in (signal.SIGKILL if force else signal.SIGTERM, signal.SIGKILL):
            with self._explained(), contextlib.suppress(ProcessLookupError):
                # The launcher passes SIGTERM on and outlives the server; nothing can pass SIGKILL on.
                (os.killpg if number == signal.SIGKILL else os.kill)(running.pid, number)
            deadline = time.monotonic() + _STOP_SECONDS
            while time.monotonic() < deadline:
                if self.status() is None and _is_free(running.port):
                    if self._process is not None:
                        self._process.wait()
                    return True
                time.sleep(0.1)
        raise StoreError(f"the node in {self.home} (process {running.pid}) does not stop: see {self.log}")

    @contextlib.contextmanager
    def _claimed(self) -> Iterator[IO[str]]:
        for folder in reversed([self.home, *self.home.parents]):
            if not folder.exists():
                folder.mkdir(exist_ok=True)
                folder.chmod(0o755)
        path = self.home / "node.json"
        if not path.exists() and any((self.home / name).exists() for name in _WRITABLE):
            raise StoreError(f"{self.home} holds folders that are not a node's: give an empty folder as --home")
        with path.open("a") as state:
            if not _lock(state, shared=False):
                raise StoreError(
                    f"a node is already running or starting in {self.home}: stop it, or give another --home"
                )
            state.truncate(0)
            yield state

    def _user(self, java: Path) -> dict[str, Any]:
        """Return the arguments that run a process as the node's user: Elasticsearch refuses to run as root."""
        if not _is_root():
            return {}
        import pwd

        nobody = pwd.getpwnam("nobody")
        user: dict[str, Any] = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        self.home.chmod(self.home.stat().st_mode | 0o055)
        for path, advice in (self.home, "give a --home under /var/lib"), (java, "set ES_JAVA_HOME to another Java"):
            if subprocess.run(["/bin/sh", "-c", 'test -x "$0"', path], **user).returncode:
                raise StoreError(f"started by root, the node runs as 'nobody', who cannot reach {path}: {advice}")
        return user

    def _configure(self, port: int, user: Mapping[str, Any]) -> None:
        settings = {
            "cluster.name": "saidwhen",
            "discovery.type": "single-node",
            "network.host": _HOST,
            "http.port": port,
            "transport.port": 0,
            "path.data": str(self.home / "data"),
            "path.logs": str(self.home / "logs"),
            "xpack.security.enabled": False,
            "cluster.routing.allocation.disk.threshold_enabled": False,
            **self.settings,
        }
        options = [f"-Xms{self.heap}", f"-Xmx{self.heap}", "-Djava.io.tmpdir=${ES_TMPDIR}", *self.java_options]
        files = {
            "elasticsearch.yml": json.dumps({k: v for k, v in settings.items() if v is not None}, indent=2).encode(),
            "jvm.options": "\n".join([*options, *_JAVA_OPTIONS]).encode(),
            "log4j2.properties": _LOGGING.encode(),
            **self.files,
        }
        # Written afresh, so that root never writes through a link that the node's user has left.
        for name in "config", "tmp":
            shutil.rmtree(self.home / name, ignore_errors=True)
            (self.home / name).mkdir(mode=0o700)
        for name, content in files.items():
            (self.home / "config" / name).write_bytes(content)
        for name in "data", "logs":
            (self.home / name).mkdir(mode=0o700, exist_ok=True)
        if user:
            for path in [*(self.home / "config").iterdir(), *(self.home / name for name in _WRITABLE)]:
                os.chown(path, user["user"], user["group"], follow_symlinks=False)

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            place, cause = error.filename or self.home, error.strerror or error
            raise StoreError(f"{place}: {cause}: check the path, and who may use it") from error


def _is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def _lock(file: IO[str], *, shared: bool) -> bool:
    import fcntl

    try:
        fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _is_free(port: int) -> bool:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError:
        return False
    return True


def _require_free(port: int) -> None:
    if not _is_free(port):
        raise StoreError(f"port {port} is in use or not allowed: stop what listens there, or give another --port")
