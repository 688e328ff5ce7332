"""What a load did, in words."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from saidwhen.cli.output import complain, counted, duration, say, warn
from saidwhen.core.reports import LoadReport, RemovalError, some_of

if TYPE_CHECKING:
    from saidwhen.index import Index

_MOST_WARNINGS = 30


def print_report(report: LoadReport, index: Index, dry_run: bool = False, *, files: bool = True) -> None:
    """Print a load's warnings, refusals and summary; for a dry run, each change too. It may have had no `files`."""
    _print_problems(report)
    if dry_run:
        for line in _changes(report) if files else (f"describe {name}" for name in report.recordings):
            say(line, result=True)
    sentences = [*(_loaded(report, index, dry_run) if files else _described(report, dry_run))]
    if dry_run:
        sentences.append("This was a dry run: nothing was changed.")
    if sentences:
        say(" ".join(sentences))


def print_reports(reports: Iterable[LoadReport], index: Index, dry_run: bool) -> None:
    """Print the first report of a watch, and of later ones only what is new."""
    known: set[str] | None = None
    for report in reports:
        if known is None:
            print_report(report, index, dry_run)
            say("Watching for changes; Ctrl-C stops.")
        else:
            refused = [error for error in report.refused if str(error) not in known]
            warnings = [warning for warning in report.warnings if warning not in known]
            news = replace(report, refused=refused, warnings=warnings, skipped=[], unchanged=len(report.moved))
            _print_problems(news)
            if report.recordings or report.moved or report.removed:
                say(" ".join([time.strftime("%H:%M:%S"), *_loaded(news, index, dry_run)]))
        known = {*map(str, report.refused), *report.warnings}


def _print_problems(report: LoadReport) -> None:
    for warning in report.warnings[:_MOST_WARNINGS]:
        warn(warning)
    if len(report.warnings) > _MOST_WARNINGS:
        warn(f"and {len(report.warnings) - _MOST_WARNINGS:,} more")
    for error in report.refused:
        complain(error)


def _changes(report: LoadReport) -> Iterator[str]:
    replaced = set(report.replaced)
    yield from (f"{'replace' if name in replaced else 'add'} {name}" for name in report.recordings)
    yield from (f"move {old} -> {new}" for old, new in report.moved)
    yield from (f"remove {name}" for name in report.removed)


def _loaded(report: LoadReport, index: Index, dry_run: bool) -> Iterator[str]:
    if report.files:
        verb, place = "Would load" if dry_run else "Loaded", f"{index.name!r} in {index.location}"
        amounts = counted(len(report.recordings), "recording"), duration(report.seconds)
        what = ", ".join([*amounts, counted(report.occurrences, "occurrence")])
        yield f"{verb} {counted(report.files, 'file')} into {place}: {what}."
    if report.unchanged:
        moved = f" ({len(report.moved):,} moved or renamed)" if report.moved else ""
        yield f"{counted(report.unchanged, 'file')} unchanged{moved}."
    if report.removed:
        verb = "Would remove" if dry_run else "Removed"
        yield f"{verb} what has gone of {counted(len(report.removed), 'recording')}: {some_of(report.removed)}."
    if report.files or report.unchanged:
        if report.skipped:
            yield f"Skipped {counted(len(report.skipped), 'other file')}."
        if refused := [error for error in report.refused if not isinstance(error, RemovalError)]:
            yield f"Refused {counted(len(refused), 'file')}."


def _described(report: LoadReport, dry_run: bool) -> Iterator[str]:
    if report.new_lexicon:
        verb = "Would store" if dry_run else "Stored"
        yield f"{verb} the lexicon. Queries and new files use it; load older files with --replace to renew theirs."
    if report.recordings:
        verb = "Would update" if dry_run else "Updated"
        yield f"{verb} the metadata or audio of {counted(len(report.recordings), 'recording')}."
    if not (report.new_lexicon or report.recordings):
        yield "The index has all that already."
