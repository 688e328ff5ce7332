"""Any recogniser's output as plain transcripts, for use as a reference."""

from __future__ import annotations

import os
from dataclasses import replace

from saidwhen.core.errors import InputError
from saidwhen.core.speech import Lattice, Transcript, Word
from saidwhen.core.textio.files import Warn
from saidwhen.core.textio.source import Source
from saidwhen.ingest.lattice.algorithms import LatticeError, pushed
from saidwhen.ingest.load.convert import Reader
from saidwhen.ingest.load.discovery import discover
from saidwhen.ingest.load.scan import scan
from saidwhen.ingest.options import ReadOptions


def transcripts_of(
    path: str | os.PathLike[str], options: ReadOptions | None = None, warn: Warn | None = None
) -> list[Transcript]:
    """Return the best paths of a file or a folder, with their recordings' names and times."""
    reader, found = Reader(options or ReadOptions()), discover([os.fspath(path)])
    scans = [scan(reader, group) for group in found.groups]
    for error in found.refused + [error for scanned in scans for error in scanned.refused]:
        raise error
    transcripts = []
    for entry in (entry for scanned in scans for entry in scanned.entries):
        source = reader.open(entry.file)
        for place, speech in reader.speech(entry.file, source, entry.format):
            words = _best_words(speech, source) if isinstance(speech, Lattice) else speech.words
            if place.start:
                words = [_later(word, place.start) for word in words]
            plain = Transcript(words=words, unit=speech.unit, language=speech.language, duration=place.end or None)
            transcripts.append(
                replace(plain, recording=place.recording, channel=place.channel, utterance=place.utterance or None)
            )
        for warning in source.warnings:
            if warn is not None:
                warn(warning)
    if not transcripts:
        raise InputError(os.fspath(path), "there is no transcript in it: give a file or a folder of timed words")
    return transcripts


def _best_words(lattice: Lattice, source: Source) -> list[Word]:
    try:
        weighted = pushed(lattice)
    except LatticeError as error:
        raise source.error(f"{error}: decode it again, or take it out of the file", lattice.utterance) from error
    best = weighted.arcs(weighted.best)
    arcs = zip(best.label.tolist(), (best.time[best.source] / 1000).tolist(), (best.time[best.target] / 1000).tolist())
    return [Word(lattice.labels[label], start, end) for label, start, end in arcs if lattice.labels[label]]


def _later(word: Word, offset: float) -> Word:
    return word._replace(start=(word.start or 0.0) + offset, end=(word.end or 0.0) + offset)
