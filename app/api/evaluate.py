"""Scoring a result against a reference: detections as NIST does, or a transcript by its word errors."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from saidwhen.core.errors import OptionError

if TYPE_CHECKING:
    from saidwhen.evaluation.nist.kwslist import Kwslist
    from saidwhen.evaluation.report import Evaluation


def evaluate(
    result: str | os.PathLike[str] | Kwslist,
    *,
    reference: str | os.PathLike[str],
    terms: str | os.PathLike[str] | Iterable[str] | None = None,
    ecf: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    by: str | Iterable[str] | None = None,
    documents: str = "recording",
    normalise: bool = False,
    tolerance: float | None = None,
    segments: str | os.PathLike[str] | None = None,
    symbols: str | os.PathLike[str] | None = None,
    language: str | None = None,
    encoding: str | None = None,
) -> Evaluation:
    """Score what `detect` gave, or any kwslist, for some `terms`; or, given transcripts, count their word errors.

    The evaluation has `rows`, the first for the group `all`, and `warnings`. The `reference` is an RTTM, whose words
    are compared as NIST's scorer does unless `normalise`, or any transcripts that `load` reads. A hit is right within
    `tolerance` seconds of the truth: 0.5, or 2 if the reference's times are estimates. `by` names the groups:
    attributes of the terms, `source`, `duration`, `words` or `term`. The `documents` of the ranking measures are each
    a `recording`, a `clip` of ten seconds or an `utterance` of `segments`. `plot` is a .png, .svg or .pdf to draw.
    """
    from saidwhen.core.textio.atomic_write import check_destination, save
    from saidwhen.core.textio.xml import noting
    from saidwhen.evaluation import pictures, plots
    from saidwhen.evaluation.inputs import read_reference, read_result
    from saidwhen.evaluation.nist.ecf import read_ecf
    from saidwhen.evaluation.nist.kwlist import terms_of
    from saidwhen.evaluation.reference import Reference
    from saidwhen.evaluation.report import report_detections, report_errors
    from saidwhen.evaluation.retrieval import documents_named
    from saidwhen.ingest.options import ReadOptions
    from saidwhen.ingest.sidecars import read_segments
    from saidwhen.language.language_codes import language_code

    if plot is not None:
        pictures.kind_of(Path(plot))
        check_destination(Path(plot), (result, reference, terms, ecf))
    warnings: list[str] = []
    options = ReadOptions(segments=segments, symbols=symbols, language=language, encoding=encoding)
    utterances = read_segments(segments, encoding) if segments and documents == "utterance" else {}
    document_of = documents_named(documents, {name: each[:3] for name, each in utterances.items()})
    extent = None if ecf is None else read_ecf(ecf, warn=noting(warnings, ecf))
    found = read_result(result, options, warnings) if isinstance(result, str | os.PathLike) else result
    if isinstance(found, Reference):
        if terms is not None or by:
            raise OptionError(f"{result} is a transcript, which gets a word error rate: drop --terms and --by")
        said = read_reference(reference, options, warnings)
        code = said.language or found.language or language_code(language or "")
        evaluation = report_errors(said.normalised(code), found.normalised(code), extent)
    else:
        if terms is None:
            raise OptionError("detections are scored against the list that was searched for: name it with --terms")
        term_list = terms_of(terms, encoding, noting(warnings, terms))
        said = read_reference(reference, options, warnings)
        said = said.normalised(language_code(language or term_list.language)) if normalise else said
        groups = [by] if isinstance(by, str) else list(by or ())
        evaluation = report_detections(found.hits, said, term_list, extent, groups, document_of, tolerance)
    evaluation.warnings[:0] = warnings
    if plot is not None:
        save(Path(plot), plots.draw(evaluation, pictures.kind_of(Path(plot))))
    return evaluation
