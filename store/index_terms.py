"""The terms under which both stores index a passage. They are part of the stored format."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from saidwhen.core.passage import Passage
from saidwhen.core.phone_string import Sounds, trigrams

#: A unit is indexed with the highest of these that its posterior reaches in the passage, so that a search with a
#: limit can ask for the surest passages first.
LEVELS = (0.0, 0.05, 0.5, 0.8, 0.95, 0.99, 0.999, 0.9999, 1.0)


class Terms(NamedTuple):
    """What a passage is found by. No term holds white space, and only `speakers` may be any text."""

    path: list[str]
    units: list[str]
    trigrams: list[Sounds]
    speakers: list[str]


def terms_of(passage: Passage) -> Terms:
    """Return the terms of all that a passage shows."""
    shown, path = passage.occurrences(), passage.path
    levels = np.searchsorted(LEVELS, shown.posterior, "right") - 1
    order = levels.argsort().tolist()
    highest = dict(zip([shown.unit[row] for row in order], levels[order].tolist()))
    heard = set(trigrams("".join(path.sounds)))
    if passage.graph is not None:
        heard.update(trigrams(passage.graph.trigrams)[::3])
        for unit, level in zip(path.unit, (np.searchsorted(LEVELS, path.confidence, "right") - 1).tolist()):
            highest[unit] = max(level, highest.get(unit, 0))
    return Terms(
        path.unit,
        sorted([f"{level}{unit}" for unit, level in highest.items()]),
        sorted(heard),
        sorted(set(path.speaker) - {""}),
    )


def unit_terms(units: Iterable[str], level: int) -> list[str]:
    """Return the terms, any of which says that one of some units reaches a level."""
    return [f"{reached}{unit}" for unit in units for reached in range(level, len(LEVELS))]
