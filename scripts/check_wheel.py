"""Builds the wheel, installs it on the newest Python that can be had, and uses it as a new user would.

Run it with `make test-wheel`. The Pythons are those on the PATH and in pyenv, and conda-forge's if micromamba is
installed. Nothing is compiled: a Python for which a dependency has no wheel yet is passed over, and an extra that has
none is tried on the next older Python.
"""

from __future__ import annotations

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import urllib.request
import wave
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
OLDEST_MINOR = 11
#: The extras that every Python must take, and the others, each with the module that it brings.
BASIC_EXTRAS = ("web", "audio")
OTHER_EXTRAS = {"plots": "matplotlib", "whisper": "faster_whisper", "pocketsphinx": "pocketsphinx"}
#: The demo's recogniser did not know this word, so only a search by sound finds it.
QUERY = "decarbonization"
ENVIRONMENT = {
    name: value for name, value in os.environ.items() if not name.startswith(("SAIDWHEN_", "PYTHON", "VIRTUAL_ENV"))
}


def run(*command: object, folder: Path | None = None) -> str:
    """Return what a command prints, or stop with that if it fails."""
    words = [str(word) for word in command]
    done = subprocess.run(words, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True, timeout=900)
    expect(done.returncode == 0, f"{' '.join(words)} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def expect(holds: object, problem: str) -> None:
    """Stop with a problem unless something holds."""
    if not holds:
        sys.exit(f"FAILED: {problem}")


def pythons(scratch: Path) -> Iterator[tuple[str, Path]]:
    """Yield a Python of each supported version that can be had, the newest first."""
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    folders = [*map(Path, os.get_exec_path()), *sorted(pyenv.glob("versions/*/bin"))]
    installed = {sys.version_info.minor: Path(sys.executable)}
    for path in (path for folder in folders for path in folder.glob("python3.*")):
        named = re.fullmatch(r"python3\.(\d+)", path.name)
        # One of pyenv's shims fails unless its version is selected.
        if named and subprocess.run([path, "-c", "import ensurepip"], capture_output=True).returncode == 0:
            installed[int(named[1])] = path
    offered = newest_in_conda_forge()
    for minor in range(max(offered, *installed), OLDEST_MINOR - 1, -1):
        if minor in installed:
            yield f"3.{minor}", installed[minor]
        elif minor <= offered:
            prefix = scratch / f"python-3.{minor}"
            if micromamba("create", "--yes", "--prefix", str(prefix), f"python=3.{minor}") is not None:
                yield f"3.{minor}", prefix / "bin" / "python"


def newest_in_conda_forge() -> int:
    """Return the minor version of the newest Python that micromamba offers, or 0."""
    return max(
        map(int, re.findall(r'"version": "3\.(\d+)\.\d+"', micromamba("search", "--json", "python") or "")), default=0
    )


def micromamba(*arguments: str) -> str | None:
    """Return what micromamba prints; None if it is not installed or fails."""
    if not shutil.which("micromamba"):
        return None
    done = subprocess.run(["micromamba", *arguments, "--channel", "conda-forge"], capture_output=True, text=True)
    if done.returncode:
        print(f"micromamba {' '.join(arguments)} failed: {done.stderr.strip()[-300:]}")
    return None if done.returncode else done.stdout


def install(programs: Path, wheel: Path, *extras: str) -> bool:
    """Install the wheel with some extras, and return whether all that they need has wheels."""
    command = [programs / "pip", "install", "--quiet", "--no-compile", "--only-binary=:all:"]
    done = subprocess.run([*command, f"{wheel}[{','.join(extras)}]"], env=ENVIRONMENT, capture_output=True, text=True)
    lacking = re.search(r"No matching distribution.*|ResolutionImpossible", done.stderr)
    expect(lacking or done.returncode == 0, f"pip could not install the wheel:\n{done.stderr}")
    if lacking:
        print(f"  cannot install {', '.join(extras)} from wheels ({lacking[0]})")
    return not lacking


def check_demo_and_clip(saidwhen: Path, folder: Path) -> Path:
    """Run the demo, and return a clip of one of its hits."""
    expect("saidwhen" in run(saidwhen, "demo", folder=folder), "the demo printed no comparison")
    printed = run(saidwhen, "clip", QUERY, "--index", "demo", "--padding", "3", "--print", "jsonl", folder=folder)
    expect(printed, f"there is no clip of {QUERY!r}")
    clip = folder / json.loads(printed.splitlines()[0])["file"]
    with wave.open(str(clip)) as sound:
        expect(sound.getnframes() > 3 * sound.getframerate(), f"{clip} is too short")
        expect(any(sound.readframes(sound.getnframes())), f"{clip} is silent")
    print("  the demo and a clip work")
    return clip


def check_page(saidwhen: Path, folder: Path) -> None:
    """Serve the demo, and fetch the page, a search and the sound of its first hit."""
    command = [str(saidwhen), "serve", "--index", "demo", "--port", "0"]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(command, cwd=folder, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().strip().rstrip("/") if server.stdout else ""
            expect(url.startswith("http://127.0.0.1:"), "serve printed no address")

            def fetch(path: str) -> bytes:
                with opener.open(url + path, timeout=120) as reply:
                    return reply.read()

            expect(b"<html" in fetch("/"), "the page is not HTML")
            hits = json.loads(fetch(f"/api/search?q={QUERY}"))["hits"]
            expect(hits, f"the page's API does not find {QUERY!r}")
            sound = fetch("/api/clip?recording={recording}&start={start}&end={end}".format(**hits[0]))
            expect(sound.startswith(b"RIFF"), "the page's clip is not WAV")
        finally:
            server.terminate()
    print("  the page and its API work")


def check_elasticsearch(saidwhen: Path, folder: Path) -> None:
    """Copy the demo to a local node with the newest client, and expect the hits that the file gives."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory(prefix="saidwhen-node-") as home:
        try:
            url = run(saidwhen, "local", "start", "--home", home, "--port", port, "--heap", "512m").strip()
            run(saidwhen, "copy", url, "--index", "demo", folder=folder)
            search = saidwhen, "search", QUERY, "--index", "demo"
            expect(run(*search, "--store", url) == run(*search, folder=folder), "the node and the file differ")
        finally:
            run(saidwhen, "local", "stop", "--home", home)
    client = run(saidwhen.with_name("python"), "-c", "import elasticsearch; print(elasticsearch.__versionstr__)")
    print(f"  a local node works with client {client.strip()}")


def check_transcribing(saidwhen: Path, folder: Path, clip: Path) -> None:
    """Transcribe a clip with PocketSphinx, and expect some words."""
    run(saidwhen, "transcribe", clip, "--recogniser", "pocketsphinx", folder=folder)
    expect(json.loads(run(saidwhen, "info", "--print", "jsonl", folder=folder))["words"], f"{clip} gave no words")
    print("  transcribing works")


def main() -> None:
    """Try the wheel on ever older Pythons until each extra has been installed on one."""
    untried, newest = list(OTHER_EXTRAS), True
    with tempfile.TemporaryDirectory(prefix="saidwhen-wheel-") as name:
        scratch = Path(name)
        run(sys.executable, "-m", "build", "--outdir", scratch, ROOT, folder=scratch)
        [wheel] = scratch.glob("*.whl")
        for version, python in pythons(scratch):
            print(f"Python {version}", flush=True)
            folder = scratch / version
            programs = folder / "venv" / "bin"
            run(python, "-m", "venv", programs.parent)
            if not install(programs, wheel, *BASIC_EXTRAS):
                continue
            added = [extra for extra in untried if install(programs, wheel, extra)]
            for extra in added:
                run(programs / "python", "-c", f"import {OTHER_EXTRAS[extra]}")
                untried.remove(extra)
            print(f"  installed with {', '.join([*BASIC_EXTRAS, *added])}")
            saidwhen = programs / "saidwhen"
            clip = check_demo_and_clip(saidwhen, folder)
            if "pocketsphinx" in added:
                check_transcribing(saidwhen, folder, clip)
            if newest:
                check_page(saidwhen, folder)
                check_elasticsearch(saidwhen, folder)
            if not untried:
                return
            newest = False
    sys.exit(f"FAILED: no Python could install {', '.join(untried)} from wheels")


if __name__ == "__main__":
    main()
