"""The tiers of an annotated recording, as Praat and ELAN have them.

A tier holds phones or words if its name says so, with any rest of the name as the speaker (`Ann - words`). With no tier
of words, the other tiers are taken as what the speakers that they are named after said.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Transcript, Unit, Word
from saidwhen.core.textio.source import Source, quoted
from saidwhen.ingest.formats.speaker_turns import in_turns
from saidwhen.ingest.formats.unit_detection import guess_unit

_KINDS = {
    "other": r"notes?|comments?|syll\w*|tones?|pitch|breaks?|misc|translations?|gloss\w*|pos|lemmas?|kan|mas|noises?"
    r"|events?|silences?|vad|stress|^speakers?$|^turns?$|ref|ft|fte|ge|mb|ps|gestures?|gaze",
    "word": r"words?|wrd|ort|tokens?|tokensalign|mots?|wort|wörter|palabras?|woorden",
    "phone": r"phones?|phonemes?|phonetic|phon|phn|phonalign|segments?|mau|ipa|arpabet",
    "text": r"texts?|transcri\w+|utterances?|utts?|sentences?|phrases?|ortho\w*|speech|ipus?|trn|default|tx",
}
_PATTERNS = {kind: re.compile(rf"(?<![^\W_])(?:{names})(?![^\W\d_])", re.I) for kind, names in _KINDS.items()}
_PAUSES = frozenset({"sp", "sil", "spn", "<p:>", "_", "#"})


class Tier(NamedTuple):
    """A tier, whose kind is `word`, `phone`, `text` or `other`."""

    name: str
    kind: str
    words: list[Word]


def named_tier(name: str, words: list[Word], speaker: str | None = None, unnamed: str = "text") -> Tier:
    """Return a tier with the kind and speaker that its name gives. `unnamed` is the kind if it gives none."""
    kind = next((kind for kind, pattern in _PATTERNS.items() if pattern.search(name)), unnamed)
    rest = "" if name.upper() == "ORT-MAU" else _PATTERNS[kind].sub("", name)
    if kind == "text" and guess_unit({word.text for word in words}) == "phone":
        return Tier(name, "phone", words)
    if kind == "phone" and 2 * sum(" " in word.text for word in words) > len(words):
        kind = "text"
    speaker = speaker or rest.strip(" -_:.@/()[]") or None
    return Tier(name, kind, [word._replace(speaker=speaker) for word in words])


def tier_transcripts(
    source: Source, tiers: list[Tier], only: Unit | None, duration: Seconds | None = None
) -> Iterator[Transcript]:
    """Yield the words, and the phones if there are any; `only` one of them if the file has both."""
    tiers = [tier for tier in tiers if tier.words]
    chosen: dict[Unit, list[Tier]] = {"word": _spoken(tiers), "phone": list(_of_kind(tiers, "phone").values())}
    if only is not None and all(chosen.values()):
        chosen = {only: chosen[only]}
    used = {id(tier) for some in chosen.values() for tier in some}
    if unused := [quoted(tier.name) for tier in tiers if id(tier) not in used]:
        source.warn(f"these tiers were left out: {', '.join(unused[:10])}; a tier of words has 'words' in its name")
    for unit, some in chosen.items():
        words = [word for tier in some for word in tier.words if unit == "phone" or word.text not in _PAUSES]
        for turn in in_turns(words):
            yield Transcript(unit=unit, duration=duration, words=turn)


def _spoken(tiers: list[Tier]) -> list[Tier]:
    """Return the tiers of words. If each divides its speaker's text, the texts of other speakers count too."""
    words, texts = _of_kind(tiers, "word"), _of_kind(tiers, "text")
    if not words.keys() <= texts.keys() - {None}:
        return list(words.values())
    return [words.get(speaker, tier) for speaker, tier in texts.items() if speaker or not words]


def _of_kind(tiers: list[Tier], kind: str) -> dict[str | None, Tier]:
    """Return each speaker's first tier of a kind."""
    by_speaker = {tier.words[0].speaker: tier for tier in reversed(tiers) if tier.kind == kind}
    return dict(reversed(by_speaker.items()))
