"""The ways in which a phrase may be spoken, for finding it by sound."""

from __future__ import annotations

from collections.abc import Sequence
from math import log
from typing import TYPE_CHECKING, NamedTuple

from saidwhen.core.phone_string import VOWELS, Sounds, to_sounds
from saidwhen.language.capitals import is_rare_name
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
# These two weights, beside that of a word's likeliest pronunciation, were set by hand.
#: An acronym may be a letter and then a word, as "CPAP" is.
_HALF_SPELT = 0.8
#: A name from another language may have its final "e" said, as "Porsche" and "Duarte" have.
_FINAL_E, _VOICED_E = 0.4, to_sounds(["IY"])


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
    """Return a word's pronunciations with their probabilities, and those that English spelling does not suggest."""
    ways = {sounds: chance for sounds, chance in pronouncer.variants(word, most) if sounds}
    if not ways or pronouncer.language != "en":
        return list(ways.items())
    likeliest, chance = max(ways.items(), key=lambda way: way[1])
    others = {}
    if not pronouncer.knows(word) and has_spelt_initial(word):
        as_a_word = (sounds for sounds, _ in pronouncer.variants(word[1:]) if sounds != spelt(word[1:]))
        others[spelt(word[0]) + next(as_a_word, spelt(word[1:]))] = _HALF_SPELT * chance
    if word.endswith("e") and likeliest[-1] not in VOWELS and is_rare_name(word):
        others[likeliest + _VOICED_E] = _FINAL_E * chance
    return list((ways | {sounds: max(each, ways.get(sounds, 0)) for sounds, each in others.items()}).items())
