"""A phrase as methods take it, and a match as they give it."""

from __future__ import annotations

from collections.abc import Sequence

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.errors import QueryError
from saidwhen.core.passage import MAX_GAP, Passage
from saidwhen.core.phone_string import Sounds
from saidwhen.core.records import record
from saidwhen.language.normalise import readings

#: Begins an item of a reading that is a typed pronunciation; no normalised unit holds it.
TYPED = "/"

Reading = tuple[str, ...]


@record(frozen=True)
class Phrase:
    """Something to find. Any of its `readings` is a match; the first is how a file with the same text is indexed.

    An item of a reading is a normalised unit, or `TYPED` and some sounds. A `literal` phrase, such as the expansions of
    a prefix, is not looked for by sound. A `strict` one keeps NIST's rules: a possessive is another word, and a silence
    of over half a second ends a phrase.
    """

    text: str
    readings: tuple[Reading, ...]
    literal: bool = False
    strict: bool = False
    #: The longest silence between the words of an exact match on the best path.
    longest_pause: Milliseconds = MAX_GAP


def plain_phrase(text: str, languages: Sequence[str]) -> Phrase:
    """Return text with no operators as a phrase, read in each of a collection's languages."""
    found = tuple(dict.fromkeys(reading for language in languages for reading in readings(text, language) if reading))
    if not found:
        cause = f"{text!r} has no letters or digits to search for" if text.strip() else "is empty"
        raise QueryError(f"the query {cause}: give a word or a phrase")
    return Phrase(text, found)


def typed_sounds(item: str) -> Sounds | None:
    """Return the sounds of an item that is a typed pronunciation, or None for a word."""
    return item[1:] if item.startswith(TYPED) else None


@record(slots=True)
class Match:
    """A scored place in the passage that owns it.

    `speaker`, and the `rows` of the best path that were heard there, are worked out from the times if left as None.
    """

    passage: Passage
    start: Milliseconds
    end: Milliseconds
    score: float
    via: str
    why: tuple[str, ...] = ()
    speaker: str | None = None
    rows: tuple[int, int] | None = None
    #: Where a recording has several transcripts, the name of each that covers this stretch and what it has there.
    transcripts: tuple[tuple[str, str], ...] = ()

    def spoken_by(self) -> str:
        """Return the speaker, or "" if there is none."""
        if self.speaker is not None:
            return self.speaker
        return self.passage.speaker_at(self.start + min((self.end - self.start) // 2, 100))

    def order(self) -> tuple[float, int, int, int]:
        """Return the key that sorts the best first, and equals in the order they were loaded and spoken."""
        return -self.score, self.passage.id, self.start, self.end
