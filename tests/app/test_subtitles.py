"""A transcript, taken out of an index as SRT, WebVTT or text."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import saidwhen
from saidwhen.best_path import Word
from saidwhen.core.errors import NotLoadedError, OptionError, SaidwhenError
from saidwhen.subtitles import LINE_LENGTH, transcript_text
from tests.support.cli import run
from tests.support.web import words


def spoken(text, speaker=None, channel="1", start=0.0):
    return [
        Word(each, start + at / 2, start + at / 2 + 0.4, channel, speaker, None, [], "exact")
        for at, each in enumerate(text.split())
    ]


@pytest.fixture
def local(tmp_path):
    with saidwhen.Index(tmp_path / "local.db") as index:
        index.load_words("call", words("welcome to the mon row call", "host"))
        yield index


def test_the_three_formats():
    said = spoken("Good morning, all. Welcome.", "Ann") + spoken("Thanks", "Bo", start=3661)
    assert transcript_text(said, "srt") == (
        "1\n00:00:00,000 --> 00:00:01,400\nAnn: Good morning, all.\n\n"
        "2\n00:00:01,500 --> 00:00:02,500\nWelcome.\n\n"
        "3\n01:01:01,000 --> 01:01:02,000\nBo: Thanks\n"
    )
    assert transcript_text(said, "vtt").startswith(
        "WEBVTT\n\n00:00:00.000 --> 00:00:01.400\n<v Ann>Good morning, all.\n\n"
    )
    assert transcript_text(said, "txt") == "[00:00:00] Ann: Good morning, all. Welcome.\n\n[01:01:01] Bo: Thanks\n"


def test_words_stay_text():
    said = spoken("<b>R&D --> {\\an8} \x1b", "<i>")
    assert "<v &lt;i&gt;>&lt;b&gt;R&amp;D --&gt; {\\an8} \\x1b\n" in transcript_text(said, "vtt")
    text = transcript_text(said, "srt").split("\n", 2)[2]
    assert not any(markup in text for markup in ("<b", "<i", "-->", "{\\", "\x1b"))


def test_channels_keep_their_own_cues_and_chinese_has_no_spaces():
    said = sorted(spoken("one two") + spoken("你 好", channel="2", start=0.1), key=lambda word: word.start)
    assert transcript_text(said, "txt") == "[00:00:00] Channel 1: one two\n\n[00:00:00] Channel 2: 你好\n"


@given(st.lists(st.tuples(st.text("ab.", min_size=1, max_size=14), st.floats(0.01, 1.6)), min_size=1, max_size=60))
def test_cues_hold_every_word_once_on_short_lines_and_never_overlap(steps):
    said, time = [], 0.0
    for text, step in steps:
        said.append(Word(text, time, time + 0.3, "1", None, None, [], "exact"))
        time += step
    cues = [block.splitlines() for block in transcript_text(said, "vtt").split("\n\n")[1:]]
    assert " ".join(line for cue in cues for line in cue[1:]).split() == [text for text, _ in steps]
    assert all(len(cue) <= 3 and max(map(len, cue)) <= LINE_LENGTH for cue in cues)
    times = [time for cue in cues for time in cue[0].split(" --> ")]
    assert times == sorted(times)


def test_aliases_are_applied_only_if_asked_and_one_transcript_is_given(index):
    index.load_words("call", words("welcome to the mon row"))
    index.load_words("call", words("welcome to the monroe"), transcript="vendor")
    index.alias("Monro", "mon row", "monroe")
    assert index.transcript("call") == "[00:00:00] welcome to the mon row\n"
    assert index.transcript("call", transcript="vendor", aliases=True) == "[00:00:00] welcome to the Monro\n"
    assert index.transcript("call", format="srt", aliases=True).endswith("00:00:02,450\nwelcome to the Monro\n")
    with pytest.raises(NotLoadedError, match=r"no transcript 'other'; it has: '' \(unnamed\), 'vendor'"):
        index.transcript("call", transcript="other")


@pytest.mark.parametrize("form", ["srt", "vtt"])
def test_what_is_written_loads_again(local, tmp_path, form):
    local.load_words("plain", words("welcome to the mon row call"))
    local.transcript("plain", output=tmp_path / f"again.{form}")
    assert not local.load(tmp_path / f"again.{form}").refused
    (hit,) = local.search("welcome to the mon row call", method="best", where="recording=again")
    assert (hit.start, hit.end) == pytest.approx((0, 2.95), abs=0.4)


def test_a_file_is_not_overwritten_unasked_and_its_name_says_the_format(local, tmp_path):
    (tmp_path / "call.srt").write_text("mine")
    with pytest.raises(SaidwhenError, match="exists"):
        local.transcript("call", output=tmp_path / "call.srt")
    with pytest.raises(OptionError, match="not as 'doc'"):
        local.transcript("call", output=tmp_path / "call.doc")
    assert (tmp_path / "call.srt").read_text() == "mine"


def test_words_without_times_make_text_but_no_subtitles(local, tmp_path):
    (tmp_path / "note.json").write_text('{"text": "just some words"}')
    assert not local.load(tmp_path / "note.json", format="whisper").refused
    assert local.transcript("note") == "just some words\n"
    with pytest.raises(OptionError, match="no times"):
        local.transcript("note", format="srt")


def test_the_command_prints_or_writes(local, tmp_path):
    assert run("transcript", "call", "--store", local.location).out == "[00:00:00] host: welcome to the mon row call\n"
    assert run("transcript", "call", "--store", local.location, "-o", tmp_path / "a.vtt").out == ""
    assert (tmp_path / "a.vtt").read_text().startswith("WEBVTT\n")
    assert "there is no recording 'none'" in run("transcript", "none", "--store", local.location).err
