"""Getting speech in: from files, from memory, or only to look at it."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

from saidwhen.core.errors import InputError, NotLoadedError, OptionError, StoreError
from saidwhen.core.reports import LoadReport
from saidwhen.core.results import Occurrence
from saidwhen.core.speech import Transcript, Unit, Word

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection
    from saidwhen.ingest.load.convert import Reader
    from saidwhen.ingest.load.metadata import Describer
    from saidwhen.ingest.options import LoadOptions, ReadOptions

StrPath = str | os.PathLike[str]

#: The source and the format of words that came from no file.
_MEMORY = "memory"
_NO_SPEECH = "there is no recogniser's output here: for audio, use 'saidwhen transcribe'"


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
    sync: bool = False,
    yes: bool = False,
    dry_run: bool = False,
    exclude: Iterable[StrPath] = (),
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    **reading: Unpack[ReadKeywords],
) -> LoadReport:
    """Load files and folders, or standard input for "-". Files that are refused are in the report, and not raised.

    `lexicon` is the recogniser's, and stays with the index. `audio` is a folder, a file, or a URL that may hold
    `{recording}`. With no paths, those two and `meta_file` apply to what is already loaded. `recording` names the one
    recording in the files. `transcript` names them as one more transcript of their recordings.

    `sync` adds, replaces and removes until the index matches the paths, and needs `yes` to remove most of it. Files in
    `exclude` are neither loaded nor removed. `dry_run` gives the report and changes nothing. `progress` is told the
    bytes done and in all.
    """
    from saidwhen.ingest.load.discovery import STANDARD_INPUT, discover
    from saidwhen.ingest.load.loader import Loader
    from saidwhen.ingest.load.metadata import Describer
    from saidwhen.ingest.options import LoadOptions, ReadOptions

    read_options, report, names = ReadOptions(**reading), LoadReport(), _names(paths)
    options = LoadOptions(
        recording=checked_name(recording),
        transcript=checked_name(transcript or None) or "",
        replace=replace,
        sync=sync,
        yes=yes,
        dry_run=dry_run,
        exclude=frozenset(map(os.path.abspath, _names([exclude]))),
    )
    if jobs is not None and jobs < 1:
        raise OptionError(f"--jobs is 1 or more, not {jobs}")
    if sync and (not paths or STANDARD_INPUT in names):
        raise OptionError("--sync needs the folders or files that the index is to match")
    if meta and not (paths or recording):
        raise OptionError("--meta needs files to load, or --recording to name a recording that is loaded")
    describer = Describer(meta, meta_file, audio, read_options.encoding, report.warn)
    found = discover(names, _sidecars(lexicon=lexicon, meta_file=meta_file, **reading))
    reader = _reader(collection, read_options, lexicon, dry_run, report)
    if not paths:
        if describer.is_given:
            _redescribe(collection, describer, options, report)
        return report
    loader = Loader(collection.store, reader, describer, options, report)
    loader.on_rename = partial(_rename_verdicts, collection)
    loader.load_files(found, jobs, progress)
    if names and not (report.files or report.unchanged or report.refused or report.removed or options.exclude):
        report.refused.append(InputError(", ".join(names[:3]), _NO_SPEECH))
    return report


def watch(
    collection: Collection,
    *paths: StrPath | Iterable[StrPath],
    settle: float = 2.0,
    stop: threading.Event | None = None,
    **options: Any,
) -> Iterator[LoadReport]:
    """Keep the index in step with some folders, yielding the report of each `load(sync=True)`, until `stop` is set.

    A file is read once it has stayed the same for `settle` seconds. The other options are those of `load`. If the
    store fails after the first load, the report has a warning, and the load is tried again.
    """
    from saidwhen.ingest.load.watch import changes

    names, first = _names(paths), True
    if not names:
        raise OptionError("--watch needs the folders to follow")
    options["sync"], excluded = True, set(_names([options.pop("exclude", ())]))
    with closing(changes(names, _sidecars(**options), settle, stop or threading.Event())) as turns:
        busy = next(turns, None)
        while busy is not None:
            try:
                report, failed = load(collection, names, exclude=busy | excluded, **options), False
            except (StoreError, InputError) as error:
                if first:
                    raise
                report, failed = LoadReport(warnings=[f"{error} (the load will be tried again)"]), True
            report.refused = [error for error in report.refused if error.cause != _NO_SPEECH]
            first = False
            yield report
            try:
                busy = turns.send(failed)
            except StopIteration:
                return


def load_words(
    collection: Collection,
    recording: str,
    words: Iterable[Word | Mapping[str, Any] | Sequence[Any]] | Any,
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
    The words may also be a DataFrame of pandas or Polars, or a table of Arrow, with such columns.
    """
    from saidwhen.core.textio.source import Source
    from saidwhen.ingest.load.discovery import File
    from saidwhen.ingest.load.entry import Entry
    from saidwhen.ingest.load.file_names import FileName
    from saidwhen.ingest.load.languages import with_languages
    from saidwhen.ingest.load.loader import Loader
    from saidwhen.ingest.load.metadata import Describer
    from saidwhen.ingest.load.segments import Place
    from saidwhen.ingest.options import LoadOptions, ReadOptions
    from saidwhen.ingest.transcript.from_objects import words_of
    from saidwhen.ingest.transcript.repair import repair

    report, source = LoadReport(), Source(f"the words of {recording!r}", b" ")
    place = Place(str(checked_name(recording)), str(checked_name(str(channel))))
    options = LoadOptions(transcript=checked_name(transcript or None) or "", replace=replace)
    reader = _reader(collection, ReadOptions(unit=unit, language=language), None, False, report)
    speech = repair(Transcript(words=words_of(words, source), unit=unit, language=language), source)
    if not speech.words:
        raise source.error("there are none: give at least one")
    digest = reader.digest(repr(list(speech.words)).encode(errors="replace"), place.channel)
    file = File(source.name, _MEMORY, FileName(place.recording, place.recording), (0, 0, 0), True)
    placed = with_languages([(place, speech)], file.name, source)
    additions = reader.additions(placed, source, _MEMORY, _MEMORY, digest)
    report.warnings += source.warnings
    entry = Entry(file, _MEMORY, digest, {place.recording}, False, place.recording)
    describer = Describer(meta, None, audio, None, report.warn)
    Loader(collection.store, reader, describer, options, report).load_pieces(entry, additions)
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
    return occurrences_in(os.fspath(path), reader, checked_name(recording), warn)


