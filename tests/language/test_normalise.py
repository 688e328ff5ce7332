import gzip
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.language.normalise import language_code, normalise, normalise_label, normalise_tokens
from saidwhen.language.text.verbalise import MAX_UNIT

TOKENS = st.lists(st.text("019aeUSk$€%.,:-/'’&#()[]<>é你\u0301", max_size=7), max_size=8)
LANGUAGES = st.sampled_from(["en", "fr", "de", "zh", "vi", "xx"])


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ('"Hello," she SAID...', "hello she said"),
        ("Café naïve Straße Łódź", "cafe naive strasse lodz"),
        ("cafe\u0301 soft\u00adware ＡＢＣ", "cafe software abc"),
        ("don’t 'quoted' dogs'", "don't quoted dogs"),
        ("state-of-the-art and/or yes—no", "state of the art and or yes no"),
        ("Q3 5G B2B COVID-19", "q three five g b two b covid nineteen"),
        ("U.S. U.S.'s R&D", "u s u s's r and d"),
        ("the US told us", "the u s told us"),
        ("TELL US MORE", "tell us more"),
        ("Mr. Mrs. Dr. vs. OK", "mister missus doctor versus okay"),
        ("1999 2005 2021 1990s", "nineteen ninety nine two thousand five twenty twenty one nineteen nineties"),
        ("1,999", "one thousand nine hundred ninety nine"),
        ("007 0.5 .25", "zero zero seven zero point five point two five"),
        ("1st 22nd 30th", "first twenty second thirtieth"),
        ("$1 $2.05 $0.50 £3", "one dollar two dollars and five cents fifty cents three pounds"),
        ("$3.4 million, €2bn", "three point four million dollars two billion euros"),
        ("10% 1.5%", "ten percent one point five percent"),
        ("5-10% 3-1", "five to ten percent three one"),
        ("2020-01-05", "twenty twenty zero one zero five"),
        ("555-0123", "five five five zero one two three"),
        ("500-1000", "five hundred to one thousand"),
        ("9:05 10:00 5:00 p.m.", "nine oh five ten o'clock five p m"),
        ("¾ 2½ 3 1/2", "three quarters two and a half three and a half"),
        ("www.example.com C++ #1", "www dot example dot com c plus plus number one"),
        ("L'esquelet O'Neil", "l esquelet o'neil"),
        ("我们 ok です", "我 们 okay で す"),
        ("हिंदी Привет 한국어", "हिंदी привет 한국어"),
        ("turning around(2) <sil> to(2)", "turning around to"),
        ("[NOISE] %HESITATION <unk> !NULL [PII] *** ++UM++ ♪ (applause)", ""),
        ("[door slams] (audience laughing) (as you know)", "as you know"),
        ("[ never closed", "never closed"),
    ],
)
def test_english_is_indexed_as_it_is_said(written, said):
    assert normalise(written) == said.split()


@pytest.mark.parametrize(
    ("language", "written", "said"),
    [
        ("fr", "qu'il a 21 ans", "qu il a vingt et un ans"),
        ("es", "3,5%", "tres coma cinco por ciento"),
        ("de", "1990 1.000 Dr", "neunzehnhundertneunzig eintausend dr"),
        ("zh", "2021年10%", "二 零 二 一 年 百 分 之 十"),
        ("vi", "Má mà", "má mà"),
        ("xx", "Room 12", "room 12"),
    ],
)
def test_other_languages_have_their_own_rules(language, written, said):
    assert normalise(written, language) == said.split()


@pytest.mark.parametrize(
    ("tokens", "said"),
    [
        ("$ 2 .05", ["two", "dollars", "and five cents"]),
        ("about 3 .5 % more", ["about", "three", "point five", "percent", "more"]),
        ("10 ,000 people", ["ten", "thousand", "people"]),
        ("it 's", ["it's", ""]),
    ],
)
def test_a_word_that_the_recogniser_cut_is_read_whole(tokens, said):
    assert [" ".join(units) for units in normalise_tokens(tokens.split())] == said


@given(TOKENS, LANGUAGES)
def test_every_token_gets_units_that_a_store_can_hold(tokens, language):
    found = normalise_tokens(tokens, language)
    assert len(found) == len(tokens)
    for unit in (unit for units in found for unit in units):
        assert re.fullmatch(r"[^\s/A-Z$%.,:()<>-]+", unit)
        assert language == "xx" or not re.search("[0-9]", unit)


@given(st.text(), LANGUAGES)
def test_any_text_gives_units_without_spaces(text, language):
    assert all(unit.split() == [unit] and len(unit) <= MAX_UNIT for unit in normalise(text, language))


@given(TOKENS)
def test_a_unit_typed_as_a_query_is_itself(tokens):
    for unit in normalise(" ".join(tokens)):
        assert normalise_label(unit) == (unit,)


def test_an_endless_word_is_cut():
    assert normalise("x" * 100_000) == ["x" * MAX_UNIT]


def test_languages_are_known_by_name_and_by_code():
    names = ["English", "en_us", "eng", "auto", "pt-BR", "Mandarin", "deu", "tlh"]
    assert [language_code(name) for name in names] == ["en", "en", "en", "en", "pt", "zh", "de", "tlh"]


def test_no_word_of_real_calls_is_lost_or_left_with_digits(shared):
    with gzip.open(shared / "corpora" / "calls" / "reference.rttm.gz", "rt") as lines:
        tokens = [line.split()[5] for line in lines if line.startswith("LEXEME")]
    for token, units in set(zip(tokens, normalise_tokens(tokens))):
        assert bool(units) == bool(re.fullmatch(r"[^<]*[\w%&×].*", token)), token
        assert all(re.fullmatch("[a-z']+", unit) for unit in units), token
