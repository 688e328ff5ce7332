"""The commands that detect a list of terms, and score a result."""

import sys
from dataclasses import asdict
from typing import Annotated

import typer

from saidwhen.api.detect import DETECTION_COLUMNS, detection_rows
from saidwhen.cli.options import (
    Encoding,
    Form,
    IndexName,
    MethodName,
    MethodOptions,
    MinScore,
    Print,
    Store,
    Where,
    opened,
    pairs,
)
from saidwhen.cli.output import counted, print_rows, progress_bar, say, warn
from saidwhen.core.errors import OptionError

Ecf = Annotated[str | None, typer.Option("--ecf", metavar="FILE", help="NIST's list of the speech that counts.")]

#: A row of measures is too wide for a terminal, so a new table begins at each of these.
_TABLE_BREAKS = ("precision", "map", "substitution_share")


def detect(
    terms: Annotated[str, typer.Argument(metavar="TERMS", help="A NIST kwlist, or a file with a term on each line.")],
    store: Store = None,
    index: IndexName = None,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Where the kwslist goes, or rows if it ends in .csv, .xlsx or .jsonl.",
        ),
    ] = None,
    ecf: Ecf = None,
    method: MethodName = "auto",
    option: MethodOptions = None,
    decision: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="How to say yes or no: expected, twv, global or distribution."),
    ] = None,
    threshold: Annotated[
        list[str] | None,
        typer.Option(metavar="[TYPE=]SCORE", help="The global threshold, or one source type's; may be repeated."),
    ] = None,
    beta: Annotated[float, typer.Option(metavar="COST", help="A false alarm's cost under expected or twv.")] = 999.9,
    alpha: Annotated[float, typer.Option(metavar="COST", help="What one costs under distribution, in misses.")] = 1.0,
    rescale: Annotated[bool, typer.Option("--rescale", help="Move scores so that 0.5 decides for all terms.")] = False,
    min_score: MinScore = None,
    where: Where = None,
    encoding: Encoding = None,
    form: Annotated[Form | None, typer.Option("--print", "-p", help="Print the hits as rows, not as XML.")] = None,
) -> None:
    """Find every term of a list, and write the hits with a yes or no each as a NIST kwslist.

    Its decisions suit NIST's measure. For a watch-list, use 'saidwhen search --file'.
    """
    output = None if output == "-" else output
    with opened(store, index) as collection, progress_bar("Detecting") as progress:
        found = collection.detect(
            terms,
            output=output,
            ecf=ecf,
            method=method,
            decision=decision,
            threshold=dict(map(_threshold, threshold)) if threshold else None,
            beta=beta,
            alpha=alpha,
            rescale=rescale,
            min_score=min_score,
            where=where,
            options=pairs(option),
            encoding=encoding,
            progress=progress,
        )
    for warning in found.warnings:
        warn(warning)
    hits = [(term, hit) for term, listed in found.hits.items() for hit in listed]
    if form is not None:
        print_rows(detection_rows(found), form, DETECTION_COLUMNS)
    elif output is None:
        sys.stdout.writelines(found.lines())
    summary = f"{counted(len(hits), 'hit')} of {counted(len(found.hits), 'term')}"
    say(
        f"{summary}, {sum(hit.accepted for _, hit in hits):,} accepted" + (f", written to {output}." if output else ".")
    )
    if doubtful := sum(hit.accepted and hit.score < 0.5 for _, hit in hits if method == "auto" and not threshold):
        say(
            f"{doubtful:,} of those accepted {'is' if doubtful == 1 else 'are'} more likely wrong than right, as "
            "NIST's measure rewards that for rare terms. For a watch-list, use 'saidwhen search --file'."
        )


def evaluate(
    result: Annotated[str, typer.Argument(metavar="RESULT", help="A kwslist; or transcripts, for their word errors.")],
    reference: Annotated[str, typer.Option(metavar="PATH", help="What was really said: an RTTM or any transcripts.")],
    terms: Annotated[str | None, typer.Option(metavar="FILE", help="The list that was searched for.")] = None,
    ecf: Ecf = None,
    plot: Annotated[str | None, typer.Option(metavar="FILE", help="Draw the curves in a .png, .svg or .pdf.")] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY", help="An attribute of the terms, source, duration, words or term; may be repeated."
        ),
    ] = None,
    documents: Annotated[
        str, typer.Option(metavar="KIND", help="What MAP ranks: recording, clip (10 s) or utterance.")
    ] = "recording",
    normalise: Annotated[
        bool, typer.Option("--normalise", help="Compare terms with an RTTM as searches do, not as NIST does.")
    ] = False,
    tolerance: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="How far off a hit may be: 0.5, or 2 for estimated times.")
    ] = None,
    segments: Annotated[str | None, typer.Option(metavar="FILE", help="Kaldi's list of utterances.")] = None,
    symbols: Annotated[str | None, typer.Option(metavar="FILE", help="Kaldi's words.txt.")] = None,
    language: Annotated[str | None, typer.Option(metavar="CODE", help="The language, if the files do not say.")] = None,
    encoding: Encoding = None,
    store: Annotated[str | None, typer.Option(hidden=True)] = None,  # Every command takes these two.
    index: Annotated[str | None, typer.Option(hidden=True)] = None,
    form: Print = Form.table,
) -> None:
    """Score a result against a reference: ATWV, MTWV, maxF and MAP of detections, or the WER of transcripts."""
    from saidwhen.api.evaluate import evaluate as evaluate_result

    evaluation = evaluate_result(
        result,
        reference=reference,
        terms=terms,
        ecf=ecf,
        plot=plot,
        by=by,
        documents=documents,
        normalise=normalise,
        tolerance=tolerance,
        segments=segments,
        symbols=symbols,
        language=language,
        encoding=encoding,
    )
    for warning in evaluation.warnings:
        warn(warning)
    rows = [asdict(row) for row in evaluation.rows]
    if form is not Form.table:
        print_rows(rows, form)
        return
    columns = list(rows[0])
    starts = [1, *(columns.index(name) for name in _TABLE_BREAKS if name in columns)]
    for start, stop in zip(starts, [*starts[1:], None]):
        if start > 1:
            say(result=True)
        print_rows([{name: _shown(row[name]) for name in ("group", *columns[start:stop])} for row in rows], form)


def _shown(value: object) -> object:
    """Return a measure to four decimals, as NIST's scorer prints it."""
    return f"{value:.4f}" if isinstance(value, float) else value


def _threshold(text: str) -> tuple[str, float]:
    source_type, _, score = text.rpartition("=")
    try:
        return source_type.strip(), float(score)
    except ValueError:
        raise OptionError(f"--threshold takes a score such as 0.5, or TYPE=SCORE, not {text!r}") from None


COMMANDS = [detect, evaluate]
