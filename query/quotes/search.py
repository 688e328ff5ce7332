"""Scoring the candidates of a sentence, and joining them with the matches that the phonetic search gave."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from saidwhen.core.records import record
from saidwhen.core.speech import LOOP_CONFIDENCE
from saidwhen.query.context import Context
from saidwhen.query.different_numbers import has_different_number
from saidwhen.query.phrase import Match, Phrase
from saidwhen.query.quotes.candidates import Candidate, candidates_in, sentences_of, word_query
from saidwhen.query.quotes.features import place_features, wording_features
from saidwhen.query.quotes.kinds import FEWEST_WORDS, is_sentence
from saidwhen.scoring.logistic import Logistic, Row, expit

#: So many passages are retrieved at first, and four times as many for as long as the last of them hold good hits.
FIRST_PASSAGES = 24
#: Less likely places are dropped, but for the best one: it is the nearest thing to the sentence that there is.
_LEAST_SCORE = 0.01
#: A place whose wording differs keeps this share of its probability, so that it still comes before any other place.
_OTHER_WORDING = 0.2


@record(frozen=True)
class QuoteModels:
    """The place model and the wording model that `features` describes."""

    place: Logistic
    wording: Logistic

    @staticmethod
    def shipped() -> QuoteModels:
        """Return the built-in models."""
        return QuoteModels(Logistic.shipped("quote-place"), Logistic.shipped("quote-wording"))


def with_quotes(
    context: Context, phrase: Phrase, matches: list[Match], limit: int | None, models: QuoteModels | None = None
) -> list[Match]:
    """Return a quote's matches with those of the word-by-word alignment, whose score stands where both have one."""
    if not context.has("word"):
        return matches
    found: dict[int, list[Match]] = {}
    for match in _matches(context, phrase, limit, models or QuoteModels.shipped()):
        found.setdefault(match.passage.piece, []).append(match)
    kept = []
    for match in matches:
        beside = found.get(match.passage.piece, [])
        same = next((other for other in beside if min(other.end, match.end) > max(other.start, match.start)), None)
        if same is None:
            kept.append(match)
        elif match.via in ("exact", "lattice") and (match.via == "exact" or match.score > same.score):
            beside.remove(same)
            kept.append(replace(match, score=max(match.score, same.score)) if is_sentence(phrase) else match)
    added = list(chain(*found.values()))
    least = min(max((match.score for match in kept + added), default=0.0), _LEAST_SCORE)
    return kept + [match for match in added if match.score >= least]


def _matches(context: Context, phrase: Phrase, limit: int | None, models: QuoteModels) -> list[Match]:
    sentences, speakers = sentences_of(context, phrase), context.scope().speakers
    request = word_query(context, sentences, FIRST_PASSAGES)
    while request.weights:
        [ids] = context.snapshot.retrieve([request])
        candidates = candidates_in(context, sentences, ids)
        kept = list(candidates if is_sentence(phrase) else _word_for_word(candidates))
        found = [_scored(context, phrase, *pair, models) for pair in zip(kept, place_features(kept))]
        found = [match for match in found if speakers is None or match.spoken_by() in speakers]
        good = [match.passage.id for match in found if match.score >= 0.5]
        last = set(ids[len(ids) * 3 // 4 :])
        if len(ids) < request.limit or last.isdisjoint(good) or (limit is not None and len(good) >= limit):
            context.note(f"'{phrase.text}' word by word: aligned with {len(ids)} passages, at {len(found)} places")
            return found
        request = replace(request, limit=4 * request.limit)
    return []


def _word_for_word(candidates: Iterator[Candidate]) -> Iterator[Candidate]:
    return (each for each in candidates if not each.differences and len(each.sentence.words) >= FEWEST_WORDS)


def _scored(context: Context, phrase: Phrase, candidate: Candidate, features: Row, models: QuoteModels) -> Match:
    """Return a candidate with the probability that the sentence was said there, small words aside."""
    language, path, (low, high) = context.languages[0], candidate.stretch.path, candidate.span
    place = expit(models.place.log_odds(features))
    changed = [
        expit(models.wording.log_odds(wording_features(candidate, difference, language)))
        for difference in (candidate.differences if place > _LEAST_SCORE / 10 else ())
    ]
    same, why = math.prod(1 - chance for chance in changed), _why(candidate, place, changed) if context.explain else ()
    if changed and has_different_number(phrase, path, low, high, language):
        same, why = 0.0, why + ("lowered, as the number is another",) * context.explain
    score = place * (_OTHER_WORDING + (1 - _OTHER_WORDING) * same)
    if path.confidence[low:high].max() <= LOOP_CONFIDENCE:
        score, why = (
            score * LOOP_CONFIDENCE,
            why + ("lowered, as the words have almost no confidence",) * context.explain,
        )
    return candidate.match(round(score, 6), why)


def _why(candidate: Candidate, place: float, changed: list[float]) -> tuple[str, ...]:
    words, units = candidate.sentence.words, candidate.stretch.path.unit
    lines = [
        f"{len(candidate.anchors)} of {len(words)} words match in order: this is the place with chance {place:.2f}"
    ]
    for difference, chance in zip(candidate.differences, changed):
        query = " ".join(words[at] for at in difference.query)
        heard = " ".join(units[candidate.rows[at]] for at in difference.heard)
        lines.append(f"'{heard}' stands for '{query}': really other words with chance {chance:.2f}")
    return tuple(lines)
