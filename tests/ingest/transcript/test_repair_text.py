"""Labels, entities, pieces and repeats are not speech, in whatever format they come."""

import json

import pytest

from tests.support.formats import Reading


def srt(*texts):
    return "".join(f"{at}\n00:00:{at:02},000 --> 00:00:{at + 1:02},000\n{text}\n\n" for at, text in enumerate(texts, 1))


def printed(*texts):
    return "".join(f"[00:{at:02}.000 --> 00:{at + 1:02}.000]  {text}\n" for at, text in enumerate(texts, 1))


def lrc(*texts):
    return "".join(f"[00:{at:02}.00]{text}\n" for at, text in enumerate(texts, 1))


def table(*texts):
    return "start,end,text\n" + "".join(f'{at}000,{at + 1}000,"{text}"\n' for at, text in enumerate(texts, 1))


def rows(*texts):
    return json.dumps([{"start": at, "end": at + 1, "text": text} for at, text in enumerate(texts, 1)])


def segments(*texts):
    return f'{{"segments": {rows(*texts)}}}'


every_format = pytest.mark.parametrize("write", [srt, printed, lrc, table, rows, segments])


@every_format
def test_pieces_of_words_are_joined(write):
    read = Reading(write(" a", " fresh", " cro", "iss", "ant", " daily", "."))
    assert [word[:2] for word in read.timed] == [("a", 1), ("fresh", 2), ("croissant", 3), ("daily.", 6)]


@every_format
def test_entities_are_decoded(write):
    assert Reading(write("we&amp;#39;re in R&amp;D", "AT&T; caf&eacute;")).text == "we're in R&D AT&T; café"


@every_format
def test_labels_name_speakers(write):
    read = Reading(write("SPEAKER_00: we moved", "S01: in spring //S00: really // last year"))
    assert read.text == "we moved in spring really last year"
    assert [word.speaker for word in read.words] == ["SPEAKER_00"] * 2 + ["S01", "S01", "S00", "S01", "S01"]


def test_a_phrase_at_the_same_times_counts_once():
    assert Reading("start,end,text\n1,3,stay in\n1,3,stay in\n3,5,stay in\n").text == "stay in stay in"
    assert Reading(srt("go", "on") * 2).text == "go on"


@pytest.mark.parametrize("tag", ["u", "b", "font"])
def test_highlighted_pieces_give_each_word_once(tag):
    marked = ["[The] ferry.", "The [fer]ry.", "The fer[ry].", "The ferry[.]"] * 2
    read = Reading(srt(*(text.replace("[", f"<{tag}>").replace("]", f"</{tag}>") for text in marked)))
    assert [word[:2] for word in read.timed] == [("The", 1), ("ferry.", 2), ("The", 5), ("ferry.", 6)]


def test_a_name_at_a_change_of_speaker_holds_until_the_next():
    read = Reading(srt("Ann: One", *["on"] * 12, "up\nBo Berg: Two", "Note: this", "Ann: Three", ">> Four"))
    assert [(word.speaker, word.text) for word in read.words[12:]] == [
        *[("Ann", "on"), ("Ann", "up"), ("Bo Berg", "Two"), ("Bo Berg", "Note:"), ("Bo Berg", "this")],
        *[("Ann", "Three"), (None, "Four")],
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Paris: the city of light",
        "Step 1: Mix",
        "speakers: all three",
        "see\n10:30 -> 11:00",
        "so\n5 --> 6 is the step",
        "00:00:01,000 --> 00:00:02,000 was cut",
        "10:30 -> 11:00 tomorrow",
    ],
)
def test_what_only_looks_like_a_label_or_times_is_speech(text):
    assert Reading(srt("one", text, "two", "three")).text.split() == ["one", *text.split(), "two", "three"]


def test_an_uncertain_word_was_said():
    assert Reading(srt("with [? marzipan ?] [noise]")).text == "with marzipan"


@pytest.mark.parametrize("write", [srt, segments])
def test_a_stray_byte_does_not_change_the_rest(write):
    data = write("Öl", "STRAY", "Rad").replace("\\u00d6", "Ö").encode().replace(b"STRAY", b"\xe2\x80")
    assert Reading(data).words[0].text == "Öl"


@every_format
def test_names_that_take_turns_are_speakers(write):
    read = Reading(write("Ann: Good day", "Bo: <i>Hello</i> there", "and welcome", "Ann: Thank you"))
    assert read.text == "Good day Hello there and welcome Thank you"
    assert [word.speaker for word in read.words[::2]] == ["Ann", "Bo", "Bo", "Ann"]


def test_pieces_that_say_that_they_go_on_are_joined():
    assert Reading("r 1 0.0 0.5 cro@@\nr 1 0.5 0.5 issant\nr 1 1.0 0.5 now\n").timed[0] == ("croissant", 0, 1)
