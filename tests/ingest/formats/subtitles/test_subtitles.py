"""SubRip and WebVTT."""

import pytest

from saidwhen.core.errors import InputError
from tests.support.formats import SRT, WEBVTT, Reading

ROLLING = """WEBVTT
Kind: captions
Language: en-GB

00:00:01.000 --> 00:00:02.490 align:start position:0%
\x20
we<00:00:01.300><c> can</c><c.colorE5E5E5><00:00:01.900><c> go</c></c>

00:00:02.490 --> 00:00:02.500 align:start position:0%
we can go
\x20

00:00:02.500 --> 00:00:03.990 align:start position:0%
we can go
go<00:00:03.000><c> now</c>

00:00:03.990 --> 00:00:04.000 align:start position:0%
go now
\x20

00:00:04.000 --> 00:00:05.000 align:start position:0%
go now
[Music]
"""


def cues(*texts, length=2):
    clock = "{:02}:{:02}:{:02},000".format
    edges = [clock(at * length // 3600, at * length // 60 % 60, at * length % 60) for at in range(len(texts) + 1)]
    return "".join(f"{at + 1}\n{edges[at]} --> {edges[at + 1]}\n{text}\n\n" for at, text in enumerate(texts))


def said(read):
    return [(word.speaker, word.text) for word in read.words]


@pytest.mark.parametrize("content", [SRT, WEBVTT], ids=["srt", "webvtt"])
def test_words_are_spread_over_their_cues(content):
    read = Reading(content)
    (the, cafe, opens), (_,) = read.words, read.speech
    assert (the.start, the.end, cafe.end, opens.start, opens.end) == (0.5, cafe.start, 1.25, 1.25, 1.75)
    assert {(word.timing, word.confidence) for word in read.words} == {("estimated", None)}


@pytest.mark.parametrize(
    "content",
    [
        SRT.replace("\n\n", "\n"),
        SRT.replace("\n", "\n\n"),
        SRT.replace(",", "."),
        SRT.replace(" --> ", "->"),
        SRT.replace(",750", ",750  X1:10 X2:90 Y1:5 Y2:20"),
        SRT.replace("the café", '{\\an8}<i>the</i>\n<font color="red">café</font> ♪'),
        "\n\n".join(reversed(SRT.strip().split("\n\n"))),
        "0:00:00.500,0:00:01.250\nthe café\n\n0:00:01.250,0:00:01.750\nopens\n",
        "Detected language: English\n[00:00.500 --> 00:01.250]  the café\n[00:01.250 --> 00:01.750]  opens\ndone\n",
        WEBVTT.replace("\n\n00:01.250", "\n\nNOTE checked\ntwice\n\nsecond\n00:01.250"),
        WEBVTT.replace("WEBVTT\n", "WEBVTT - a title\n\nSTYLE\n::cue { color: red }\n"),
    ],
)
def test_other_spellings_of_the_same_cues(content):
    assert Reading(content).timed == Reading(SRT).timed


def test_text_that_looks_like_structure_is_kept():
    texts = ["42", "it was\n1999", "4", "Remember: x < y", "no", "no", "10:30"]
    assert Reading(cues(*texts)).text == " ".join(" ".join(texts).split())


def test_youtubes_rolling_lines_give_each_word_once_at_its_time():
    read = Reading(ROLLING)
    assert [word[:2] for word in read.timed] == [("we", 1), ("can", 1.3), ("go", 1.9), ("go", 2.5), ("now", 3)]
    assert ({word.timing for word in read.words}, read.speech[0].language) == ({"exact"}, "en-GB")


def test_rolling_lines_converted_to_subrip():
    assert Reading(cues("one two", "one two\nthree", "three\nfour five")).text == "one two three four five"


def test_times_inside_a_word_do_not_part_it():
    line = "OF<00:01.100><c>FI</c><00:01.200><c>CE</c><00:01.300><c>RS </c><00:01.500><c>CA</c><00:01.600><c>ME</c>"
    assert Reading(f"WEBVTT\n\n00:01.000 --> 00:02.000\n{line}\n").timed == [("OFFICERS", 1, 1.5), ("CAME", 1.5, 2)]


def test_whispers_highlighted_words():
    assert Reading(cues("<u>go</u> on", "go <u>on</u>", length=1)).timed == [("go", 0, 1), ("on", 1, 2)]


def test_zoom_names_its_speakers_before_a_colon():
    read = Reading("WEBVTT\n\n" + cues("Ann Lee (she/her): Note: this", "bo van der berg: yes").replace(",", "."))
    assert said(read) == [("Ann Lee (she/her)", "Note:"), ("Ann Lee (she/her)", "this"), ("bo van der berg", "yes")]


def test_whisperx_labels_its_speakers():
    assert said(Reading(cues("[SPEAKER_00]: hello", "hi", "there"))) == [
        ("SPEAKER_00", "hello"),
        (None, "hi"),
        (None, "there"),
    ]


def test_teams_has_voices_identifiers_and_overlaps():
    read = Reading(
        "WEBVTT\n\nab-12/7-0\n0:0:1.0 --> 0:0:3.50\n<v Lee, Ann>R&amp;D\nfirst</v>\n\n"
        "ab-12/8-0\n0:0:1.500 --> 0:0:2.0\n<v Bo>yes</v>\n"
    )
    assert said(read) == [("Lee, Ann", "R&D"), ("Lee, Ann", "first"), ("Bo", "yes")]
    assert read.words[1].end == 3.05


def test_microsofts_notes_of_confidence():
    read = Reading(WEBVTT.replace("\n\n00:00.500", "\n\nNOTE Confidence: 0.75\n\nab-12\n00:00.500"))
    assert [word.confidence for word in read.words] == [0.75, 0.75, None]


def test_a_hallucinated_line_scores_low():
    read = Reading(cues(*["Thanks for watching!"] * 10, length=73))
    assert len(read.words) == 30
    assert max(word.confidence for word in read.words[3:]) < 0.1
    assert "from 0.0 s to 730.0 s" in read.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SRT.replace("00:00:01,750", "soon"), "line 6: .* is not two times"),
        (SRT[: SRT.index("01,250 -->")], "line 6: the file stops short"),
        (SRT.replace("00:00:01,750", "999:00:01,750"), "line 6: the time is past the limit"),
    ],
)
def test_a_bad_cue_is_named(content, message):
    with pytest.raises(InputError, match=message):
        Reading(content)
