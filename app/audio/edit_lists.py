"""Cuts as a timeline for a video editor: Final Cut Pro 7's XML, OpenTimelineIO, or a CMX 3600 edit decision list."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path, PurePosixPath
from urllib.parse import quote, unquote, urlsplit
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from saidwhen.audio.cuts import Cut, label_of, one_line
from saidwhen.audio.playlists import address_of
from saidwhen.audio.sources import Picture, Source, commonest_picture
from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import OptionError
from saidwhen.core.media import is_url

MOST_EDL_EVENTS = 999
_TIMECODE = re.compile(r"(\d\d):(\d\d):(\d\d)([:;.])(\d\d)")


@dataclass(frozen=True)
class Event:
    """A cut in frames of the timeline: `length` of them, from `first` in its source, placed `at` some frame."""

    cut: Cut
    source: Source
    first: int
    length: int
    at: int

    @property
    def file_name(self) -> str:
        """The name by which an editor finds the source."""
        address = self.source.address
        return PurePosixPath(unquote(urlsplit(address).path)).name if is_url(address) else Path(address).name


@dataclass(frozen=True)
class Timeline:
    """Events one after another. Without `paths`, sources go by their names alone, and an editor asks where they are."""

    name: str
    picture: Picture
    events: list[Event]
    paths: bool

    @staticmethod
    def of(name: str, cuts: Sequence[tuple[Cut, Source]], *, paths: bool = True) -> Timeline:
        """Lay out cuts, which must begin within their sources, at the rate of the commonest picture."""
        picture, events, at = commonest_picture(source for _, source in cuts), [], 0
        for cut, source in cuts:
            first = math.floor(round(cut.start * picture.rate, 6))
            last = min(math.ceil(round(cut.end * picture.rate, 6)), int((source.seconds or 2**31) * picture.rate))
            events.append(Event(cut, source, first, max(last - first, 1), at))
            at += events[-1].length
        return Timeline(one_line(name), picture, events, paths)

    def begins(self, event: Event) -> Seconds:
        """Return the time on the timeline of the start of an event's cut."""
        return float((event.at - event.first) / self.picture.rate) + event.cut.start

    def url(self, event: Event) -> str:
        """Return where an editor looks for an event's source."""
        return address_of(event.source.address) if self.paths else quote(event.file_name, errors="replace")

    def source_frames(self, event: Event) -> int:
        """Return the length of an event's source."""
        return max(int((event.source.seconds or 0) * self.picture.rate), event.first + event.length)

    def source_start(self, event: Event) -> int:
        """Return the timecode at which an event's source starts, in frames of the timeline."""
        own = (event.source.picture or self.picture).rate
        return round(frames_of(event.source.timecode or "", own) * self.picture.rate / own)


def frames_of(timecode: str, rate: Fraction) -> int:
    """Return the frames before a timecode, or 0 if it is none. A semicolon says that some numbers are dropped.

    >>> frames_of("01:00:00:00", Fraction(25)), frames_of("00:10:00;00", Fraction(30000, 1001))
    (90000, 17982)
    """
    if not (parts := _TIMECODE.fullmatch(timecode)):
        return 0
    minutes, base = 60 * int(parts[1]) + int(parts[2]), round(rate)
    dropped = 0 if parts[4] == ":" else base // 15 * (minutes - minutes // 10)
    return (60 * minutes + int(parts[3])) * base + int(parts[5]) - dropped


def edit_list(timeline: Timeline, suffix: str) -> bytes:
    """Return a timeline in the format of a suffix."""
    writers: dict[str, Callable[[Timeline], str]] = {".xml": _xmeml, ".otio": _otio, ".edl": _cmx}
    return writers[suffix](timeline).encode(errors="replace")


def _xmeml(timeline: Timeline) -> str:
    """Return Apple's XML Interchange Format. A file is described where it is first used, and later only named."""
    root, events = Element("xmeml", version="5"), timeline.events
    sequence = _add(root, "sequence", name=timeline.name, duration=sum(event.length for event in events))
    _add_rate(sequence, timeline)
    media, files = SubElement(sequence, "media"), dict[str, str]()
    video, audio = SubElement(media, "video"), SubElement(media, "audio")
    _add_picture(SubElement(video, "format"), timeline, timeline.picture)
    _add(SubElement(audio, "format"), "samplecharacteristics", depth=16, samplerate=48_000)
    channels = min(max(event.source.channels for event in events), 2)
    tracks = {"video": SubElement(video, "track")}
    tracks |= {f"audio{number + 1}": SubElement(audio, "track") for number in range(channels)}
    for number, event in enumerate(events, 1):
        names = list(tracks)[event.source.picture is None : 1 + event.source.channels]
        for name in names:
            item = _add(tracks[name], "clipitem", name=_name_of(event), duration=timeline.source_frames(event))
            item.set("id", f"{name}-{number}")
            _add_rate(item, timeline)
            span = {"start": event.at, "end": event.at + event.length}
            _fill(item, **span, **{"in": event.first, "out": event.first + event.length})
            is_new = event.source.address not in files
            file = SubElement(item, "file", id=files.setdefault(event.source.address, f"file-{len(files) + 1}"))
            if is_new:
                _describe_file(file, timeline, event)
            if name != "video":
                _add(item, "sourcetrack", mediatype="audio", trackindex=name[-1])
            for linked in names if len(names) > 1 else ():
                _add(item, "link", linkclipref=f"{linked}-{number}")
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE xmeml>\n{ElementTree.tostring(root, "unicode")}\n'