def checked_name(name: str | None) -> str | None:
    """Return the name of a recording, channel or transcript as any store can hold it."""
    if name is not None and not (isinstance(name, str) and name.strip() and len(name) <= 1000):
        raise OptionError(f"a name is text of 1 to 1,000 characters, not {str(name)[:40]!r}")
    return name and name.encode(errors="backslashreplace").decode().replace("\0", "\ufffd")


def _names(paths: Iterable[StrPath | Iterable[StrPath]]) -> list[str]:
    return [os.fspath(each) for path in paths for each in ([path] if isinstance(path, str | os.PathLike) else path)]


def _sidecars(**options: Any) -> list[str]:
    """Return the files that some options of a load name."""
    return [os.fspath(options[name]) for name in ("segments", "symbols", "lexicon", "meta_file") if options.get(name)]


def _rename_verdicts(collection: Collection, names: Mapping[str, str]) -> None:
    from saidwhen.query.stored_verdicts import rename_recordings

    rename_recordings(collection.store, names)


def _redescribe(collection: Collection, describer: Describer, options: LoadOptions, report: LoadReport) -> None:
    from saidwhen.ingest.load.redescribe import redescribe

    name = options.recording
    pieces = collection.store.read(lambda snapshot: snapshot.pieces("recording", [name]) if name else snapshot.pieces())
    if name and not pieces:
        raise NotLoadedError(f"the index {collection.name!r} has no recording {name!r}: see 'saidwhen list'")
    if not pieces:
        raise collection.nothing_loaded()
    redescribe(collection.store, pieces, describer, options.dry_run, report)


def _reader(
    collection: Collection, options: ReadOptions, lexicon: StrPath | None, dry_run: bool, report: LoadReport
) -> Reader:
    """Return a reader whose sidecar files are known to be sound, storing any new lexicon with the index."""
    from saidwhen.ingest.load.convert import Reader

    reader = Reader(options, preparer=None if dry_run else collection.store.preparer)
    reader.segments()
    reader.digest(b"")
    names = ("lexicon", "pronunciations")
    stored, reader.g2p = collection.store.read(
        lambda snapshot: [snapshot.model(name) if name in snapshot.models else None for name in names]
    )
    reader.lexicon = stored

    def merged(current: bytes | None) -> bytes:
        reader.lexicon = current
        return reader.take_lexicon(lexicon or "", lambda _: None)

    if lexicon is not None and reader.take_lexicon(lexicon, report.warn) != stored:
        new = reader.lexicon
        report.new_lexicon = True
        if not dry_run:
            collection.store.update_model("lexicon", lambda current: new if current == stored else merged(current))
    return reader
