"""What a load says about each recording beside its speech: metadata, and a link to its audio."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from urllib.parse import quote

from saidwhen.core.catalog import PIECE_KEYS, Description, Piece, described
from saidwhen.core.errors import InputError, OptionError
from saidwhen.core.media import MEDIA_TYPES, is_url
from saidwhen.core.packing import pack, unpack
from saidwhen.core.textio.files import Warn
from saidwhen.ingest.load.discovery import STANDARD_INPUT
from saidwhen.ingest.load.file_names import MEDIA, extension_of, parse_name, stem_of, valid_text
from saidwhen.ingest.sidecars import read_meta
from saidwhen.store.protocol import PendingPiece

StrPath = str | os.PathLike[str]

#: In a piece's origin, a key that begins so holds what the download's own description said.
INFO_NOTE = "info_"

_LONGEST_VALUE = 8000
_MEDIA_ENDINGS = tuple(MEDIA_TYPES)
_SUFFIX = re.compile(r"(.+)\.[a-z][\w-]*")


def with_description(addition: PendingPiece, description: Description, loaded: str) -> PendingPiece:
    """Return a piece with its recording's audio and metadata, and its time of loading if that is known.

    A `speaker` in the metadata speaks the words that have none.
    """
    piece, passages = addition
    if speaker := description.meta.get("speaker"):
        unpacked, unnamed = [unpack(packed) for packed in passages], ("", piece.meta.get("speaker"))
        for passage in unpacked:
            passage.path.speaker = [speaker if name in unnamed else name for name in passage.path.speaker]
        passages = [pack(replace(new, graph=None))._replace(graph=old.graph) for new, old in zip(unpacked, passages)]
    return PendingPiece(replace(piece, audio=description.audio, meta=description.meta, loaded=loaded), passages)


class Describer:
    """The options `meta`, `meta_file` and `audio`."""

    def __init__(
        self,
        meta: Mapping[str, object] | None,
        meta_file: StrPath | None,
        audio: StrPath | None,
        encoding: str | None,
        warn: Warn,
    ) -> None:
        self._warn = warn
        self._common = self._checked({key: str(value) for key, value in (meta or {}).items() if value is not None})
        self._meta_file = meta_file
        rows = read_meta(meta_file, encoding, warn) if meta_file else {}
        self._rows = {name: self._checked(row) for name, row in rows.items()}
        self._aliases = {_folded(form(name)): name for form in (stem_of, _without_extension, str) for name in rows}
        self._rowless: set[str] = set()
        self._audio = os.fspath(audio or "")
        self._folders: dict[str, dict[str, str]] = {}
        self._is_url = is_url(self._audio)
        if self._audio and not self._is_url and not os.path.exists(self._audio):
            raise InputError(self._audio, "there is no such folder: give --audio a folder, a file or an http(s) URL")
        self._is_file = os.path.isfile(self._audio)
        self._under = _media_under(self._audio) if os.path.isdir(self._audio) else {}

    @property
    def is_given(self) -> bool:
        """Whether any of the options was given."""
        return bool(self._common or self._meta_file or self._audio)

    def describe(
        self, recording: str, source: str, pieces: Sequence[Piece], info: Mapping[str, str] | None = None
    ) -> Description:
        """Return a recording's description after this load: what its stored pieces say, updated.

        The `info` of a download takes the place of what an earlier one said, but never of what the user gave.
        """
        stored = described(pieces)
        downloaded = {
            key: value
            for key, value in (info or {}).items()
            if key not in stored.meta or any(piece.origin.get(INFO_NOTE + key) == stored.meta[key] for piece in pieces)
        }
        meta = stored.meta | downloaded | self._common | self._row(recording)
        return Description(valid_text(self._link(recording, source, stored.audio)), meta)

    def changes(
        self, recording: str, source: str, pieces: Sequence[Piece], info: Mapping[str, str] | None = None
    ) -> bool:
        """Return whether this load would describe a stored recording otherwise."""
        if pieces and not (self.is_given or info):  # Most loads can only find audio, and this is much quicker.
            audio = described(pieces).audio
            return valid_text(self._link(recording, source, audio)) != audio
        return bool(pieces) and self.describe(recording, source, pieces, info) != described(pieces)

    def _row(self, recording: str) -> dict[str, str]:
        if not self._meta_file:
            return {}
        names = [recording, recording.rpartition("/")[2]]
        row = next(
            filter(None, (name if name in self._rows else self._aliases.get(_folded(name)) for name in names)), ""
        )
        if not row:
            self._rowless.add(recording)
        return self._rows.get(row, {})

    def finish(self) -> None:
        """Warn of the recordings that the table of metadata lacks."""
        if self._rowless:
            more = f" and {len(self._rowless) - 1:,} more" if len(self._rowless) > 1 else ""
            self._warn(f"{self._meta_file}: there is no row for the recording {min(self._rowless)!r}{more}")

    def _checked(self, meta: Mapping[str, str]) -> dict[str, str]:
        checked = {}
        for key, value in meta.items():
            key = valid_text(key.strip())
            if not key or len(key) > 100 or len(value) > _LONGEST_VALUE:
                raise OptionError(
                    f"metadata needs a key of 1 to 100 characters and a value of up to {_LONGEST_VALUE:,}"
                )
            key = key.lower() if key.lower() in (*PIECE_KEYS, "speaker") else key
            usable = re.sub("[<>=!]", "_", key) if key != "recording" else f"meta_{key}"
            if usable != key:
                self._warn(f"the metadata key {key!r} has another meaning in filters, so it is stored as {usable!r}")
            checked[usable] = valid_text(value)
        return checked

    def _link(self, recording: str, source: str, stored: str) -> str:
        if self._is_file:
            return os.path.abspath(self._audio)
        if self._is_url:
            return self._url(recording, source)
        if self._audio:
            if not (found := next(filter(None, map(self._under.get, _keys(recording))), "")):
                self._warn(f"{self._audio}: there is no one audio file for the recording {recording!r}")
            return found or stored or self._beside(recording, source)
        if stored and (is_url(stored) or os.path.exists(stored)):
            return stored
        return self._beside(recording, source) or stored

    def _url(self, recording: str, source: str) -> str:
        if "{recording}" in self._audio:
            return self._audio.replace("{recording}", quote(recording))
        if extension_of(self._audio.partition("?")[0]) in MEDIA:
            return self._audio
        name = os.path.basename(self._beside(recording, source))
        if not name and extension_of(recording) not in MEDIA:
            self._warn("the audio under the URL is taken to be .wav: if it is not, end the URL with {recording}.mp3")
            name = f"{recording}.wav"
        return f"{self._audio.rstrip('/')}/{quote(name or recording)}"

    def _beside(self, recording: str, source: str) -> str:
        """Return the audio in a file's folder or, if that folder has the recording's name, beside the folder."""
        if source == STANDARD_INPUT or not os.path.isabs(source):
            return ""
        folder = os.path.dirname(source)
        folders = [folder, os.path.dirname(folder)] if os.path.basename(folder) == recording else [folder]
        for folder in folders:
            if folder not in self._folders:
                self._folders[folder] = _media_in(folder)
            if not (media := self._folders[folder]):
                continue
            name = parse_name(source)
            keys = [*_keys(recording)]
            if name.media and _folded(name.base) in keys:  # as for `talk.mp3.srt`, where there is a `talk.wav` too
                keys.insert(0, _folded(f"{name.base}.{name.media}"))
            if found := next(filter(None, map(media.get, keys)), ""):
                return found
        return ""


def _keys(recording: str) -> Iterator[str]:
    """Yield what a recording's audio may be called: as it is, without folders, and without a suffix such as `.en`."""
    parts = _folded(recording).split("/")
    yield from ("/".join(parts[at:]) for at in range(len(parts)))
    name = parts[-1]
    while (found := _SUFFIX.fullmatch(name)) is not None:
        yield (name := found[1])


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _without_extension(name: str) -> str:
    return "/".join([*name.replace("\\", "/").split("/")[:-1], stem_of(name)])


def _media_in(folder: str) -> dict[str, str]:
    """Return the audio and video in a folder by their names, with and without their extensions."""
    try:
        names = [name for name in os.listdir(folder) if name.lower().endswith(_MEDIA_ENDINGS) and name[0] != "."]
    except OSError:
        return {}
    names.sort(key=lambda name: (-MEDIA.index(extension_of(name)), name))
    return {_folded(key): os.path.join(folder, name) for name in names for key in (name, name.rpartition(".")[0])}


def _media_under(top: str) -> dict[str, str]:
    """Return audio by its name with any number of its folders; a name that several have leads to none."""
    found: dict[str, str] = {}
    for folder, _, _ in os.walk(os.path.abspath(top)):
        parents = _folded(folder).split(os.sep)
        for stem, path in _media_in(folder).items():
            for depth in range(len(parents)):
                key = "/".join([*parents[len(parents) - depth :], stem])
                found[key] = "" if key in found else path
    return found
