"""Term detection: every hit of each term in a list, with a yes or a no.

`Index` has a method for each operation, which describes its keywords.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from saidwhen.core.errors import OptionError
from saidwhen.export import FORMATS, Row, save_rows

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection
    from saidwhen.evaluation.nist.kwslist import Kwslist
    from saidwhen.query.context import Context
    from saidwhen.query.filters import Where

DETECTION_COLUMNS = ("term", "recording", "channel", "start", "end", "score", "accepted")


def detect(
    collection: Collection,
    terms: str | os.PathLike[str] | Iterable[str],
    *,
    output: str | os.PathLike[str] | None = None,
    ecf: str | os.PathLike[str] | None = None,
    method: str = "auto",
    decision: str | None = None,
    threshold: float | Mapping[str, float] | None = None,
    beta: float = 999.9,
    alpha: float = 1.0,
    rescale: bool = False,
    min_score: float | None = None,
    where: Where = None,
    options: Mapping[str, object] | None = None,
    encoding: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Kwslist:
    """Find each term of a file (a NIST kwlist, or a term on each line) or of a list, and decide on every hit."""
    from saidwhen.core.textio.atomic_write import check_destination, save
    from saidwhen.core.textio.xml import noting
    from saidwhen.evaluation.kws.spotter import Spotter
    from saidwhen.evaluation.nist.ecf import read_ecf
    from saidwhen.evaluation.nist.kwlist import terms_of
    from saidwhen.query.corrected_methods import user_method
    from saidwhen.scoring.thresholds import SOURCE_THRESHOLDS, Rule

    finder = user_method(method, options)
    if threshold is not None and decision not in (None, "global"):
        raise OptionError(f"a threshold is for the decision global, not {decision}: drop one or the other")
    if min_score is not None and not min_score >= 0:
        raise OptionError(f"--min-score is a number from 0 up, not {min_score!r}")
    given = threshold if isinstance(threshold, Mapping) else {} if threshold is None else {"": threshold}
    fixed = {"": finder.threshold, **(given or (SOURCE_THRESHOLDS if method == "network" else {}))}
    usual = "expected" if method == "auto" else "twv"  # Only the scores of `auto` are probabilities.
    rule = Rule(decision or (usual if threshold is None else "global"), fixed, beta, alpha)
    if output is not None:
        check_destination(Path(output), (terms, ecf, collection.location))
    warnings: list[str] = []
    term_list = terms_of(terms, encoding, noting(warnings, terms))
    extent = None if ecf is None else read_ecf(ecf, warn=noting(warnings, ecf))

    def work(context: Context) -> Kwslist:
        spotter = Spotter(context, extent, rule, rescale=rescale, min_score=min_score or 0.0)
        spotter.require_source_types(given.keys() - {""})
        return spotter.spot(finder, term_list, progress)

    found = collection.read(work, where)
    result = replace(found, system=f"saidwhen {method}", warnings=warnings + found.warnings)
    if output is not None and (form := FORMATS.get(Path(output).suffix.lower())):
        save_rows(detection_rows(result), DETECTION_COLUMNS, output, form)
    elif output is not None:
        save(Path(output), "".join(result.lines()).encode())
    return result


def detection_rows(result: Kwslist) -> Iterator[Row]:
    """Yield a row for each hit of each term."""
    return (dict(zip(DETECTION_COLUMNS, (term, *hit))) for term, hits in result.hits.items() for hit in hits)
