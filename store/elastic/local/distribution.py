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

from saidwhen.core.errors import StoreError

VERSION = "8.19.21"
ARTIFACT = f"org.elasticsearch.distribution.integ-test-zip:elasticsearch:{VERSION}:zip"
SHA256 = "215d5f3dbf0609a149f6218a9e47b6ae2df34ebbff3c5754e35f15a5e5393c8a"

_FOLDER = f"elasticsearch-{VERSION}"
_OLDEST_JAVA = 17


def java_home() -> Path:
    """Return the Java named by ES_JAVA_HOME or JAVA_HOME, or else the one on the PATH."""
    advice = f"install Java {_OLDEST_JAVA} or later (such as openjdk-17-jre-headless), or set ES_JAVA_HOME to one"
    named = os.environ.get("ES_JAVA_HOME") or os.environ.get("JAVA_HOME")
    java = shutil.which("java", path=str(Path(named, "bin")) if named else None)
    if java is None:
        raise StoreError(f"Elasticsearch needs Java, and there is none in {named or 'the PATH'}: {advice}")
    shown = subprocess.run([java, "-XshowSettings:properties", "-version"], capture_output=True, text=True).stderr
    found = dict(re.findall(r"^\s*java\.(home|specification\.version) = (.+)$", shown, re.MULTILINE))
    if len(found) < 2:
        raise StoreError(f"{java} does not run as Java: {advice}")
    if float(found["specification.version"]) < _OLDEST_JAVA:
        raise StoreError(f"{java} is Java {found['specification.version']}, too old for Elasticsearch: {advice}")
    return Path(found["home"])


def distribution(folder: Path, archive: Path | None = None) -> Path:
    """Return the distribution in a folder, first unpacking it there from an archive or from Maven's copy."""
    if archive is not None:
        _verify(archive)
    unpacked = folder / _FOLDER
    if unpacked.is_dir():
        return unpacked
    with tempfile.TemporaryDirectory(prefix=".unpacking-", dir=folder) as scratch:
        if archive is None:
            archive = _fetch(Path(scratch))
            _verify(archive)
        with zipfile.ZipFile(archive) as opened:
            opened.extractall(scratch)
        for path in Path(scratch).rglob("*"):  # whatever the umask, as the node may run as another user
            path.chmod(0o755 if path.is_dir() or path.parent.name == "bin" else 0o644)
        try:
            Path(scratch, _FOLDER).rename(unpacked)
        except OSError:
            if not unpacked.is_dir():  # else another process was quicker
                raise
    return unpacked


def _fetch(scratch: Path) -> Path:
    group = ARTIFACT.partition(":")[0].split(".")
    kept = Path.home().joinpath(".m2", "repository", *group, "elasticsearch", VERSION, f"{_FOLDER}.zip")
    if kept.is_file():
        return kept
    otherwise = f"or download {ARTIFACT} from Maven Central and pass it as --archive"
    maven = shutil.which("mvn")
    if maven is None:
        raise StoreError(f"Elasticsearch is fetched with Maven, and mvn is not on the PATH: install Maven, {otherwise}")
    command = [maven, "--batch-mode", "--quiet", "dependency:copy", f"-Dartifact={ARTIFACT}", "-DoutputDirectory=."]
    ran = subprocess.run(command, cwd=scratch, capture_output=True, text=True, errors="replace")
    fetched = scratch / f"{_FOLDER}.zip"
    if ran.returncode or not fetched.is_file():
        said = re.search(r"\[ERROR\] (.+)", ran.stdout) or re.search(r"(\S.*)", ran.stderr + ran.stdout)
        cause = said[1][:300] if said else f"status {ran.returncode}"
        raise StoreError(f"Maven could not fetch Elasticsearch ({cause}): check the network, {otherwise}")
    return fetched


def _verify(archive: Path) -> None:
    with archive.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    if digest != SHA256:
        raise StoreError(
            f"{archive}: its SHA-256 checksum is {digest}, not {SHA256}, so it is damaged or another version: "
            f"fetch {ARTIFACT} afresh"
        )
