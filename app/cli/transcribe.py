"""The command that runs a recogniser on audio."""

from typing import Annotated

import typer

from saidwhen.cli.options import IndexName, Store, opened, pairs
from saidwhen.cli.output import counted, duration, fail_on, progress_bar, say, warn


def transcribe(
    paths: Annotated[
        list[str] | None, typer.Argument(metavar="AUDIO...", help="Audio or video files, and folders of them.")
    ] = None,
    store: Store = None,
    index: IndexName = None,
    recogniser: Annotated[
        str | None,
        typer.Option(
            "--recogniser", "--recognizer", metavar="NAME", help="whisper or pocketsphinx; else the best here."
        ),
    ] = None,
    model: Annotated[str | None, typer.Option(metavar="NAME", help="Whisper's size or folder; else small.")] = None,
    language: Annotated[str | None, typer.Option(metavar="CODE", help="The language; else Whisper guesses.")] = None,
    output: Annotated[str, typer.Option("--output", "-o", metavar="DIR", help="Where transcripts go.")] = "transcribed",
    meta: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="Metadata for every recording; may be repeated.")
    ] = None,
    meta_file: Annotated[str | None, typer.Option(metavar="CSV", help="Metadata, a row for each recording.")] = None,
    transcript: Annotated[
        str | None, typer.Option(metavar="NAME", help="Add this as another transcript; with no AUDIO, of all linked.")
    ] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replace recordings loaded from elsewhere.")] = False,
) -> None:
    """Run a recogniser on audio or video, and load the result. A rerun skips what is done."""
    with opened(store, index) as collection, progress_bar("Transcribing") as progress:
        report = collection.transcribe(
            *paths or (),
            recogniser=recogniser,
            model=model,
            language=language,
            output=output,
            meta=pairs(meta, "--meta"),
            meta_file=meta_file,
            transcript=transcript,
            replace=replace,
            progress=progress,
        )
    for warning in report.warnings:
        warn(warning)
    if report.transcribed:
        say(f"Transcribed {counted(report.transcribed, 'file')}, {duration(report.seconds)}, with {report.recogniser}.")
    if report.unchanged:
        say(f"Skipped {counted(report.unchanged, 'file')} already transcribed.")
    if report.recordings:
        place = f"{collection.name!r} in {collection.location}"
        say(f"{counted(len(report.recordings), 'recording')} can be searched in {place}.")
    fail_on(report.refused)


COMMANDS = [transcribe]
