"""Reading the two sides of an evaluation, whatever their formats."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator

from saidwhen.core.errors import InputError
from saidwhen.core.textio import delimited, values
from saidwhen.core.textio.source import Source
from saidwhen.core.textio.xml import Path, document_text, is_markup
from saidwhen.evaluation.nist.kwslist import Kwslist, parse_kwslist
from saidwhen.evaluation.reference import Reference, reference_of, rttm_reference
from saidwhen.ingest.formats import rttm
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.transcript.from_files import transcripts_of
from saidwhen.language.language_codes import language_code


def read_result(path: Path, options: ReadOptions, warnings: list[str]) -> Kwslist | Reference:
    """Return the detections of a kwslist, or the words of any transcripts."""
    source = None if os.path.isdir(path) else Source.open(path, options.encoding)
    if source is None or not is_markup(source.head):
        return _words(path, source, options, warnings)
    found = parse_kwslist(document_text(source.data, source.name, options.encoding, source.warn), source.name)
    warnings += source.warnings
    return found


def read_reference(path: Path, options: ReadOptions, warnings: list[str]) -> Reference:
    """Return the words of an RTTM as they are written, or those of any other file or folder, normalised."""
    return _words(path, None if os.path.isdir(path) else Source.open(path, options.encoding), options, warnings)


def _words(path: Path, source: Source | None, options: ReadOptions, warnings: list[str]) -> Reference:
    if source is not None and rttm.detect(source):
        reference = rttm_reference(source.name, _rttm_rows(source))
        warnings += source.warnings
        return reference
    transcripts = [each for each in transcripts_of(path, options, warnings.append) if each.unit == "word"]
    if not transcripts:
        raise InputError(str(path), "it holds no words: give a transcript in words, not in phones")
    [(commonest, _)] = Counter(transcript.language or "" for transcript in transcripts).most_common(1)
    return reference_of(transcripts, language_code(options.language or commonest))


def _rttm_rows(source: Source) -> Iterator[delimited.Row]:
    """Yield an RTTM's lines however they were saved, with their times as plain numbers."""
    for line, fields in delimited.rows(source, _is_rttm_row):
        times = [str(values.to_seconds(field.rstrip("*"))) for field in fields[3:5]]
        yield line, [*fields[:3], *times, *fields[5:]]


def _is_rttm_row(fields: delimited.Fields) -> bool:
    return len(fields) >= 6 and all(values.is_number(field) or field.upper() == "<NA>" for field in fields[3:5])
