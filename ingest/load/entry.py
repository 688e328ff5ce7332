"""A file of speech, with all that a load has learnt and decided about it."""

from __future__ import annotations

from dataclasses import dataclass, field

from saidwhen.core.catalog import Piece
from saidwhen.ingest.load.discovery import File


@dataclass(eq=False)
class Entry:
    """A file to load.

    If it names no recording it is `anonymous`, and `recording` is then chosen for it, starting from `stem`. `poorer`
    are the sources of the other forms of its speech, and `info` is the metadata of its download. `origin` is noted in
    its pieces. `moved` are the pieces that it gave under an earlier path, and `retires` the stored pieces that go when
    it is committed, whether or not the load may replace others.
    """

    file: File
    format: str
    digest: str
    recordings: set[str]
    anonymous: bool
    stem: str
    recording: str | None = None
    poorer: list[str] = field(default_factory=list)
    info: dict[str, str] = field(default_factory=dict)
    origin: dict[str, str] = field(default_factory=dict)
    moved: list[Piece] = field(default_factory=list)
    retires: list[Piece] = field(default_factory=list)

    def name(self, recording: str) -> None:
        """Give the file's one recording a name."""
        self.recording, self.recordings = recording, {recording}
