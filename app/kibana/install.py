"""Installs a collection's data views, saved searches and dashboard in Kibana."""

from __future__ import annotations

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from saidwhen.core.errors import OptionError, SaidwhenError

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection


@dataclass(frozen=True)
class KibanaReport:
    """How many saved objects were made, and the dashboard's address if they were installed."""

    objects: int
    dashboard: str | None = None


def install_kibana(
    collection: Collection,
    url: str | None = None,
    *,
    space: str | None = None,
    output: str | os.PathLike[str] | None = None,
) -> KibanaReport:
    """Import the objects into the Kibana at `url`, over any earlier ones, or write them to `output`, or both."""
    from saidwhen.kibana.client import import_objects
    from saidwhen.mappings.kibana import dashboard_id, saved_objects

    if url is None and output is None:
        raise OptionError("give Kibana's address, such as http://localhost:5601, or --output FILE.ndjson")
    if space is not None and not re.fullmatch(r"[a-z0-9_-]+", space):
        raise OptionError(f"{space!r} is not a space's id: give what follows /s/ in Kibana's address bar")
    objects = saved_objects(collection.name)
    lines = "".join(json.dumps(saved) + "\n" for saved in objects).encode()
    if output is not None:
        _write(Path(output), lines)
    if url is None:
        return KibanaReport(len(objects))
    return KibanaReport(len(objects), import_objects(url, space, lines, dashboard_id(collection.name)))


def _write(path: Path, lines: bytes) -> None:
    if path.suffix != ".ndjson":
        raise OptionError(f"Kibana only imports files whose names end in .ndjson, and {path} does not")
    try:
        path.write_bytes(lines)
    except OSError as error:
        raise SaidwhenError(f"{path} cannot be written ({error.strerror}): choose another --output") from error
