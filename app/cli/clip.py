"""The commands that take things out of an index: the hits' audio and video, and a recording's transcript."""

import sys
from typing import Annotated

import typer

from saidwhen.cli.options import (
    Form,
    IndexName,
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
from saidwhen.cli.output import counted, fail_on, print_rows, progress_bar, say
from saidwhen.core.results import MIN_POSSIBLE_SCORE


def clip(
    query: Query,
    store: Store = None,
    index: IndexName = None,
    output: Annotated[
        str,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="A folder; a supercut (.mp4, .mp3, .wav); an edit list (.xml, .otio, .edl); or an .m3u playlist.",
        ),
    ] = "clips",
    playlist: Annotated[bool, typer.Option("--playlist", help="Write a playlist in place of audio.")] = False,
    padding: Annotated[float, typer.Option(metavar="SECONDS", help="How much to keep on each side.")] = 1.0,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Write over earlier clips.")] = False,
    method: MethodName = "auto",
    option: MethodOptions = None,
    limit: Annotated[int, typer.Option("--limit", "-n", metavar="N", help="The most hits to write; 0 is all.")] = 20,
    offset: Annotated[int, typer.Option(metavar="N", help="Skip so many hits first.")] = 0,
    sort: Annotated[
        str | None, typer.Option(metavar="KEY", help="As in search. Else time in a supercut or an edit list, or score.")
    ] = None,
    reverse: Annotated[bool, typer.Option("--reverse", help="Turn the order round.")] = False,
    min_score: MinScore = None,
    where: Where = None,
    heard: Annotated[
        list[str] | None, typer.Option(metavar="SPELLING", help="Only hits that were written so; may be repeated.")
    ] = None,
    form: Print = Form.table,
) -> None:
    """Cut the accepted hits out of their recordings: as files, one supercut, an edit list or a playlist."""
    with opened(store, index) as collection, progress_bar("Cutting") as progress:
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
            sort=sort,
            reverse=reverse,
            offset=offset,
            heard=heard or None,
            progress=progress,
        )
    columns = ["recording", "start", "end", "score", "file"]
    columns += ["at"] if any(one.at is not None for one in report.clips) else []
    rows = [(one.hit.recording, one.start, one.end, one.hit.score, str(one.file), one.at) for one in report.clips]
    print_rows((dict(zip(columns, row)) for row in rows), form, columns)
    for notice in report.notices:
        say(notice)
    if report.left_out and report.clips:
        say(f"This is only a part of {report.total}" + ("." if offset else ": add -n 0 to write them all."))
    elif report.possible:
        least = f"--min-score {MIN_POSSIBLE_SCORE}"
        say(f"Left out {counted(report.possible, 'possible hit')}: {least} writes those too.")
    elif not (report.clips or report.refused):
        say("No hits.")
    fail_on(report.refused)


def transcript(
    recording: Annotated[str, typer.Argument(metavar="RECORDING", help="Its name, as 'saidwhen list' shows it.")],
    store: Store = None,
    index: IndexName = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="An .srt, .vtt or .txt file. Else it is printed."),
    ] = None,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help="srt, vtt or txt. Else as the output is named, or txt.")
    ] = None,
    transcript: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which of the recording's transcripts, if it has several.")
    ] = None,
    aliases: Annotated[bool, typer.Option("--aliases", help="Put in the terms of aliases and marks.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Write over an earlier file.")] = False,
) -> None:
    """Write a loaded recording's transcript as SRT, WebVTT or text."""
    output = None if output == "-" else output
    with opened(store, index) as collection:
        text = collection.transcript(
            recording, format=format, output=output, transcript=transcript, aliases=aliases, overwrite=overwrite
        )
    if output is None:
        sys.stdout.write(text)
    else:
        say(f"Wrote {output}.")


COMMANDS = [clip, transcript]
