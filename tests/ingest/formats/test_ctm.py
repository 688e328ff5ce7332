import pytest

from saidwhen.core.errors import InputError
from saidwhen.core.speech import WordColumns
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats import names_in
from saidwhen.ingest.options import ReadOptions
from tests.support.formats import CTM, SYMBOLS, Reading, written


def ctm(labels, length):
    return "".join(f"talk 1 {at * length:.2f} {length:.2f} {label}\n" for at, label in enumerate(labels))


def test_words_have_times_confidences_and_a_place():
    read = Reading(CTM)
    assert read.timed == [("the", 0.5, 0.75), ("café", 0.75, 1.25), ("opens", 1.25, 1.75)]
    assert [word.confidence for word in read.words] == [0.9, 0.6, 1.0]
    assert [(one.recording, one.channel, one.unit) for one in read.speech] == [("talk", "A", "word")]


@pytest.mark.parametrize(
    "content",
    [
        CTM.replace(" ", "\t"),
        CTM.replace(" ", ";").replace(".", ","),
        CTM.replace(" ", ","),
        CTM.replace(".", ","),
        CTM.replace("0.50", "０．５０"),
        CTM.replace("\n", "\n\n"),
        "".join(reversed(CTM.splitlines(keepends=True))),
        ";; a comment\n" + CTM,
        "Results of Monday\n" + CTM,
        "file channel start duration word confidence\n" + CTM,
        f"```\n{CTM}```\n",
    ],
)
def test_however_it_was_saved(content):
    assert Reading(content).speech == Reading(CTM).speech


def test_each_recording_and_channel_is_apart():
    read = Reading("a A 0.0 0.5 one\na B 0.2 0.5 two\nb A 0.0 0.5 three\na A 0.5 0.5 four\n")
    found = {(one.recording, one.channel): [word.text for word in one.words] for one in read.speech}
    assert found == {("a", "A"): ["one", "four"], ("a", "B"): ["two"], ("b", "A"): ["three"]}


@pytest.mark.parametrize("name", ["my talk", "board meeting 2"])
def test_a_recording_named_with_spaces(name):
    content = CTM.replace("talk", name)
    read = Reading(content)
    assert (read.speech[0].recording, read.words) == (name, Reading(CTM).words)
    assert names_in(Source("file", content.encode()), ReadOptions()) == {name}


def test_types_speakers_and_optional_words():
    read = Reading("a 1 0.0 0.5 (uh) NA fp ann\na 1 0.5 0.5 cough NA non-lex ann\na 1 1.0 0.5 yes 0.5 lex unknown\n")
    assert [(word.text, word.confidence, word.speaker) for word in read.words] == [
        ("uh", None, "ann"),
        ("yes", 0.5, None),
    ]


def test_a_block_of_alternatives_is_one_slot():
    lines = ["* * <ALT_BEGIN>", "1.0 0.2 all", "1.2 0.3 right", "* * <ALT>", "1.0 0.5 alright", "* * <ALT>", "* * @"]
    read = Reading("".join(f"a 1 {line}\n" for line in [*lines, "* * <ALT_END>", "1.5 0.5 then"]))
    assert read.text == "all right then"
    assert read.words[0].confidence == pytest.approx(1 / 3)
    assert [other.text for other in read.words[0].alternatives] == ["alright", ""]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("talk A 2.0 inf word 1.0", "the duration 'inf' is not a time"),
        ("talk A 2.0 0.5 word sure", "the confidence 'sure' is not a number"),
        ("talk A 9e9 0.5 word 1.0", "past the limit of 555 hours"),
        ("talk A 2.0", "cut short"),
        ("talk A * * <ALT_BEGIN>", "has no <ALT_END>"),
        ("talk A * * <ALT>", "out of place"),
    ],
)
def test_a_bad_line_is_named(line, cause):
    with pytest.raises(InputError, match=f"^file, line 4: .*{cause}"):
        Reading(f"{CTM}{line}\n")


def test_a_bad_first_line_is_no_title():
    with pytest.raises(InputError, match="line 1: the start 'soon'"):
        Reading("talk A soon 0.5 word 1.0\n" + CTM)


def test_a_confidence_is_not_taken_for_a_missing_word():
    read = Reading(CTM.replace("café", ""))
    assert read.text == "the opens"
    assert "line 2" in read.warnings[0]


@pytest.mark.parametrize("labels", ["SIL K AE1 T", "k_B ae_I t_E", "ʃ iː z"])
def test_phones_are_told_from_words(labels):
    assert Reading(ctm(labels.split(), 0.08)).speech[0].unit == "phone"


def test_short_words_are_words_unless_told():
    content = ctm(["oh", "a", "uh", "I"], 0.2)
    assert [Reading(content, unit=unit).speech[0].unit for unit in (None, "phone")] == ["word", "phone"]


def test_ids_are_looked_up(tmp_path):
    symbols = written(tmp_path, "words.txt", SYMBOLS)
    assert Reading(ctm([1, 0, 2], 0.3), symbols=symbols).text == "the café"
    assert "--symbols" in Reading(ctm([1, 2], 0.3)).warnings[0]
    with pytest.raises(InputError, match="the id 9 is not in the symbol table"):
        Reading(ctm([1, 9], 0.3), symbols=symbols)


def test_an_impossible_speaking_rate_is_pointed_out():
    words = [f"word{at}" for at in range(60)]
    assert "--frame-shift=0.03" in Reading(ctm(words, 0.1)).warnings[0]
    assert not Reading(ctm(words, 0.3)).warnings


def test_the_quick_way_and_the_careful_way_agree():
    content = "".join(f"r{at // 3000} 1 {at * 0.31:.2f} 0.29 w{at % 97} 0.{at % 89}\n" for at in range(7000))
    assert Reading(content).speech == Reading(";; any comment calls for care\n" + content).speech


@pytest.mark.parametrize("times", ["nan 0.5", "-nan 0.5", "NaN NaN", "0.75 nan", "NA NA"])
def test_a_time_that_is_no_number_lies_between_its_neighbours(times):
    assert Reading(CTM.replace("0.75 0.50", times)).timed == Reading(CTM).timed


def test_columns_read_as_the_words_that_lines_give():
    text = "".join(f"r{at // 2500} {at // 3000} {at / 4} 0.2 w{at % 97} 0.5\n" for at in range(6000))
    columns, lines = Reading(text), Reading(";; a comment\n" + text)
    assert [type(one.words) for one in columns.speech] == [WordColumns] * 4
    assert columns.speech == lines.speech
    assert names_in(Source("file", text.encode()), ReadOptions()) == {"r0", "r1", "r2"}


@pytest.mark.parametrize("said", [["<b>", "▁the", "▁ca", "<b>", "fé"], ["the<space>café"]])
def test_the_pieces_and_segments_of_nemos_aligner_are_words(said):
    assert Reading("".join(f"r 1 {at}.0 1.0 {text} NA lex NA\n" for at, text in enumerate(said))).text == "the café"
