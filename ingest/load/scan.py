"""A quick first look at each file: whether it is speech, whether it has changed, and which recordings it holds.

Knowing the recordings beforehand lets a load commit each one whole, however many files it is spread over.
"""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace

from saidwhen.core.errors import InputError, UnknownFormatError
from saidwhen.core.speech import Lattice, Unit
from saidwhen.ingest.formats import detect_format, names_in, read_speech
from saidwhen.ingest.load.convert import Reader
from saidwhen.ingest.load.discovery import MEDIA, File, extension_of, valid_text
from saidwhen.ingest.load.segments import segment_for

#: A file with one of these extensions is meant to be speech, so it is refused rather than skipped.
_SURELY_SPEECH = {"ctm", "slf", "lat", "srt", "vtt", "textgrid", "stm", "sau"}


@dataclass
class Entry:
    """A file to load. If it names no recording it is `anonymous`; `recording` is then the name chosen for it."""

    file: File
    format: str
    digest: str
    recordings: set[str]
    anonymous: bool
    recording: str | None = None


@dataclass
class Scan:
    """What became of some files."""

    entries: list[Entry] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    refused: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def scan(reader: Reader, group: list[File]) -> Scan:
    """Look at files that differ only in their extensions. Of those with the same speech, the richest is kept."""
    found, unknown = Scan(), []
    for file in group:
        try:
            found.entries.append(_entry(reader, file))
        except UnknownFormatError as error:
            unknown.append((file, error))
        except InputError as error:
            found.refused.append(error)
    for file, cause in unknown:
        if extension_of(file.path) in _SURELY_SPEECH or (file.named and not found.entries):
            found.refused.append(cause)
        else:
            found.skipped.append(file.path)
    if len(found.entries) > 1:
        _keep_richest(reader, found)
    return found


def _entry(reader: Reader, file: File) -> Entry:
    if extension_of(file.path) in MEDIA:
        raise UnknownFormatError(file.path, "this is audio or video: give it to 'saidwhen transcribe'")
    if not file.size and not file.named:
        raise UnknownFormatError(file.path, "the file is empty: check the program that wrote it")
    source = reader.open(file)
    format = detect_format(source, reader.options)
    names, segments = names_in(source, replace(reader.options, format=format)), reader.segments(file)
    places = {name: segment_for(name, file.stem, segments) for name in sorted(names) or [""]}
    recordings = {valid_text(found[1].recording if found else name or file.stem) for name, found in places.items()}
    digest = reader.digest(source.data, format, *filter(None, places.values()))
    return Entry(file, format, digest, recordings, anonymous=not names and not places[""])


def _keep_richest(reader: Reader, found: Scan) -> None:
    offers = []
    for entry in found.entries:
        try:
            offers.append((_offer(reader, entry.file), entry))
        except InputError as error:
            found.refused.append(error)
    kept: list[tuple[set[Unit], Entry, list[str]]] = []
    for (_, units), entry in sorted(offers, key=lambda offer: offer[0][0], reverse=True):
        same = (poorer for held, other, poorer in kept if other.recordings == entry.recordings and held & units)
        if (poorer := next(same, None)) is None:
            kept.append((units, entry, []))
        else:
            poorer.append(os.path.basename(entry.file.path))
            found.skipped.append(entry.file.path)
    found.entries = [entry for _, entry, _ in kept]
    for _, entry, poorer in kept:
        if poorer:
            found.notes.append(
                f"{entry.file.path}: taken as the richest form of its recording, not {', '.join(poorer)}"
            )


def _offer(reader: Reader, file: File) -> tuple[tuple[object, ...], set[Unit]]:
    """Return how much a file tells of its speech, the most valuable first, and the units that it has."""
    lattices = alternatives = timed = scored = speakers = False
    units: set[Unit] = set()
    for speech in read_speech(reader.open(file), reader.options):
        units.add(speech.unit)
        if isinstance(speech, Lattice):
            lattices = True
            continue
        alternatives |= any(word.alternatives for word in speech.words)
        timed |= any(word.timing == "exact" for word in speech.words)
        scored |= any(word.confidence is not None for word in speech.words)
        speakers |= any(word.speaker for word in speech.words)
    json = extension_of(file.path) == "json"  # It also tells the language.
    return (lattices, timed, alternatives, scored, speakers, len(units), json), units
