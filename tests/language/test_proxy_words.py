import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from saidwhen.language.confusion_matrix import ConfusionMatrix, flat_confusion_matrix
from saidwhen.language.proxy_words import Decoder

LAYERS = np.zeros((4, 4, 4))
UNEVEN = ConfusionMatrix(
    "ABK", np.array([[50, 9, 2, 5], [4, 70, 13, 8], [1, 6, 40, 11], [7, 3, 12, 0.0]]), LAYERS, LAYERS
)


@cache
def edits(said, heard):
    ways = [0.0] if not said and not heard else []
    if said:
        ways.append(UNEVEN.deletion(said[0]) + edits(said[1:], heard))
    if heard:
        ways.append(UNEVEN.insertion(heard[0]) + edits(said, heard[1:]))
    if said and heard:
        ways.append(UNEVEN.substitution(said[0], heard[0]) + edits(said[1:], heard[1:]))
    return min(ways)


def every_phrase(said, costs, sounds, beam):
    phrases = {} if said else {(): 0.0}
    for size in range(1, len(said) + 1):
        for rest, cost in every_phrase(said[size:], costs, sounds, beam).items():
            for word in costs:
                if (edit := edits(said[:size], sounds[word])) <= beam:
                    phrases[word, *rest] = min(edit + costs[word] + cost, phrases.get((word, *rest), math.inf))
    return phrases


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.text("ABK", min_size=1, max_size=4), st.integers(1, 50)), min_size=1, max_size=5),
    st.text("ABK", min_size=1, max_size=4),
    st.integers(1, 6),
    st.sampled_from([1.0, 3.0, 99.0]),
)
def test_the_best_phrases_are_those_of_a_full_search(vocabulary, said, count, beam):
    counts = {f"w{number}": times for number, (_, times) in enumerate(vocabulary)}
    sounds = {f"w{number}": heard for number, (heard, _) in enumerate(vocabulary)}
    costs = {word: 0.7 * math.log(sum(counts.values()) / times) for word, times in counts.items()}
    phrases = every_phrase(said, costs, sounds, beam)
    guesses = Decoder(counts, sounds, UNEVEN, 0.7).decode(said, count, beam)
    assert [guess.cost for guess in guesses] == pytest.approx(sorted(phrases.values())[:count], abs=1e-4)
    assert [guess.cost for guess in guesses] == pytest.approx([phrases[guess.words] for guess in guesses], abs=1e-4)


def test_the_commoner_of_two_homophones_comes_first():
    sounds = {"black": "BL@K", "feet": "F6T", "feat": "F6T", "wheat": "W6T", "mute": ""}
    counts = {"black": 9, "feet": 5, "feat": 2, "wheat": 5, "mute": 1}
    guesses = Decoder(counts, sounds, flat_confusion_matrix(), 1.0).decode("BL@KF6T", 3, 10.0)
    assert [" ".join(guess.words) for guess in guesses] == ["black feet", "black feat", "black wheat"]
    assert [guess.mishearing > 0 for guess in guesses] == [False, False, True]


def test_an_empty_vocabulary_gives_no_phrase():
    assert Decoder({}, {}, flat_confusion_matrix(), 1.0).decode("BL@K", 3, 10.0) == []
