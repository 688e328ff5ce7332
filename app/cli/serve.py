"""The command that runs the search page."""

import os
from typing import Annotated

import typer

from saidwhen.cli.options import (
    IndexName,
    Store,
    opened,
)
from saidwhen.cli.output import say


def serve(
    store: Store = None,
    index: IndexName = None,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen; beyond loopback, a token is needed.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", help="The port; 0 takes any that is free.")] = 8000,
    token: Annotated[
        str | None, typer.Option(metavar="TEXT", help="What visitors must show. Else SAIDWHEN_TOKEN, or a new one.")
    ] = None,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Another host name to answer to; may be repeated.")
    ] = None,
    edit: Annotated[bool, typer.Option("--edit", help="Let visitors store aliases and marks.")] = False,
) -> None:
    """Run the search page and its JSON API, and print their address."""
    with opened(store, index) as collection:

        def ready(url: str) -> None:
            print(url, flush=True)
            mode = "taking aliases and marks" if edit else "read-only"
            say(f"Serving {collection.name!r} in {collection.location}, {mode}. Open the address above; Ctrl-C stops.")

        token = token or os.environ.get("SAIDWHEN_TOKEN")
        collection.serve(host=host, port=port, token=token, allow_host=allow_host or (), ready=ready, edit=edit)


COMMANDS = [serve]
