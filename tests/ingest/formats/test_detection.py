"""What holds for every format: it is told by content, however the file was saved."""

import bz2
import contextlib
import gzip
import io
import lzma
import random
import tarfile
import unicodedata

import pytest

from saidwhen.core.errors import InputError, OptionError, UnknownFormatError
from saidwhen.ingest.formats import FORMATS, vendors
from tests.support.formats import CTM, SMALL, SYMBOLS, Reading, as_bytes, docx, written
from tests.support.shared import ROOT

TEXTS = [name for name, (_, content) in SMALL.items() if isinstance(content, str)]

SAVED = {
    "byte order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "cp1252": lambda text: text.encode("cp1252"),
    "decomposed": lambda text: unicodedata.normalize("NFD", text),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "trailing spaces": lambda text: text.replace("\n", "  \n"),
    "blank lines around": lambda text: f"\n\n{text}\n \n",
    "no last line end": str.rstrip,
}


def tar_of(content):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w:gz") as archive:
        member = tarfile.TarInfo("talk.ctm")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return data.getvalue()


NO_TRANSCRIPTS = {
    "finder": b"\0\0\0\1Bud1" + bytes(200),
    "audio": b"RIFF$\0\0\0WAVEfmt " + random.Random(0).randbytes(4000),
    "workbook": b"PK\3\4" + bytes(100),
    "tar": tar_of(CTM.encode()),
    "blank": " \n\n",
    "readme": "# Talks\n\nSubtitles look so:\n\n```\n1\n00:00:01,000 --> 00:00:02,000\nHi\n```\n",
    "plain transcript": "Hello there.\nWe meet from 10:30 - 11:30.\n",
    "letter": docx("Dear Ann,", "We meet on Monday at 10:30", "Yours, Bo"),
    "agenda": "Agenda\n\n09:00 Welcome and a word from the chair.\n09:30 Coffee is served.\n10:00 The budget.\n",
    "agenda in Word": docx("Opening  9:00", "Ann welcomes everyone.", "Budget  9:30", "Bo has the figures."),
    "chapters": "Episode 4\n\n00:00 Intro\n01:12 Why glue fails\n09:40 What is resin?\n21:05 Outro\n",
    "times alone": "10:30\nDentist\n14:00\nGym\n",
    "tracks": "Side A\n[00:00] First Light\n[03:41] Harbour\n[07:15] Low Tide\n",
    "running times": "First Light  3:41\nHarbour  3:34\nLow Tide  4:10\nEbb  4:12\n",
    "verses": "John 3:16\nA verse that is often quoted.\n\nJohn 3:17\nThe verse that comes after it in the book.\n" * 2,
    "numbered verses": "1:1 In the first verse something begins.\n1:2 In the second it goes on.\n",
    "notes": "Notes\n\nCall Ann at 10:30\nShe has the keys.\nTrain 11:45\nBring the tickets.\n",
    "timed log": "[10:03:12] Server started.\n[10:03:15] Listening on a port.\n",
    "log with levels": "00:00:01 INFO The job has started.\n00:00:04 INFO It is done.\n",
    "meeting chat": "00:01:12\tAnn Lee:\tCan you hear me?\n00:01:20\tBo:\tYes.\n",
    "web page": "<html><body><cite>Ann</cite><time>3 March</time><p>A fine post.</p></body></html>",
    "programme": "<html><time>10:30</time><p>Coffee.</p><time>11:00</time><p>Talks.</p></html>",
    "settings in sections": "[server:main]\nport = 80\n",
    "package": '{"name": "site", "version": "1.0.0", "scripts": {"start": "node ."}}',
    "xml": '<?xml version="1.0"?>\n<!DOCTYPE a [<!ENTITY b "c">]>\n<kwlist><kw kwid="1">&b;</kw></kwlist>',
    "settings": "VERSION=1.2\nN=3\n",
    "log": "2024-03-01 12:00:01 INFO started job 5\n2024-03-01 12:00:02 INFO done\n",
    "json log": '{"ts": 1712345678.1, "text": "started"}\n{"ts": 1712345679.1, "text": "done"}\n',
    "events": "time,label\n12:00:01,started\n12:00:05,stopped\n",
    "measurements": "start,end,value\n1,2,3.5\n2,3,3.7\n",
    "numbers": "1 2 3 4 5\n6 7 8 9 10\n",
    "metadata": "recording,topic,date\ntalk,coffee,2024-03-01\n",
    "hits": "recording,start,end,score,heard\ntalk,0.5,1.0,0.9,café\n",
    "who spoke when": "start,end,label\n0.5,3.0,SPEAKER_00\n3.0,6.0,SPEAKER_01\n",
    "thumbnails": "WEBVTT\n\n00:00.000 --> 00:05.000\nsprite.jpg#xywh=0,0,160,90\n",
    "segments": "u1 talk 0.0 3.5\nu2 talk 3.5 7.0\n",
    "segments with channels": "u1 talk 0.0 3.5 A\nu2 talk 3.5 7.0 B\n",
    "symbols": SYMBOLS,
    "lexicon": "cat 1.0 0.5 1.0 1.0 K AE T\ndog 1.0 0.2 1.1 0.9 D AO G\n",
    "kaldi text": "u1 the cat sat down\nu2 on the mat\n",
    "alignments": "u1 4 1 1 2 2\n",
    "language model": "\\data\\\nngram 1=1\n\n\\1-grams:\n-1.2\tcat\t-0.5\n",
}


