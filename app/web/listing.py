"""A collection's recordings as the page knows them, with where their audio plays."""

from __future__ import annotations

import re
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING
from urllib.parse import urlencode

from saidwhen.api.manage import list_recordings
from saidwhen.core.catalog import Total, described
from saidwhen.core.errors import NotLoadedError
from saidwhen.core.media import is_url
from saidwhen.query.filters import conditions
from saidwhen.web.schemas import Recording

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection

_MOST_SUGGESTED = 200
#: A change of metadata or audio alone leaves the totals as they were, and is seen after this many seconds.
_FRESH = 10
_ORIGIN = re.compile(r"(https?://[\w.-]+(?::\d+)?)(?:[/?#]|$)", re.ASCII | re.IGNORECASE)


class Listing:
    """Remembers the list of all recordings for a moment, since a page asks for it three times as it opens."""

    def __init__(self, collection: Collection) -> None:
        self._collection = collection
        self._kept: tuple[Sequence[Total], float, list[Recording]] | None = None

    def all(self) -> list[Recording]:
        """Return every recording."""
        totals, kept = self._collection.store.read(lambda snapshot: snapshot.totals), self._kept
        if kept is None or kept[0] != totals or time.monotonic() > kept[1] + _FRESH:
            kept = self._kept = totals, time.monotonic(), self._described([])
        return kept[2]

    def where(self, filters: list[str]) -> list[Recording]:
        """Return the recordings that pass some filters. One on the speaker applies only to hits."""
        applying = [text for text, condition in zip(filters, conditions(filters)) if condition.key != "speaker"]
        return self._described(applying) if applying else self.all()

    def named(self, names: Sequence[str]) -> list[Recording]:
        """Return those of some recordings that exist, in the order asked."""
        plain = all(name == name.strip() for name in names)  # A filter drops the spaces around its value.
        listed = self._described([f"recording={name}" for name in names]) if names and plain else []
        found = {one.recording: one for one in (listed if plain else self.all())}
        return [found[name] for name in names if name in found]

    def audio_of(self, name: str) -> str:
        """Return the file or URL that is linked to a recording."""
        pieces = self._collection.store.read(lambda snapshot: snapshot.pieces("recording", [name]))
        if not (link := described(pieces).audio):
            raise NotLoadedError(f"no audio is linked to a recording {name!r}: load it with --audio")
        return link

    def filters(self) -> dict[str, list[str]]:
        """Return the keys that can be filtered on, each with its commonest values."""
        values: dict[str, Counter[str]] = defaultdict(Counter, recording=Counter(), speaker=Counter())
        for one in self.all():
            values["channel"].update(one.channels)
            for key, value in [("recording", one.recording), *one.meta.items()]:
                values[key][value] += 1
        return {key: sorted(value for value, _ in seen.most_common(_MOST_SUGGESTED)) for key, seen in values.items()}

    def audio_origins(self) -> list[str]:
        """Return the other hosts on which audio is linked."""
        return sorted({origin[1] for one in self.all() if (origin := _ORIGIN.match(one.audio or ""))})

    def _described(self, where: list[str]) -> list[Recording]:
        return [
            Recording(
                recording=one.recording,
                seconds=one.seconds,
                channels=list(one.channels),
                meta=dict(one.meta),
                audio=_address(one.recording, one.audio),
            )
            for one in list_recordings(self._collection, where=where)
        ]


def _address(recording: str, audio: str | None) -> str | None:
    """Return where a browser gets some audio, without saying where a file lies."""
    if not audio:
        return None
    return audio if is_url(audio) else f"api/audio?{urlencode({'recording': recording})}"
