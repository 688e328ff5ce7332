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
        "we are going to wait|we are gonna wait",
        "kind of slow|kinda slow",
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


@pytest.mark.parametrize(
    "forms",
    [
        "274913|two seven four nine one three|274 913|274-913|27 49 13|twenty seven forty nine thirteen",
        "20748815|two zero seven four eight eight one five|two oh seven four double eight one five|2074 8815",
        "4777|four triple seven|four seven seven seven|four double seven seven|forty seven seventy seven",
        "007|double oh seven|zero zero seven|oh oh seven",
        "212-555-0147|2125550147|(212) 555-0147|212.555.0147|two one two triple five oh one four seven",
        "212-555-0147|two twelve five five five oh one forty seven",
        "1-800-555-0147|one eight hundred five five five zero one four seven",
        "XK42|x k four two|xk 42",
        "AB123|alpha bravo one two three|A B 1 2 3",
        "June 21|21 June|the 21st of June|June the twenty-first|twenty first of June|Jun 21st",
        "June 21, 2019|21 June 2019|2019-06-21|6/21/2019|21/06/2019|21.6.2019|the 21st of June, 2019",
        "March 2020|March of 2020|Mar 2020",
        "4:30|half past four",
        "4:45|quarter to five",
        "Novak|N-O-V-A-K|N O V A K|N. O. V. A. K.",
        "Miller|M I double L E R",
        ".NET|dot net",
        "node.js|node dot js",
        "jo_lee@shop.co.uk|jo underscore lee at shop dot co dot uk",
        "Phase III|phase 3|phase three",
        "Henry VIII|Henry the Eighth",
        "$5 million|USD 5 million|5 million USD",
    ],
)
def test_numbers_dates_and_addresses_are_found_however_they_are_given(forms):
    assert missed(forms) == []


@pytest.mark.parametrize(
    "forms",
    [
        "274913|two seven four nine one four",
        "4777|four double seven",
        "205|25",
        "2021|20 to 21",
        "2021|22 1",
        "ten thirty|10-30",
        "3005|305",
        "1.25|125",
        "June 21|21 July",
        "June 21|the 22nd of June",
        "3/4|March 4",
        "4:30|half past five",
        "who|W H O is",
    ],
)
def test_other_numbers_are_kept_apart(forms):
    assert len(missed(forms)) == 2


@pytest.mark.parametrize(
    ("language", "forms"),
    [
        ("zh", "头发|頭髮|头髮"),
        ("zh", "我们为什么在这里学习汉语和历史|我們為什麼在這裡學習漢語和歷史"),
        ("en", "电脑|電腦"),
        ("zh", "两个|2个"),
        ("ar", "مستشفى|مستشفي"),
        ("ar", "مدرسة|مدرسه"),
        ("fa", "کیک|كيك"),
        ("fa", "می\u200cروم|می روم"),
        ("hi", "हिंदी|हिन्दी"),
        ("hi", "संबंध|सम्बन्ध|संबन्ध"),
        ("hi", "ठंडा|ठण्डा"),
        ("hi", "हँसी|हंसी"),
        ("hi", "ज़रूर|जरूर"),
        ("de", "Jörg Bär|Joerg Baer"),
        ("de", "Öl|Oel"),
        ("de", "100|hundert"),
        ("de", "3. Oktober|dritten Oktober"),
        ("de", "3. Oktober 1990|03.10.1990"),
        ("de", "2,50 €|zwei Euro fünfzig"),
        ("de", "48213|vier acht zwei eins drei"),
        ("de", "eva@beispiel.de|eva at beispiel Punkt de"),
        ("es", "1 €|un euro"),
        ("es", "200 £|doscientas libras"),
        ("es", "zarpamos.es|zarpamos punto es"),
        ("fr", "luc@exemple.fr|luc arobase exemple point fr"),
        ("fr", "0612345678|06 12 34 56 78|zéro six douze trente-quatre cinquante-six soixante-dix-huit"),
        ("pt", "R$ 2,50|dois reais e cinquenta centavos"),
        ("pt", "R$ 1|um real"),
        ("ru", "2%|два процента"),
        ("ru", "около 25 лет|около двадцати пяти лет"),
        ("ru", "ёлка|елка"),
    ],
)
def test_forms_in_other_languages_find_each_other(language, forms):
    assert missed(forms, language) == []


