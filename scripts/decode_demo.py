"""Decodes the demo's audio with PocketSphinx, as `saidwhen transcribe` does, into lattices and phones."""

import gzip
import re
import shutil
import tempfile
from pathlib import Path

from saidwhen.audio.checkpoint import recognise
from saidwhen.audio.sphinx import LATTICES, Sphinx

DATA = Path(__file__).parents[1] / "app" / "demo" / "data"


def shrink(lattices: Path) -> None:
    """Leave out the acoustic scores, which are not read where there are posteriors. Every link stays."""
    text = re.sub(rb"\ta=\S+", b"", gzip.decompress(lattices.read_bytes()))
    lattices.write_bytes(gzip.compress(text, mtime=0))


def main() -> None:
    recogniser = Sphinx()
    for audio in sorted(DATA.glob("*.mp3")):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, audio.stem)
            recognise(audio, folder, recogniser, lambda done, length: None)
            shrink(folder / LATTICES)
            shutil.copytree(folder, DATA / audio.stem, ignore=shutil.ignore_patterns(".*"), dirs_exist_ok=True)


if __name__ == "__main__":
    main()