def _describe_file(file: Element, timeline: Timeline, event: Event) -> None:
    source = event.source
    url = re.sub("^file:///", "file://localhost/", timeline.url(event))
    _fill(file, name=one_line(event.file_name), pathurl=url)
    _add_rate(file, timeline)
    _fill(file, duration=timeline.source_frames(event))
    start = timeline.source_start(event)
    timecode = _add(file, "timecode", string=_timecode(start, timeline), frame=start, displayformat="NDF")
    _add_rate(timecode, timeline)
    media = SubElement(file, "media")
    if source.picture:
        _add_picture(SubElement(media, "video"), timeline, source.picture)
    sound = SubElement(media, "audio")
    _add(sound, "samplecharacteristics", depth=16, samplerate=source.sample_rate)
    _fill(sound, channelcount=source.channels)


def _add_picture(parent: Element, timeline: Timeline, picture: Picture) -> None:
    size = {"width": picture.width, "height": picture.height}
    _add_rate(_add(parent, "samplecharacteristics", **size, pixelaspectratio="square"), timeline)


def _add_rate(parent: Element, timeline: Timeline) -> None:
    rate = timeline.picture.rate
    _add(parent, "rate", timebase=round(rate), ntsc="TRUE" if rate.denominator > 1 else "FALSE")


def _add(parent: Element, tag: str, **children: object) -> Element:
    return _fill(SubElement(parent, tag), **children)


def _fill(element: Element, **children: object) -> Element:
    for tag, value in children.items():
        SubElement(element, tag).text = str(value)
    return element


def _otio(timeline: Timeline) -> str:
    """Return OpenTimelineIO's JSON, with a gap in the picture where a source has only sound."""

    def node(schema: str, **fields: object) -> dict[str, object]:
        return {"OTIO_SCHEMA": schema, **fields}

    def span(first: int, length: int) -> dict[str, object]:
        rate = float(timeline.picture.rate)
        start, duration = (node("RationalTime.1", rate=rate, value=float(value)) for value in (first, length))
        return node("TimeRange.1", start_time=start, duration=duration)

    def item(event: Event, kind: str) -> dict[str, object]:
        if kind == "Video" and event.source.picture is None:
            return node("Gap.1", name="", source_range=span(0, event.length))
        start = timeline.source_start(event)
        whole = span(start, timeline.source_frames(event))
        file = node("ExternalReference.1", name=one_line(event.file_name), target_url=timeline.url(event))
        return node(
            "Clip.2",
            name=_name_of(event),
            source_range=span(start + event.first, event.length),
            media_references={"DEFAULT_MEDIA": file | {"available_range": whole}},
            active_media_reference_key="DEFAULT_MEDIA",
        )

    tracks = [
        node("Track.1", name=kind, kind=kind, children=[item(event, kind) for event in timeline.events])
        for kind in ("Video", "Audio")
    ]
    whole = node("Timeline.1", name=timeline.name, tracks=node("Stack.1", name="tracks", children=tracks))
    return json.dumps(whole, indent=2, ensure_ascii=False) + "\n"


def _cmx(timeline: Timeline) -> str:
    if len(timeline.events) > MOST_EDL_EVENTS:
        raise OptionError(f"an EDL holds at most {MOST_EDL_EVENTS} cuts: write an .xml or .otio file, or fewer hits")
    return "".join(f"{line}\r\n" for line in _cmx_lines(timeline))


def _cmx_lines(timeline: Timeline) -> Iterator[str]:
    """Yield an EDL's lines. It has no place for a path: editors find a source by the name in a comment."""
    yield f"TITLE: {timeline.name[:70]}"
    yield "FCM: NON-DROP FRAME"
    for number, event in enumerate(timeline.events, 1):
        stereo, first = event.source.channels > 1, timeline.source_start(event) + event.first
        tracks = ("AA/V" if stereo else "B") if event.source.picture else ("AA" if stereo else "A")
        frames = first, first + event.length, event.at, event.at + event.length
        yield ""
        yield f"{number:03}  AX       {tracks:<5} C        " + " ".join(_timecode(each, timeline) for each in frames)
        yield f"* FROM CLIP NAME: {one_line(event.file_name)}"
        yield from (f"* COMMENT: {label_of(clip.hit)}" for clip in event.cut.clips)


def _timecode(frames: int, timeline: Timeline) -> str:
    seconds, frame = divmod(frames, round(timeline.picture.rate))
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}:{frame:02}"


def _name_of(event: Event) -> str:
    return label_of(event.cut.clips[0].hit)