@pytest.mark.parametrize(
    ("language", "query", "text"),
    [
        ("zh", "發", "髮"),
        ("ja", "机", "機"),
        ("de", "Feuer", "Feur"),
        ("en", "poet", "pot"),
        ("es", "el punto es", "el es"),
        ("es", "una casa", "uno casa"),
        ("ko", "사", "사과"),
        ("ko", "전문", "전문가"),
        ("ru", "стол", "стола"),
    ],
)
def test_other_words_in_other_languages_are_kept_apart(language, query, text):
    assert not finds(query, text, language)


@pytest.mark.parametrize(
    ("language", "name", "forms"),
    [
        ("ko", "부산", "부산은 부산에서 부산으로 부산까지도 부산입니다"),
        ("ko", "학교", "학교가 학교를 학교로 학교에서는 학교들이"),
        ("ko", "서울", "서울로"),
        ("ar", "المدرسة", "والمدرسة بالمدرسه للمدرسة"),
        ("ru", "Москва", "Москве Москву Москвой"),
        ("ru", "Чайковский", "Чайковского"),
        ("tr", "İzmir", "İzmir'de İzmir’in"),
    ],
)
def test_a_name_is_found_with_its_endings_unless_strict(language, name, forms):
    assert [form for form in forms.split() if not finds(name, form, language)] == []
    assert not any(finds(name, form, language, strict=True) for form in forms.split())


PIECES = "a at dot double oh point of the may june 0 7 20 1/2 4.5.06 9:45 $1.50 x@y.z de euro 万 ك ं 서 Ö usd ii -"


@given(
    st.lists(st.sampled_from(PIECES.split()), max_size=6), st.sampled_from(["en", "en", "de", "es", "ru", "zh", "xx"])
)
def test_every_substitution_lies_inside_its_reading(pieces, language):
    for reading in readings(" ".join(pieces), language):
        for start, end, units in substitutions(reading, " ".join(pieces), language):
            assert 0 <= start < end <= len(reading) and all(units)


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


@pytest.mark.parametrize(
    ("language", "forms"),
    [
        ("en", "YouTube|You Tube"),
        ("en", "JPMorgan|J.P. Morgan|JP Morgan"),
        ("en", "O'Brien|OBrien"),
        ("en", "Jones' report|Jones's report"),
        ("en", "B2B|B to B"),
        ("en", "1.5M|1.5 million"),
        ("en", "50k|50,000"),
        ("en", "half a million|500,000"),
        ("en", "fifty bucks|$50"),
        ("ar", "مسؤول|مسئول"),
        ("de", "14:30 Uhr|vierzehn Uhr dreißig"),
        ("de", "z.B. heute|zum Beispiel heute"),
        ("es", "Sr. Ruiz|señor Ruiz"),
        ("es", "100%|cien por cien"),
        ("fr", "le 1er mai|le premier mai"),
        ("fr", "14h30|quatorze heures trente"),
        ("fr", "1 500 euros|1500 euros"),
        ("ja", "りんご|リンゴ"),
        ("ko", "3만 원|삼만 원"),
        ("pt", "R$ 1.500,00|mil e quinhentos reais"),
        ("pt", "16 anos|dezasseis anos"),
    ],
)
def test_names_abbreviations_and_everyday_forms_find_each_other(language, forms):
    assert missed(forms, language) == []


@pytest.mark.parametrize(
    ("language", "query", "text"),
    [
        ("en", "+1 415 555 0132", "four one five, five five five, zero one three two"),
        ("en", "+44 20 7946 0958", "oh two oh seven nine four six oh nine five eight"),
        ("en", "192.168.1.1", "one ninety two dot one sixty eight dot one dot one"),
        ("en", "O'Neil", "O apostrophe N E I L"),
        ("en", "Kim", "K as in kilo, I as in India, M as in Mike"),
        ("fr", "mille cinq cents euros", "1 500 €"),
        ("fr", "deux mille trois cent vingt", "2 320"),
        ("ru", "пять тысяч двести рублей", "5 200 ₽"),
        ("zh", "13812", "幺三八幺二"),
    ],
)
def test_what_is_typed_finds_it_read_out(language, query, text):
    assert finds(query, text, language)


@pytest.mark.parametrize(
    ("language", "query", "text"),
    [
        ("en", "The Rapist", "therapist"),
        ("en", "5 million", "5 m"),
        ("en", "2,500,000", "two million half a million"),
        ("fr", "monsieur", "5 m"),
        ("fr", "deux mille cinq", "2 5"),
        ("fr", "le premier mai", "le 2e mai"),
        ("ja", "です", "デス"),
    ],
)
def test_what_only_looks_alike_is_kept_apart(language, query, text):
    assert not finds(query, text, language)
