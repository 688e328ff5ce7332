"""From the paths that a user gives to the files that may hold speech. No file in a folder is opened here."""

from __future__ import annotations

import os
import sys
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from saidwhen.core.errors import InputError
from saidwhen.core.textio.files import read_bytes
from saidwhen.ingest.load.file_names import LEVELS, MEDIA, FileName, parse_name, valid_text

STANDARD_INPUT = "-"
#: How yt-dlp ends the name of the file in which it describes a download.
INFO_ENDING = ".info.json"

_MEDIA = frozenset(MEDIA)
_NEVER_SPEECH = {"db", "db-wal", "db-shm", "png", "jpg", "jpeg", "gif", "webp", "pdf", "zip", "tar", "pyc", "mdl"}
#: Unfinished downloads, editors' backups, and what yt-dlp writes beside captions.
_IGNORED_ENDINGS = (".part", ".partial", ".crdownload", ".ytdl", ".tmp", "~", ".description", ".live_chat.json")
#: Hidden files, and the lock files of Word.
_IGNORED_BEGINNINGS = (".", "~$")
_IGNORED_FOLDERS = ("__MACOSX", "node_modules")
#: Folders side by side with such names hold other forms of the same recordings.
_FORM_FOLDERS = LEVELS | {"ass", "csv", "ctm", "json", "srt", "textgrid", "tsv", "txt", "vtt"}

#: A file's size, and when its content and its entry last changed, in nanoseconds.
Version = tuple[int, int, int]


class File(NamedTuple):
    """A file. Messages give its `path`, and the catalog keeps its `source`, which is absolute.

    It was either `named` outright or found in a folder, in or above which its `segments` may lie. `data` is the
    content of one that can be read only once.
    """

    path: str
    source: str
    name: FileName
    version: Version
    named: bool
    segments: str | None = None
    data: bytes | None = None

    @property
    def size(self) -> int:
        """The length in bytes."""
        return self.version[0]


@dataclass
class Group:
    """Files whose names suggest one recording, and the description of its download if there is one."""

    files: list[File] = field(default_factory=list)
    info: File | None = None


@dataclass
class Discovery:
    """Files that may be speech; audio and video; all that is plainly no speech; and what cannot be opened.

    `folders` are those that were given, as the catalog would name them, each with a separator at its end.
    """

    groups: list[Group] = field(default_factory=list)
    media: list[File] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    refused: list[InputError] = field(default_factory=list)
    folders: list[str] = field(default_factory=list)


def discover(paths: Iterable[str], sidecars: Collection[str] = ()) -> Discovery:
    """Return the files in and among some paths, each once, without the sidecar files that options name."""
    search = _Search({os.path.realpath(path) for path in sidecars})
    for path in paths:
        try:
            if os.path.isdir(path):
                search.found.folders.append(valid_text(os.path.join(os.path.abspath(path), "")))
                search.walk(path)
            else:
                search.add_named(path)
        except InputError as error:
            search.found.refused.append(error)
    search.found.groups = [group for group in search.groups.values() if group.files]
    return search.found


def version_of(status: os.stat_result) -> Version:
    """Return what changes whenever a file does."""
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


class _Search:
    """What has been found so far. `seen` holds the real paths of files and folders."""

    def __init__(self, seen: set[str]) -> None:
        self.found = Discovery()
        self.groups: dict[tuple[str, str], Group] = {}
        self._seen = seen

    def add_named(self, path: str) -> None:
        if path != STANDARD_INPUT and not os.path.lexists(path) and not parse_name(path).extension:
            raise InputError(path, "there is no such file or folder: check the path, and that its disk is mounted")
        if path == STANDARD_INPUT or not os.path.isfile(path):
            # A pipe is read now; anything else is refused by `read_bytes`, with its cause.
            data = sys.stdin.buffer.read() if path == STANDARD_INPUT else read_bytes(path)
            shown = "standard input" if path == STANDARD_INPUT else path
            file = File(shown, STANDARD_INPUT, FileName("stdin", "stdin"), (len(data), 0, 0), True, data=data)
            self.groups.setdefault(("", "stdin"), Group()).files.append(file)
        elif self._is_new(os.path.realpath(path)):
            file = named_file(path)
            group = self._add(file, _shared_folder(os.path.dirname(file.source)))
            beside = os.path.join(os.path.dirname(path), file.name.base + INFO_ENDING)
            if group.info is None and os.path.isfile(beside):
                group.info = named_file(beside)

    def walk(self, top: str) -> None:
        waiting: list[tuple[str, str | None]] = [(top, None)]
        while waiting:
            folder, segments = waiting.pop()
            real = os.path.join(os.path.realpath(folder), "")
            if not self._is_new(real):
                continue
            try:
                with os.scandir(folder) as listing:
                    entries = sorted(listing, key=lambda entry: entry.name)
            except OSError as error:
                cause = f"the folder cannot be read ({error.strerror}): check its rights"
                self.found.refused.append(InputError(folder, cause))
                continue
            inner = [entry for entry in entries if _is_folder(entry)]
            files = [entry for entry in entries if not _is_folder(entry)]
            segments = next((entry.path for entry in files if entry.name == "segments"), segments)
            self._add_entries(folder, real, [entry for entry in files if entry.path != segments], segments)
            waiting += [
                (entry.path, segments)
                for entry in reversed(inner)
                if not entry.name.startswith(".") and entry.name not in _IGNORED_FOLDERS
            ]

    def _add_entries(self, folder: str, real: str, entries: list[os.DirEntry[str]], segments: str | None) -> None:
        absolute = os.path.abspath(folder)
        prefix, shared = os.path.join(absolute, ""), _shared_folder(valid_text(absolute))
        for entry in entries:
            name, status = parse_name(entry.name), _status(entry)
            ignored = entry.name.startswith(_IGNORED_BEGINNINGS) or entry.name.endswith(_IGNORED_ENDINGS)
            if status is None or ignored or name.extension in _NEVER_SPEECH:
                self.found.skipped.append(entry.path)
            elif self._is_new(os.path.realpath(entry.path) if entry.is_symlink() else real + entry.name):
                file = File(entry.path, valid_text(prefix + entry.name), name, version_of(status), False, segments)
                if name.extension in _MEDIA:
                    self.found.media.append(file)
                    self.found.skipped.append(entry.path)
                else:
                    self._add(file, shared)

    def _add(self, file: File, folder: str) -> Group:
        is_info = file.path.endswith(INFO_ENDING)
        base = parse_name(file.path.removesuffix(INFO_ENDING) + ".json").base if is_info else file.name.base
        group = self.groups.setdefault((folder, "" if base.lower() in LEVELS else base), Group())
        if is_info:
            group.info = file
            self.found.skipped.append(file.path)
        else:
            group.files.append(file)
        return group

    def _is_new(self, real: str) -> bool:
        new = real not in self._seen
        self._seen.add(real)
        return new


def named_file(path: str) -> File:
    """Return the file at a path that was given outright."""
    return File(path, valid_text(os.path.abspath(path)), parse_name(path), version_of(os.stat(path)), True)


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # A link that leads to itself.
        return False


def _status(entry: os.DirEntry[str]) -> os.stat_result | None:
    """Return the status of an ordinary file, and None for anything else or for one that has just gone."""
    try:
        return entry.stat() if entry.is_file() else None
    except OSError:
        return None


def _shared_folder(folder: str) -> str:
    """Return the folder that all forms of a recording are in or under.

    >>> _shared_folder("aligned/ctm/words")
    'aligned'
    """
    while os.path.basename(folder).lower() in _FORM_FOLDERS:
        folder = os.path.dirname(folder)
    return folder
