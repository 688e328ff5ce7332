import random

import pytest

from saidwhen.core.errors import QueryError
from saidwhen.core.phone_string import CODES, to_phones
from saidwhen.language.lexicon import Lexicon, english
from saidwhen.language.phone_sets import normalise_phone, typed_pronunciation
from saidwhen.language.pronounce import Pronouncer


def said(unit, pronouncer=None):
    return [" ".join(to_phones(sounds)) for sounds, _ in (pronouncer or Pronouncer()).variants(unit)]


@pytest.mark.parametrize(
    ("unit", "phones"),
    [
        ("speech", "S P IY CH"),
        ("cfo", "S IY EH F OW"),
        ("hsbc", "EY CH EH S B IY S IY"),
        ("kpis", "K EY P IY AY Z"),
        ("hsbc's", "EY CH EH S B IY S IY Z"),
        ("lattice's", "L AE T IH S IH Z"),
        ("blick", "B L IH K"),
        ("snorp's", "S N AO R P S"),
        ("你", "你"),
    ],
)
def test_the_likeliest_pronunciation(unit, phones):
    assert said(unit)[0] == phones


def test_what_may_be_a_word_or_letters_is_offered_as_both():
    assert {"D AE P", "D IY EY P IY"} <= set(said("dap"))
    assert {"AY EH F AA R Z", "AY EH F AA R EH S"} <= set(said("ifrs"))


def test_the_users_lexicon_comes_first():
    pronouncer = Pronouncer.stored("en", Lexicon({"speech": (("SP5K", 1.0),), "qzx": (("KIKS", 1.0),)}).to_bytes())
    assert pronouncer.best(["speech", "qzx's", "cat"]) == ["SP5K", "KIKSIZ", "K@T"]
    assert [pronouncer.knows(unit) for unit in ("qzx", "cat", "snorp")] == [True, True, False]
    assert set(pronouncer.vocabulary) == {"speech", "qzx"}


def test_letters_are_the_phones_where_there_is_no_lexicon():
    assert Pronouncer("es").best(["gato", "cat", "12"]) == ["gato", "cat", ""]


def test_many_words_at_once_are_said_as_each_is_alone():
    units = ["snorps", "snorp", "snorp's", "cats", "kpis", "kpi", "s", "x" * 100, "мир's", "zyzzogeton"]
    assert Pronouncer().best(units) == [Pronouncer().best([unit])[0] for unit in units]


def test_the_binary_search_of_the_built_in_lexicon_agrees_with_a_scan():
    everything = english.every_entry()
    words = sorted(everything)
    assert len(words) > 120_000 and set("".join(s for said in everything.values() for s in said)) == set(CODES)
    out_of_order = [word for word in words if word.startswith(("am", "optimis"))]
    asked = [*words[:20], *words[-20:], *out_of_order, *random.Random(0).sample(words, 1000), "zzzzz", "'", "mmmq"]
    expected = {word: everything[word] for word in asked if word in everything}
    assert english.look_up(asked) == expected
    assert {
        w: s for low in range(0, len(asked), 50) for w, s in english.look_up(asked[low : low + 50]).items()
    } == expected


@pytest.mark.parametrize("text", ["K AE T", "k ae1 t", "/K_B AE_I T_E/", "k æ t", "ˈkæt"])
def test_a_pronunciation_can_be_typed(text):
    assert typed_pronunciation(text) == "K@T"


@pytest.mark.parametrize(
    ("text", "message"),
    [("K XX T", "'XX' is not a phone"), ("KAET", "put spaces"), ("k { t", "is not a phone"), ("", "has no phones")],
)
def test_an_unknown_phone_is_named(text, message):
    with pytest.raises(QueryError, match=message):
        typed_pronunciation(text)


def test_a_phone_recognisers_labels_are_folded():
    labels = ["AH0_B", "ax", "tʃ", "SIL_S", "+NSN+", "<eps>", "ʁ"]
    assert [normalise_phone(label) for label in labels] == ["AH", "AH", "CH", "", "", "", "ʁ"]


def test_a_search_joins_written_and_spoken_forms_and_shows_what_was_written(index):
    text = f"Q3 was $2.05 in the U.S. says Zoë by e-mail 我们 {'xq' * 30}"
    index.load_words("call", [(word, at, at + 0.9) for at, word in enumerate(text.split())])
    for query, heard in [
        ("q three", "Q3"),
        ("two dollars five cents", "$2.05"),
        ("US", "U.S."),
        ("zoe", "Zoë"),
        ("email", "e-mail"),
        ("我们", "我们"),
        ("xq" * 30, "xq" * 30),
    ]:
        hit = index.search(query)[0]
        assert (hit.heard, hit.start, hit.accepted) == (heard, text.split().index(heard), True)


def test_a_search_says_a_word_as_the_users_lexicon_does(index, tmp_path):
    (tmp_path / "names.dict").write_text("Fenêtre  W IH1 N D OW0 S IH2 L\n")
    words = [(word, at / 2, at / 2 + 0.45) for at, word in enumerate(["on", "the", "window", "sill", "today"])]
    (tmp_path / "a.ctm").write_text("".join(f"a 1 {start} {end - start} {word}\n" for word, start, end in words))
    index.load(tmp_path / "a.ctm")
    assert not any(hit.accepted for hit in index.search("fenetre"))
    index.load(tmp_path / "a.ctm", lexicon=tmp_path / "names.dict")
    assert [hit.heard for hit in index.search("fenetre") if hit.accepted] == ["window sill"]
