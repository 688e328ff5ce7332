"""The commands that read files."""

from collections.abc import Callable
from dataclasses import fields
from enum import StrEnum
from functools import wraps
from inspect import Parameter, signature
from typing import Annotated, Any

import typer

import saidwhen
from saidwhen.cli.load_report import print_report, print_reports
from saidwhen.cli.options import Form, IndexName, NoDerivedPhones, Print, Replicas, Shards, Store, opened, pairs
from saidwhen.cli.output import print_rows, progress_bar, warn
from saidwhen.core.errors import OptionError
from saidwhen.core.results import Occurrence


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
    "language": (str, "CODE", "The language; else the file's, its name's or its words'."),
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
    paths: Annotated[
        list[str] | None, typer.Argument(metavar="PATH...", help="Files and folders; - is standard input.")
    ] = None,
    store: Store = None,
    index: IndexName = None,
    transcript: Annotated[
        str | None, typer.Option(metavar="NAME", help="Add these as another transcript of their recordings.")
    ] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Let changed files replace what is loaded.")] = False,
    sync: Annotated[bool, typer.Option("--sync", help="Add, replace and remove to match the paths.")] = False,
    watch: Annotated[bool, typer.Option("--watch", help="Sync, and go on doing so as the files change.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would be done, and change nothing.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Let a sync remove most of the index.")] = False,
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
    no_derived_phones: NoDerivedPhones = False,
    **reading: Any,
) -> None:
    """Load recognisers' output, telling its format from its content."""
    if not (paths or meta or meta_file or audio or reading.get("lexicon")):
        raise OptionError("give the files or folders to load, or --lexicon, --meta-file or --audio for what is loaded")
    options = dict[str, Any](reading, meta=pairs(meta, "--meta"), meta_file=meta_file, audio=audio, jobs=jobs)
    options |= {"transcript": transcript, "replace": replace, "sync": sync, "dry_run": dry_run, "yes": yes}
    with opened(store, index, shards, replicas, no_derived_phones) as collection:
        if watch:
            print_reports(collection.watch(*paths or (), **options), collection, dry_run)
            return
        with progress_bar("Loading") as progress:
            report = collection.load(*paths or (), progress=progress, **options)
    print_report(report, collection, dry_run, files=bool(paths))
    if report.refused:
        raise typer.Exit(1)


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


COMMANDS = [load, inspect]
