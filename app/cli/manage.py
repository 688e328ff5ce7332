"""The commands that look after an index."""

import shlex
import sys
from collections import Counter
from typing import TYPE_CHECKING, Annotated

import typer

from saidwhen.cli.options import Form, IndexName, Limit, NoDerivedPhones, Print, Replicas, Shards, Store, Where, opened
from saidwhen.cli.output import counted, duration, print_rows, progress_bar, say, warn
from saidwhen.core.catalog import FORMAT_VERSION
from saidwhen.core.errors import NotLoadedError, OptionError, StoreError
from saidwhen.core.reports import Recording
from saidwhen.labels import group_label, the_transcript

if TYPE_CHECKING:
    from saidwhen.index import Index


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
    shown = [each._asdict() for each in rows]
    if transcripts and form is Form.table:
        shown = [row | {"transcript": group_label("transcript", row["transcript"])} for row in shown]
    print_rows(shown, form, (Transcript if transcripts else Recording)._fields)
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
    recordings: Annotated[
        list[str] | None, typer.Argument(metavar="RECORDING...", help="Names, as 'list' shows them.")
    ] = None,
    store: Store = None,
    index: IndexName = None,
    missing_ok: Annotated[bool, typer.Option("--missing-ok", help="Pass over names that are not there.")] = False,
    transcript: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Remove only this transcript; '' is the unnamed one. May be repeated."),
    ] = None,
    all_recordings: Annotated[
        bool, typer.Option("--all-recordings", help="Remove the transcript from every recording, after asking.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False,
) -> None:
    """Remove recordings, or some of their transcripts, all in one step."""
    if all_recordings and recordings:
        raise OptionError("name the recordings or give --all-recordings, but not both")
    if all_recordings and not transcript:
        raise OptionError("--all-recordings needs --transcript NAME; 'saidwhen drop' deletes a whole index")
    if not (recordings or all_recordings):
        raise OptionError("name each RECORDING to remove" + ", or add --all-recordings" * bool(transcript))
    with opened(store, index) as collection:
        if transcript:
            _remove_transcripts(collection, recordings or [], transcript, missing_ok=missing_ok, yes=yes)
        else:
            say(f"Removed {counted(len(collection.remove(*recordings or (), missing_ok=missing_ok)), 'recording')}.")


def _remove_transcripts(
    collection: "Index", recordings: list[str], names: list[str], *, missing_ok: bool, yes: bool
) -> None:
    """Remove transcripts from some recordings or, given none, from all that have them."""
    from saidwhen.audio.transcribing import decoder_transcript

    held = collection.transcripts(*recordings)
    counts = Counter(each.transcript for each in held)
    touched = {each.recording for each in held if each.transcript in names}
    emptied = len(touched - {each.recording for each in held if each.transcript not in names})
    what = " and ".join(
        f"{the_transcript(name)} of {counted(counts[name], 'recording')}" for name in dict.fromkeys(names)
    )
    if not recordings:
        if not missing_ok and (missing := [name for name in names if not counts[name]]):
            raise NotLoadedError(
                f"no recording has {the_transcript(missing[0])}, so nothing was removed: "
                "see 'saidwhen list --transcripts'"
            )
        if touched and not yes:
            loss = f" {counted(emptied, 'recording')} with no other transcript would go altogether." * bool(emptied)
            _confirm(f"Remove {what}?{loss}")
    if recordings or touched:
        chosen = recordings or sorted(touched)
        collection.remove(*chosen, missing_ok=missing_ok or not recordings, transcript=names)
    say(
        f"Removed {what}."
        + f" {counted(emptied, 'recording')} with no other transcript went altogether." * bool(emptied)
    )
    for name in names:
        beside = decoder_transcript(name)
        if beside not in names and any(each.transcript == beside and each.recording in touched for each in held):
            say(f"Its decoder's best path is still there: remove that with --transcript {shlex.quote(beside)}.")


def _confirm(question: str) -> None:
    """Ask before deleting something, and end the command unless the answer is yes."""
    say(f"{question} [y/N]")
    answer = sys.stdin.readline()
    if not answer:
        raise OptionError("there was no answer, so nothing was deleted: add --yes to delete without asking")
    if answer.strip().lower() not in ("y", "yes"):
        say("Nothing was deleted.")
        raise typer.Exit(1)


def drop(
    store: Store = None,
    index: IndexName = None,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False,
) -> None:
    """Delete a whole index with its models, after asking."""
    with opened(store, index) as collection:
        what = f"{collection.name!r} in {collection.location}"
        if not yes:
            _confirm(f"Delete the index {what}, with all its recordings and models?")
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
