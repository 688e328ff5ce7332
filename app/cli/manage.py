"""The commands that look after an index."""

import sys
from typing import Annotated

import typer

from saidwhen.cli.options import Form, IndexName, Limit, NoDerivedPhones, Print, Replicas, Shards, Store, Where, opened
from saidwhen.cli.output import counted, duration, print_rows, progress_bar, say, warn
from saidwhen.core.catalog import FORMAT_VERSION
from saidwhen.core.errors import OptionError, StoreError
from saidwhen.core.reports import Recording


def list_(
    store: Store = None,
    index: IndexName = None,
    where: Where = None,
    form: Print = Form.table,
    limit: Limit = 0,
    offset: Annotated[int, typer.Option(metavar="N", help="Pass over this many recordings first.")] = 0,
    transcripts: Annotated[bool, typer.Option("--transcripts", help="Give a row for each transcript.")] = False,
) -> None:
    """List the recordings."""
    from saidwhen.api.manage import Transcript, listing

    with opened(store, index) as collection:
        recordings, total, notices = listing(collection._collection, where, limit, offset)
        names = [each.recording for each in recordings]
        rows = collection.transcripts(*names, where=where) if transcripts and names else recordings
    print_rows([each._asdict() for each in rows], form, (Transcript if transcripts else Recording)._fields)
    for notice in notices:
        warn(notice)
    if len(recordings) < total:
        say(f"Listed {len(recordings):,} of {counted(total, 'recording')}: see --limit and --offset.")
    elif not recordings and form is Form.table:
        say(f"No recordings in {collection.name!r} in {collection.location}{' pass the filter' if where else ''}.")


def info(store: Store = None, index: IndexName = None, form: Print = Form.table) -> None:
    """Show an index's totals, models and size."""
    with opened(store, index) as collection:
        totals = collection.info()
    if form is not Form.table:
        print_rows([totals._asdict()], form)
        return
    size = f"{totals.size / 1e6:,.1f} MB" if totals.size or not totals.recordings else "unknown"
    shown = totals._asdict() | {"seconds": duration(totals.seconds), "size": size}
    for key, value in shown.items():
        text = ", ".join(value) or "none" if isinstance(value, tuple) else value
        say(f"{key.replace('seconds', 'speech'):<12}{text}", result=True)


def remove(
    recordings: Annotated[list[str], typer.Argument(metavar="RECORDING...", help="Names, as 'list' shows them.")],
    store: Store = None,
    index: IndexName = None,
    missing_ok: Annotated[bool, typer.Option("--missing-ok", help="Pass over names that are not there.")] = False,
    transcript: Annotated[
        str | None, typer.Option(metavar="NAME", help="Remove only this transcript; '' is the unnamed one.")
    ] = None,
) -> None:
    """Remove recordings, or one transcript of each, all in one step."""
    with opened(store, index) as collection:
        removed = counted(
            len(collection.remove(*recordings, missing_ok=missing_ok, transcript=transcript)), "recording"
        )
    say(f"Removed {removed}." if transcript is None else f"Removed the transcript {transcript!r} of {removed}.")


def drop(
    store: Store = None,
    index: IndexName = None,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False,
) -> None:
    """Delete a whole index with its models, after asking."""
    with opened(store, index) as collection:
        what = f"{collection.name!r} in {collection.location}"
        if not yes:
            say(f"Delete the index {what}, with all its recordings and models? [y/N]")
            answer = sys.stdin.readline()
            if not answer:
                raise OptionError("there was no answer, so nothing was deleted: add --yes to delete without asking")
            if answer.strip().lower() not in ("y", "yes"):
                say("Nothing was deleted.")
                raise typer.Exit(1)
        say(f"Deleted {what}." if collection.drop() else f"There is no index {what}.")


def copy(
    destination: Annotated[str, typer.Argument(help="A file, or Elasticsearch's URLs.")],
    store: Store = None,
    index: IndexName = None,
    to_index: Annotated[str | None, typer.Option(metavar="NAME", help="The copy's name; else the same.")] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite other versions in the destination.")] = False,
    shards: Shards = None,
    replicas: Replicas = None,
    no_derived_phones: NoDerivedPhones = False,
) -> None:
    """Copy an index with its models to another store: the backup, and the way from a file to a cluster."""
    with (
        opened(store, index) as source,
        opened(destination, to_index or source.name, shards, replicas, no_derived_phones) as target,
    ):
        with progress_bar("Copying") as progress:
            copied = source.copy(target, replace=replace, progress=progress)
        say(f"Copied {counted(copied, 'recording')} to {target.name!r} in {target.location}.")


def check(
    store: Store = None,
    index: IndexName = None,
    repair: Annotated[bool, typer.Option("--repair", help="Mend what is found.")] = False,
    form: Print = Form.table,
) -> None:
    """Look for damage, leftovers and links to audio that is gone. The status is 1 if damage remains."""
    with opened(store, index) as collection:
        findings = collection.check(repair=repair)
    print_rows([finding._asdict() for finding in findings], form, ["kind", "place", "problem", "repaired"])
    left = [finding for finding in findings if not finding.repaired]
    if any(finding.kind == "damage" for finding in left):
        advice = "restore a copy, or load the files into a new index" if repair else "run 'saidwhen check --repair'"
        raise StoreError(f"{collection.location}: the index {collection.name!r} is damaged: {advice}")
    links = sum(finding.kind == "link" for finding in left)
    if links < len(left):
        say("No damage; --repair clears the leftovers.")
    else:
        say("Repaired." if len(left) < len(findings) else "No damage, no leftovers.")
    if links:
        warn(f"the audio of {counted(links, 'recording')} is missing, so their hits cannot be played or clipped")


def upgrade(store: Store = None, index: IndexName = None) -> None:
    """Bring an index that an earlier release stored to this release's format. Earlier releases then refuse it."""
    with opened(store, index) as collection:
        with progress_bar("Upgrading") as progress:
            upgraded = collection.upgrade(progress=progress)
        what = f"{collection.name!r} in {collection.location}"
    say(f"Upgraded {what} to format {FORMAT_VERSION}." if upgraded else f"{what} already has format {FORMAT_VERSION}.")


COMMANDS = [list_, info, remove, drop, copy, check, upgrade]
