"""The names and settings of a collection's four indices. Unlike the documents, they are quick to import."""

from __future__ import annotations

import re
from typing import Any, Literal

Kind = Literal["catalog", "passages", "words", "phones"]
KINDS: tuple[Kind, ...] = ("catalog", "passages", "words", "phones")
OCCURRENCE_KINDS: tuple[Kind, ...] = ("words", "phones")

#: Each key of the metadata becomes a field of the occurrences. Keys beyond an index's limit on fields are only stored.
METADATA_SETTINGS = {"mapping.total_fields.ignore_dynamic_beyond_limit": True}

#: The key in an index's `_meta` that marks it as ours.
MARK = "saidwhen"


def index_name(collection: str, kind: Kind) -> str:
    """Return the name of one of a collection's indices.

    >>> index_name("calls", "words")
    'calls-words'
    """
    return f"{collection}-{kind}"


def metadata_field(key: str) -> str:
    """Return the field under an occurrence's `meta` that holds a key of its recording's metadata.

    >>> metadata_field("Call centre no.")
    'call_centre_no'
    """
    return re.sub(r"[^\w-]+", "_", key.casefold()[:100]).strip("_")


def index_settings(
    kind: Kind, shards: int | None = None, replicas: int | None = None, *, serverless: bool = False
) -> dict[str, Any]:
    """Return an index's settings. By default it has one shard, and one replica whenever there is a node to hold it.

    Elastic Cloud Serverless chooses shards, replicas and merges itself, and refuses settings for them.
    """
    settings: dict[str, Any] = {
        "codec": "best_compression",
        "refresh_interval": "15s",  # commits refresh for themselves; this takes up the merges that end after them
    }
    if kind == "passages":
        settings["sort.field"] = "id"  # a search for the first few in order of id can then stop early
    if kind in OCCURRENCE_KINDS:
        settings |= METADATA_SETTINGS
    if serverless:
        return settings
    settings["number_of_shards"] = 1 if kind == "catalog" else shards or 1
    settings["store.stats_refresh_interval"] = "0s"  # or the size just after a load is the size before it
    settings |= {"auto_expand_replicas": "0-1"} if replicas is None else {"number_of_replicas": replicas}
    if kind in OCCURRENCE_KINDS:  # these are large and little searched, so each document is merged fewer times
        settings |= {"merge.policy.segments_per_tier": 32, "merge.policy.max_merge_at_once": 32}
    return settings
