"""The stores that each release made, which `scripts/build_store_fixtures.py` keeps in tests/store/fixtures."""

import contextlib
import gzip
import json
import sqlite3
from pathlib import Path

FIXTURES = Path(__file__).parents[1] / "store" / "fixtures"


def unpacked(file):
    return gzip.decompress((FIXTURES / f"{file}.gz").read_bytes())


def restore(fixture, location, name):
    """Put a fixture's collection in a file that is not open, or in a cluster, under some name."""
    if "://" not in str(location):
        for ending in "-wal", "-shm":
            Path(f"{location}{ending}").unlink(missing_ok=True)
        Path(location).write_bytes(unpacked(f"{fixture}.db"))
        with contextlib.closing(sqlite3.connect(location)) as connection, connection:
            connection.execute("UPDATE collections SET name = ?", [name])
        return
    from elasticsearch import Elasticsearch

    with Elasticsearch(location, request_timeout=120) as client:
        for stored, index in json.loads(unpacked(f"{fixture}.json")).items():
            documents, renamed = index.pop("documents"), stored.replace("speech", name)
            actions = [line for key, source in documents.items() for line in ({"index": {"_id": key}}, source)]
            index["aliases"] = {alias.replace("speech", name): {} for alias in index["aliases"]}
            client.indices.create(index=renamed, **index)
            assert not client.bulk(index=renamed, operations=actions, refresh=True)["errors"]
