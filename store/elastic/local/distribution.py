"""Elastic's minimal distribution, and the Java that runs it: finding, checking and unpacking."""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path
from typing import NamedTuple

from saidwhen.core.errors import OptionError, StoreError

_GROUP = "org.elasticsearch.distribution.integ-test-zip"
#: Where Linux and macOS keep their Javas, as patterns from the root.
_JAVA_HOMES = ("usr/lib/jvm/*", "Library/Java/JavaVirtualMachines/*/Contents/Home")


class Release(NamedTuple):
    """A version of Elasticsearch, the checksum of its archive, and the oldest Java that runs it."""

    version: str
    sha256: str
    oldest_java: int

    @property
    def artifact(self) -> str:
        """Its name in Maven."""
        return f"{_GROUP}:elasticsearch:{self.version}:zip"

    @property
    def folder(self) -> str:
        """The folder that its archive holds."""
        return f"elasticsearch-{self.version}"


#: The first is the default.
RELEASES = (
    Release("8.19.21", "215d5f3dbf0609a149f6218a9e47b6ae2df34ebbff3c5754e35f15a5e5393c8a", 17),
    Release("9.2.0", "bf44938a0490ba2a303d39c9cb64b38963dd08c812ce93e10816e878585bcb6b", 21),
)


def release_of(version: str) -> Release:
    """Return the release with a version, which may leave out its last numbers.

    >>> release_of("9").version
    '9.2.0'
    """
    for release in RELEASES:
        if f"{release.version}.".startswith(f"{version}."):
            return release
    known = " or ".join(release.version for release in RELEASES)
    raise OptionError(f"a local node cannot run Elasticsearch {version!r}: choose {known}")


def java_home(release: Release) -> Path:
    """Return the Java named by ES_JAVA_HOME, or else the first that is new enough for a release.

    That is the one in JAVA_HOME, on the PATH, or in the system's usual folders.
    """
    if named := os.environ.get("ES_JAVA_HOME"):
        places: list[str | None] = [str(Path(named, "bin"))]
    else:
        homes = [os.environ.get("JAVA_HOME"), *(home for each in _JAVA_HOMES for home in sorted(Path("/").glob(each)))]
        places = [str(Path(home, "bin")) for home in homes if home]
        places.insert(1 if homes[0] else 0, None)
    problems = []
    for java in filter(None, (shutil.which("java", path=place) for place in places)):
        shown = subprocess.run([java, "-XshowSettings:properties", "-version"], capture_output=True, text=True).stderr
        found = dict(re.findall(r"^\s*java\.(home|specification\.version) = (.+)$", shown, re.MULTILINE))
        if len(found) < 2:
            problems.append(f"{java} does not run as Java")
        elif float(found["specification.version"]) < release.oldest_java:
            problems.append(f"{java} is Java {found['specification.version']}, which is too old")
        else:
            return Path(found["home"])
    problem = problems[0] if problems else f"there is none in {named or 'the PATH'}"
    raise StoreError(
        f"Elasticsearch {release.version} needs Java, and {problem}: install Java {release.oldest_java} or later "
        f"(such as openjdk-{release.oldest_java}-jre-headless), or set ES_JAVA_HOME to one"
    )


def distribution(release: Release, folder: Path, archive: Path | None = None) -> Path:
    """Return the distribution in a folder, first unpacking it there from an archive or from Maven's copy."""
    if archive is not None:
        _verify(release, archive)
    unpacked = folder / release.folder
    if unpacked.is_dir():
        return unpacked
    with tempfile.TemporaryDirectory(prefix=".unpacking-", dir=folder) as scratch:
        if archive is None:
            archive = _fetch(release, Path(scratch))
            _verify(release, archive)
        with zipfile.ZipFile(archive) as opened:
            opened.extractall(scratch)
        for path in Path(scratch).rglob("*"):  # whatever the umask, as the node may run as another user
            path.chmod(0o755 if path.is_dir() or path.parent.name == "bin" else 0o644)
        try:
            Path(scratch, release.folder).rename(unpacked)
        except OSError:
            if not unpacked.is_dir():  # else another process was quicker
                raise
    return unpacked


def _fetch(release: Release, scratch: Path) -> Path:
    name = f"{release.folder}.zip"
    kept = Path.home().joinpath(".m2", "repository", *_GROUP.split("."), "elasticsearch", release.version, name)
    if kept.is_file():
        return kept
    otherwise = f"or download {release.artifact} from Maven Central and pass it as --archive"
    maven = shutil.which("mvn")
    if maven is None:
        raise StoreError(f"Elasticsearch is fetched with Maven, and mvn is not on the PATH: install Maven, {otherwise}")
    command = [
        maven,
        "--batch-mode",
        "--quiet",
        "dependency:copy",
        f"-Dartifact={release.artifact}",
        "-DoutputDirectory=.",
    ]
    ran = subprocess.run(command, cwd=scratch, capture_output=True, text=True, errors="replace")
    fetched = scratch / name
    if ran.returncode or not fetched.is_file():
        said = re.search(r"\[ERROR\] (.+)", ran.stdout) or re.search(r"(\S.*)", ran.stderr + ran.stdout)
        cause = said[1][:300] if said else f"status {ran.returncode}"
        raise StoreError(f"Maven could not fetch Elasticsearch ({cause}): check the network, {otherwise}")
    return fetched


def _verify(release: Release, archive: Path) -> None:
    with archive.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    if digest != release.sha256:
        raise StoreError(
            f"{archive}: its SHA-256 checksum is {digest}, not {release.sha256}, so it is damaged or another version: "
            f"fetch {release.artifact} afresh"
        )
