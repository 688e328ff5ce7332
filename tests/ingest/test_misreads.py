"""Faults that would be misread in silence, each in other formats and shapes than the one where it was first seen."""

import json

import pytest

import saidwhen
from saidwhen.core.errors import UnknownFormatError
from tests.support.files import ctm, said, write
from tests.support.formats import Reading


def cues(*texts, header=""):
    return header + "".join(f"00:00:0{at}.000 --> 00:00:0{at + 1}.000\n{text}\n\n" for at, text in enumerate(texts))


def rows(delimiter, *texts):
    lines = [("start", "end", "text"), *((f"{at}.0", f"{at}.5", text) for at, text in enumerate(texts))]
    return "".join(delimiter.join(cells) + "\n" for cells in lines)


def segments(*texts):
    return json.dumps({"segments": [{"start": at, "end": at + 1, "text": text} for at, text in enumerate(texts)]})


@pytest.mark.parametrize(
    ("content", "text"),
    [
        (cues("(Oskar) We bake.", "（田中）はい", "(very) good"), "We bake. はい (very) good"),
        (segments(" Priya: We bake.", " Every day.", " Tomas: Good."), "We bake. Every day. Good."),
        (segments(" We bake.", " Lesson: be early.", " Monday: closed."), "We bake. Lesson: be early. Monday: closed."),
        ("0:0:1.0 --> 0:0:3.5\nAna de la Cruz\nWe bake.\n0:0:4.0 --> 0:0:5.0\nPiet van der Berg\nOK\n", "We bake. OK"),
        ("[00:00.000 --> 00:02.000]  \x1b[38;5;71m tra\x1b[0m\x1b[38;5;9mctor\x1b[0m [sighs]\n", "tractor"),
        (ctm(talk="the \x1b[32mtractor\x1b[0m"), "the tractor"),
        (ctm(talk="the tra ##ctor st ##alls"), "the tractor stalls"),
        (ctm(talk="Ġthe Ġtra ctor Ġhas ĠÃ ĸ l . <|endoftext|>"), "the tractor has Öl."),
        (cues("Ġthe", "Ġtra", "ctor"), "the tractor"),
        (ctm(talk="Ġanni u Ġuża marru"), "Ġanni u Ġuża marru"),
        (segments("Ġthe Ġtra ctor", "Ġst alls"), "the tractor stalls"),
        (segments("▁the ▁tra ctor", "▁st alls"), "the tractor stalls"),
        (segments("the tra@@ ctor", "st@@ alls now"), "the tractor stalls now"),
        (rows("\t", " the", " tra", "ctor", " stalls"), "the tractor stalls"),
        (rows(",", " the", " tra", "ctor", " stalls"), "the tractor stalls"),
        ("text\tstart\tend\n the\t0\t1\n tra\t1\t2\nctor\t2\t3\n", "the tractor"),
        ("start,end,text\n0, 1, the\n1, 2, old\n2,3,tractor\n", "the old tractor"),
        (rows("\t", "  the", "  old", "tractor"), "the old tractor"),
        (segments("we&#39re in the &#3990s", "I&#x27d &quotgo&quot"), "we're in the '90s I'd \"go\""),
        (cues("I&#x27d &amp you at the caf&eacute", "AT&ampT cut&copy"), "I'd & you at the café AT&T cut&copy"),
        (ctm(talk="we&#39re R&D &quotes"), "we're R&D &quotes"),
        (ctm(talk="heavy storms come") * 2, "heavy storms come"),
        ("".join(f"talk 1 0.0 2.0 {word}\n" for word in ["very", "very", "good"]), "very very good"),
        (cues("Storms come.", "Storms come.", header="WEBVTT\n\nWEBVTT\n\n"), "Storms come."),
        (cues("Storms come.", "Storms come.", header="WEBVTT\n\n"), "Storms come. Storms come."),
        (cues("We moved it", "1.5 --> 2.5", "Good"), "We moved it 1.5 --> 2.5 Good"),
        (cues("Priya rao: We bake", "the bread.", "oskar: Good."), "We bake the bread. Good."),
        (cues("Main problem: The glue", "and", "Good news: It is"), "Main problem: The glue and Good news: It is"),
        (cues("Mutter sagte: Komm", "und", "Oma fragte: Warum"), "Mutter sagte: Komm und Oma fragte: Warum"),
        (cues("We bake", "bread.", "Dr. Okafor: Good."), "We bake bread. Good."),
        (
            cues("Priya (host): We bake", "bread", "daily.", "too.", "Bo (guest): Good."),
            "We bake bread daily. too. Good.",
        ),
        (
            cues("Priya: We bake", "bread. Bo: Good.", "Bo: Yes. Mind this: no"),
            "We bake bread. Good. Yes. Mind this: no",
        ),
        (cues("Speaker A - We bake.", "SPEAKER_01|Good."), "We bake. Good."),
        (cues("Was it [nougat?] or", "[laughs?] not"), "Was it nougat or not"),
        (cues("Storms come.") + "00:00:00.001 --> 00:00:01.001\nStorms come.\n", "Storms come."),
        (
            cues("Storms", "Storms come", "Storms come at", "Storms come at six", "Stay in"),
            "Storms come at six Stay in",
        ),
        (cues("<i>The</i> ferry", "The <i>ferry</i>"), "The ferry"),
        (cues("<c.on>The</c> ferry", "The <c.on>ferry</c>"), "The ferry"),
        (2 * cues("Storms come.", header="\ufeffWEBVTT\nX-TIMESTAMP-MAP=MPEGTS:0\n\n")[:-1], "Storms come."),
        ("0:00\n0 seconds\nwe wait for\n0:02\n2 seconds\n3 minutes\n", "we wait for 3 minutes"),
    ],
)
def test_only_what_was_said_is_read_and_only_once(content, text):
    assert Reading(content).text == text


