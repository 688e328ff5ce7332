"""The commands that correct an index's searches."""

import math
from collections.abc import Sequence
from typing import Annotated

import typer

from saidwhen.cli.options import Encoding, Form, IndexName, Print, Store, Where, opened
from saidwhen.cli.output import clock, print_rows, say
from saidwhen.core.errors import OptionError
from saidwhen.core.results import Verdict

Term = Annotated[str | None, typer.Argument(metavar="TERM", help="What was really said; quote it if it has spaces.")]
_ALIAS_COLUMNS = ("term", "heard", "never", "where", "made")
_MARK_COLUMNS = ("term", "recording", "channel", "start", "end", "heard", "never", "made")


def alias(
    term: Term = None,
    heard: Annotated[
        list[str] | None,
        typer.Argument(metavar="HEARD...", help="What the recogniser wrote; quote each that has spaces."),
    ] = None,
    store: Store = None,
    index: IndexName = None,
    never: Annotated[bool, typer.Option("--never", help="Say that these spellings are not the term.")] = False,
    where: Where = None,
    listing: Annotated[bool, typer.Option("--list", help="Show the aliases, or those of the term.")] = False,
    remove: Annotated[bool, typer.Option("--remove", help="Remove these aliases, or all of the term.")] = False,
    file: Annotated[
        str | None, typer.Option("--file", "-f", metavar="LIST", help="Add the aliases in a text, CSV or xlsx file.")
    ] = None,
    encoding: Encoding = None,
    form: Print = Form.table,
) -> None:
    """Say that a spelling is a term, or that it never is, for all later searches."""
    if listing + remove + (file is not None) > 1 or (listing and heard) or (file is not None and term is not None):
        raise OptionError("give TERM HEARD..., or --list [TERM], or --remove TERM [HEARD...], or --file LIST")
    with opened(store, index) as collection:
        if listing:
            aliases = [each for each in collection.verdicts(term) if each.recording is None]
            _print_list(aliases, _ALIAS_COLUMNS, form, "No aliases.")
            return
        if file is not None:
            added = collection.alias_list(file, never=never, where=where, encoding=encoding)
            say(f"Stored {len(added):,} alias{'es' * (len(added) != 1)}.")
        elif term is None:
            raise OptionError("give a term and what the recogniser wrote for it, as in: saidwhen alias Monro monroe")
        elif remove:
            _report("Removed", collection.remove_alias(term, *heard or (), where=where or None))
            return
        else:
            _report("Stored", added := collection.alias(term, *heard or (), never=never, where=where))
    for notice in added.notices:
        say(notice)


def mark(
    term: Term = None,
    recording: Annotated[str | None, typer.Argument(metavar="RECORDING", help="The hit's recording.")] = None,
    time: Annotated[str | None, typer.Argument(metavar="TIME", help="The hit's time, as in 12:03.5 or 723.5.")] = None,
    store: Store = None,
    index: IndexName = None,
    never: Annotated[bool, typer.Option("--never", help="Say that the term was not said there.")] = False,
    end: Annotated[
        str | None, typer.Option(metavar="TIME", help="Mark the stretch up to this time, and not a hit.")
    ] = None,
    channel: Annotated[
        str | None, typer.Option(metavar="NAME", help="The hit's channel, if there are several.")
    ] = None,
    listing: Annotated[bool, typer.Option("--list", help="Show the marks, or those of the term.")] = False,
    remove: Annotated[bool, typer.Option("--remove", help="Remove the mark at that place.")] = False,
    form: Print = Form.table,
) -> None:
    """Say that one hit is the term, or that it is not, for all later searches."""
    if listing and not remove and time is None:
        with opened(store, index) as collection:
            marks = [
                each for each in collection.verdicts(term) if each.recording and recording in (None, each.recording)
            ]
        _print_list(marks, _MARK_COLUMNS, form, "No marks.")
        return
    if listing or term is None or recording is None or time is None:
        raise OptionError("give TERM RECORDING TIME, as in: saidwhen mark Monro call-7 12:03.5; or --list [TERM]")
    seconds, until = _seconds(time), None if end is None else _seconds(end)
    with opened(store, index) as collection:
        if remove:
            _report("Removed", collection.remove_mark(term, recording, seconds, channel=channel))
        else:
            _report("Stored", [collection.mark(term, recording, seconds, end=until, channel=channel, never=never)])


def _seconds(time: str) -> float:
    from saidwhen.core.textio.values import to_seconds

    if not math.isfinite(seconds := to_seconds(time.removeprefix("~"))):
        raise OptionError(f"{time!r} is not a time: write it as 12:03.5 or 723.5")
    return seconds


def _report(done: str, verdicts: Sequence[Verdict]) -> None:
    for each in verdicts:
        place = f" at {clock(each.start or 0)} in {each.recording}" if each.recording else ""
        filters = f" where {' and '.join(each.where)}" if each.where else ""
        say(f"{done}: {each.heard!r}{place} is {'not ' * each.never}{each.term!r}{filters}.")


def _print_list(verdicts: Sequence[Verdict], columns: Sequence[str], form: Form, absence: str) -> None:
    def cell(verdict: Verdict, column: str) -> object:
        value = getattr(verdict, column)
        if column == "where" and form in (Form.table, Form.csv):
            return "; ".join(value)
        if form is Form.table and column in ("start", "end", "made"):
            return value[:19] + "Z" if column == "made" else clock(value)
        return value

    print_rows([{column: cell(each, column) for column in columns} for each in verdicts], form, columns)
    if not verdicts and form is Form.table:
        say(absence)


COMMANDS = [alias, mark]
