"""Installs a collection's data views, saved searches and dashboard in Kibana."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from saidwhen.core.errors import OptionError, SaidwhenError, StoreError

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection


@dataclass(frozen=True)
class KibanaReport:
    """How many saved objects were made, and the dashboard's address if they were installed.

    `by` has the keys of the metadata that the dashboard groups by. `warnings` say if they could not be read.
    """

    objects: int
    dashboard: str | None = None
    by: tuple[str, ...] = ()
    warnings: list[str] = field(default_factory=list, hash=False)


def install_kibana(
    collection: Collection,
    url: str | None = None,
    *,
    space: str | None = None,
    output: str | os.PathLike[str] | None = None,
    by: str | Sequence[str] = (),
) -> KibanaReport:
    """Import the objects into the Kibana at `url`, over any earlier ones, or write them to `output`, or both.

    The dashboard filters and groups by the keys of the metadata in `by`, or else by a few that the recordings have.
    """
    from saidwhen.kibana.client import import_objects
    from saidwhen.kibana.metadata_keys import chosen_keys
    from saidwhen.mappings.kibana import dashboard_id, saved_objects

    if url is None and output is None:
        raise OptionError("give Kibana's address, such as http://localhost:5601, or --output FILE.ndjson")
    if space is not None and not re.fullmatch(r"[a-z0-9_-]+", space):
        raise OptionError(f"{space!r} is not a space's id: give what follows /s/ in Kibana's address bar")
    asked, warnings = [by] if isinstance(by, str) else list(by), []
    try:
        keys = collection.store.read(lambda snapshot: chosen_keys(snapshot.catalog, asked))
    except StoreError as error:  # An account that may use Kibana need not be able to read the store.
        keys, warnings = asked, [f"the recordings' metadata could not be read ({error})"]
    objects = saved_objects(collection.name, keys)
    lines = "".join(json.dumps(saved) + "\n" for saved in objects).encode()
    if output is not None:
        _write(Path(output), lines)
    dashboard = None if url is None else import_objects(url, space, lines, dashboard_id(collection.name))
    return KibanaReport(len(objects), dashboard, tuple(keys), warnings)


def _write(path: Path, lines: bytes) -> None:
    if path.suffix != ".ndjson":
        raise OptionError(f"Kibana only imports files whose names end in .ndjson, and {path} does not")
    try:
        path.write_bytes(lines)
    except OSError as error:
        raise SaidwhenError(f"{path} cannot be written ({error.strerror}): choose another --output") from error
