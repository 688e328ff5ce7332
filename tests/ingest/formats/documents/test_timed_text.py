"""Transcripts in text, Word documents and web pages."""

import pytest

from saidwhen.core.errors import InputError, UnknownFormatError
from saidwhen.core.textio import files
from tests.support.formats import Reading, docx

A, B = "We meet at 10:30 sharp.", "That suits me."
NAMED = {
    "otter": f"Ann Lee  0:03  \n{A}\n\nBo  1:09  \n{B}\n\nTranscribed by https://otter.ai\n",
    "teams": docx(
        "Planning-20260303_100000-Meeting Recording",
        "March 3, 2026, 10:00AM",
        "32m 10s",
        "\nAnn Lee started transcription",
        f"\nAnn Lee   0:03\n{A}",
        f"\nBo   1:09\n{B}",
        "\nAnn Lee stopped transcription",
    ),
    "teams without breaks": docx(f"Ann Lee   0:03{A}", f"Bo   1:09{B}"),
    "older teams": docx(f"0:0:3.0 --> 0:0:5.0\nAnn Lee\n{A}", f"0:1:9.0 --> 0:1:11.0\nBo\n{B}"),
    "rev": f"Ann Lee (00:03):\n{A}\n\nBo (01:09):\n{B}\n",
    "name first": f"Ann Lee [00:00:03]: {A}\nBo [00:01:09]: {B}\n",
    "name and colon first": f"Ann Lee: [00:00:03] {A}\nBo: [00:01:09] {B}\n",
    "time first": f"[00:00:03] Ann Lee: {A}\n[00:01:09] Bo: {B}\n",
    "name after the time": f"00:00:03 Ann Lee\n{A}\n00:01:09 Bo\n{B}\n",
    "name and colon above": f"Ann Lee: 00:03\n{A}\nBo: 01:09\n{B}\n",
    "name and time in one line": f"Ann Lee 00:00:03 {A}\nBo 00:01:09 {B}\n",
    "tabs": f"00:00:03\tAnn Lee\t{A}\n00:01:09\tBo\t{B}\n",
    "inline podcast": f"<p><cite>Ann Lee:</cite> <time>0:03</time> {A}</p><p><cite>Bo:</cite><time>1:09</time>{B}",
    "markdown": f"# Talk\n\n**Ann Lee** (0:03): {A}\n\n**Bo** (1:09): {B}\n",
    "markdown with stressed times": f"# Talk\n\n**Ann Lee** *00:03*: {A}\n\n**Bo** *01:09*: {B}\n",
    "f4": f"Interview 4\n\n#00:00:03-0#\nAnn Lee: {A} #00:00:05-5#\n\n#00:01:09-0#\nBo: {B} #00:01:11-2#\n",
    "copied from teams": (
        "Ann Lee\nstarted transcription\nAL\n\nAnn Lee\n0 minutes 3 seconds0:03\nAnn Lee 0 minutes 3 seconds\n"
        f"{A}\nB\n\nBo\n1 minute 9 seconds1:09\nBo 1 minute 9 seconds\nThat suits\nBo 1 minute 11 seconds\nme.\n"
        "Ann Lee\nstopped transcription\n"
    ),
    "copied from teams in part": f"Ann Lee\n0\xa0minutes 3 seconds0:03\n{A}\nBo\n1 minute 9 seconds1:09\n{B}\n",
    "podcast": f"<cite>Ann Lee:</cite><time>0:03</time><p>{A}</p><cite>Bo:</cite><time>1:09</time><p>{B}</p>",
}


def turns(read):
    found = []
    for word in read.words:
        if not found or found[-1][0] != word.speaker:
            found.append((word.speaker, round(word.start, 2)))
    return found


@pytest.mark.parametrize("name", NAMED)
def test_names_and_times_are_not_speech(name):
    read = Reading(NAMED[name])
    assert (read.text, turns(read), read.warnings) == (f"{A} {B}", [("Ann Lee", 3), ("Bo", 69)], [])
    assert {word.timing for word in read.words} == {"estimated"}
    assert read.words[4].end < 6


@pytest.mark.parametrize(
    "content",
    [
        f"00:00:03 Speaker 1\n{A}\n00:01:09 Speaker 2\n{B}\n",
        f"00:00:03:00 - 00:00:05:12\nSpeaker 1\n{A}\n\n00:01:09:00 - 00:01:11:00\nSpeaker 2\n{B}\n",
    ],
    ids=["word", "premiere"],
)
def test_a_label_may_follow_the_time(content):
    read = Reading(content)
    assert (read.text, turns(read)) == (f"{A} {B}", [("Speaker 1", 3), ("Speaker 2", 69)])


