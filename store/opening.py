"""Chooses the store for a location."""

from __future__ import annotations

import os
import re
from typing import TYPE_CHECKING

from saidwhen.core.errors import OptionError
from saidwhen.store.protocol import Store

if TYPE_CHECKING:
    from elasticsearch import Elasticsearch

_NAME = re.compile(r"[a-z0-9][a-z0-9_.-]{0,99}")


def open_store(
    location: str | os.PathLike[str] | Elasticsearch,
    name: str,
    *,
    shards: int | None = None,
    replicas: int | None = None,
    derived_phones: bool = True,
) -> Store:
    """Return a collection in a file, at a URL or cloud id, or behind a client. Nothing is read or created yet."""
    if not _NAME.fullmatch(name):
        raise OptionError(
            f"{name!r} cannot name an index: use up to 100 lower-case letters, digits, '-', '_' and '.', "
            "beginning with a letter or a digit"
        )
    if isinstance(location, str) and not location.endswith(".db"):  # No cloud id ends so, and this saves an import.
        from saidwhen.store.elastic.cloud_id import cloud_url, is_cloud_id

        location = cloud_url(location) if is_cloud_id(location) else location
    if isinstance(location, os.PathLike) or (isinstance(location, str) and "://" not in location):
        from saidwhen.store.sqlite.store import SqliteStore

        path = os.fspath(location)
        if not path.strip():
            raise OptionError("the store is empty: give a file, or a URL such as http://localhost:9200")
        if isinstance(location, str) and ":" in path and re.fullmatch(r"([^/]*@)?[\w.-]{2,}:\d{2,5}/?", path):
            host = path.rpartition("@")[2]
            raise OptionError(f"the store {host!r} lacks its scheme: write http://{host} or https://{host}")
        return SqliteStore(os.path.expanduser(path), name)

    from saidwhen.store.elastic.store import ElasticStore

    return ElasticStore(location, name, shards=shards, replicas=replicas, derived_phones=derived_phones)
