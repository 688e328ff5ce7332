"""Recognisers' formats, a module each, told apart by content.

A format has a `NAME`, a cheap `detect(source)` and `read(source, options)`, which yields transcripts or lattices. One
whose files name their recordings or utterances may also have `names(source)`, if that is quicker than reading.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from types import ModuleType

from saidwhen.core.errors import OptionError, UnknownFormatError
from saidwhen.core.speech import Lattice, Transcript
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats import (
    chat,
    ctm,
    elan,
    rttm,
    slf,
    sphinx_lattice,
    srilm_mesh,
    stm,
    table,
    textgrid,
    vendors,
)
from saidwhen.ingest.formats.documents import timed_text, web_page
from saidwhen.ingest.formats.documents.docx import word_text
from saidwhen.ingest.formats.kaldi import lattice as kaldi_lattice
from saidwhen.ingest.formats.kaldi import sausage as kaldi_sausage
from saidwhen.ingest.formats.subtitles import ass, lrc, srt, ttml, webvtt, youtube
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.repair import repair

# In the order in which they are tried. SLF comes in thousands of files, and some JSON is not text to those after it.
_MODULES = (
    slf,
    youtube,
    *vendors.JSON_FORMATS,
    kaldi_lattice,
    kaldi_sausage,
    sphinx_lattice,
    textgrid,
    elan,
    chat,
    ttml,
    web_page,
    ass,
    webvtt,
    srt,
    lrc,
    srilm_mesh,
    rttm,
    table,
    stm,
    ctm,
    timed_text,
)

#: Formats that have no way to name a recording, so that a file need not be read to learn its names.
_NAMELESS = (youtube, textgrid, elan, chat, ttml, web_page, ass, webvtt, srt, lrc, timed_text)

FORMATS: dict[str, ModuleType] = {module.NAME: module for module in _MODULES}

_ALIASES = {"htk": "slf", "htk-slf": "slf", "kaldi": "kaldi-lattice", "vtt": "webvtt", "praat": "textgrid"}
_ALIASES |= {"csv": "table", "tsv": "table", "jsonl": "table", "sausage": "kaldi-sausage", "mesh": "srilm-mesh"}
_ALIASES |= {"ssa": "ass", "dfxp": "ttml", "eaf": "elan", "cha": "chat", "txt": "text", "docx": "text"}
_ALIASES |= dict.fromkeys(("json3", "srv1", "srv2", "srv3"), "youtube")


def format_named(name: str) -> ModuleType:
    """Return the format that `--format` names."""
    plain = str(name).strip().lower().removesuffix("-json")
    if (module := FORMATS.get(_ALIASES.get(plain, plain))) is None:
        raise OptionError(f"there is no format {name!r}: choose from {', '.join(sorted(FORMATS))}")
    return module


def detect_format(source: Source, options: ReadOptions) -> str:
    """Return the name of a file's format: the one in the options, or else the first that knows its content."""
    if options.format is not None:
        return format_named(options.format).NAME
    for name, module in FORMATS.items():
        if module.detect(source):
            return name
    raise UnknownFormatError(source.name, _why_unknown(source))


def _why_unknown(source: Source) -> str:
    if cause := vendors.explain(source):
        return cause
    if not source.head.strip():
        return "the file is blank: check the program that wrote it"
    if word_text(source):
        return "this document is no transcript with a time before each turn: if it is one, give --format text"
    if source.data.startswith(b"PK\3\4"):
        return "this is a zip archive, a workbook or a document: unpack it, or save it as CSV or subtitles"
    if not source.first_lines:
        return "this is not text or a Kaldi archive: load a recogniser's output, or give audio to 'saidwhen transcribe'"
    if timed_text.has_times(source):
        return "this text has times but not the look of speech: if it is a transcript, give --format text"
    return "this is no format of timed words that saidwhen knows: if it should be, name it with --format to see why not"


def read_speech(source: Source, options: ReadOptions) -> Iterator[Transcript | Lattice]:
    """Yield the transcripts, repaired, and the lattices of a file in any format."""
    empty = True
    for speech in FORMATS[detect_format(source, options)].read(source, options):
        if options.unit or options.language:
            speech = replace(speech, unit=options.unit or speech.unit, language=options.language or speech.language)
        if isinstance(speech, Transcript):
            speech = repair(speech, source)
            if not speech.words:
                continue
        empty = False
        yield speech
    if empty:
        source.warn("there is no speech in it")


def names_in(source: Source, options: ReadOptions) -> set[str]:
    """Return the recordings or utterances that a file names; none if its recording will be named after it."""
    module = FORMATS[detect_format(source, options)]
    if module in _NAMELESS:
        return set()
    if hasattr(module, "names"):
        return module.names(source)
    return {name for speech in module.read(source, options) if (name := speech.recording or speech.utterance)}
