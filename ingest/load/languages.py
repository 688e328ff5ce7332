"""The language of speech whose file states none: the one in the file's name, or else the one that its words show."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace

from saidwhen.core.speech import Lattice, Transcript, texts_of
from saidwhen.core.textio.source import Source
from saidwhen.ingest.load.file_names import FileName
from saidwhen.ingest.load.segments import Place, Placed
from saidwhen.language.detection import detect_language
from saidwhen.language.language_codes import language_of_tag

#: A recording's language is told from this many of its first words.
_SAMPLED_WORDS = 2000
_HINT = re.compile(r"^\[([A-Z][a-z]{3,})\b|[-_ (]([A-Za-z]{2}(?:[-_][A-Z]{2})?|[A-Za-z]{5,12})\)?$")


def with_languages(parts: Placed, name: FileName, source: Source) -> Placed:
    """Yield some speech with its language, where that can be told. Lattices are taken one at a time, and as English."""
    waiting: list[tuple[Place, Transcript]] = []
    for place, speech in parts:
        if name.language and not speech.language:
            speech = replace(speech, language=name.language)
        if isinstance(speech, Lattice):
            yield place, speech
        else:
            waiting.append((place, speech))
    samples: dict[str, list[str]] = defaultdict(list)
    for place, speech in waiting:
        if speech.unit == "word" and not speech.language:
            sample = samples[place.recording]
            sample += texts_of(speech.words[: _SAMPLED_WORDS - len(sample)])
    hint = _hinted_language(name.stem) if samples else None
    detected = {recording: detect_language(sample, hint) for recording, sample in samples.items()}
    for code in sorted(set(filter(None, detected.values()))):
        source.warn(f"no language is stated, and the words were taken for {code!r}: if that is wrong, give --language")
    for place, speech in waiting:
        language = speech.language or detected.get(place.recording)
        yield place, speech if language == speech.language else replace(speech, language=language)


def _hinted_language(stem: str) -> str | None:
    """Return the language that a name such as `talk_de` or `[German] talk` may state. In `fix_it` it is only a word."""
    found = _HINT.search(stem)
    code = language_of_tag(found[1] or found[2]) if found else None
    return None if code == "en" else code
