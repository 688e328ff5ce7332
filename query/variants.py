"""Matches that need no model: the other spellings of a phrase that the collection holds, added to its readings.

`language/variants` proposes them. The collection's vocabulary rules out most, and a phrase query the rest, so a phrase
gains a reading only where there is something to find. Only the default method uses this.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain

from saidwhen.core.passage import WHOLE_UNITS
from saidwhen.language.variants.proposals import substitutions
from saidwhen.language.variants.substitution import Substitution, substituted
from saidwhen.query.context import Context
from saidwhen.query.phrase import Phrase, Reading, typed_sounds
from saidwhen.store.protocol import BooleanQuery, Scope

#: The most variants of one phrase that are looked for; those with the fewest substitutions are chosen.
MAX_VARIANTS = 1000
#: A longer phrase gets no variants: a word or two spelt otherwise do not keep it from being found.
LONGEST_PHRASE = 40

_WORDS_AT_ONCE = 10_000
_REQUESTS_AT_ONCE = 500

Proposals = dict[Reading, list[Substitution]]


def with_variants(context: Context, phrases: Sequence[Phrase]) -> list[Phrase]:
    """Return the phrases, each with its own readings first and then its variants that occur in the collection."""
    if not context.has("word"):
        return list(phrases)
    proposals = [_proposals(phrase, context.languages) for phrase in phrases]
    vocabulary = _in_vocabulary(context, chain.from_iterable(map(_words, proposals)))
    variants = [_variants(phrase, proposed, vocabulary) for phrase, proposed in zip(phrases, proposals)]
    for asked in (slice(1), slice(1, None)):  # Most variants fail on the first n-gram that is tried.
        occurring = _occurring(context, (one for some in variants for ngrams in some.values() for one in ngrams[asked]))
        variants = [
            {variant: ngrams for variant, ngrams in some.items() if occurring.issuperset(ngrams[asked])}
            for some in variants
        ]
    widened = []
    for phrase, some in zip(phrases, variants):
        found = list(some)
        if found:
            context.note(f"'{phrase.text}' is also written here as: {' | '.join(map(' '.join, found))}")
        widened.append(replace(phrase, readings=(*phrase.readings, *found)))
    return widened


def _proposals(phrase: Phrase, languages: Sequence[str]) -> Proposals:
    if phrase.literal:
        return {}
    return {
        reading: [
            substitution
            for language in languages
            for substitution in substitutions(reading, phrase.text, language, strict=phrase.strict)
        ]
        for reading in phrase.readings
        if 0 < len(reading) <= LONGEST_PHRASE and all(typed_sounds(item) is None for item in reading)
    }


def _words(proposals: Proposals) -> Iterable[str]:
    for reading, proposed in proposals.items():
        if proposed:
            yield from chain(reading, *(substitution.units for substitution in proposed))


def _in_vocabulary(context: Context, words: Iterable[str]) -> dict[str, float]:
    asked = sorted(set(words))
    batches = (asked[low : low + _WORDS_AT_ONCE] for low in range(0, len(asked), _WORDS_AT_ONCE))
    return {word: count for batch in batches for word, count in context.counts(batch).items()}


def _variants(phrase: Phrase, proposals: Proposals, vocabulary: dict[str, float]) -> dict[Reading, list[Reading]]:
    """Return a phrase's variants that are in vocabulary, each with the n-grams that must occur if it does.

    The n-gram with the rarest words comes first, as a store rules that out soonest.
    """
    ranked = [
        pair
        for reading, proposed in proposals.items()
        for pair in substituted(reading, proposed, vocabulary, MAX_VARIANTS)
        if pair[1] and pair[1] not in phrase.readings
    ]
    variants = list(dict.fromkeys(variant for _, variant in sorted(ranked, key=lambda pair: pair[0])))
    own = {ngram for reading in proposals for ngram in _ngrams(reading)}
    needed = {variant: [each for each in _ngrams(variant) if each not in own] for variant in variants[:MAX_VARIANTS]}
    counts = {ngram: sorted([vocabulary[word] for word in ngram]) for ngram in set(chain(*needed.values()))}
    return {variant: sorted(ngrams, key=counts.__getitem__) for variant, ngrams in needed.items()}


def _ngrams(reading: Reading) -> list[Reading]:
    """Return a reading's longest runs of several units that a passage is sure to show whole."""
    if len(reading) == 1:
        return []
    return [reading[at : at + WHOLE_UNITS] for at in range(max(len(reading) - WHOLE_UNITS, 0) + 1)]


def _occurring(context: Context, ngrams: Iterable[Reading]) -> set[Reading]:
    """Return the n-grams that are on a best path anywhere, so that a filter does not change a phrase's readings."""
    asked, found = sorted(set(ngrams)), set[Reading]()
    for low in range(0, len(asked), _REQUESTS_AT_ONCE):
        batch = asked[low : low + _REQUESTS_AT_ONCE]
        answers = context.snapshot.retrieve([BooleanQuery(Scope(), phrase=ngram, limit=1) for ngram in batch])
        found.update(ngram for ngram, ids in zip(batch, answers) if ids)
    return found