def test_a_name_may_stand_above_the_time():
    read = Reading(f"Planning\nAnn Lee\n00:03\n{A}\nBo\n01:09\n{B}\nAnn Lee\n01:12\nGood.\n")
    assert (read.text, turns(read)) == (f"{A} {B} Good.", [("Ann Lee", 3), ("Bo", 69), ("Ann Lee", 72)])


def test_a_transcript_copied_from_youtube_has_no_punctuation():
    assert Reading("0:00\nso today we sand\n0:02\nthe table\n").timed[-2][:2] == ("the", 2)


def test_zooms_times_of_day_count_from_the_first_line_and_past_midnight():
    read = Reading(f"[Ann] 23:59:50\n{A}\n\n[bo] 00:00:20\n{B}\n")
    assert turns(read) == [("Ann", 0), ("bo", 30)]
    assert "counted from the first line" in read.warnings[0]


def test_zooms_clock_may_have_twelve_hours():
    assert turns(Reading(f"[Ann] 12:59:50 PM\n{A}\n\n[Bo] 1:00:20 PM\n{B}\n")) == [("Ann", 0), ("Bo", 30)]


def test_a_mark_of_f4_ends_its_turn():
    read = Reading(f"Interview 4\n\nI: {A} #00:00:04-2#\n\nB: {B}\nIt does. #00:00:08-5#\n\nI: Good.\n")
    assert (read.text, turns(read)) == (f"{A} {B} It does. Good.", [("I", 0), ("B", 4.2), ("I", 8.5)])


def test_cues_with_times_of_day_count_from_the_first():
    read = Reading(f"10:03:12 --> 10:03:15\nAnn: {A}\n\n10:03:42 --> 10:03:45\nBo: {B}\n")
    assert turns(read) == [("Ann", 0), ("Bo", 30)]


def test_otters_export_may_have_one_turn_and_begin_late():
    assert turns(Reading(f"Speaker 1  12:03\n{A}\n")) == [("Speaker 1", 723)]


def test_a_time_inside_a_turn_places_the_words_after_it():
    read = Reading("[00:00:00] Ann: Hello and [00:01:00] welcome.\n[00:01:05] Bo: Hi there.\n")
    assert [(word.text, word.start, word.speaker) for word in read.words[2:4]] == [
        ("welcome.", 60, "Ann"),
        ("Hi", 65, "Bo"),
    ]


def test_naming_the_format_reads_what_does_not_look_like_speech():
    assert Reading("00:00 Intro\n09:40 Resin\n", format="text").timed[1][:2] == ("Resin", 580)


def test_noscribes_title_labels_and_pauses_are_left_out():
    anchors = {
        "1000_3000_S00": "S00 <span>[00:00:01]</span>: We had sheep.",
        "3000_4000_//S01": " //S01: Really?",
        "4000_5000_S00": "// Yes.",
        "5000_17000_S00": " (12 seconds pause)",
    }
    body = "".join(f'<a name="ts_{name}" >{text}</a>' for name, text in anchors.items())
    read = Reading(f"<html><body><p>Interview</p><p>{body}</p></body></html>")
    assert (read.text, turns(read)) == ("We had sheep. Really? Yes.", [("S00", 1), ("S01", 3), ("S00", 4)])


def test_a_document_has_the_limit_on_size_once_unpacked(monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 10_000)
    with pytest.raises(UnknownFormatError, match="over the limit"):
        Reading(docx("a" * 20_000))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<!DOCTYPE tt [<!ENTITY a "b">]><tt xmlns="t"><body><p>&a;</p></body></tt>', "never expanded"),
        ('<tt xmlns="t">' + "<div>" * 200, "nested too deeply"),
        (docx("<w:r>" * 200), "nested too deeply"),
    ],
)
def test_xml_has_no_entities_and_a_limit_on_nesting(content, cause):
    with pytest.raises(InputError, match=cause):
        Reading(content)


def test_text_with_no_times_says_what_it_lacks():
    read = Reading("just some\n\nwords\n", format="text")
    assert not read.speech and "no turn begins with a time" in read.warnings[0]
