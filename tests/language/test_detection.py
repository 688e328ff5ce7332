import pytest

from saidwhen.language import detection
from saidwhen.language.detection import detect_language
from saidwhen.language.language_codes import language_of_tag


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("de", "Der Zug nach Hamburg fährt heute eine halbe Stunde später ab."),
        ("es", "Mañana vamos a comprar pan y queso en el mercado del pueblo."),
        ("fr", "Nous avons attendu le train pendant une heure sous la pluie."),
        ("pt", "Ontem nós fomos à praia, mas não conseguimos nadar por causa do frio."),
        ("nl", "Het is vandaag erg koud, dus we blijven met de kinderen thuis."),
        ("ru", "Поезд сегодня опаздывает на полчаса, потому что идёт снег."),
        ("ja", "明日は雨が降るので傘を持っていきます"),
        ("zh", "我们明天下午在学校门口见面"),
        ("ko", "오늘 저녁에 친구와 영화를 봅니다"),
    ],
)
def test_a_plain_sentence_gives_its_language(language, text):
    assert detect_language(text.split()) == language


@pytest.mark.parametrize(
    "text",
    [
        "",
        "Buenos días",
        "Kowalski Nakamura Okonkwo Szymanski Bjornstad Xiaoling Abdullah Giuseppe Rasche",
        "kubectl nginx postgres grafana terraform ansible webpack eslint pytest",
        "AH B K AE T S IH NG DH IY ER OW",
        " ".join(f"w{number}" for number in range(50)),
        "12 15 2021 <unk> [music] 7 8 9 10 11",
    ],
)
def test_a_short_text_or_one_in_no_language_gives_none(text):
    assert detect_language(text.split()) is None


def test_english_does_not_load_the_identifier(monkeypatch):
    monkeypatch.setattr(detection, "_identifier", None)
    for text in ["she said merci beaucoup and left the café with José", "red green blue cats dogs trams run jump swim"]:
        assert detect_language(text.split()) is None


def test_only_a_language_tag_is_taken_from_a_name():
    assert [language_of_tag(tag) for tag in ["DE", "es-419", "zh-Hant-TW", "fra", "en_US"]] == [
        "de",
        "es",
        "zh",
        "fr",
        "en",
    ]
    assert {language_of_tag(tag) for tag in ["", "v2", "new", "mp3", "mar", "ben", "auto", "de-noised", "2021"]} == {
        None
    }
