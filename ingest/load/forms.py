"""Of several files with the same speech, such as `talk.json`, `talk.srt` and `talk.en.vtt`, chooses the richest."""

from __future__ import annotations

import hashlib
import os
import string
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from rapidfuzz import fuzz

from saidwhen.core.arrays import Seconds
from saidwhen.core.errors import InputError
from saidwhen.core.speech import Lattice, Unit
from saidwhen.core.textio.files import Warn
from saidwhen.ingest.formats import read_speech
from saidwhen.ingest.load.convert import Reader
from saidwhen.ingest.load.discovery import File
from saidwhen.ingest.load.entry import Entry
from saidwhen.ingest.load.file_names import LEVELS, same_audio, share_a_name

#: Texts are compared by this many of their first letters, which is about three minutes of speech.
_COMPARED_LETTERS = 2000
#: By rapidfuzz's ratio, unrelated English scores about 45, and a transcript with half its words wrong about 75.
_SAME_SPEECH = 65
#: Such a file times whole paragraphs, so its estimates are rougher than those of subtitles.
_ROUGHLY_TIMED = {"docx", "htm", "html", "txt"}
#: Formats round a time in their own ways, but by less than this.
_SAME_TIME: Seconds = 0.1
_PUNCTUATION = str.maketrans("", "", string.punctuation)


@dataclass(eq=False)
class Form:
    """What a file tells of its speech. `opening` and `closing` are its first and last letters, of `length` in all."""

    units: set[Unit] = field(default_factory=set)
    opening: str = ""
    closing: str = ""
    length: int = 0
    text_digest: str = ""
    start: Seconds = 0.0
    end: Seconds = 0.0
    lattices: bool = False
    timings: set[str] = field(default_factory=set)
    alternatives: bool = False
    scored: bool = False
    speakers: bool = False

    def repeats(self, other: Form) -> bool:
        """Return whether two files have the very same words, and begin and end together."""
        together = max(abs(self.start - other.start), abs(self.end - other.end)) <= _SAME_TIME
        return bool(self.length) and together and self.text_digest == other.text_digest

    def resembles(self, other: Form) -> bool:
        """Return whether two files have much the same words at both ends. Different calls may share their greeting."""
        ends = (self.opening, other.opening), (self.closing, other.closing)
        return bool(self.length) and all(fuzz.ratio(*end) >= _SAME_SPEECH for end in ends)


def choose_forms(
    reader: Reader,
    entries: list[Entry],
    loaded: Collection[str],
    keep_loaded: bool,
    note: Warn,
    refuse: Callable[[InputError], None],
) -> list[Entry]:
    """Return one entry for each stretch of speech among some, with the others as its `poorer` forms."""
    sets: list[dict[Entry, Form]] = []
    for entry in entries:
        try:
            form = form_of(reader, entry.file)
        except InputError as error:
            refuse(error)
            continue
        joined = next((same for same in sets if all(_same_speech(entry, form, *each) for each in same.items())), None)
        if joined is None:
            sets.append({entry: form})
        else:
            joined[entry] = form
    kept = [entry for same in sets for entry in _kept(_ranked(same, loaded), loaded if keep_loaded else (), note)]
    _name_apart(kept)
    return kept


def form_of(reader: Reader, file: File) -> Form:
    """Read a file for what it tells of its speech."""
    form, texts, times = Form(), [], []
    for speech in read_speech(reader.open(file), reader.options):
        form.units.add(speech.unit)
        if isinstance(speech, Lattice):
            form.lattices = True
            continue
        words = list(speech.words)
        texts += [word.text for word in words]
        times += [words[0].start or 0.0, words[-1].end or 0.0]
        form.timings.update(word.timing for word in words)
        form.alternatives |= any(word.alternatives for word in words)
        form.scored |= any(word.confidence is not None for word in words)
        form.speakers |= any(word.speaker for word in words)
    text = "".join(texts).casefold()
    letters = "".join(filter(str.isalpha, text))
    form.opening, form.closing, form.length = letters[:_COMPARED_LETTERS], letters[-_COMPARED_LETTERS:], len(letters)
    form.text_digest = hashlib.sha256(text.translate(_PUNCTUATION).encode(errors="replace")).hexdigest()
    form.start, form.end = min(times, default=0.0), max(times, default=0.0)
    return form


