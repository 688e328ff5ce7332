import pytest

from saidwhen.language.normalise import normalise, normalise_label, readings


@pytest.mark.parametrize(
    ("language", "written", "said"),
    [
        ("en", "a [? plum tart ?] and [?figs?] or [pears?]", "a plum tart and figs or pears"),
        ("en", "so [?] [??] [inaudible?] [who is that?] then", "so then"),
        ("en", ".NET (.env) amazon .com", "dot net dot env amazon dot com"),
        ("en", "...net .Next .5", "net next point five"),
        ("ja", "学校（がっこう）へ 海《うみ》 山 (やま)", "学 校 へ 海 山"),
        ("ja", "(はい) そう(です)", "は い そ う で す"),
        ("pt", "R$ 40 R$40, US$ 2", "quarenta reais quarenta reais dois dolares"),
        ("pt", "R$ 2 mil ou R$ 5 bilhões", "dois mil reais ou cinco bilhoes de reais"),
        ("es", "€3 millones, 5 € 6 £", "tres millones de euros cinco euros seis libras"),
        ("de", "£20 und 5€ 3", "zwanzig pfund und funf euro drei"),
        ("ru", "100 ₽", "сто рублей"),
        ("ja", "約¥500です", "約 五 百 円 で す"),
    ],
)
def test_what_was_said_is_indexed(language, written, said):
    assert normalise(written, language) == said.split()


def test_a_label_of_a_lattice_is_read_in_the_same_way():
    assert normalise_label("R$7", "pt") == ("sete", "reais")


@pytest.mark.parametrize(
    ("language", "query", "stored"),
    [("en", ".NET", "net"), ("pt", "R$ 40", "r dolares quarenta"), ("ja", "海(うみ)", "海 う み")],
)
def test_a_query_still_finds_its_own_text_as_format_1_indexed_it(language, query, stored):
    assert tuple(stored.split()) in readings(query, language)[1:]
