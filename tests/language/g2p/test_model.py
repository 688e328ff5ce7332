import math
import random
from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.core.errors import OptionError, StoreError
from saidwhen.language.g2p import model as g2p
from saidwhen.language.g2p.graphones import SLOTS, align
from saidwhen.language.g2p.model import G2P, SHIPPED, fit_g2p, shipped_g2p, train_g2p
from saidwhen.language.g2p.ngrams import STEP, kneser_ney
from saidwhen.language.lexicon import Lexicon
from saidwhen.language.pronounce import Pronouncer


def by_rule(word):
    """A small language: c is S before e and otherwise K, x is two phones, and a last e is silent."""
    rewritten = word.replace("ce", "Se").removesuffix("e")
    return rewritten.translate(str.maketrans({"c": "K", "x": "KS", "a": "A", "e": "E", "t": "T"}))


WORDS = ["".join(parts) for size in (2, 3, 4) for parts in product(["ca", "ce", "ta", "te", "xa"], repeat=size)]
random.Random(0).shuffle(WORDS)
ENTRIES = {word: [by_rule(word)] for word in WORDS[50:]}


@pytest.fixture(scope="module")
def model():
    letters, sounds, words = align(ENTRIES)
    trie = kneser_ney([graphones[:, ::-1] for graphones in words], len(sounds))
    ngrams, child = [()], 1
    for node, children in enumerate(trie.children.tolist()):
        ngrams += [(*ngrams[node], int(graphone)) for graphone in trie.graphone[child : child + children]]
        child += children
    nodes = {ngram: node for node, ngram in enumerate(ngrams)}

    def chance(history, graphone):
        if (node := nodes.get((*history, graphone))) is not None:
            return math.exp(-STEP * int(trie.cost[node]))
        backoff = math.exp(-STEP * int(trie.backoff[nodes[history]])) if history in nodes else 1.0
        return backoff * chance(history[1:], graphone) if history else 0.0

    return letters, sounds, trie, chance


def test_an_alignment_spells_each_word_and_its_phones():
    letters, sounds, words = align(ENTRIES)
    rows = [row for group in words for row in group.tolist()]
    found = {"".join(letters[g // SLOTS - 1] for g in row): ["".join(sounds[g] for g in row)] for row in rows}
    assert found == ENTRIES


@given(st.data())
def test_the_chances_after_any_history_add_up_to_one(model, data):
    _, _, trie, chance = model
    graphones = np.unique(trie.graphone).tolist()
    history = (0, *data.draw(st.lists(st.sampled_from(graphones[1:]), max_size=5)))
    assert sum(chance(history, graphone) for graphone in graphones) == pytest.approx(1, abs=3 * STEP)


@given(st.text("acetx", min_size=1, max_size=5))
def test_a_wide_beam_gives_the_sum_over_all_paths(model, word):
    letters, sounds, trie, chance = model
    graphones = np.unique(trie.graphone).tolist()[1:]
    masses = Counter()
    for path in product(*([g for g in graphones if letters[g // SLOTS - 1] == letter] for letter in word)):
        text = (0, *reversed(path), 0)
        mass = math.prod(chance(text[:at], text[at]) for at in range(1, len(text)))
        masses["".join(sounds[graphone] for graphone in path)] += mass
    del masses[""]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(g2p, "_BEAM", 10**4)
        patch.setattr(g2p, "_BEAM_NATS", 200.0)
        [guesses] = G2P(letters, sounds, trie).nbest([word])
    expected = [mass / masses.total() for _, mass in masses.most_common(8)]
    assert [share for _, share in guesses] == pytest.approx(expected, rel=1e-3)
    assert all(share == pytest.approx(masses[said] / masses.total(), rel=1e-3) for said, share in guesses)


def test_a_model_fitted_to_a_lexicon_says_unseen_words_by_its_rules():
    lexicon = Lexicon({word: ((said[0], 1.0),) for word, said in ENTRIES.items()})
    pronouncer = Pronouncer("xx", lexicon, train_g2p(lexicon, "xx"))
    assert pronouncer.best(WORDS[:50]) == [by_rule(word) for word in WORDS[:50]]
    assert pronouncer.best(["мир"]) == ["мир"]


def test_letters_that_were_never_aligned_do_not_shift_the_others_when_stored():
    fitted = fit_g2p({**ENTRIES, "b": ["BBB"], "d": ["DDD"]})
    assert G2P.from_bytes(fitted.to_bytes()).nbest(WORDS[:50]) == fitted.nbest(WORDS[:50])


def test_one_word_is_enough_to_fit():
    assert fit_g2p({"ta": ["TA"]}).nbest(["tata"])[0][0][0] == "TATA"


def test_a_lexicon_that_teaches_nothing_is_refused():
    with pytest.raises(OptionError, match="nothing can be learnt"):
        fit_g2p({"w": ["D0B0LYU"]})


def test_a_word_has_the_same_pronunciations_alone_and_among_words_of_other_lengths():
    words = ["zyx", "flomberation", "q", "мир", "kubectl", "blick"]
    assert shipped_g2p().nbest(words) == [shipped_g2p().nbest([word])[0] for word in words]


def test_a_damaged_model_says_what_to_do():
    with pytest.raises(StoreError, match="train pronunciations"):
        G2P.from_bytes(SHIPPED.read_bytes()[:1000])


def test_the_shipped_model_is_small_and_ranks_its_guesses():
    assert SHIPPED.stat().st_size <= 5_000_000
    guesses, foreign, endless = shipped_g2p().nbest(["flomberation", "мир", "a" * 41])
    shares = [share for _, share in guesses]
    assert guesses[0][0].endswith("5X0N") and len(guesses) >= 5
    assert shares == sorted(shares, reverse=True) and 0.8 < sum(shares) <= 1.000001
    assert foreign == endless == ()


@pytest.mark.slow
def test_unseen_words_are_guessed_well_enough():
    from benchmarks.pronunciations import held_out, shares_right

    training, unseen = held_out()
    first, five = shares_right(fit_g2p(training), unseen)
    assert first >= 0.75 and five >= 0.92
