"""Builds what tells whether an English word fits its context: python -m scripts.build_models context

Capitals are counted in the word probabilities of the package spacy-lookups-data, which the extra `models` installs. The
trigram model is fitted to the archive.
"""

from __future__ import annotations

import gzip
import json
import lzma
from collections import defaultdict
from functools import cache
from importlib.resources import files
from itertools import islice

import numpy as np

from saidwhen.core.arrays import Floats, Ints
from saidwhen.language import capitals, conversation_lm
from saidwhen.language.background_lm import STEP, english_words
from saidwhen.language.conversation_lm import CLASS_BITS, NAME, RARE, UNLISTED, ConversationModel, keys_of
from saidwhen.language.normalise import normalise_label
from scripts.corpora import ARCHIVE, RECORDINGS_FOR_QUERIES, need_corpora

WORDS_WITH_CAPITALS = 150_000
#: A word that is no name needs this count for a class of its own.
LEAST_COUNT = 6
LEAST_BIGRAM_COUNT, LEAST_TRIGRAM_COUNT = 2, 3
#: What absolute discounting takes from each count.
DISCOUNT = 0.8


def capital_log_odds() -> dict[str, float]:
    """Return, for the commonest words, the log of how much more often they are written with a capital than without."""
    logs = json.loads(gzip.decompress((files("spacy_lookups_data") / "data" / "en_lexeme_prob.json.gz").read_bytes()))
    least = np.exp(min(logs.values())) / 2
    forms: dict[str, list[float]] = defaultdict(lambda: [least, least])
    for word, log in logs.items():
        if word.isalpha():
            forms[word.lower()][word[0].isupper()] += np.exp(log)
    commonest = sorted(forms, key=lambda word: -sum(forms[word]))[:WORDS_WITH_CAPITALS]
    return {word: np.log(forms[word][1] / forms[word][0]) for word in commonest}


def archive_words() -> Ints:
    """Return the background model's numbers for the archive's words, but for those that unsaid queries come from."""
    listed, numbers = english_words().words, list[int]()
    numbers_of = cache(lambda token: [listed.get(unit, 0) for unit in normalise_label(token, "en")])
    for part in ("calls", "podcasts"):
        with lzma.open(ARCHIVE / f"{part}.tsv.xz", "rt", encoding="utf-8") as lines:
            for line in islice(lines, RECORDINGS_FOR_QUERIES, None):
                numbers += [number for token in line.split("\t")[1].split() for number in numbers_of(token)]
    return np.array(numbers)


def word_classes(text: Ints) -> Ints:
    """Return the class of each word of the background model."""
    words = list(english_words().words)
    counts = np.bincount(text, minlength=len(words))
    is_name = capitals.name_log_odds([word.removesuffix("'s") for word in words]) > capitals.NAME
    is_name &= ["'" not in word.removesuffix("'s") for word in words]
    classes = np.where(is_name, NAME, RARE)
    own = np.flatnonzero((counts >= LEAST_COUNT) & ~is_name)
    classes[own] = RARE + 1 + np.arange(len(own))
    classes[0] = UNLISTED
    return classes


def conversation_model(text: Ints, classes: Ints) -> ConversationModel:
    """Return the model of a text of word numbers, by interpolated absolute discounting."""
    said = classes[text]
    counts = np.bincount(said, minlength=classes.max() + 1)
    if len(counts) > 1 << CLASS_BITS:
        raise ValueError(f"{len(counts):,} classes do not fit into a key")
    unigrams = np.maximum(counts, 0.5) / len(said)

    keys = keys_of(said[:-1], said[1:])
    bigrams, pair, pair_counts = np.unique(keys, return_inverse=True, return_counts=True)
    kept = np.sort(np.argsort(-pair_counts, kind="stable")[: 1 << 32 - CLASS_BITS])
    kept = kept[pair_counts[kept] >= LEAST_BIGRAM_COUNT]
    numbers = np.full(len(bigrams), -1)
    numbers[kept] = np.arange(len(kept))
    bigrams, pair_counts, pair = bigrams[kept], pair_counts[kept], numbers[pair]
    first, second = np.divmod(bigrams, 1 << CLASS_BITS)
    unigram_backoffs, after_one = _discounted(first, pair_counts, counts, unigrams[second])

    both = (pair[:-1] >= 0) & (pair[1:] >= 0)
    trigrams, at, triple_counts = np.unique(
        keys_of(pair[:-1][both], said[2:][both]), return_index=True, return_counts=True
    )
    kept = triple_counts >= LEAST_TRIGRAM_COUNT
    context, last = np.divmod(trigrams[kept], 1 << CLASS_BITS)
    bigram_backoffs, after_two = _discounted(
        context, triple_counts[kept], pair_counts, after_one[pair[1:][both][at[kept]]]
    )
    return ConversationModel(
        classes=classes.astype(np.int16),
        unigram_backoffs=_steps(unigram_backoffs),
        bigrams=bigrams,
        bigram_lifts=_steps(after_one / unigrams[second]),
        bigram_backoffs=_steps(bigram_backoffs),
        trigrams=trigrams[kept],
        trigram_lifts=_steps(after_two / unigrams[last]),
    )


def _discounted(contexts: Ints, counts: Ints, context_counts: Ints, shorter: Floats) -> tuple[Floats, Floats]:
    """Return the share that each context leaves to a shorter one, and the probability of each listed n-gram."""
    own = (counts - DISCOUNT) / context_counts[contexts]
    left = 1 - np.bincount(contexts, own, len(context_counts))
    return left, own + left[contexts] * shorter


def _steps(ratios: Floats) -> Ints:
    return np.rint(np.log(ratios) / STEP).clip(-127, 127).astype(np.int8)


def main() -> None:
    need_corpora()
    np.save(capitals.TABLE, capitals.capitals_table(capital_log_odds()))
    text = archive_words()
    np.savez(conversation_lm.FILE, **conversation_model(text, word_classes(text))._asdict())
