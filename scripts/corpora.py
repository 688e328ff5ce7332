"""The collections to which the shipped models are fitted and on which they are measured, with their references."""

from __future__ import annotations

import gzip
import lzma
import os
import pickle
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path
from typing import TypeVar

import saidwhen
from saidwhen.evaluation.reference import Reference, Stream, Token, read_rttm

SHARED = Path(os.environ.get("SAIDWHEN_CORPORA") or Path(__file__).resolve().parents[2] / "shared").absolute()
BOOKS = SHARED / "corpora" / "books"
CALLS = SHARED / "corpora" / "calls"
WHISPER = SHARED / "corpora" / "whisper"
ARCHIVE = SHARED / "corpora" / "archive"
#: Queries that were not said are drawn from so many of the first calls and podcasts of the archive.
RECORDINGS_FOR_QUERIES = 30

T = TypeVar("T")


def need_corpora() -> None:
    """Exit with an error if the corpora are not there."""
    if not (BOOKS.is_dir() and CALLS.is_dir()):
        sys.exit(f"error: the corpora are not in {SHARED}: set SAIDWHEN_CORPORA to the folder that holds them")


def load_corpus(index: saidwhen.Index, corpus: str, **options: object) -> None:
    """Load `books` (lattices, lexicon and phones), or the `weak` or the `strong` transcripts of `calls`."""
    if corpus == "books":
        companions = {"segments": BOOKS / "segments", "lexicon": BOOKS / "lexicon.dict.gz"}
        reports = [
            index.load(BOOKS / "lattices", **companions, **options),
            index.load(BOOKS / "phones.ctm.gz", unit="phone"),
        ]
    else:
        reports = [index.load(CALLS / f"{corpus}.ctm.gz", **options)]
    for error in (error for report in reports for error in report.refused):
        raise error


@dataclass(frozen=True)
class Corpus:
    """One recogniser's output. `ctm` is its best path, and lies beside its reference and its term list.

    It is loaded among `archive_hours` of other text. If it is not `timed`, its times were made up from the reference.
    """

    name: str
    ctm: Path
    language: str = "en"
    timed: bool = True
    archive_hours: int = 0

    @property
    def folder(self) -> Path:
        return self.ctm.parent

    @property
    def recordings(self) -> list[str]:
        return sorted({stream.recording for stream in written_reference(self.folder).streams})

    def store(self, work: Path) -> Path:
        """Return the file in a work folder that holds the collection, loading it if it is not there yet."""
        path = work / f"{self.name}.db"
        if not path.exists():
            with tempfile.TemporaryDirectory(dir=work) as scratch:
                with saidwhen.Index(Path(scratch, path.name)) as index:
                    self._load(index, Path(scratch))
                Path(scratch, path.name).rename(path)
        return path

    def reference(self, recordings: Collection[str] | None = None, start=0.0, end=float("inf")) -> Reference:
        """Return the normalised reference of all recordings, or of some between two times."""
        streams = [
            stream._replace(tokens=[token for token in stream.tokens if start <= token.start < end])
            for stream in written_reference(self.folder).streams
            if recordings is None or stream.recording in recordings
        ]
        return Reference(streams).normalised(self.language)

    @contextmanager
    def excerpt(self, recordings: list[str], start=0.0, end=float("inf"), unit="word") -> Iterator[saidwhen.Index]:
        """Yield a throwaway index of the best path of some recordings between two times."""
        lines = [line for name in recordings for line in ctm_lines(self.ctm)[name]]
        with tempfile.TemporaryDirectory() as scratch, saidwhen.Index(Path(scratch, "excerpt.db")) as index:
            path = Path(scratch, "excerpt.ctm")
            path.write_text("".join(line for line in lines if start <= float(line.split()[2]) < end), encoding="utf-8")
            index.load(path, language=self.language, unit=unit, jobs=1)
            yield index

    def _load(self, index: saidwhen.Index, scratch: Path) -> None:
        if self.folder == BOOKS:
            load_corpus(index, "books", jobs=1)
            return
        paths = [self.ctm]
        if self.archive_hours:
            paths.insert(0, write_archive(scratch / "archive", self.archive_hours))
        for path in paths:
            for error in index.load(path, language=self.language, jobs=1).refused:
                raise error


CORPORA = {
    corpus.name: corpus
    for corpus in (
        *(Corpus(name, CALLS / f"{name}.ctm.gz") for name in ("weak", "strong", "amazon", "speechmatics")),
        Corpus("books", BOOKS / "words.ctm.gz"),
        *(
            Corpus(name, WHISPER / name / "words.ctm.gz", language=name[:2], timed=False)
            for name in ("en-meetings", "en-clinic", "de", "es", "ru")
        ),
        Corpus("amazon-in-150-hours", CALLS / "amazon.ctm.gz", archive_hours=130),
        Corpus("strong-in-1000-hours", CALLS / "strong.ctm.gz", archive_hours=1000),
    )
}


def several_transcripts(work: Path, recognisers: Collection[str]) -> Path:
    """Return a file in a work folder that holds the calls, with a transcript from each of some recognisers."""
    path = work / f"{'+'.join(recognisers)}.db"
    with saidwhen.Index(path) as index:
        for name in recognisers:
            for error in index.load(CORPORA[name].ctm, transcript=name, jobs=1).refused:
                raise error
    return path


@contextmanager
def work_folder(given: Path | None) -> Iterator[Path]:
    """Yield the folder in which loaded corpora and examples are kept: the one given, or else a temporary one."""
    need_corpora()
    with tempfile.TemporaryDirectory() as scratch:
        folder = given or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        yield folder


def kept(path: Path, make: Callable[[], T]) -> T:
    """Return what an earlier run left at a path, or else make it and leave it there."""
    if path.exists():
        return pickle.loads(path.read_bytes())
    made = make()
    path.write_bytes(pickle.dumps(made))
    return made


@cache
def written_reference(folder: Path) -> Reference:
    """Return a corpus's reference as NIST's scorer reads it."""
    return read_rttm(folder / "reference.rttm.gz")


def write_archive(folder: Path, hours: float) -> Path:
    """Write so many hours of the archive into a folder as CTM files, and return the folder."""
    subprocess.run([sys.executable, ARCHIVE / "to_ctm.py", folder, str(hours)], check=True)
    return folder


def archive_text(part: str, recordings: int) -> Reference:
    """Return the words of the first few `calls` or `podcasts` of the archive, with no times."""
    with lzma.open(ARCHIVE / f"{part}.tsv.xz", "rt", encoding="utf-8") as lines:
        texts = [line.split("\t") for line in islice(lines, recordings)]
    streams = [Stream(name, "1", [Token(word, 0, 0, True) for word in text.split()]) for name, text in texts]
    return Reference(streams).normalised("en")


@cache
def ctm_lines(ctm: Path) -> dict[str, list[str]]:
    """Return a CTM's lines by recording."""
    lines = defaultdict(list)
    with gzip.open(ctm, "rt", encoding="utf-8") as file:
        for line in file:
            lines[line.split(maxsplit=1)[0]].append(line)
    return lines
