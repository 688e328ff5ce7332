"""What loading, listing and explaining return."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import InputError
from saidwhen.core.results import Hit


@dataclass
class LoadReport:
    """What a load did. A file that is refused leaves the index as it was, and does not stop the others.

    `files` were loaded and `unchanged` ones were there already; `skipped` ones are no recogniser's output, or a poorer
    form of one that was loaded. `recordings`, `occurrences` and `seconds` are those that this load wrote.
    """

    files: int = 0
    unchanged: int = 0
    recordings: list[str] = field(default_factory=list)
    occurrences: int = 0
    seconds: Seconds = 0.0
    skipped: list[str] = field(default_factory=list)
    refused: list[InputError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, warning: str) -> None:
        """Add a warning."""
        self.warnings.append(warning)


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
