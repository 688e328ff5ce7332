"""Which written forms a query takes for itself, given a collection of just that text."""

from itertools import permutations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.language.normalise import normalise, readings
from saidwhen.language.variants.proposals import substitutions
from saidwhen.language.variants.substitution import Substitution, substituted
from saidwhen.query.variants import MAX_VARIANTS


def finds(query, text, language="en", strict=False):
    units = tuple(normalise(text, language))
    return any(
        units[at : at + len(variant)] == variant
        for reading in readings(query, language)
        for _, variant in substituted(
            reading, substitutions(reading, query, language, strict=strict), set(units), MAX_VARIANTS
        )
        for at in range(len(units))
    )


def missed(forms, language="en"):
    return [pair for pair in permutations(forms.split("|"), 2) if not finds(*pair, language)]


@pytest.mark.parametrize(
    "forms",
    [
        "airfreight|air freight|air-freight",
        "decarbonization|de-carbonisation|de carbonization",
        "followup call|follow up call",
        "bookkeeper|book keeper",
        "reopen|re open",
        "PricewaterhouseCoopers|price waterhouse coopers",
        "Kohl's|Kohls",
        "colourful neighbours|colorful neighbors",
        "organised|organized",
        "analyse|analyze",
        "centres|centers",
        "travelling|traveling",
        "fulfilment|fulfillment",
        "paediatric anaemia|pediatric anemia",
        "oestrogen|estrogen",
        "diarrhoea|diarrhea",
        "manoeuvre|maneuver",
        "grey catalogue|gray catalog",
        "programme|program",
        "defence|defense",
    ],
)
def test_spellings_of_the_same_words_find_each_other(forms):
    assert missed(forms) == []


@pytest.mark.parametrize(
    "forms",
    [
        "therapist|the rapist",
        "notable|not able",
        "together|to get her",
        "nowhere|now here",
        "apart|a part",
        "manage|man age",
        "carpet|car pet",
        "indirect|in direct",
        "four|for",
        "filled|filed",
        "prise|prize",
        "timbre|timber",
        "poet|pet",
        "it|it's",
        "let|let's",
        "well|we'll",
    ],
)
def test_false_friends_are_kept_apart(forms):
    assert len(missed(forms)) == 2


def test_a_prefix_is_not_split_off_where_that_changes_the_meaning():
    assert not finds("resign", "re-sign")


def test_a_possessive_is_an_occurrence_of_the_name_but_not_the_reverse():
    assert finds("Ann Harlow", "Ann Harlow's") and not finds("Harlow's", "Harlow")
    assert not finds("Harlow", "Harlow's", strict=True)


def test_compounds_in_other_languages_need_long_parts():
    assert missed("Hauptbahnhof|Haupt-Bahnhof", "de") == []
    assert len(missed("porque|por que", "es")) == 2


UNITS = st.lists(st.sampled_from("abc"), max_size=2).map(tuple)


@given(
    st.text("abc", min_size=1, max_size=4), st.lists(st.tuples(st.integers(0, 3), st.integers(1, 2), UNITS), max_size=4)
)
def test_substituting_agrees_with_trying_every_subset(word, drawn):
    reading = tuple(word)
    proposed = sorted(Substitution(at, at + size, units) for at, size, units in drawn if at + size <= len(reading))
    fewest = {}
    for taken in product([False, True], repeat=len(proposed)):
        chosen = [substitution for substitution, take in zip(proposed, taken) if take]
        if all(one.end <= other.start for one, other in zip(chosen, chosen[1:])):  # noqa: RUF007
            units = reading
            for start, end, replacement in reversed(chosen):
                units = units[:start] + replacement + units[end:]
            if "c" not in units:
                fewest[units] = min(len(chosen), fewest.get(units, 9))
    assert {units: count for count, units in substituted(reading, proposed, {"a", "b"}, 100)} == fewest
