"""Cuts a search's hits out of their recordings: a file for each, one supercut, an edit list or a playlist."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from saidwhen.api.search import Spellings, search
from saidwhen.audio.cuts import Clip, Cut, cuts_of
from saidwhen.audio.outputs import EDIT_LISTS, GAP, PLAYLISTS, SINGLE_FILES, SUPERCUTS
from saidwhen.core.arrays import Seconds
from saidwhen.core.catalog import by_recording, described
from saidwhen.core.errors import InputError, OptionError, SaidwhenError
from saidwhen.core.media import MEDIA_TYPES, is_url
from saidwhen.core.results import MIN_POSSIBLE_SCORE, Hit, HitTotal

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection
    from saidwhen.audio.sources import Source
    from saidwhen.query.filters import Where

MAX_PADDING: Seconds = 600

Progress = Callable[[int, int], None]


@dataclass
class ClipReport:
    """The clips written, why others could not be, and how many hits were left out as only possible.

    `total` counts the accepted hits of the whole search, of which `left_out` lie beyond the limit and the offset.
    """

    clips: list[Clip] = field(default_factory=list)
    refused: list[InputError] = field(default_factory=list)
    possible: int = 0
    total: HitTotal = field(default_factory=HitTotal)
    left_out: int = 0
    notices: list[str] = field(default_factory=list)

    def refuse(self, error: InputError) -> None:
        """Note a cause, once."""
        if str(error) not in map(str, self.refused):
            self.refused.append(error)


def clip(
    collection: Collection,
    query: str,
    *,
    output: str | os.PathLike[str] = "clips",
    playlist: bool = False,
    padding: Seconds = 1.0,
    method: str = "auto",
    limit: int = 20,
    min_score: float | None = None,
    where: Where = None,
    options: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    sort: str | None = None,
    reverse: bool = False,
    offset: int = 0,
    heard: Spellings = None,
    include: Spellings = None,
    exclude: Spellings = None,
    progress: Progress | None = None,
) -> ClipReport:
    """Write the accepted hits, or all from `min_score` up, with `padding` seconds on each side.

    `output` is a folder for a WAV file each; a supercut such as "all.mp4" or "all.mp3"; an edit list (".xml", ".otio"
    or ".edl"); one ".wav" file; or an ".m3u" playlist of times in the linked audio. With `playlist` it is a playlist
    whatever its name. If a file is in the way, nothing is written without `overwrite`.

    The hits are those that `search` gives for the same keywords. With no `sort`, a supercut or an edit list has them
    in order of time. `progress` is told the clips done and in all.
    """
    if not 0 <= padding <= MAX_PADDING:
        raise OptionError(f"--padding is in seconds, from 0 to {MAX_PADDING}")
    target = _target(Path(output).expanduser(), playlist)
    found = search(
        collection,
        query,
        method=method,
        limit=limit,
        min_score=min_score,
        where=where,
        options=options,
        sort=sort or "score",
        reverse=reverse,
        offset=offset,
        total=True,
        heard=heard,
        include=include,
        exclude=exclude,
    )
    hits = [hit for hit in found if hit.accepted or min_score is not None]
    report = ClipReport(total=found.total, notices=found.notices)
    report.left_out = max(found.total.accepted - sum(hit.accepted for hit in hits), 0)
    if min_score is None:
        report.possible = sum(not hit.accepted and hit.score >= MIN_POSSIBLE_SCORE for hit in found)
    if sort is None and not reverse and target.suffix.lower() in (*SUPERCUTS, *EDIT_LISTS):
        hits.sort(key=_time_order)
    clips = planned_clips(collection, hits, padding, target, query, report)
    write_clips(clips, query, report, overwrite=overwrite, progress=progress)
    return report


def planned_clips(
    collection: Collection, hits: Sequence[Hit], padding: Seconds, target: Path, query: str, report: ClipReport
) -> list[Clip]:
    """Return a clip for each hit that has audio and times, and tell the report of the others."""
    names = {hit.recording for hit in hits}
    pieces = collection.store.read(lambda snapshot: snapshot.pieces("recording", names)) if names else []
    links = {recording: described(own).audio for recording, own in by_recording(pieces).items()}
    clips: list[Clip] = []
    for number, hit in enumerate(hits, 1):
        audio = links.get(hit.recording, "")
        if not audio:
            report.refuse(InputError(hit.recording, "no audio is linked to it: load it again with --audio"))
        elif hit.timing == "unknown":
            report.refuse(InputError(hit.recording, "its words have no times: load a transcript that has them"))
        elif not is_url(audio) and not os.path.isfile(audio):
            report.refuse(InputError(audio, "the linked audio is gone: load its transcript again with --audio"))
        else:
            minutes, seconds = divmod(int(hit.start), 60)
            name = f"{safe_name(query)}_{number:03}_{safe_name(hit.recording, 100)}_{minutes}m{seconds:02}s.wav"
            file = target if target.suffix.lower() in SINGLE_FILES else target / name
            clips.append(Clip(hit, audio, max(round(hit.start - padding, 3), 0), round(hit.end + padding, 3), file))
    return clips


def write_clips(
    clips: Sequence[Clip],
    title: str,
    report: ClipReport,
    *,
    overwrite: bool = False,
    paths: bool = True,
    progress: Progress | None = None,
) -> None:
    """Write each clip's file whole or not at all. Without `paths`, an edit list does not say where files lie."""
    files: dict[Path, list[Clip]] = {}
    for each in clips:
        files.setdefault(each.file, []).append(each)
    _check_free(files, overwrite)
    for file, own in files.items():
        draft, before = file.with_name(f".saidwhen-{os.urandom(6).hex()}"), len(report.clips)
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            draft.touch()
            try:
                for written in _write(draft, file.suffix.lower(), own, title, paths, report):
                    report.clips.append(written)
                    if progress is not None:
                        progress(len(report.clips), len(clips))
                if len(report.clips) > before:
                    draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)
        except OSError as error:
            raise SaidwhenError(f"{file} cannot be written ({error.strerror}): choose another --output") from error


