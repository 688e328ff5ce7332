"""The command that cuts hits out of their recordings."""

from typing import Annotated

import typer

from saidwhen.cli.options import (
    Form,
    IndexName,
    Limit,
    MethodName,
    MethodOptions,
    MinScore,
    Print,
    Query,
    Store,
    Where,
    opened,
    pairs,
)
from saidwhen.cli.output import counted, fail_on, print_rows, say


def clip(
    query: Query,
    store: Store = None,
    index: IndexName = None,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="PATH", help="A folder, one .wav file, or an .m3u playlist.")
    ] = "clips",
    playlist: Annotated[bool, typer.Option("--playlist", help="Write a playlist in place of audio.")] = False,
    padding: Annotated[float, typer.Option(metavar="SECONDS", help="How much to keep on each side.")] = 1.0,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Write over earlier clips.")] = False,
    method: MethodName = "auto",
    option: MethodOptions = None,
    limit: Limit = 20,
    min_score: MinScore = None,
    where: Where = None,
    form: Print = Form.table,
) -> None:
    """Write the audio of the accepted hits, or of all from --min-score up."""
    with opened(store, index) as collection:
        report = collection.clip(
            " ".join(query),
            output=output,
            playlist=playlist,
            padding=padding,
            overwrite=overwrite,
            method=method,
            options=pairs(option),
            limit=limit,
            min_score=min_score,
            where=where,
        )
    columns = ["recording", "start", "end", "score", "file"]
    rows = [(one.hit.recording, one.start, one.end, one.hit.score, str(one.file)) for one in report.clips]
    print_rows((dict(zip(columns, row)) for row in rows), form, columns)
    if report.possible:
        say(f"Left out {counted(report.possible, 'possible hit')}: --min-score 0 writes them all.")
    elif not (report.clips or report.refused):
        say("No hits.")
    fail_on(report.refused)


COMMANDS = [clip]