@pytest.fixture(scope="module")
def symbols(tmp_path_factory):
    return written(tmp_path_factory.mktemp("symbols"), "words.txt", SYMBOLS)


def outcome(content, symbols):
    read = Reading(content, symbols=symbols)
    return read.format, read.words if hasattr(read.speech[0], "words") else read.arcs


def test_every_format_that_is_not_json_has_a_small_file():
    assert {name for name, _ in SMALL.values()} == set(FORMATS) - {module.NAME for module in vendors.JSON_FORMATS}


@pytest.mark.parametrize("name", SMALL)
def test_the_format_is_told_by_content_compressed_or_not(name, symbols):
    expected, content = SMALL[name]
    plain = outcome(content, symbols)
    assert plain[0] == expected
    assert "café" in [said[0] for said in plain[1]]
    for module in (gzip, bz2, lzma):
        assert outcome(module.compress(as_bytes(content)), symbols) == plain


@pytest.mark.parametrize("name", TEXTS)
def test_encodings_and_line_ends_change_nothing(name, symbols):
    content = SMALL[name][1]
    found = {way: outcome(save(content), symbols) for way, save in SAVED.items()}
    assert found == dict.fromkeys(SAVED, outcome(content, symbols))


@pytest.mark.parametrize("name", NO_TRANSCRIPTS)
def test_other_files_are_unknown(name):
    with pytest.raises(UnknownFormatError):
        Reading(NO_TRANSCRIPTS[name])


def test_a_format_may_be_named():
    assert Reading(SMALL["talk.vtt"][1], format="VTT").format == "webvtt"
    with pytest.raises(OptionError, match=r"no format 'doc': choose from .*ctm"):
        Reading(CTM, format="doc")


@pytest.mark.parametrize("named", sorted({name for name, _ in SMALL.values()}))
def test_the_wrong_format_gives_our_own_error_or_nothing(named, symbols):
    same_shape = (
        {"srt", "webvtt"},
        {"ctm", "stm"},
        {"ass", "table"},
        {"rttm", "stm"},
        *({"text", name} for name in ("srt", "webvtt", "lrc")),
    )
    for own, content in SMALL.values():
        if own != named and {own, named} not in same_shape:
            with contextlib.suppress(InputError):
                assert Reading(content, format=named, symbols=symbols).speech == [], own


def test_the_manual_has_a_row_for_every_format():
    page = (ROOT / "docs" / "formats.md").read_text("utf-8")
    assert [name for name in FORMATS if f"\n| `{name}` |" not in page] == []
