"""The ways in which a phrase may be spoken, for finding it by sound."""

from __future__ import annotations

from collections.abc import Sequence
from math import log
from typing import TYPE_CHECKING, NamedTuple

from saidwhen.core.phone_string import Sounds
from saidwhen.language.confusion_matrix import ConfusionMatrix
from saidwhen.language.text.acronyms import has_spelt_initial, spelt
from saidwhen.query.context import Context
from saidwhen.query.phonetic.edit_distance import LONGEST, SCALE
from saidwhen.query.phrase import Phrase, Reading, typed_sounds

if TYPE_CHECKING:
    from saidwhen.language.pronounce import Pronouncer

#: The power to which a pronunciation's weight is raised before it counts as a prior. It was set by hand, below 1
#: because the G2P is surer of its first pronunciation than it should be.
PRONUNCIATION_PRIOR = 0.7

_VARIANTS = 4
_LEAST_WEIGHT = 0.02
_OTHER_READINGS = 3
_OTHER_WEIGHT = 0.5
_LANGUAGES = 4
#: The weight of "C pap" beside the likeliest pronunciation of "CPAP". It was set by hand.
_HALF_SPELT = 0.8


class Pronunciation(NamedTuple):
    """A pronunciation of one reading, whose words have `sizes` phones. The likeliest has the weight 1."""

    sounds: Sounds
    weight: float
    reading: Reading
    sizes: tuple[int, ...]


def query_pronunciations(context: Context, phrases: Sequence[Phrase]) -> list[list[Pronunciation]]:
    """Return each phrase's distinct pronunciations, the likeliest first; it has none if it cannot be pronounced."""
    words = [
        item for phrase in phrases for reading in phrase.readings[:1] for item in reading if not typed_sounds(item)
    ]
    context.pronouncer().best(words)  # guessing many words at once is quicker, and the guesses are kept
    return [_pronunciations(context, phrase) for phrase in phrases]


def worth_of(confusions: ConfusionMatrix, pronunciation: Pronunciation) -> int:
    """Return the log-likelihood ratio of hearing a pronunciation as it is, with its prior, in the units of costs."""
    return round(SCALE * (confusions.worth(pronunciation.sounds) + PRONUNCIATION_PRIOR * log(pronunciation.weight)))


def _pronunciations(context: Context, phrase: Phrase) -> list[Pronunciation]:
    pronunciations: dict[Sounds, Pronunciation] = {}
    for language in context.languages[:_LANGUAGES]:
        pronouncer, others = context.pronouncer(language), 0
        for number, reading in enumerate(phrase.readings):
            for parts, weight in _variants(pronouncer, reading, 1 if number else _VARIANTS):
                sounds, sizes = "".join(parts), tuple(map(len, parts))
                if sounds not in pronunciations and len(sounds) <= LONGEST:
                    pronunciations[sounds] = Pronunciation(
                        sounds, _OTHER_WEIGHT if number and pronunciations else weight, reading, sizes
                    )
                    others += number > 0
            if others == _OTHER_READINGS or (phrase.literal and pronunciations):
                break
    return list(pronunciations.values())


def _variants(pronouncer: Pronouncer, reading: Reading, most: int) -> list[tuple[tuple[Sounds, ...], float]]:
    best: list[tuple[tuple[Sounds, ...], float]] = [((), 1.0)]
    for item in reading:
        typed = typed_sounds(item)
        choices = [(typed, 1.0)] if typed else _ways_to_say(pronouncer, item, most)
        if not choices:
            return []
        top = max(chance for _, chance in choices) or 1.0
        longer = [((*head, tail), weight * chance / top) for head, weight in best for tail, chance in choices]
        best = sorted(longer, key=lambda pair: -pair[1])[:most]
    return [pair for pair in best if pair[1] >= _LEAST_WEIGHT]


def _ways_to_say(pronouncer: Pronouncer, word: str, most: int) -> list[tuple[Sounds, float]]:
    """Return a word's pronunciations with their probabilities, and one more for an acronym that may be half spelt."""
    ways = {sounds: chance for sounds, chance in pronouncer.variants(word, most) if sounds}
    if ways and pronouncer.language == "en" and not pronouncer.knows(word) and has_spelt_initial(word):
        as_a_word = (sounds for sounds, _ in pronouncer.variants(word[1:]) if sounds != spelt(word[1:]))
        sounds = spelt(word[0]) + next(as_a_word, spelt(word[1:]))
        ways[sounds] = max(ways.get(sounds, 0), _HALF_SPELT * max(ways.values()))
    return list(ways.items())
