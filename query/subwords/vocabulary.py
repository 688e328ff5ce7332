"""How a phrase is said, and whether the recogniser knew its words."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from saidwhen.core.phone_string import Sounds
from saidwhen.language.pronounce import Pronouncer
from saidwhen.query.context import Context
from saidwhen.query.exact import on_any_path
from saidwhen.query.phrase import Match, Phrase, Reading, typed_sounds
from saidwhen.scoring.formulas import pronunciation_weights

#: A word counts as written by the recogniser from this expected count, the lowest score that any of the papers' methods
#: accepts here. A fainter word can give no accepted hit, so it must not stop the search for what sounds like it.
LEAST_KNOWN_COUNT = 0.1
#: The combinations of its words' pronunciations that are kept for one reading, as a multiple of those for one word.
_COMBINATIONS = 2


def known_words(context: Context, phrases: Iterable[Phrase], least: float = LEAST_KNOWN_COUNT) -> set[str]:
    """Return the in-vocabulary words of some phrases: those in the recogniser's lexicon, or that it wrote."""
    if not context.has("word"):
        return set()
    items = {item for phrase in phrases for reading in phrase.readings for item in reading}
    words = {item for item in items if typed_sounds(item) is None}
    lexicon = context.pronouncer().vocabulary if "lexicon" in context.snapshot.models else None
    listed = {word for word in words if word in lexicon} if lexicon else set()
    return listed | written_words(context, words - listed, least)


def written_words(context: Context, words: Collection[str], least: float = LEAST_KNOWN_COUNT) -> set[str]:
    """Return those of some words whose expected count in the word index is at least `least`."""
    counts = context.snapshot.expected(words) if words and context.has("word") else {}
    return {word for word, count in counts.items() if count >= least}


def is_known(phrase: Phrase, known: set[str]) -> bool:
    """Return whether a phrase is one for the word index alone: it is literal, or known as it is written."""
    return phrase.literal or not phrase.readings or known.issuperset(phrase.readings[0])


def as_words(context: Context, phrases: Sequence[Phrase], limit: int | None = None) -> list[list[Match]]:
    """Return each phrase's matches in the word index, on any path; there are none for a typed pronunciation."""
    if not context.has("word"):
        return [[] for _ in phrases]
    spelt = [replace(phrase, readings=tuple(filter(_spelt, phrase.readings))) for phrase in phrases]
    return list(on_any_path(context, spelt, limit))


def best_sounds(context: Context, items: Iterable[str]) -> dict[str, Sounds]:
    """Return the likeliest sounds of some items of readings in the collection's commonest language, or ""."""
    sounds = {item: typed_sounds(item) or "" for item in items}
    words = [item for item, typed in sounds.items() if not typed]
    return sounds | dict(zip(words, context.pronouncer().best(words) if words else ()))


def pronunciations(
    context: Context, phrases: Sequence[Phrase], count: int, *, weighted: bool = True
) -> list[dict[Sounds, float]]:
    """Return the ways to say any reading of each phrase, with their weights; a literal phrase has none.

    Each of a word's pronunciations in a lexicon is right, and weighs 1; so does the guess under which it is indexed.
    The `count` best guesses for any other word share a weight of 1 in proportion to `P ** (1 / letters)` or, unless
    `weighted`, equally (Can 2010, 5.1).
    """
    found: list[dict[Sounds, float]] = [{} for _ in phrases]
    readings = [
        (reading, said) for phrase, said in zip(phrases, found) if not phrase.literal for reading in phrase.readings
    ]
    items = list(dict.fromkeys(item for reading, _ in readings for item in reading))
    words = [item for item in items if typed_sounds(item) is None]
    indexed = written_words(context, words) if count > 1 else set()
    for language in context.languages if items else ():
        pronouncer = context.pronouncer(language)
        pronouncer.best(words)
        variants = {item: _variants(pronouncer, item, count, item in indexed, weighted) for item in items}
        for reading, said in readings:
            # With each way so far, the sum of its parts' places, to prefer the usual among equal weights.
            ways = [("", 1.0, 0)]
            for item in reading:
                ways = [
                    (before + sounds, product * weight, places + place)
                    for before, product, places in ways
                    for place, (sounds, weight) in enumerate(variants[item])
                ]
                ways = sorted(ways, key=lambda way: (-way[1], way[2]))[: _COMBINATIONS * count]
            for sounds, weight, _ in ways:
                said[sounds] = max(weight, said.get(sounds, 0.0))
    return found


def _variants(
    pronouncer: Pronouncer, item: str, count: int, indexed: bool, weighted: bool
) -> list[tuple[Sounds, float]]:
    if typed := typed_sounds(item):
        return [(typed, 1.0)]
    variants = [(sounds, probability) for sounds, probability in pronouncer.variants(item, count) if sounds]
    if not variants or pronouncer.knows(item):
        return [(sounds, 1.0) for sounds, _ in variants]
    sounds, probabilities = zip(*(variants[:1] if indexed else variants))
    return list(zip(sounds, pronunciation_weights(probabilities, 1 / len(item) if weighted else 0)))


def _spelt(reading: Reading) -> bool:
    return all(typed_sounds(item) is None for item in reading)
