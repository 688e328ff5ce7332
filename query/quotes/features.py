"""The features of a sentence's candidate, for two models.

The *place* model says whether the sentence comes from this place, perhaps misremembered. The *wording* model says of
each difference whether the speaker really used another word that matters, or the recogniser erred, or it is only a
small word.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from rapidfuzz.distance import Indel, Levenshtein, Postfix, Prefix

from saidwhen.core.passage import UNSCORED
from saidwhen.query.quotes.alignment import Difference
from saidwhen.query.quotes.candidates import LEAST_SHARE, Candidate, information_of
from saidwhen.scoring.logistic import Row

#: Words with less information than this, in nats, are small words: about the 130 commonest in English.
SMALL_WORD = 7.0
#: Words with more are rare enough for a recogniser to stumble on.
RARE_WORD = 12.0
NEGATIONS = frozenset(["not", "no", "never", "cannot", "nicht", "kein", "keine", "nie", "nunca", "не", "нет"])

#: The confidence that is assumed where a file gives none.
_USUAL_CONFIDENCE = 0.85
_NEARBY = 25
#: A chain that leads the next best by this much stands alone.
_CLEAR_LEAD = 10.0


def place_features(candidates: Sequence[Candidate]) -> list[Row]:
    """Return how much of a sentence each place accounts for, and by how much it leads the others of its transcript."""
    scores: dict[str, list[float]] = defaultdict(lambda: [LEAST_SHARE * sum(candidates[0].sentence.gains)])
    for candidate in candidates:
        scores[candidate.stretch.transcript].append(candidate.score)
    second = {transcript: sorted(some)[-2] for transcript, some in scores.items()}
    return [_own_features(each, max(each.score - second[each.stretch.transcript], 0)) for each in candidates]


def _own_features(candidate: Candidate, lead: float) -> Row:
    sentence, path = candidate.sentence, candidate.stretch.path
    low, high = candidate.span
    wanted = "".join(sentence.phones)
    offered = "".join([path.sounds[row] for row in candidate.rows if low <= row < high])
    matched = sum(sentence.information[own] for own, _ in candidate.anchors)
    edits = Levenshtein.distance(wanted, offered)
    return {
        "intercept": 1.0,
        "chain score": math.log(candidate.score),
        "lead": math.log1p(min(lead, _CLEAR_LEAD)),
        "words matched": len(candidate.anchors) / len(sentence.words),
        "information matched": math.log1p(matched),
        "information missing": math.log1p(max(sum(sentence.information) - matched, 0)),
        "phone similarity": Indel.normalized_similarity(wanted, offered),
        "phone edits": math.log1p(edits),
        "phone edit share": edits / max(len(wanted), 1),
        "length": math.log(len(sentence.words)),
        "differences": math.sqrt(len(candidate.differences)),
        "longest difference": math.sqrt(max((len(each.query) for each in candidate.differences), default=0)),
        "words added": math.sqrt(sum(max(len(each.heard) - len(each.query), 0) for each in candidate.differences)),
        "confidence": _confidence(candidate, list(range(low, high))),
    }


def wording_features(candidate: Candidate, difference: Difference, language: str) -> Row:
    """Return what tells a changed word from a recogniser's error, for one difference."""
    sentence, path = candidate.sentence, candidate.stretch.path
    rows = [candidate.rows[at] for at in difference.heard]
    query, heard = [sentence.words[at] for at in difference.query], [path.unit[row] for row in rows]
    rarest_query = max((sentence.information[at] for at in difference.query), default=0.0)
    rarest_heard = max(information_of(language, heard), default=0.0)
    both = float(rarest_query > SMALL_WORD and rarest_heard > SMALL_WORD)
    wanted = "".join([sentence.phones[at] for at in difference.query])
    offered = "".join([path.sounds[row] for row in rows])
    edits, similarity = Levenshtein.distance(wanted, offered), Levenshtein.normalized_similarity(wanted, offered)
    one, other = "".join(query), "".join(heard)
    shared = Prefix.similarity(one, other)
    confidence = _confidence(candidate, rows) if rows else _USUAL_CONFIDENCE
    around = list(range(max(candidate.span[0] - _NEARBY, 0), min(candidate.span[1] + _NEARBY, len(path))))
    return {
        "intercept": 1.0,
        "query word matters": float(rarest_query > SMALL_WORD),
        "heard word matters": float(rarest_heard > SMALL_WORD),
        "both matter": both,
        "nothing heard": float(not heard),
        "query word is rare": max(rarest_query - RARE_WORD, 0) / 3,
        "heard word is rare": max(rarest_heard - RARE_WORD, 0) / 3,
        "one word for one": both * (len(query) == len(heard) == 1),
        "unequal numbers of words": both * (len(query) != len(heard)),
        "phone similarity": both * similarity,
        "same phones": both * (edits == 0),
        "phone edits": both * math.log1p(edits),
        "same letters": both * (one == other),
        "only the ending differs": both * (shared >= 3 and max(len(one), len(other)) - shared <= 3),
        "only the beginning differs": both * (shared < 2 and Postfix.similarity(one, other) >= 4),
        "negation differs": float(_negated(query) != _negated(heard)),
        "only a negation differs": float(_negated(query) != _negated(heard) and len(query) + len(heard) == 1),
        "confidence": confidence,
        "doubt": -math.log(1.02 - confidence),
        "confidence nearby": _confidence(candidate, around),
        "other differences": (len(candidate.differences) - 1) / math.sqrt(len(sentence.words)),
        "length": math.log(len(sentence.words)),
    }


def _negated(words: list[str]) -> bool:
    return any(word in NEGATIONS or word.endswith("n't") for word in words)


def _confidence(candidate: Candidate, rows: list[int]) -> float:
    path = candidate.stretch.path
    return float(np.where(path.flags[rows] & UNSCORED, _USUAL_CONFIDENCE, path.confidence[rows]).mean())
