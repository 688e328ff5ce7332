"""Getting speech in: from files, from memory, or only to look at it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

from saidwhen.core.errors import InputError, OptionError
from saidwhen.core.reports import LoadReport
from saidwhen.core.results import Occurrence
from saidwhen.core.speech import Transcript, Unit, Word

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection
    from saidwhen.ingest.load.convert import Reader
    from saidwhen.ingest.options import ReadOptions

StrPath = str | os.PathLike[str]


class ReadKeywords(TypedDict, total=False):
    """How files are read; the options of `saidwhen load` with the same names."""

    format: str | None
    unit: Unit | None
    symbols: StrPath | None
    segments: StrPath | None
    frame_shift: float | None
    acoustic_scale: float | None
    lm_scale: float | None
    beam: float | None
    language: str | None
    encoding: str | None
    phones: Literal["best", "lattice"]


def load(
    collection: Collection,
    *paths: StrPath | Iterable[StrPath],
    lexicon: StrPath | None = None,
    meta: Mapping[str, object] | None = None,
    meta_file: StrPath | None = None,
    audio: StrPath | None = None,
    recording: str | None = None,
    transcript: str | None = None,
    replace: bool = False,
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    **reading: Unpack[ReadKeywords],
) -> LoadReport:
    """Load files and folders, or standard input for "-". Files that are refused are in the report, and not raised.

    `lexicon` is the recogniser's, and stays with the index. `audio` is a folder, a file, or a URL that may hold
    `{recording}`. `recording` names the one recording in the files. `progress` is told the bytes done and in all.
    `transcript` names the files as one more transcript of their recordings, whose others are left alone.
    """
    from saidwhen.ingest.load.discovery import discover
    from saidwhen.ingest.load.loader import Loader
    from saidwhen.ingest.load.metadata import Describer
    from saidwhen.ingest.options import ReadOptions

    options, report = ReadOptions(**reading), LoadReport()
    names = [os.fspath(each) for path in paths for each in ([path] if isinstance(path, str | os.PathLike) else path)]
    if jobs is not None and jobs < 1:
        raise OptionError(f"--jobs is 1 or more, not {jobs}")
    describer = Describer(meta, meta_file, audio, options.encoding, report.warn)
    companions = [os.fspath(path) for path in (options.segments, options.symbols, lexicon, meta_file) if path]
    found = discover(names, companions)
    reader = _reader(collection, options, lexicon, report)
    loader = Loader(collection.store, describer, report, replace, _checked(transcript or None) or "")
    loader.load_files(reader, found, _checked(recording), jobs, progress)
    if names and not (report.files or report.unchanged or report.refused):
        cause = "there is no recogniser's output here: for audio, use 'saidwhen transcribe'"
        report.refused.append(InputError(", ".join(names[:3]), cause))
    return report


def load_words(
    collection: Collection,
    recording: str,
    words: Iterable[Word | Mapping[str, Any] | Sequence[Any]],
    *,
    channel: str = "1",
    unit: Unit = "word",
    language: str | None = None,
    meta: Mapping[str, object] | None = None,
    audio: StrPath | None = None,
    transcript: str | None = None,
    replace: bool = False,
) -> LoadReport:
    """Load one channel of a recording from memory. If it is refused, the error is raised.

    A word is a `Word`, a tuple of its fields, or a mapping or object with `text` (or `word`), `start`, `end`, and
    perhaps `confidence` (or `probability`, `score`), `speaker` and `alternatives`, which are (text, confidence) pairs.
    """
    from saidwhen.core.textio.source import Source
    from saidwhen.ingest.load.loader import Loader
    from saidwhen.ingest.load.metadata import Describer
    from saidwhen.ingest.load.segments import Place
    from saidwhen.ingest.options import ReadOptions
    from saidwhen.ingest.transcript.from_objects import words_of
    from saidwhen.ingest.transcript.repair import repair

    report, source = LoadReport(), Source(f"the words of {recording!r}", b" ")
    place = Place(str(_checked(recording)), str(_checked(str(channel))))
    reader = _reader(collection, ReadOptions(unit=unit, language=language), None, report)
    speech = repair(Transcript(words=words_of(words, source), unit=unit, language=language), source)
    if not speech.words:
        raise source.error("there are none: give at least one")
    digest = reader.digest(repr(speech.words).encode(errors="replace"), place.channel)
    additions = reader.additions([(place, speech)], source, "memory", "memory", digest)
    report.warnings += source.warnings
    describer = Describer(meta, None, audio, None, report.warn)
    loader = Loader(collection.store, describer, report, replace, _checked(transcript or None) or "")
    loader.load_pieces(source.name, additions)
    if report.refused:
        raise report.refused[0]
    return report


def inspect(
    path: StrPath,
    *,
    lexicon: StrPath | None = None,
    recording: str | None = None,
    warn: Callable[[str], None] | None = None,
    **reading: Unpack[ReadKeywords],
) -> Iterator[Occurrence]:
    """Yield the occurrences that `load` would make of a file or a folder, with no store. `warn` gets warnings."""
    from saidwhen.ingest.load.convert import Reader
    from saidwhen.ingest.load.preview import occurrences_in
    from saidwhen.ingest.options import ReadOptions

    reader, warn = Reader(ReadOptions(**reading)), warn or (lambda _: None)
    if lexicon is not None:
        reader.take_lexicon(lexicon, warn)
    return occurrences_in(os.fspath(path), reader, _checked(recording), warn)


def _checked(name: str | None) -> str | None:
    if name is not None and not (isinstance(name, str) and name.strip() and len(name) <= 1000):
        raise OptionError(f"a name is text of 1 to 1,000 characters, not {str(name)[:40]!r}")
    return name and name.encode(errors="backslashreplace").decode().replace("\0", "\ufffd")


def _reader(collection: Collection, options: ReadOptions, lexicon: StrPath | None, report: LoadReport) -> Reader:
    """Return a reader whose companions are known to be sound, storing any new lexicon with the index."""
    from saidwhen.ingest.load.convert import Reader

    reader = Reader(options)
    reader.segments()
    reader.digest(b"")
    names = ("lexicon", "pronunciations")
    stored, reader.g2p = collection.store.read(
        lambda snapshot: [snapshot.model(name) if name in snapshot.models else None for name in names]
    )
    reader.lexicon = stored
    if lexicon is not None:
        merged = reader.take_lexicon(lexicon, report.warn)
        if merged != stored:
            collection.store.put_model("lexicon", merged)
    return reader
