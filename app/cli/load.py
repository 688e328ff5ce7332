"""The commands that read files."""

from collections.abc import Callable
from dataclasses import fields
from enum import StrEnum
from functools import wraps
from inspect import Parameter, signature
from typing import Annotated, Any

import typer

import saidwhen
from saidwhen.cli.options import Form, IndexName, Print, Replicas, Shards, Store, opened, pairs
from saidwhen.cli.output import complain, counted, duration, print_rows, progress_bar, say, warn
from saidwhen.core.reports import LoadReport
from saidwhen.core.results import Occurrence

_MOST_WARNINGS = 30


class _Unit(StrEnum):
    word = "word"
    phone = "phone"


class _Phones(StrEnum):
    best = "best"
    lattice = "lattice"


_READING = {
    "format": (str, "NAME", "The format, if it is not told from the content."),
    "unit": (_Unit, None, "What the labels are, if that is not told from the content."),
    "symbols": (str, "FILE", "Kaldi's words.txt, for lattices of numbers."),
    "segments": (str, "FILE", "Kaldi's list of where each utterance lies in its recording."),
    "lexicon": (str, "FILE", "The recogniser's pronunciations."),
    "frame_shift": (float, "SECONDS", "The length of Kaldi's frames: 0.01, or 0.03 for chain models."),
    "acoustic_scale": (float, "SCALE", "The weight of a lattice's acoustic scores."),
    "lm_scale": (float, "SCALE", "The weight of a lattice's language model scores."),
    "beam": (float, "NATS", "Prune a lattice's paths that are this much worse than the best."),
    "phones": (_Phones, None, "Take phones from the best path (the default) or from the whole lattice."),
    "language": (str, "CODE", "The language, if the file does not say; else English."),
    "encoding": (str, "NAME", "The text encoding, if it is not UTF-8 or UTF-16."),
    "recording": (str, "NAME", "A name for the one recording in the files."),
}


def _with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options that say how files are read, as its `**reading`."""

    @wraps(command)
    def given(**values: Any) -> None:
        chosen = {name: value for name, value in values.items() if name not in _READING or value is not None}
        command(
            **{name: value.value if isinstance(value, _Unit | _Phones) else value for name, value in chosen.items()}
        )

    parameters = [each for each in signature(command).parameters.values() if each.kind is not Parameter.VAR_KEYWORD]
    for name, (kind, metavar, text) in _READING.items():
        option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
        parameters.append(
            Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option])
        )
    given.__signature__ = signature(command).replace(parameters=parameters)  # type: ignore[attr-defined]
    given.__annotations__ = {each.name: each.annotation for each in parameters}
    return given


@_with_reading_options
def load(
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="Files and folders; - is standard input.")],
    store: Store = None,
    index: IndexName = None,
    transcript: Annotated[
        str | None, typer.Option(metavar="NAME", help="Add these as another transcript of their recordings.")
    ] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Let changed files replace what is loaded.")] = False,
    meta: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="Metadata for every recording; may be repeated.")
    ] = None,
    meta_file: Annotated[str | None, typer.Option(metavar="CSV", help="Metadata, a row for each recording.")] = None,
    audio: Annotated[
        str | None, typer.Option(metavar="DIR_OR_URL", help="Where the audio is; a URL may hold {recording}.")
    ] = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Processes to read in; else one for each core.")] = None,
    shards: Shards = None,
    replicas: Replicas = None,
    **reading: Any,
) -> None:
    """Load recognisers' output, telling its format from its content."""
    with opened(store, index, shards, replicas) as collection, progress_bar("Loading") as progress:
        reading |= {"meta": pairs(meta, "--meta"), "meta_file": meta_file, "audio": audio}
        report = collection.load(paths, transcript=transcript, replace=replace, jobs=jobs, progress=progress, **reading)
    print_report(report, collection)


@_with_reading_options
def inspect(
    path: Annotated[str, typer.Argument(metavar="FILE", help="A file or a folder; - is standard input.")],
    form: Print = Form.table,
    store: Annotated[str | None, typer.Option(hidden=True)] = None,
    index: Annotated[str | None, typer.Option(hidden=True)] = None,
    **reading: Any,
) -> None:
    """Print the occurrences that load would make of a file, with no store."""
    columns = [field.name for field in fields(Occurrence)]
    occurrences = saidwhen.inspect(path, warn=warn, **reading)
    print_rows(({column: getattr(each, column) for column in columns} for each in occurrences), form, columns)


def print_report(report: LoadReport, index: "saidwhen.Index") -> None:
    """Print a load's warnings, refusals and summary, and exit with 1 if any file was refused."""
    for warning in report.warnings[:_MOST_WARNINGS]:
        warn(warning)
    if len(report.warnings) > _MOST_WARNINGS:
        warn(f"and {len(report.warnings) - _MOST_WARNINGS:,} more")
    for error in report.refused:
        complain(error)
    parts = []
    if report.files:
        what = f"{counted(len(report.recordings), 'recording')}, {duration(report.seconds)}"
        into = f"into {index.name!r} in {index.location}"
        parts.append(
            f"Loaded {counted(report.files, 'file')} {into}: {what}, {counted(report.occurrences, 'occurrence')}."
        )
    if report.unchanged:
        parts.append(f"{counted(report.unchanged, 'file')} unchanged.")
    if parts and report.skipped:
        parts.append(f"Skipped {counted(len(report.skipped), 'other file')}.")
    if parts and report.refused:
        parts.append(f"Refused {counted(len(report.refused), 'file')}.")
    if parts:
        say(" ".join(parts))
    if report.refused:
        raise typer.Exit(1)


COMMANDS = [load, inspect]