@pytest.mark.parametrize(
    ("content", "word", "start"),
    [
        ("[00:00:04] Welcome to the lesson.\n[00:05:09] Fractions are parts.\n", "Fractions", 309),
        ("14:03:12 Ann Lee: Good morning to you all.\n14:03:20 Bo Chen: Invoices are late.\n", "Invoices", 8),
        (
            '{"text": " A TRUMPET", "timestamps": "[0.40, 1.10, 1.20]", "tokens": [" A", " TRUM", "PET"]}',
            "TRUMPET",
            1.1,
        ),
        ('[{"key": "walk", "text": "<|en|><|NEUTRAL|>rain today"}]', "rain", 0),
        ('{"snippets": [{"text": "cheddar needs a year", "start": 3, "duration": 4}], "video_id": "x"}', "cheddar", 3),
        ('{"transcript": [{"text": "cheddar needs a year", "start": 3, "duration": 4}], "id": "x"}', "cheddar", 3),
        ('{"text": "a ferry", "wordTimings": [{"word": "ferry", "startTime": 1.5, "endTime": 2}]}', "ferry", 1.5),
        ('{"word": [{"word": "ferry", "start_offset": 15, "end_offset": 20, "start": 1.2, "end": 1.6}]}', "ferry", 1.2),
        ('{"abcDEF12345": [{"text": "cheddar needs a year", "start": 3, "duration": 4}]}', "cheddar", 3),
        (
            '{"transcription": {"utterances": [{"text": "goat", "words": [{"word": "goat", "start": 2, "end": 3}]}]}}',
            "goat",
            2,
        ),
        ("1\n0 --> 4\nHere is the news.\n\n2\n70 --> 73\nTrams return.\n", "Trams", 70),
        ("[0s -> 3s] The ferry leaves.\n[63s -> 66s] Jackets are here.\n", "Jackets", 63),
        ("(0:03) We planted pears. (0:47) Quinces did better.\n\n(0:55) Next come figs.\n", "Quinces", 47),
        ("Ann: [00:03] We planted pears. [00:47] Quinces did better.\nBo: [00:55] Next come figs.\n", "Quinces", 47),
        ("talk\n\nS00: [00:00:01] Tell me more\n\nS01: [00:00:21] Shearing ended. //S00: Really.//\n", "Shearing", 21),
    ],
)
def test_other_shapes_of_known_formats_are_read(content, word, start):
    assert {text: time for text, time, _ in Reading(content).timed}[word] == start


