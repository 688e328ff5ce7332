"""Fits the two models for remembered sentences.

The sentences are drawn from the references of the corpora, and none from a list of test queries.
"""

from __future__ import annotations

import random
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import Indel, Levenshtein

import saidwhen
from saidwhen.evaluation.reference import Token
from saidwhen.query.context import Context
from saidwhen.query.phrase import Phrase
from saidwhen.query.quotes.alignment import fluent
from saidwhen.query.quotes.candidates import Candidate, candidates_in, information_of, sentences_of, word_query
from saidwhen.query.quotes.features import RARE_WORD, SMALL_WORD, place_features, wording_features
from saidwhen.query.quotes.kinds import SENTENCE_WORDS
from saidwhen.query.quotes.search import FIRST_PASSAGES
from saidwhen.scoring.logistic import Logistic, Row, fit_logistic
from scripts.corpora import CORPORA, kept

#: The number of sentences that are drawn for each collection.
SENTENCES = {
    **{"strong": 600, "amazon": 400, "speechmatics": 400, "weak": 250},
    **{"books": 200, "en-meetings": 250, "de": 100, "ru": 100},
}
#: How a sentence is typed, and how often: as it was said, with small slips, with a word that matters changed, as
#: two halves that were never said together, or from another collection.
#: These shares are the models' priors, and were set by hand.
KINDS = {"as said": 0.48, "small slips": 0.17, "changed": 0.15, "never said": 0.08, "said elsewhere": 0.12}
#: This share of the sentences lose most of their wrong places, as they would in a small collection.
_SMALL_COLLECTIONS = 0.3
#: Another place counts as right if the reference there is this like the sentence, as a set phrase is.
_SAME_SENTENCE = 0.85


class Typed(NamedTuple):
    """A training query, the words that it was made from, and the word that was put in or taken out, if it matters."""

    words: list[str]
    original: list[str]
    changed: str = ""
    #: Its right places are hidden, as if it had been said in a recording that is not loaded.
    elsewhere: bool = False


class Example(NamedTuple):
    """The features of a place, or of one difference there, with its label."""

    recording: str
    row: Row
    label: bool


