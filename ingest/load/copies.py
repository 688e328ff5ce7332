"""Files whose names suggest a copy of their neighbour, as `talk (1).srt` and `talk_en.srt` do beside `talk.srt`.

Such names prove nothing: a browser numbers every download that is called `transcript.srt`. So a file is left out only
if it has the very words and times of the other. One with much the same words may be a correction, another recogniser's
work or another take, so it is loaded with a warning.
"""

from __future__ import annotations

import os
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from operator import attrgetter

from saidwhen.core.arrays import Seconds
from saidwhen.core.catalog import Piece
from saidwhen.core.errors import InputError
from saidwhen.core.reports import LoadReport
from saidwhen.ingest.load.convert import Reader
from saidwhen.ingest.load.discovery import File, named_file
from saidwhen.ingest.load.entry import Entry
from saidwhen.ingest.load.file_names import MEDIA, original_name, parse_name, path_of, stem_of
from saidwhen.ingest.load.forms import Form, form_of, richest
from saidwhen.ingest.load.holdings import Holdings
from saidwhen.ingest.load.metadata import INFO_NOTE
from saidwhen.ingest.load.workers import Workers

#: A file is compared with so many of the shorter and of the longer recordings that share its name.
_NEIGHBOURS = 2

#: A folder, and the name that some of its files have once the marks of a copy are taken off.
_Family = tuple[str, str]


@dataclass(eq=False)
class _Member:
    """A file of a family: the `entry` of a new one with its `copies`, or else a `piece` that was loaded from it."""

    source: str
    end: Seconds
    digest: str
    form: Form | None = None
    entry: Entry | None = None
    piece: Piece | None = None
    copies: dict[Entry, Form] = field(default_factory=dict)

    @property
    def path(self) -> str:
        return self.entry.file.path if self.entry else self.source

    @property
    def recording(self) -> str:
        return self.piece.recording if self.piece else str(self.entry and self.entry.recording)


class Copies:
    """Finds the copies among the new files of a load. `by_source` has the pieces that came from the load's paths."""

    def __init__(
        self, reader: Reader, held: Holdings, by_source: Mapping[str, list[Piece]], report: LoadReport
    ) -> None:
        self._reader = reader
        self._held = held
        self._by_source = by_source
        self._report = report
        self._left_out: set[Entry] = set()
        self._alike: list[tuple[_Member, _Member]] = []

    def among(self, entries: list[Entry], workers: Workers) -> set[Entry]:
        """Return those of some entries that repeat another of them, or a file that is loaded."""
        new: dict[_Family, list[Entry]] = defaultdict(list)
        for entry in entries:
            sources = entry.file.source, *entry.poorer
            if entry.anonymous and entry.file.data is None and not any(map(self._by_source.__contains__, sources)):
                new[_family(entry.file.source)].append(entry)
        loaded = self._loaded(new, {entry.file.source for own in new.values() for entry in own})
        families = {
            family: own
            for family, own in new.items()
            if _may_repeat([entry.file.source for entry in own] + [member.source for member in loaded[family]])
        }
        files = [entry.file for own in families.values() for entry in own]
        forms = dict(zip(files, workers.map(_readable, [(file,) for file in files], [file.size for file in files])))
        for family, own in families.items():
            members = [
                _Member(entry.file.source, form.end, entry.digest, form, entry)
                for entry in sorted(own, key=lambda entry: (len(entry.stem), entry.stem))
                if (form := forms[entry.file])
            ]
            self._sort_out(loaded[family], members)
        return self._left_out

    def warn(self, unchanged: Iterable[Piece]) -> None:
        """Warn of the files that may double a recording's hits, once the new ones have their recordings."""
        for new, other in self._alike:
            if other.recording != new.recording:
                self._report.warn(
                    f"{new.path}: this has much the same words as {other.path}: if both are of the same audio, each "
                    f"hit is found twice, so delete one and add --sync, or remove {new.recording!r} and load this "
                    f"file as a transcript of {other.recording!r}, with --transcript NAME and --recording NAME"
                )
        by_digest: dict[str, dict[str, Piece]] = defaultdict(dict)
        for piece in unchanged:
            by_digest[piece.digest][piece.source] = piece
        for same in (same for same in by_digest.values() if len(same) > 1):
            firsts: dict[_Family, Piece] = {}
            named_after_files = [piece for piece in same.values() if piece.recording == stem_of(piece.source)]
            for piece in sorted(named_after_files, key=lambda piece: (len(piece.source), piece.source)):
                first = firsts.setdefault(_family(piece.source), piece)
                sources = [piece.source, first.source]
                if _may_repeat(sources) and _same_audio(*sources):
                    self._report.warn(
                        f"{piece.source}: this is loaded, but repeats {first.source}, so each hit is found twice: "
                        f"take out {piece.recording!r} with 'saidwhen remove'"
                    )

    def _loaded(self, new: Mapping[_Family, list[Entry]], sources: set[str]) -> dict[_Family, list[_Member]]:
        """Return the loaded files of some families that are still there, those with the plainest names first."""
        named = {os.path.join(*family) for family, own in new.items() if any(entry.file.named for entry in own)}
        by_source = {**self._held.sources_beginning(named), **self._by_source} if new else {}
        folders = {folder for folder, _ in new}
        loaded: dict[_Family, list[_Member]] = defaultdict(list)
        for source in sorted(by_source.keys() - sources, key=lambda source: (len(source), source)):
            if os.path.dirname(source) in folders and (family := _family(source)) in new:
                pieces = by_source[source]
                if os.path.isfile(path_of(source)):
                    end = max(piece.end for piece in pieces) / 1000
                    loaded[family].append(_Member(source, end, pieces[-1].digest, piece=pieces[-1]))
        return loaded

    def _sort_out(self, loaded: list[_Member], new: list[_Member]) -> None:
        """Compare each new file with only the few that it is likeliest to repeat, so that time stays linear."""
        end = attrgetter("end")
        by_end, first = sorted(loaded, key=end), loaded[:1]
        by_digest = {member.digest: member for member in loaded}
        for member in new:
            assert member.entry and member.form
            digests = member.digest, member.form.text_digest
            at = bisect_left(by_end, member.end, key=end)
            others = [*first, *filter(None, map(by_digest.get, digests))]
            others += by_end[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]
            if original := self._first(others, member, _is_copy):
                original.copies[member.entry] = member.form
                continue
            if similar := self._first(others, member, _is_alike):
                self._alike.append((member, similar))
            insort(by_end, member, key=end)
            by_digest |= dict.fromkeys(digests, member)
            first = first or [member]
        for member in by_end:
            if member.copies:
                self._keep_one(member)

    def _first(self, others: list[_Member], new: _Member, test: Callable[[_Member, _Member], bool]) -> _Member | None:
        """Return the first of some files that passes a test with a new one. Loaded files are read only now."""
        for other in others:
            if _may_repeat([other.source, new.source]):
                other.form = other.form or self._form_of_loaded(other)
                if test(new, other):
                    return other
        return None

    def _form_of_loaded(self, member: _Member) -> Form | None:
        try:
            return _readable(self._reader, named_file(path_of(member.source)))
        except OSError:
            return None

    def _keep_one(self, member: _Member) -> None:
        """Leave out a file's copies or, if it is new itself, all but the richest of them."""
        copies = list(member.copies)
        if member.entry and member.form:
            copies.insert(0, member.entry)
            member.entry = richest({member.entry: member.form, **member.copies})
            member.entry.stem, member.entry.info = copies[0].stem, copies[0].info
            copies.remove(member.entry)
        for entry in copies:
            self._left_out.add(entry)
            self._report.skipped.append(entry.file.path)
            if member.entry or entry.file.named:
                self._report.warn(
                    f"{entry.file.path}: skipped, as it has the same words and times as {member.path}: "
                    "if it is of other audio, load it by itself with --recording NAME"
                )