def safe_name(text: str, most: int = 60) -> str:
    """Return text as part of a file's name that is harmless on any system, of at most so many bytes.

    >>> safe_name('../NEAR/10 "café"?')
    'NEAR-10-café'
    """
    return re.sub(r"\W+", "-", text).strip("-").encode()[:most].decode(errors="ignore") or "clip"


def _target(target: Path, playlist: bool) -> Path:
    suffix = target.suffix.lower()
    if playlist and suffix not in PLAYLISTS:
        return target / "clips.m3u" if target.is_dir() else target.with_name(f"{target.name}.m3u")
    if suffix in SINGLE_FILES and target.is_dir():
        raise OptionError(f"{target} is a folder, but its name asks for one file: move it, or choose another --output")
    if suffix in (*MEDIA_TYPES, ".fcpxml", ".aaf") and suffix not in SINGLE_FILES and not target.is_dir():
        raise OptionError(
            f"{suffix} files cannot be written: name a folder, or end the name in {_either(SINGLE_FILES)}"
        )
    return target


def _either(choices: Sequence[str]) -> str:
    return f"{', '.join(choices[:-1])} or {choices[-1]}"


def _time_order(hit: Hit) -> tuple[object, ...]:
    from saidwhen.query.descriptions import value_in
    from saidwhen.query.sorting import natural_key

    date = value_in(hit.meta, "date")
    return not date, natural_key(date or ""), natural_key(hit.recording), hit.recording, hit.start


def _check_free(files: Mapping[Path, list[Clip]], overwrite: bool) -> None:
    sources = {clip.audio for clips in files.values() for clip in clips if not is_url(clip.audio)}
    for file in filter(os.path.lexists, files):
        if file.exists() and any(file.samefile(source) for source in sources):
            raise OptionError(f"{file} is the recording itself: choose another --output")
        if not overwrite:
            raise SaidwhenError(f"{file} exists, so nothing was written: add --overwrite, or choose another --output")


def _write(path: Path, suffix: str, clips: list[Clip], title: str, paths: bool, report: ClipReport) -> Iterator[Clip]:
    """Write clips to one file in the format of a suffix, and yield those that are in it."""
    if suffix in PLAYLISTS:
        from saidwhen.audio.playlists import playlist_of

        path.write_bytes(playlist_of(clips))
        yield from clips
    elif suffix in SUPERCUTS:
        cuts = _with_sources(cuts_of(clips), "a supercut", report)
        from saidwhen.audio.supercuts import write_supercut

        yield from _placed(write_supercut(path, suffix, cuts, report.refuse))
    elif suffix in EDIT_LISTS:
        if cuts := _with_sources(cuts_of(clips), "an edit list", report):
            from saidwhen.audio.edit_lists import Timeline, edit_list

            timeline = Timeline.of(title, cuts, paths=paths)
            path.write_bytes(edit_list(timeline, suffix))
            yield from _placed((event.cut, timeline.begins(event)) for event in timeline.events)
    else:
        yield from _write_wav(path, clips, report)


def _with_sources(cuts: Iterable[Cut], purpose: str, report: ClipReport) -> list[tuple[Cut, Source]]:
    """Return the cuts that lie in a source that can be read, each with that source."""
    from saidwhen.audio.sources import probe, require_av

    require_av(purpose)
    sources: dict[str, Source | None] = {}
    usable = []
    for cut in cuts:
        if cut.audio not in sources:
            try:
                sources[cut.audio] = probe(cut.audio)
            except InputError as error:
                sources[cut.audio] = None
                report.refuse(error)
        if (source := sources[cut.audio]) and source.seconds is not None and source.seconds <= cut.start:
            cause = f"it ends before {cut.start:.2f} s: check that it is the audio of this recording"
            report.refuse(InputError(cut.audio, cause))
        elif source:
            usable.append((cut, source))
    return usable


def _placed(cuts: Iterable[tuple[Cut, Seconds]]) -> Iterator[Clip]:
    for cut, begins in cuts:
        yield from (replace(each, at=round(begins + each.hit.start - cut.start, 3)) for each in cut.clips)


def _write_wav(path: Path, clips: list[Clip], report: ClipReport) -> Iterator[Clip]:
    """Write clips one after another, at the rate of the first, with a short silence between them."""
    import wave
    from contextlib import ExitStack

    from saidwhen.audio.excerpts import excerpt

    with ExitStack() as stack:
        writer = None
        for each in clips:
            try:
                samples, rate = excerpt(each.audio, each.start, each.end, writer.getframerate() if writer else None)
            except InputError as error:
                report.refuse(error)
                continue
            if writer is None:
                writer = stack.enter_context(wave.open(os.fspath(path), "wb"))
                writer.setparams((1, 2, rate, 0, "NONE", ""))
            else:
                writer.writeframes(bytes(2 * round(GAP * rate)))
            writer.writeframes(samples.tobytes())
            yield each
