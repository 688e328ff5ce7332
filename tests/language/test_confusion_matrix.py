import random

import numpy as np
import pytest

from saidwhen.core.phone_string import CODES
from saidwhen.language.confusion_matrix import ConfusionMatrix, flat_confusion_matrix
from saidwhen.training.confusion_matrix import fit_confusions


def misheard(change, count=1500, phones=CODES):
    chance = random.Random(0)
    said = ["".join(chance.choices(phones, k=8)) for _ in range(count)]
    return {(each, change(each)): 1.0 for each in said}


@pytest.mark.parametrize("unit", ["word", "phone"])
def test_the_shipped_models_know_which_phones_are_alike(unit):
    model = ConfusionMatrix.shipped(unit)
    assert model.substitution("P", "P") == 0 < model.substitution("P", "B") < model.substitution("P", "I") - 2
    assert model.substitution("M", "N") < model.substitution("M", "S") - 2


def test_letters_are_confused_as_their_phones_are():
    model = ConfusionMatrix.shipped()
    assert model.substitution("m", "n") == model.substitution("M", "N")
    assert 0 < model.substitution("é", "e") < model.substitution("東", "京")
    assert model.substitution("東", "東") == 0 < model.worth("東")


def test_fitting_learns_substitutions_deletions_and_insertions():
    model = fit_confusions(misheard(lambda said: said.replace("P", "S").replace("H", "").replace("M", "MW")))
    chances, (p, s, h, w) = model.probabilities(), model.numbers("PSHW")
    assert (chances[p].argmax(), chances[h].argmax(), chances[-1].argmax()) == (s, len(CODES), w)
    assert model.substitution("P", "S") < 1 < model.substitution("S", "P")


def test_a_mishearing_is_likelier_beside_the_phone_that_brings_it():
    model = fit_confusions(misheard(lambda said: said.replace("NT", "ND"), phones="NTSK@I"))
    [heard] = model.numbers("D")
    assert model.ratios_in_context("NT@")[1, heard] > 5 * model.ratios_in_context("ST@")[1, heard]


def test_a_few_pairs_leave_a_prior_nearly_as_it_was():
    prior = ConfusionMatrix.shipped()
    model = fit_confusions({("K@TS", "K@PS"): 1.0, ("gato", "pato"): 1.0}, prior)
    assert model.substitutions("K@M", "GEN") == pytest.approx(prior.substitutions("K@M", "GEN"), abs=0.3)
    [heard] = model.numbers("D")
    assert model.ratios_in_context("@TI")[1, heard] == pytest.approx(prior.ratios_in_context("@TI")[1, heard], rel=0.25)


def test_a_model_survives_being_stored():
    model = flat_confusion_matrix("abé")
    again = ConfusionMatrix.from_bytes(model.to_bytes())
    assert again.symbols == "abé"
    assert np.array_equal(again.likelihood_ratios, model.likelihood_ratios)
