from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from unicode_rbnf import FormatPurpose, RbnfEngine

from saidwhen.language.normalise import normalise, readings
from saidwhen.language.text.numbers.english_words import cardinal
from saidwhen.language.text.readings import MAX_READINGS

ENGLISH = RbnfEngine.for_language("en")


def finds(query, text, language="en"):
    units = tuple(normalise(text, language))
    return any(units[at : at + len(way)] == way for way in readings(query, language) for at in range(len(units)))


@pytest.mark.parametrize(
    "forms",
    [
        "Q3|q three|Q 3|Q-3",
        "$2.05|two dollars and five cents|two dollars five cents|2 dollars and 5 cents|2.05 dollars",
        "$2.05|two oh five",
        "$3.4 million|three point four million dollars|$3.4M|$3,400,000",
        "€50|fifty euros|50 €",
        "£1|one pound|a pound",
        "2021|twenty twenty-one|two thousand twenty one|two thousand and twenty-one",
        "2005|two thousand and five|twenty oh five",
        "1,500|fifteen hundred|one thousand five hundred|1500",
        "105|a hundred and five|one hundred five|one oh five",
        "1,000,000|a million|1 million",
        "0.5|zero point five|.5",
        "v2.0|v two point oh",
        "2½|two and a half|2.5",
        "10%|ten percent|ten per cent|10 %",
        "5-10%|five to ten percent|5% to 10%",
        "$5-$10|five to ten dollars",
        "555-1234|five five five one two three four",
        "March 31, 2020|march thirty first twenty twenty|March 31st 2020",
        "March 2021|march two thousand twenty one",
        "3:30 pm|three thirty p m|3:30 P.M.",
        "5 km|5km|five kilometers",
        "No. 1|number one|#1",
        "U.S.|u s|U. S.",
        "the U.S. economy|the US economy|THE US ECONOMY|the us economy",
        "CEO|C.E.O.|c e o|ceo",
        "AT&T|a t and t",
        "e-mail|email|E Mail",
        "non-profit|nonprofit",
        "St. Louis|saint louis",
        "OK|okay|O.K.",
        "don’t|don't|dont",
    ],
)
def test_written_and_spoken_forms_find_each_other(forms):
    assert [pair for pair in permutations(forms.split("|"), 2) if not finds(*pair)] == []


@pytest.mark.parametrize(
    ("language", "forms"),
    [
        ("fr", "l’été|L'ete|l' été"),
        ("fr", "1 000|mille"),
        ("ca", "L'esquelet|l esquelet"),
        ("de", "21|einundzwanzig"),
        ("zh", "2021年|二零二一年|二〇二一 年"),
        ("ja", "東京タワー|東京 タワー|東京ﾀﾜｰ"),
        ("tr", "İstanbul|ISTANBUL"),
        ("el", "ΟΔΟΣ|οδός"),
    ],
)
def test_forms_find_each_other_in_other_languages(language, forms):
    assert [pair for pair in permutations(forms.split("|"), 2) if not finds(*pair, language)] == []


@pytest.mark.parametrize(
    ("query", "text"),
    [
        ("i am", "this team"),
        ("U.S.", "tell us more"),
        ("we're", "were"),
        ("$2.05", "$2.50"),
        ("$5", "€5"),
        ("15", "50"),
        ("1.5", "15"),
        ("10%", "ten people"),
        ("March 2020", "march twentieth"),
        ("number", "no"),
        ("it", "I.T."),
    ],
)
def test_different_things_are_kept_apart(query, text):
    assert not finds(query, text)


@given(st.integers(0, 3000) | st.integers(0, 10**12))
def test_numbers_agree_with_unicodes_rules_and_are_found_both_ways(number):
    rules = ["spellout-numbering", "spellout-numbering-verbose"]
    spelt = [ENGLISH.format_number(number, ruleset_names=[rule]).text for rule in rules]
    assert list(cardinal(number)) == normalise(spelt[0])
    for said in spelt:
        assert finds(f"{number:,}", said) and finds(said, f"{number:,}")


def test_every_year_is_found_both_ways():
    for year in range(1800, 2100):
        said = ENGLISH.format_number(year, FormatPurpose.YEAR).text
        assert finds(str(year), said) and finds(said, str(year)), said


WORDS = (
    "a and oh point to one two ten twenty first hundred million dollars cents percent march 0 7 20 $1.50 5-6 u s no co"
)


@given(st.lists(st.sampled_from(WORDS.split()), min_size=1, max_size=7), st.sampled_from(["en", "en", "de"]))
def test_the_first_reading_is_the_indexed_one_and_the_rest_are_few(words, language):
    found = readings(" ".join(words), language)
    assert list(found[0]) == normalise(" ".join(words), language)
    assert len(set(found)) == len(found) <= MAX_READINGS
    assert all(way and all(way) for way in found)


@pytest.mark.parametrize("query", ["", "  ", "?!", "—", "<unk>"])
def test_a_query_with_no_word_has_no_reading(query):
    assert readings(query) == []
