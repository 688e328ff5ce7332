import pytest

from saidwhen.language.normalise import normalise
from saidwhen.query.different_numbers import is_different_number
from saidwhen.query.phrase import plain_phrase


def differs(query, written, language="en"):
    return is_different_number(plain_phrase(query, [language]), normalise(written, language), written.split(), language)


@pytest.mark.parametrize(
    ("query", "written"),
    [
        ("415-555-0182", "415-555-0132"),
        ("415-555-0182", "four one five five five five zero one three two"),
        ("up 15%", "up 50%"),
        ("forty people", "14 people"),
        ("in 2019", "in 2018"),
        ("25", "125"),
        ("3", "$3.5"),
        ("Q3 results", "Q2 results"),
        ("1243", "1234"),
    ],
)
def test_another_number_is_told_apart(query, written):
    assert differs(query, written)


@pytest.mark.parametrize(
    ("query", "written"),
    [
        ("555-0132", "415-555-0132"),
        ("381652", "381 652"),
        ("1000 shares", "1,000 chairs"),
        ("2 million", "$2,000,000"),
        ("20", "20%"),
        ("2019 results", "two thousand nineteen result"),
        ("B2B sales", "be to be sales"),
        ("for sale", "4 sale"),
        ("fifteen", "fifty"),
        ("covid 19", "covert"),
    ],
)
def test_the_same_number_or_none_in_digits_is_left_to_the_model(query, written):
    assert not differs(query, written)


def test_numbers_are_told_apart_in_other_languages():
    assert differs("35 Stühle", "53 Stühle", "de")
    assert not differs("fünfunddreißig Stühle", "35 Stuhle", "de")
