"""The command that installs Kibana's saved objects."""

from typing import Annotated

import typer

from saidwhen.cli.options import (
    IndexName,
    Store,
    opened,
)
from saidwhen.cli.output import counted, say, warn


def kibana(
    url: Annotated[str | None, typer.Argument(metavar="URL", help="Kibana's address, or a cloud id.")] = None,
    store: Store = None,
    index: IndexName = None,
    space: Annotated[str | None, typer.Option(metavar="ID", help="The space to install into.")] = None,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help="Write the objects to an .ndjson file.")
    ] = None,
    by: Annotated[
        list[str] | None, typer.Option(metavar="KEY", help="Metadata to filter and group by; may be repeated.")
    ] = None,
) -> None:
    """Install data views, saved searches and a dashboard in Kibana."""
    with opened(store, index) as collection:
        report = collection.kibana(url, space=space, output=output, by=by or ())
    for warning in report.warnings:
        warn(warning)
    if report.by:
        say(f"The dashboard filters and groups by {', '.join(report.by)}; --by chooses other metadata.")
    if output is not None:
        say(f"Wrote {counted(report.objects, 'object')} for {collection.name!r} to {output}.")
    if report.dashboard is not None:
        say(f"Installed {counted(report.objects, 'object')} for {collection.name!r}. The dashboard:")
        say(report.dashboard, result=True)


COMMANDS = [kibana]
