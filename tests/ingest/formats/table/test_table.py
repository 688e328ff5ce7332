import json

import pytest

from saidwhen.core.errors import InputError
from tests.support.formats import CSV, JSON_LINES, Reading

TIMED = [("the", 0.5, 0.75), ("café", 0.75, 1.25), ("opens", 1.25, 1.75)]
HEADER, *ROWS = CSV.splitlines(keepends=True)


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        CSV.replace(",", "\t"),
        CSV.replace(",", "|"),
        CSV.replace(",", " "),
        CSV.replace(",", ", "),
        CSV.replace(",", ";").replace(".", ","),
        CSV.replace("\n", ",\n,,,\n"),
        '"' + CSV.strip().replace(",", '","').replace("\n", '"\n"') + '"',
        "sep=;\n" + CSV.replace(",", ";"),
        "Monday's words\nExported 2024-03-01,,,\n\n" + CSV,
        HEADER.upper() + "".join(reversed(ROWS)),
        CSV + "Total,2.5,3.75,2.5\n",
        f"```csv\n{CSV}```\n",
        "Start Time (ms),Token,Duration_ms\n500,the,250\n750,café,500\n1250,opens,500\n",
        "begin,end,text\n0:00.5,0:00.75,the\n0:00.75,0:01.25,café\n0:01.25,0:01.75,opens\n",
        "start\tend\ttext\n500\t750\tthe\n750\t1,250\tcafé\n1,250\t1,750\topens\n",
        "0.5\t0.75\tthe\n0.75\t1.25\tcafé\n1.25\t1.75\topens\n",
        JSON_LINES,
        json.dumps([{"token": text, "start": start, "duration": end - start} for text, start, end in TIMED]),
    ],
)
def test_however_it_was_saved(content):
    assert Reading(content).timed == TIMED


def test_the_word_total_may_be_said_last():
    assert Reading(CSV + "total,1.75,2.0,1.0\n").text == "the café opens total"


def test_recordings_channels_and_speakers():
    read = Reading("file,channel,speaker,word,start,end\na.wav,1,ann,yes,0,1\na.wav,2,bo,no,0,1\nb.wav,1,,NA,0,1\n")
    found = [(one.recording, one.channel, one.words[0].speaker, one.words[0].text) for one in read.speech]
    assert found == [("a", "1", "ann", "yes"), ("a", "2", "bo", "no"), ("b", "1", None, "NA")]


def test_whispers_tsv_has_milliseconds_and_unpaired_quotes():
    read = Reading('start\tend\ttext\n0\t2000\t"Well I\n2000\t4000\tthink so"\n')
    assert (read.text, read.words[-1].end, read.warnings) == ('"Well I think so"', 4, [])
    assert {word.timing for word in read.words} == {"estimated"}


def test_segments_without_spaces_have_estimated_times():
    assert Reading("start\tend\ttext\n0\t8000\t今天天气很好\n").words[0].timing == "estimated"


def test_bare_milliseconds_are_guessed_with_a_warning():
    read = Reading("word,start,end\nthe,500,750\ncafé,750,1250\nopens,1250,1750\n")
    assert read.timed == TIMED
    assert "milliseconds" in read.warnings[0]


def test_the_montreal_aligners_table_has_words_and_phones():
    read = Reading("Begin,End,Label,Type,Speaker\n0.1,0.5,at,words,s\n0.1,0.3,AE1,phones,s\n0.3,0.5,T,phones,s\n")
    assert [(one.unit, len(one.words)) for one in read.speech] == [("word", 1), ("phone", 2)]


def test_lower_ranks_are_alternatives():
    read = Reading("unit,start,end,posterior,rank\ncafé,0.5,1.0,0.6,1\ncoffee,0.5,1.1,0.3,2\n")
    assert [(word.text, word.alternatives) for word in read.words] == [("café", (("coffee", 0.3),))]


@pytest.mark.parametrize("end", ["", "null", "n/a"])
def test_an_absent_end_is_estimated(end):
    word = Reading(CSV.replace("0.75,1.25", f"0.75,{end}")).words[1]
    assert (word.end, word.timing) == (1.25, "estimated")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV + "x,#DIV/0!,2,1\n", "line 5: the start '#DIV/0!' is not a time"),
        (CSV + "x,1,75,2,1\n", "line 5: the row has more cells than the header"),
        (CSV + '"x,2,3,1\n', "line 5: a quotation mark opens a cell"),
        ("word,start,end\na,0,25\nb,25,50\nc,50,80\n", "neither seconds nor milliseconds"),
    ],
)
def test_a_fault_or_a_doubt_is_named(content, message):
    with pytest.raises(InputError, match=message):
        Reading(content)


def test_fractions_of_a_day():
    read = Reading(
        "start,end,word\n" + "".join(f"{at / 86400:.10f},{(at + 0.5) / 86400:.10f},w\n" for at in (600, 601))
    )
    assert read.timed == [("w", 600, 600.5), ("w", 601, 601.5)]
    assert "fractions of a day" in read.warnings[0]


@pytest.mark.parametrize("mark", ":;")
def test_timecodes_count_frames_at_the_lowest_rate_that_fits(mark):
    read = Reading("Start Time,End Time,Text\n00:01:00:15,00:01:01:29,hello\n".replace(":", mark))
    assert read.timed == [("hello", 60.5, 61.967)]


def test_between_tabs_a_quoted_cell_may_hold_a_line_break_and_a_lone_quote_is_text():
    assert Reading('start\tend\ttext\n1.0\t3.0\t"a\nb"\n4.0\t5.0\tc\n').text == "a b c"
    assert Reading('start\tend\ttext\n1.0\t2.0\t"a\n4.0\t5.0\tb"\n').timed == [('"a', 1, 2), ('b"', 4, 5)]


def test_each_list_of_youtube_transcript_api_is_a_recording():
    video = '[{"text": "hello there", "start": 0.5, "duration": 2}]'
    assert [one.recording for one in Reading(f"[{video}]").speech] == [None]
    assert [one.recording for one in Reading(f"[{video}, {video}]").speech] == ["file-1", "file-2"]
