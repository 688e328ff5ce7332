"""Matching a result's recordings and channels with a reference's, and saying what is left over."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from saidwhen.core.errors import SaidwhenError
from saidwhen.core.textio.files import Warn
from saidwhen.core.textio.xml import some
from saidwhen.evaluation.kws.hit_matching import Detection
from saidwhen.evaluation.nist.ecf import Ecf, channel_number, numbered_channels
from saidwhen.evaluation.reference import Reference

Hits = Mapping[str, Sequence[Detection]]


def paired(reference: Reference, recordings: Collection[str], extent: Ecf | None, warn: Warn) -> Reference:
    """Return a reference with numbered channels. Its only recording takes the name of a result's only recording."""
    own = reference.extent.recordings
    names = {name: name for name in own}
    if extent is not None:
        listed = extent.named_as(own).recordings
        if own.isdisjoint(listed):
            raise SaidwhenError(f"the ECF lists {some(listed)} and the reference has {some(own)}: name them alike")
        if listed - own:
            warn(f"the ECF lists recordings that the reference lacks, so nothing is right in: {some(listed - own)}")
    if recordings and own.isdisjoint(recordings):
        if len(own) > 1 or len(recordings) > 1 or extent is not None:
            raise SaidwhenError(f"the result has {some(recordings)} and the reference {some(own)}: name them alike")
        warn(f"the reference's {some(own)} was taken for the same recording as the result's {some(recordings)}")
        names = dict(zip(own, recordings))
    elif extent is None and (extra := set(recordings) - own):
        warn(f"the reference lacks some of the result's recordings, which were left out: {some(extra)}")
    numbers = numbered_channels(excerpt[:2] for excerpt in reference.extent.excerpts)
    return reference.moved({place: (names[place[0]], number) for place, number in numbers.items()})


def on_channels_of(reference: Reference, hits: Hits, warn: Warn) -> Hits:
    """Return hits on a reference's channels. A transcript with one channel, unlike an RTTM, speaks for them all."""
    places = {excerpt[:2] for excerpt in reference.extent.excerpts}
    channels = Counter(recording for recording, _ in places)
    used = {hit[:2] for listed in hits.values() for hit in listed}
    others = {place for place in used if place[0] in channels and (place[0], channel_number(place[1])) not in places}
    only = {name: channel for name, channel in places if channels[name] == 1 and reference.language is not None}
    if stray := {" ".join(place) for place in others if place[0] not in only}:
        warn(f"the result has hits on channels that the reference lacks, so none is right on: {some(stray)}")
    if not any(recording in only for recording, _ in others):
        return hits
    return {
        term: [hit._replace(channel=only.get(hit.recording, hit.channel)) for hit in listed]
        for term, listed in hits.items()
    }