def _family(source: str) -> _Family:
    return os.path.dirname(source), original_name(source)[0]


def _may_repeat(sources: list[str]) -> bool:
    """Return whether some files of a family are more than forms, which a scan has compared, or than translations."""
    if len(sources) < 2 or len({parse_name(source).base for source in sources}) < 2:
        return False
    languages = [original_name(source)[1] for source in sources]
    return None in languages or len(set(languages)) < len(languages)


def _readable(reader: Reader, file: File) -> Form | None:
    """Return what a file tells of its speech. One that is broken is left for the load to refuse."""
    try:
        return form_of(reader, file)
    except InputError:
        return None


def _is_copy(new: _Member, other: _Member) -> bool:
    """Return whether nothing would be lost with a new file: no words, no audio and no description of a download."""
    if not (new.entry and new.form and other.form and new.form.repeats(other.form)):
        return False
    described = new.entry.info and new.entry.info != _info(other)
    return not described and _same_audio(new.source, other.source)


def _is_alike(new: _Member, other: _Member) -> bool:
    if not (new.form and other.form and new.form.resembles(other.form)):
        return False
    return _same_audio(new.source, other.source) or _same_audio(other.source, new.source)


def _info(member: _Member) -> dict[str, str]:
    if member.entry:
        return member.entry.info
    origin = member.piece.origin if member.piece else {}
    return {key.removeprefix(INFO_NOTE): value for key, value in origin.items() if key.startswith(INFO_NOTE)}


def _same_audio(copy: str, original: str) -> bool:
    """Return whether all the audio that is named after one file lies beside another too, going by its size."""
    return _audio_sizes(copy) <= _audio_sizes(original)


def _audio_sizes(source: str) -> set[int]:
    stems = {os.path.join(os.path.dirname(source), stem) for stem in (stem_of(source), parse_name(source).base)}
    paths = (f"{path_of(stem)}.{ending}" for stem in stems for kind in MEDIA for ending in (kind, kind.upper()))
    return {os.path.getsize(path) for path in paths if os.path.isfile(path)}
