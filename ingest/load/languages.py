"""The language of speech whose file states none: the one in the file's name, or else the one that its words show."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from saidwhen.core.speech import Lattice, Transcript, texts_of
from saidwhen.core.textio.source import Source
from saidwhen.ingest.load.segments import Place, Placed
from saidwhen.language.detection import detect_language

#: A recording's language is told from this many of its first words.
_SAMPLED_WORDS = 2000


def with_languages(parts: Placed, named: str | None, source: Source) -> Placed:
    """Yield some speech with its language, where that can be told. Lattices are taken one at a time, and as English."""
    waiting: list[tuple[Place, Transcript]] = []
    for place, speech in parts:
        if named and not speech.language:
            speech = replace(speech, language=named)
        if isinstance(speech, Lattice):
            yield place, speech
        else:
            waiting.append((place, speech))
    samples: dict[str, list[str]] = defaultdict(list)
    for place, speech in waiting:
        if speech.unit == "word" and not speech.language:
            sample = samples[place.recording]
            sample += texts_of(speech.words[: _SAMPLED_WORDS - len(sample)])
    detected = {recording: detect_language(sample) for recording, sample in samples.items()}
    for code in sorted(set(filter(None, detected.values()))):
        source.warn(f"no language is stated, and the words were taken for {code!r}: if that is wrong, give --language")
    for place, speech in waiting:
        language = speech.language or detected.get(place.recording)
        yield place, speech if language == speech.language else replace(speech, language=language)
