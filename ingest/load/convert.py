"""The slow part of a load, which needs no store and so can run in other processes: from files to packed pieces."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from saidwhen.core.catalog import Piece
from saidwhen.core.errors import InputError
from saidwhen.core.limits import LATEST
from saidwhen.core.packing import pack
from saidwhen.core.speech import Lattice, Transcript, Unit, WordColumns
from saidwhen.core.textio.files import Warn
from saidwhen.core.textio.source import Source, quoted
from saidwhen.ingest.formats import format_named
from saidwhen.ingest.lattice.algorithms import LatticeError, pushed
from saidwhen.ingest.load.discovery import File
from saidwhen.ingest.load.languages import with_languages
from saidwhen.ingest.load.segments import Place, Placed, placed
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.passages import cut
from saidwhen.ingest.sidecars import Segment, read_segments, read_symbols
from saidwhen.ingest.tracks import Tokeniser, Track, lattice_track, phone_lattice_track, transcript_track
from saidwhen.language.lexicon import Lexicon
from saidwhen.language.lexicon.formats import read_lexicon
from saidwhen.language.normalise import language_code
from saidwhen.language.pronounce import Pronouncer
from saidwhen.store.protocol import PendingPiece, Preparer


@dataclass
class Reader:
    """Reads files with one load's options, and with the index's own lexicon and G2P model in their stored form."""

    options: ReadOptions
    lexicon: bytes | None = None
    g2p: bytes | None = None
    preparer: Preparer | None = None
    _pronouncers: dict[str, Pronouncer] = field(default_factory=dict, repr=False)
    _segments: dict[str, Mapping[str, Segment]] = field(default_factory=dict, repr=False)
    _settings: bytes = b""

    def __post_init__(self) -> None:
        if self.options.format is not None:
            format_named(self.options.format)  # An unknown name is refused before any file is read.

    def open(self, file: File) -> Source:
        """Return a file's content."""
        encoding = self.options.encoding
        return Source.open(file.path, encoding) if file.data is None else Source(file.path, file.data, encoding)

    def segments(self, file: File | None = None) -> Mapping[str, Segment]:
        """Return the segments of the options, or else those in a file's folder."""
        path = self.options.segments or (file and file.segments)
        if not path:
            return {}
        if (key := os.fspath(path)) not in self._segments:
            self._segments[key] = read_segments(path, self.options.encoding)
        return self._segments[key]

    def take_lexicon(self, path: str | os.PathLike[str], warn: Warn) -> bytes:
        """Add a lexicon file to the reader's own, and return the two in their stored form."""
        read = read_lexicon(path, language_code(self.options.language or "en"), self.options.encoding, warn)
        self.lexicon = (Lexicon.from_bytes(self.lexicon).merged(read) if self.lexicon else read).to_bytes()
        return self.lexicon

    def digest(self, content: bytes, *more: object) -> str:
        """Return a digest of some content and of all that decides what is made of it."""
        if not self._settings:
            options = self.options
            symbols = read_symbols(options.symbols, options.encoding) if options.symbols else None
            chosen = vars(options) | {"format": None, "segments": None, "symbols": symbols}
            given = sorted((name, value) for name, value in chosen.items() if value is not None)
            self._settings = hashlib.sha256(repr(given).encode(errors="replace")).digest()
        digest = hashlib.sha256(content)
        digest.update(self._settings + repr(more).encode(errors="replace"))
        return digest.hexdigest()[:32]

    def pronunciations(self) -> str:
        """Return a digest of the lexicon and the G2P model, which is empty if the index has neither."""
        models = [hashlib.sha256(model or b"").digest() for model in (self.lexicon, self.g2p)]
        return hashlib.sha256(b"".join(models)).hexdigest()[:16] if self.lexicon or self.g2p else ""

    def speech(self, file: File, source: Source, format: str, recording: str | None = None) -> Placed:
        """Return a file's speech, each part with its place and its language."""
        parts = placed(source, replace(self.options, format=format), self.segments(file), file.name.stem, recording)
        return with_languages(parts, file.name, source)

    def convert(
        self, file: File, format: str, digest: str, recording: str | None
    ) -> tuple[list[PendingPiece], list[str]] | InputError:
        """Return a file's pieces and the warnings about it, or else why it is refused."""
        try:
            source = self.open(file)
            speech = self.speech(file, source, format, recording)
            return self.additions(speech, source, file.source, format, digest), source.warnings
        except InputError as error:
            return error

    def additions(self, speech: Placed, source: Source, name: str, format: str, digest: str) -> list[PendingPiece]:
        """Return the pieces of some speech, cut and packed."""
        made = []
        for piece, track in self.tracks(speech, source):
            passages = cut(track, piece.unit)
            piece = replace(piece, source=name, format=format, digest=digest, passages=len(passages))
            packed = [pack(passage) for passage in passages]
            made.append((piece, self.preparer(packed, passages) if self.preparer and piece.unit == "word" else packed))
        return [PendingPiece(replace(piece, siblings=len(made)), packed) for piece, packed in made]

    def tracks(self, speech: Placed, source: Source) -> Iterator[tuple[Piece, Track]]:
        """Yield the tracks of some speech, each with its piece, which does not yet know its origin."""
        begun: set[tuple[Place, Unit]] = set()
        for place, part in speech:
            language = language_code(part.language or "en")
            if language not in self._pronouncers:
                self._pronouncers[language] = Pronouncer.stored(language, self.lexicon, self.g2p)
            tokeniser = Tokeniser(part.unit, language, self._pronouncers[language])
            for number, (track, last) in enumerate(self._tracks_of(place, part, tokeniser, source)):
                unit: Unit = "phone" if number else part.unit
                # Speakers who overlap on a channel are pieces of their own, which share the channel's time.
                later = (place, unit) in begun and len(track.path)
                begun.add((place, unit))
                piece = Piece(
                    recording=place.recording,
                    channel=place.channel,
                    utterance=place.utterance,
                    unit=unit,
                    language=language,
                    source="",
                    format="",
                    digest="",
                    siblings=0,
                    start=int(track.path.start[0]) if later else round(place.start * 1000),
                    end=round(1000 * (last if later else max(last, min(place.end, LATEST)))),
                    passages=0,
                    occurrences=len(track.graph.occurrences if track.graph else track.path),
                    derived=number > 0,
                )
                yield piece, track

    def _tracks_of(
        self, place: Place, speech: Transcript | Lattice, tokeniser: Tokeniser, source: Source
    ) -> Iterator[tuple[Track, float]]:
        """Yield the track of some speech, then any of phones derived from it, each with the time at which it ends."""
        if isinstance(speech, Transcript):
            words = speech.words
            end = words.end.max() if isinstance(words, WordColumns) else max(word.end or 0.0 for word in words)
            last = place.start + float(end)
        else:
            last = place.start + float(speech.time.max(initial=0))
        where = f"utterance {quoted(speech.utterance)}" if speech.utterance else None
        if not last <= LATEST:
            raise source.error(f"a time is over the limit of {LATEST:,} s: check that times are in seconds", where)
        if isinstance(speech, Transcript):
            yield transcript_track(speech, tokeniser, round(place.start * 1000)), last
            return
        try:
            weighted = pushed(replace(speech, time=speech.time + place.start), self.options.beam)
        except LatticeError as error:
            raise source.error(f"{error}: decode it again, or take it out of the file", where) from error
        yield lattice_track(speech, weighted, tokeniser), last
        if self.options.phones == "lattice" and speech.unit == "word":
            yield phone_lattice_track(speech, weighted, tokeniser), last