@pytest.mark.parametrize("texts", [["Water", "orchids"], ["Water", " ", "orch", "ids"]])
def test_sonioxs_older_words_may_be_whole_or_pieces(texts):
    words = [{"text": text, "start_ms": 1000 * at, "duration_ms": 400} for at, text in enumerate(texts)]
    read = Reading(json.dumps({"words": words, "final_proc_time_ms": 4000}))
    assert (read.text, read.timed[1][2]) == ("Water orchids", len(texts) - 0.6)


def test_the_captions_of_several_videos_are_named_by_their_ids():
    videos = {name: [{"text": "cheddar", "start": 3, "duration": 1}] for name in ("abcDEF12345", "-_ghiJKL678")}
    assert [each.recording for each in Reading(json.dumps(videos)).speech] == list(videos)


def test_a_log_of_sherpa_onnx_gives_a_recording_for_each_audio_file():
    result = '{"text": " a trumpet", "timestamps": [0.4, 1.1, 1.3], "tokens":[" a", " trum", "pet"]}'
    log = f"Started\nDone!\n\n./a.wav\n{result}\n----\n./b.wav\n{result}\n----\nnum threads: 2\n"
    read = Reading(log)
    assert ([each.recording for each in read.speech], read.text) == (["a", "b"], "a trumpet a trumpet")
    with pytest.raises(UnknownFormatError):
        Reading(f"# How to run it\n\n```\n{log}```\n")


def test_a_meetings_chat_is_not_speech():
    with pytest.raises(UnknownFormatError):
        Reading("14:03:12 From Ann Lee: Good morning to you all.\n14:03:20 From Bo Chen: Invoices are late.\n")


def test_lyrics_may_have_a_colon_before_their_hundredths(index, tmp_path):
    index.load(write(tmp_path / "song.lrc", "[ti:Song]\n[00:01:00]The kettle is on\n[01:04:50]Biscuits for all\n"))
    assert [hit.start for hit in index.search("biscuits", method="best")] == [64.5]


def test_of_an_aligners_letters_words_and_manifest_the_words_are_taken(index, tmp_path):
    folder = tmp_path / "aligned"
    write(folder / "ctm" / "words" / "walk.ctm", ctm(walk="mind it"))
    write(folder / "ctm" / "tokens" / "walk.ctm", ctm(walk="<b> m <b> i <b> n <b> d <b> <space> <b> i <b> t <b>"))
    listed = {"audio_filepath": "walk.wav", "pred_text": "mind it", "words_level_ctm_filepath": "ctm/words/walk.ctm"}
    write(folder / "manifest_with_output_file_paths.json", json.dumps(listed))
    assert (index.load(folder).refused, said(index, "mind it")) == ([], ["walk"])


@pytest.mark.parametrize("joiner", ["", "-"])
def test_a_long_run_with_no_spaces_is_stored_in_linear_space_and_found_across_its_parts(tmp_path, joiner):
    characters = [chr(0x4E00 + at * at % 4999) for at in range(2000)]
    write(tmp_path / "talk.zh.srt", f"1\n00:00:00,000 --> 00:08:00,000\n{joiner.join(characters)}\n")
    with saidwhen.Index(tmp_path / "a.db") as index:
        assert index.load(tmp_path / "talk.zh.srt").occurrences == len(characters)
        assert said(index, "".join(characters[170:230])) == ["talk.zh"]
        assert index.info().size < 500 * len(characters)
