"""Of several files with the same speech, such as `talk.json`, `talk.srt` and `talk.en.vtt`, chooses the richest."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from rapidfuzz import fuzz

from saidwhen.core.errors import InputError
from saidwhen.core.speech import Lattice, Unit
from saidwhen.core.textio.files import Warn
from saidwhen.ingest.formats import read_speech
from saidwhen.ingest.load.convert import Reader
from saidwhen.ingest.load.entry import Entry
from saidwhen.ingest.load.file_names import LEVELS, same_audio, share_a_name

#: Texts are compared by this many of their first letters, which is about three minutes of speech.
_COMPARED_LETTERS = 2000
#: By rapidfuzz's ratio, unrelated English scores about 45, and a transcript with half its words wrong about 75.
_SAME_SPEECH = 65
#: Such a file times whole paragraphs, so its estimates are rougher than those of subtitles.
_ROUGHLY_TIMED = {"docx", "htm", "html", "txt"}


@dataclass(eq=False)
class _Form:
    """What a file tells of its speech."""

    entry: Entry
    units: set[Unit] = field(default_factory=set)
    letters: str = ""
    lattices: bool = False
    timings: set[str] = field(default_factory=set)
    alternatives: bool = False
    scored: bool = False
    speakers: bool = False


def choose_forms(
    reader: Reader,
    entries: list[Entry],
    loaded: Collection[str],
    keep_loaded: bool,
    note: Warn,
    refuse: Callable[[InputError], None],
) -> list[Entry]:
    """Return one entry for each stretch of speech among some, with the others as its `poorer` forms."""
    forms = []
    for entry in entries:
        try:
            forms.append(_form(reader, entry))
        except InputError as error:
            refuse(error)
    sets: list[list[_Form]] = []
    for form in forms:
        joined = next((known for known in sets if all(_same_speech(form, other) for other in known)), None)
        if joined is None:
            sets.append([form])
        else:
            joined.append(form)
    kept = [entry for same in sets for entry in _kept(_ranked(same, loaded), loaded if keep_loaded else (), note)]
    _name_apart(kept)
    return kept


def _form(reader: Reader, entry: Entry) -> _Form:
    form, texts = _Form(entry), []
    for speech in read_speech(reader.open(entry.file), reader.options):
        form.units.add(speech.unit)
        if isinstance(speech, Lattice):
            form.lattices = True
            continue
        words = list(speech.words)
        texts += [word.text for word in words]
        form.timings.update(word.timing for word in words)
        form.alternatives |= any(word.alternatives for word in words)
        form.scored |= any(word.confidence is not None for word in words)
        form.speakers |= any(word.speaker for word in words)
    form.letters = "".join(filter(str.isalpha, "".join(texts).casefold()))
    return form


def _same_speech(one: _Form, other: _Form) -> bool:
    """Return whether two files of a group are forms of one transcript: by their names, or else by their words."""
    first, second = one.entry, other.entry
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
    return fuzz.ratio(one.letters[:_COMPARED_LETTERS], other.letters[:_COMPARED_LETTERS]) >= _SAME_SPEECH


def _ranked(forms: list[_Form], loaded: Collection[str]) -> list[Entry]:
    """Return the forms of one transcript, the richest first."""
    longest = max(len(form.letters) for form in forms)

    def richness(form: _Form) -> tuple[int, ...]:
        file = form.entry.file
        labels = (os.path.basename(os.path.dirname(file.source)), file.name.base, *file.name.qualifiers)
        levels = LEVELS.intersection(map(str.lower, labels))
        return (
            form.lattices,
            bool(form.timings - {"unknown"}),
            2 * len(form.letters) >= longest,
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

    return [form.entry for form in sorted(forms, key=richness, reverse=True)]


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
