from collections import Counter
from math import log

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.language.background_lm import STEP
from saidwhen.language.conversation_lm import NO_WORD
from scripts.build_context_models import DISCOUNT, LEAST_BIGRAM_COUNT, LEAST_TRIGRAM_COUNT, conversation_model

WORDS = range(1, 6)


def probability(text, context, word):
    """Return the probability of a word after some others, straight from the counts."""
    if not context:
        return max(text.count(word), 0.5) / len(text)
    counts = Counter(tuple(text[at : at + size]) for size in (1, 2, 3) for at in range(len(text) - size + 1))
    least = LEAST_BIGRAM_COUNT if len(context) == 1 else LEAST_TRIGRAM_COUNT
    own = {
        each: (counts[*context, each] - DISCOUNT) / counts[context] for each in WORDS if counts[*context, each] >= least
    }
    return own.get(word, 0) + (1 - sum(own.values())) * probability(text, context[1:], word)


@given(st.lists(st.sampled_from(WORDS), max_size=150), st.lists(st.sampled_from(WORDS), min_size=3, max_size=3))
def test_lifts_are_those_of_absolute_discounting(text, row):
    text = [*text, *[1, 2, 5] * LEAST_TRIGRAM_COUNT]
    model, (first, second, third) = conversation_model(np.array(text), np.arange(6)), row
    expected = [
        log(probability(text, context, word) / probability(text, (), word))
        for context, word in (((first,), second), ((first, second), third))
    ]
    assert model.lifts(np.array([row]))[0] == pytest.approx(expected, abs=STEP + 1e-9)
    assert model.lifts(np.array([[NO_WORD, first, second, NO_WORD]]))[0] == pytest.approx([0, expected[0], 0], abs=STEP)
