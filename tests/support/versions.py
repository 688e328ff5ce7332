"""Recordings in several versions, made so that a mixture, a double or a missing part shows in a search."""

from collections import Counter

import pytest

from saidwhen.core.errors import NotLoadedError

VERSIONS = ("alpha", "bravo", "charlie", "delta")
#: How often a recording says "marker", each time followed by its version: on two channels, in two passages each.
MARKERS = 20

_SENTENCE = "marker {} was said {} and then we went home"
_PLACES = ("here", "there", "twice", "once", "again", "today", "softly", "loudly", "first", "last")


def write_version(folder, version, *recordings):
    """Write a file for each recording, and return their paths."""
    words = " ".join(_SENTENCE.format(version, place) for place in _PLACES).split()
    folder.mkdir(exist_ok=True)
    for recording in recordings:
        lines = [
            f"{recording} {channel} {at / 2} 0.4 {word} 0.5\n" for channel in "AB" for at, word in enumerate(words)
        ]
        (folder / f"{recording}.ctm").write_text("".join(lines))
    return [folder / f"{recording}.ctm" for recording in recordings]


def found_versions(index):
    """Return each recording's version by one search, having made sure that each is there whole and once."""
    try:
        hits = index.search("marker", method="best", limit=0)
    except NotLoadedError:
        return {}
    counts = Counter((hit.recording, hit.after.split()[0]) for hit in hits)
    assert set(counts.values()) == {MARKERS}, counts
    assert len(dict(list(counts))) == len(counts), counts
    return dict(list(counts))


def held_versions(index):
    """Return the same, having also made sure that the list, the totals and the counts agree with it."""
    versions = found_versions(index)
    assert [each.recording for each in index.list()] == sorted(versions)
    assert index.info().words == len(versions) * MARKERS * len(_SENTENCE.split())
    if versions:
        counted = {row.key: row.expected for row in index.count("marker", by="recording")}
        assert counted == pytest.approx(dict.fromkeys(versions, MARKERS / 2))
    return versions
