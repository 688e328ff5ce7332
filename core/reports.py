"""What loading, listing and explaining return."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import InputError
from saidwhen.core.results import Hit


class RemovalError(InputError):
    """A removal that a sync holds back, as it looks like an accident."""


@dataclass
class LoadReport:
    """What a load did. A file that is refused leaves the index as it was, and does not stop the others.

    `files` were loaded and `unchanged` ones were there already; `skipped` ones are no recogniser's output, or a poorer
    form of one that was loaded. `recordings`, `occurrences` and `seconds` are those that this load wrote, and
    `replaced` are those of the recordings that it held before. `moved` has the old and new paths of unchanged files
    that were renamed or moved, and `gone` the loaded files that are no longer in the folders given. `removed` are the
    recordings that `sync` took speech from, and `untranscribed` the audio files that have no transcript.
    `new_lexicon` says that the index's lexicon was changed.
    """

    files: int = 0
    unchanged: int = 0
    recordings: list[str] = field(default_factory=list)
    occurrences: int = 0
    seconds: Seconds = 0.0
    skipped: list[str] = field(default_factory=list)
    refused: list[InputError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)
    moved: list[tuple[str, str]] = field(default_factory=list)
    gone: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    untranscribed: list[str] = field(default_factory=list)
    new_lexicon: bool = False

    def warn(self, warning: str) -> None:
        """Add a warning."""
        self.warnings.append(warning)


def some_of(names: Sequence[str]) -> str:
    """Return the first few of some names, for a message.

    >>> some_of(["a", "b", "c", "d", "e"])
    'a, b, c and 2 more'
    """
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")


class Recording(NamedTuple):
    """A recording in an index. `audio` is a path or a URL, or None."""

    recording: str
    seconds: Seconds
    occurrences: int
    channels: tuple[str, ...]
    audio: str | None
    meta: dict[str, str]


class Info(NamedTuple):
    """The totals of an index. `words` and `phones` count occurrences; `size` is in bytes."""

    store: str
    name: str
    format: int
    recordings: int
    seconds: Seconds
    words: int
    phones: int
    passages: int
    languages: tuple[str, ...]
    models: tuple[str, ...]
    size: int


class Explanation(NamedTuple):
    """A search's hits, each with its `why`; the steps that found them; and what was sent to the store."""

    hits: list[Hit]
    plan: list[str]
    requests: list[str]
