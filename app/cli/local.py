"""The commands that run a local Elasticsearch node."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from saidwhen.cli.application import for_typer
from saidwhen.cli.options import Form, Print
from saidwhen.cli.output import print_rows, say
from saidwhen.core.errors import OptionError, StoreError

if TYPE_CHECKING:
    from saidwhen.store.elastic.local.node import LocalNode

Home = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder of the node's program, data and log.")]

local_app = typer.Typer(
    help="Run a one-node Elasticsearch on this machine, without Docker.", no_args_is_help=True, rich_markup_mode=None
)


@local_app.command()
def start(
    port: Annotated[int | None, typer.Option(min=1, max=65535, metavar="N", help="On loopback; else 9200.")] = None,
    home: Home = None,
    archive: Annotated[Path | None, typer.Option(metavar="FILE", help="The distribution; else Maven gets it.")] = None,
    heap: Annotated[str, typer.Option(metavar="SIZE", help="Java's memory, such as 512m or 4g.")] = "1g",
    version: Annotated[
        str | None, typer.Option(metavar="N", help="Elasticsearch 8 or 9; else the one that the home has, or 8.")
    ] = None,
) -> None:
    """Start the node, unless it is running, and print its URL. It needs Java 17 or later; version 9, Java 21."""
    from saidwhen.store.elastic.local.node import DEFAULT_PORT

    if not re.fullmatch(r"[1-9]\d*[mMgG]", heap):
        raise OptionError(f"--heap takes a size such as 512m or 4g, not {heap!r}")
    node = _node(home, heap, version)
    release = node.release()
    if running := node.status():
        if port not in (None, running.port):
            raise StoreError(f"the node in {node.home} runs on port {running.port}: stop it, or give another --home")
        node.wait()
        say("The node is already running.")
    else:
        say(f"Starting Elasticsearch {release.version} in {node.home}; the first start also fetches it (about 100 MB).")
        running = node.start(port or DEFAULT_PORT, archive)
    say(f"Use it with --store, or: export SAIDWHEN_STORE={running.url}")
    say(running.url, result=True)


@local_app.command()
def stop(home: Home = None) -> None:
    """Stop the node. Its data stays."""
    node = _node(home)
    say(f"Stopped; the data stays in {node.home}." if node.stop() else f"No node is running in {node.home}.")


@local_app.command()
@for_typer
def status(home: Home = None, form: Print = Form.table) -> None:
    """Show the node's URL, health and version. The status is 1 if it is not running."""
    node = _node(home)
    running = node.status()
    if running is None:
        say(f"No node is running in {node.home}: start one with 'saidwhen local start'.")
        raise typer.Exit(1)
    health = node.health() or "not answering"
    row = {"url": running.url, "health": health, "process": running.pid, "home": str(node.home)}
    print_rows([row | {"version": node.release().version}], form)


def _node(home: Path | None, heap: str = "1g", version: str | None = None) -> LocalNode:
    from saidwhen.store.elastic.local.node import LocalNode, default_home

    return LocalNode(home or default_home(), heap, version=version)