def richest(forms: Mapping[Entry, Form]) -> Entry:
    """Return the richest of some forms of one transcript."""
    return _ranked(forms, ())[0]


def _same_speech(first: Entry, one: Form, second: Entry, other: Form) -> bool:
    """Return whether two files of a group are forms of one transcript: by their names, or else by their words."""
    names = first.file.name, second.file.name
    recordings = [{name.base} if entry.anonymous else entry.recordings for entry, name in zip((first, second), names)]
    if not one.units & other.units or not (recordings[0] == recordings[1] or first.recordings == second.recordings):
        return False
    if share_a_name(first.file.source, second.file.source):
        return True
    if len(LEVELS.intersection(os.path.basename(os.path.dirname(each.file.source)) for each in (first, second))) == 2:
        return True  # An aligner's tokens may be letters between marks, which do not compare with its words.
    beside = os.path.dirname(first.file.source) == os.path.dirname(second.file.source) and same_audio(*names)
    if beside and names[0].language and names[0].language == names[1].language:
        return True
    if one.lattices or other.lattices:
        return beside and one.lattices != other.lattices
    return fuzz.ratio(one.opening, other.opening) >= _SAME_SPEECH


def _ranked(forms: Mapping[Entry, Form], loaded: Collection[str]) -> list[Entry]:
    """Return the forms of one transcript, the richest first."""
    longest = max(form.length for form in forms.values())

    def richness(entry: Entry) -> tuple[int, ...]:
        file, form = entry.file, forms[entry]
        labels = (os.path.basename(os.path.dirname(file.source)), file.name.base, *file.name.qualifiers)
        levels = LEVELS.intersection(map(str.lower, labels))
        return (
            form.lattices,
            bool(form.timings - {"unknown"}),
            2 * form.length >= longest,
            levels <= {"word", "words"},
            "exact" in form.timings,
            form.alternatives,
            form.scored,
            file.name.extension not in _ROUGHLY_TIMED,
            form.speakers,
            len(form.units),
            file.name.extension == "json",  # It also tells the language.
            file.source in loaded,
            -len(file.name.stem),
        )

    return sorted(forms, key=richness, reverse=True)


def _kept(ranked: list[Entry], staying: Collection[str], note: Warn) -> list[Entry]:
    kept = [entry for entry in ranked if entry.file.source in staying] or ranked[:1]
    best, poorer = kept[0], [entry for entry in ranked if entry not in kept]
    best.poorer = [entry.file.source for entry in poorer]
    best.stem = min((entry.stem for entry in ranked), key=len)
    folder = os.path.dirname(best.file.path) or "."
    if best is not ranked[0]:
        note(f"{ranked[0].file.path}: this is richer than {best.file.path}, which is loaded: add --replace to take it")
    elif poorer and best.file.source not in staying:
        others = ", ".join(os.path.relpath(entry.file.path, folder) for entry in poorer)
        note(f"{best.file.path}: taken as the richest form of its recording, not {others}")
    for entry in kept[1:]:
        note(f"{entry.file.path}: this is loaded, but repeats {best.file.path}: add --sync to keep only one")
    return kept


def _name_apart(entries: list[Entry]) -> None:
    """Name recordings after their audio files where only those differ, as `talk.mp3` and `talk.wav`."""
    clashing = [
        entry
        for entry in entries
        if any(entry.stem == other.stem and not same_audio(entry.file.name, other.file.name) for other in entries)
    ]
    for entry in clashing:
        entry.stem = f"{entry.stem}.{entry.file.name.media}"
