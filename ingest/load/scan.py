"""A quick first look at each file: whether it is speech, whether it has changed, and which recordings it holds.

Knowing the recordings beforehand lets a load commit each one whole, however many files it is spread over.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from saidwhen.core.errors import InputError, UnknownFormatError
from saidwhen.ingest.formats import detect_format, names_in
from saidwhen.ingest.load.convert import Reader
from saidwhen.ingest.load.discovery import File, Group
from saidwhen.ingest.load.downloads import read_info
from saidwhen.ingest.load.entry import Entry
from saidwhen.ingest.load.file_names import MEDIA, valid_text
from saidwhen.ingest.load.forms import choose_forms
from saidwhen.ingest.load.segments import segment_for

#: A file with one of these extensions is meant to be speech, so it is refused rather than skipped.
_SURELY_SPEECH = {"ctm", "slf", "lat", "srt", "vtt", "textgrid", "stm", "sau", "ttml", "dfxp", "json3", "eaf"}
_SURELY_SPEECH |= {"srv1", "srv2", "srv3"}
#: In a folder, such a file is an ordinary document until a format knows it, so failing to open it is no error.
_DOCUMENTS = {"docx", "htm", "html", "md", "txt", "xml"}


@dataclass
class Scan:
    """What became of a group of files."""

    entries: list[Entry] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    refused: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def scan(
    reader: Reader, group: Group, loaded: Mapping[str, tuple[str, str]] | None = None, keep_loaded: bool = False
) -> Scan:
    """Look at a group of files. Of those with the same speech, the richest is kept.

    `loaded` has the format and digest under which the index holds some of them. With `keep_loaded`, those stay even
    if another is richer.
    """
    found, unknown, loaded = Scan(), [], loaded or {}
    for file in group.files:
        try:
            found.entries.append(_entry(reader, file, loaded.get(file.source)))
        except UnknownFormatError as error:
            unknown.append((file, error))
        except InputError as error:
            found.refused.append(error)
    for file, cause in unknown:
        if file.name.extension in _SURELY_SPEECH or (file.named and not found.entries):
            found.refused.append(cause)
        else:
            found.skipped.append(file.path)
    if len(found.entries) > 1:
        offered = found.entries
        found.entries = choose_forms(reader, offered, loaded, keep_loaded, found.notes.append, found.refused.append)
        poorer = {source for entry in found.entries for source in entry.poorer}
        found.skipped += [entry.file.path for entry in offered if entry.file.source in poorer]
    if group.info is not None and found.entries:
        info = read_info(group.info.path, found.notes.append)
        for entry in found.entries:
            entry.info = info
    return found


def _entry(reader: Reader, file: File, loaded: tuple[str, str] | None) -> Entry:
    if file.name.extension in MEDIA:
        raise UnknownFormatError(file.path, "this is audio or video: give it to 'saidwhen transcribe'")
    if not file.size and not file.named:
        raise UnknownFormatError(file.path, "the file is empty: check the program that wrote it")
    try:
        source = reader.open(file)
        format = detect_format(source, reader.options)
    except InputError as error:
        if file.name.extension in _DOCUMENTS and not (file.named or loaded):
            raise UnknownFormatError(file.path, error.cause) from error
        raise
    stem = file.name.stem
    names, segments = names_in(source, replace(reader.options, format=format)), reader.segments(file)
    places = {name: segment_for(name, stem, segments) for name in sorted(names) or [""]}
    recordings = {valid_text(found[1].recording if found else name or stem) for name, found in places.items()}
    located = list(filter(None, places.values()))
    digest = reader.digest(source.data, format, *located)
    # An earlier version may have taken the same content for another format, which is no change to the file.
    if loaded and loaded[0] != format and not reader.options.format:
        digest = loaded[1] if reader.digest(source.data, loaded[0], *located) == loaded[1] else digest
    return Entry(file, format, digest, recordings, anonymous=not names and not places[""], stem=stem)