def typed_sentences(said: dict[str, list[Token]], language: str, count: int) -> Iterator[Typed]:
    """Yield sentences of the references as people might type them."""
    rng, streams = random.Random(count), [tokens for tokens in said.values() if len(tokens) > 30]
    spoken = [token.text for tokens in streams for token in tokens]
    information = dict(zip(spoken, information_of(language, spoken)))
    small = [word for word in spoken if information[word] <= SMALL_WORD]
    content = [word for word in spoken if information[word] > SMALL_WORD]
    ordinary = sorted({word for word in content if information[word] < RARE_WORD + 1})

    def drawn() -> list[str]:
        [tokens] = rng.choices(streams, [len(tokens) for tokens in streams])
        at = rng.randrange(len(tokens) - 25)
        words = [token.text for token in tokens[at : at + 25]]
        return [words[number] for number in fluent(words)][: rng.randint(SENTENCE_WORDS, 18)]

    for kind in rng.choices(list(KINDS), list(KINDS.values()), k=count):
        original = drawn()
        words, mattering = list(original), [at for at, word in enumerate(original) if information[word] > SMALL_WORD]
        if kind == "never said":
            words = words[: len(words) // 2 + 1] + drawn()[: len(words) // 2]
            yield Typed(words, words)
        elif kind == "said elsewhere":
            yield Typed(words, words, elsewhere=True)
        elif kind == "changed" and language == "en" and rng.random() < 0.15:
            words.remove("not") if "not" in words else words.insert(rng.randrange(1, len(words)), "not")
            yield Typed(words, original, "not")
        elif kind == "changed" and mattering:
            at = rng.choice(mattering)
            near = process.extract(words[at], ordinary, scorer=Levenshtein.distance, limit=6)
            unlike = [word for word, _, _ in near if word[:4] != words[at][:4]]
            words[at] = rng.choice(unlike if unlike and rng.random() < 0.5 else content)
            if len(words) > 8 and rng.random() < 0.3:
                del words[rng.choice([other for other in range(len(words)) if other > at] or [0])]
            yield Typed(words, original, next((word for word in words if word not in original), ""))
        else:
            slips = [at for at in range(len(words)) if at not in mattering]
            if kind == "small slips" and slips:
                words[rng.choice(slips)] = rng.choice(small)
                if len(words) > 7:
                    del words[rng.randrange(len(words))]
            yield Typed(words, original)


def gather(
    said: dict[str, list[Token]], count: int, places: list[Example], wordings: list[Example], context: Context
) -> None:
    """Search one collection for sentences of its reference, and add the examples that they give."""
    language, rng = context.languages[0], random.Random(0)
    for typed in typed_sentences(said, language, count):
        sentences = sentences_of(context, Phrase(" ".join(typed.words), (tuple(typed.words),)))
        [ids] = context.snapshot.retrieve([word_query(context, sentences, FIRST_PASSAGES)]) if sentences else [[]]
        found = (
            [each for each in candidates_in(context, sentences, ids) if each.stretch.recording in said] if ids else []
        )
        judged = [(each, _likeness(each, said[each.stretch.recording], typed.original)) for each in found]
        judged = [pair for pair in judged if not (typed.elsewhere and pair[1] >= _SAME_SENTENCE)]
        if rng.random() < _SMALL_COLLECTIONS:
            judged = [pair for pair in judged if pair[1] >= _SAME_SENTENCE or rng.random() < 0.2]
        for (candidate, likeness), features in zip(judged, place_features([each for each, _ in judged])):
            recording = candidate.stretch.recording
            places.append(Example(recording, features, likeness >= _SAME_SENTENCE))
            for difference in candidate.differences if likeness == 1 else ():
                words = [candidate.sentence.words[at] for at in difference.query]
                words += [candidate.stretch.path.unit[candidate.rows[at]] for at in difference.heard]
                row = wording_features(candidate, difference, language)
                wordings.append(Example(recording, row, typed.changed in words))


def _likeness(candidate: Candidate, tokens: list[Token], original: list[str]) -> float:
    """Return how like a sentence the reference is, at best, around a candidate."""
    match = candidate.match(0.0)
    low, high = (bisect_left(tokens, time / 1000, key=lambda token: token.start) for time in (match.start, match.end))
    spare = max(len(original) // 3, 3)
    words = [token.text for token in tokens[max(low - spare, 0) : high + spare]]
    words = [words[at] for at in fluent(words)]
    windows = (words[at : at + len(original)] for at in range(max(len(words) - len(original), 0) + 1))
    return max(Indel.normalized_similarity(original, window) for window in windows)


def quote_models(work: Path, held_out: Collection[str] = ()) -> dict[str, Logistic]:
    """Return the two models by their built-in names, fitted to all recordings but some."""

    def fit(examples: list[Example], ridge: float) -> Logistic:
        _, rows, labels = zip(*(each for each in examples if each.recording not in held_out))
        return fit_logistic(rows, labels, ridge=ridge)

    places, wordings = kept(work / "quotes.examples", partial(_examples, work))
    return {"quote-place": fit(places, ridge=3), "quote-wording": fit(wordings, ridge=0.3)}


def _examples(work: Path) -> tuple[list[Example], list[Example]]:
    places: list[Example] = []
    wordings: list[Example] = []
    for name, count in SENTENCES.items():
        said: dict[str, list[Token]] = defaultdict(list)
        for stream in CORPORA[name].reference().streams:
            said[stream.recording] += stream.tokens
        said = {recording: sorted(said[recording], key=lambda token: token.start) for recording in sorted(said)}
        with saidwhen.Index(CORPORA[name].store(work)) as index:
            index._read(partial(gather, said, count, places, wordings))
    return places, wordings
