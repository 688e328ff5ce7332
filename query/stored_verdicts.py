"""The aliases and marks of an index as they are stored: one JSON model, with the oldest verdict first."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import asdict, replace

from saidwhen.core.errors import StoreError
from saidwhen.core.results import VERDICTS, Verdict
from saidwhen.query.hits import spelling_of
from saidwhen.query.places import overlaps
from saidwhen.store.protocol import Store


def decoded(content: bytes | None) -> list[Verdict]:
    """Return the verdicts in the stored model; there are none if there is no model."""
    try:
        rows = json.loads(content)["verdicts"] if content else []
        return [Verdict(**{**row, "where": tuple(row["where"])}) for row in rows]
    except (ValueError, KeyError, TypeError) as error:
        raise StoreError("the index's aliases and marks are damaged: restore a copy of the index") from error


def encoded(verdicts: Iterable[Verdict]) -> bytes:
    """Return the model that holds some verdicts."""
    return json.dumps({"verdicts": [asdict(verdict) for verdict in verdicts]}).encode()


def latest(verdicts: Iterable[Verdict]) -> list[Verdict]:
    """Return verdicts in their order, without any that a later one on the same matter replaces."""
    kept: list[Verdict] = []
    later: dict[Hashable, list[Verdict]] = defaultdict(list)
    for verdict in reversed(list(verdicts)):
        about = (verdict.recording, verdict.channel) if verdict.recording else spelling_of(verdict.heard)
        alike = later[spelling_of(verdict.term), about, frozenset(verdict.where)]
        if not any(verdict.recording is None or overlaps(*span_of(verdict), *span_of(other)) for other in alike):
            alike.append(verdict)
            kept.append(verdict)
    return kept[::-1]


def span_of(mark: Verdict) -> tuple[int, int]:
    """Return the start and the end of a mark in milliseconds."""
    return round((mark.start or 0) * 1000), round((mark.end or 0) * 1000)


def merged(ours: bytes | None, theirs: bytes) -> bytes:
    """Return the model that holds the verdicts of two indexes. Where they disagree, the later one wins."""
    if ours is None or ours == theirs:
        return theirs
    return encoded(latest(sorted(decoded(ours) + decoded(theirs), key=lambda verdict: verdict.made)))


def rename_recordings(store: Store, names: Mapping[str, str]) -> None:
    """Make the marks of some recordings, and the aliases that are limited to them, follow them to their new names."""
    filters = {f"recording{sign}{old}": f"recording{sign}{new}" for old, new in names.items() for sign in ("=", "!=")}

    def renamed(content: bytes | None) -> bytes | None:
        old = decoded(content)
        new = [
            replace(
                verdict,
                recording=names.get(verdict.recording or "", verdict.recording),
                where=tuple(filters.get(each, each) for each in verdict.where),
            )
            for verdict in old
        ]
        return None if new == old else encoded(new)

    if names and VERDICTS in store.read(lambda snapshot: set(snapshot.models)):
        store.update_model(VERDICTS, renamed)
