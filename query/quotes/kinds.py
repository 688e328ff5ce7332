"""Which queries are aligned word by word. This is quick to import, as most searches need no more of the package."""

from __future__ import annotations

from saidwhen.query.phrase import Phrase, typed_sounds

#: A query of so many typed words is a sentence. So is one of so many units in a script that has no spaces.
SENTENCE_WORDS, SENTENCE_UNITS = 5, 9
#: A shorter query, from so many words, is only found word for word, across fillers and repeats.
FEWEST_WORDS = 3


def is_sentence(phrase: Phrase) -> bool:
    """Return whether a phrase is long enough to be found with a word or two missing or changed."""
    unspaced = len(phrase.readings[0]) >= SENTENCE_UNITS and not any(sign.isascii() for sign in phrase.text.strip()[:1])
    return len(phrase.text.split()) >= SENTENCE_WORDS or unspaced


def is_quote(phrase: Phrase) -> bool:
    """Return whether a phrase is also aligned word by word, as a sentence or word for word."""
    if phrase.strict or phrase.literal or any(map(typed_sounds, phrase.readings[0])):
        return False
    return is_sentence(phrase) or len(phrase.text.split()) >= FEWEST_WORDS
