"""Files whose names suggest a copy of their neighbour."""

import json

import pytest

import saidwhen
from saidwhen.ingest.load import copies
from tests.support.files import said, srt, write

SPEECH = "the heron waited by the weir until the light had gone"
OTHER = "a magpie took my spoon and flew off over our shed"
COPIES = [
    *("talk (1).srt", "talk(2).srt", "talk - Copy.srt", "talk - Copy (2).srt", "talk copy 2.srt", "talk.en (1).srt"),
    *("talk_en.srt", "talk-en-US.srt", "talk (English).srt", "talk_en (1).srt"),
]


@pytest.fixture
def folder(tmp_path):
    return write(tmp_path / "in" / "talk.srt", srt(SPEECH)).parent


@pytest.fixture
def file_index(tmp_path):
    """For what does not depend on the store."""
    with saidwhen.Index(tmp_path / "file.db") as opened:
        yield opened


@pytest.mark.parametrize("name", COPIES)
def test_a_copy_is_skipped_and_named_once(file_index, folder, name):
    copy = write(folder / name, srt(SPEECH))
    report = file_index.load(folder)
    assert (said(file_index, "heron"), report.skipped) == (["talk"], [str(copy)])
    assert report.warnings[0].startswith(f"{copy}: skipped")
    again = file_index.load(folder, sync=True)
    assert (again.files, again.unchanged, again.removed, again.warnings) == (0, 1, [], [])


@pytest.mark.parametrize("order", [1, -1])
def test_a_copy_that_is_loaded_later_by_itself_is_skipped_unless_it_is_given_a_name(index, folder, order):
    first, second = [folder / "talk.srt", write(folder / "talk (1).srt", srt(SPEECH))][::order]
    index.load(first)
    [warning] = index.load(second).warnings
    assert "recording=NAME" in warning and said(index, "heron") == [first.stem]
    index.load(second, recording="other")
    assert (index.load(folder).warnings, said(index, "heron")) == ([], ["other", first.stem])


def test_the_richest_copy_is_taken_under_the_plainest_name(file_index, folder):
    words = [
        {"word": word, "start": 1 + at * 2 / 11, "end": 1 + (at + 1) * 2 / 11} for at, word in enumerate(SPEECH.split())
    ]
    write(folder / "talk_en.json", json.dumps(words))
    for _ in range(2):
        file_index.load(folder, sync=True)
        assert [(hit.recording, hit.timing) for hit in file_index.search("heron", method="best")] == [("talk", "exact")]


def test_a_copy_takes_over_when_its_original_is_deleted(index, folder):
    for number in (1, 2):
        write(folder / f"talk ({number}).srt", srt(SPEECH))
    index.load(folder)
    (folder / "talk.srt").unlink()
    index.load(folder, sync=True)
    assert said(index, "heron") == ["talk (1)"]


@pytest.mark.parametrize("name", ["talk (1)", "talk_de", "talk copy"])
def test_different_speech_keeps_its_name_with_no_warning(file_index, folder, name):
    write(folder / f"{name}.srt", srt(OTHER))
    assert file_index.load(folder).warnings == []
    assert said(file_index, "heron") + said(file_index, "magpie") == ["talk", name]


@pytest.mark.parametrize("name", ["talk_1", "talk-2", "talk 2", "talk_final"])
def test_a_numbered_name_is_no_sign_of_a_copy(file_index, folder, name):
    write(folder / f"{name}.srt", srt(SPEECH))
    assert (file_index.load(folder).warnings, said(file_index, "heron")) == ([], ["talk", name])


@pytest.mark.parametrize(
    "content",
    [srt(SPEECH.replace("weir", "wear")), srt(f"{SPEECH} 7"), srt(SPEECH).replace("03,000", "04,000")],
    ids=["a word", "a number", "the times"],
)
@pytest.mark.parametrize("later", [False, True])
def test_a_file_that_differs_a_little_is_loaded_with_advice_that_works(file_index, folder, content, later):
    if later:
        file_index.load(folder)
    path = write(folder / "talk_en.srt", content)
    [warning] = file_index.load(folder).warnings
    assert "remove 'talk_en'" in warning and "transcript of 'talk'" in warning
    assert said(file_index, "heron") == ["talk", "talk_en"]
    file_index.remove("talk_en")
    file_index.load(path, transcript="second", recording="talk")
    assert (file_index.load(folder, sync=True).warnings, said(file_index, "heron")) == ([], ["talk"])


@pytest.mark.parametrize(("audio", "recordings"), [(b"sound", ["talk"]), (b"another voice", ["talk", "talk (1)"])])
def test_the_same_words_over_other_audio_are_another_recording(file_index, folder, audio, recordings):
    for name, content in {"talk.mp3": b"sound", "talk (1).mp3": audio, "talk (1).srt": srt(SPEECH)}.items():
        write(folder / name, content)
    warnings = file_index.load(folder).warnings
    assert (said(file_index, "heron"), len(warnings)) == (recordings, 2 - len(recordings))


def test_calls_that_share_only_their_greeting_get_no_warning(file_index, tmp_path):
    greeting = " ".join(f"{word}{letter}" for letter in "abcdefghijklmnopqrstuvwxyz" for word in (SPEECH * 2).split())
    for number, text in enumerate((SPEECH, OTHER), 1):
        rest = " ".join(
            f"{letter}{word}" for letter in ("abcdefghijklm", "nopqrstuvwxyz")[number - 1] * 5 for word in text.split()
        )
        write(tmp_path / "in" / f"call ({number}).srt", f"1\n00:00:00,000 --> 00:08:00,000\n{greeting} {rest}\n")
    assert file_index.load(tmp_path / "in", language="en").warnings == []


def test_a_copy_that_the_index_holds_already_is_pointed_out(index, folder):
    index.load(folder)
    copy = write(folder / "talk (1).srt", srt(SPEECH))
    index.load(copy, recording="talk (1)")
    [warning] = index.load(folder).warnings
    assert "take out 'talk (1)'" in warning
    index.remove("talk (1)")
    assert (index.load(folder).warnings, said(index, "heron")) == ([], ["talk"])


def test_of_many_numbered_downloads_a_new_one_is_compared_with_few(file_index, folder, monkeypatch):
    def download(number):
        return f"1\n00:00:00,000 --> 00:00:{number + 10},000\n{chr(0x4E00 + number)}{chr(0x5E00 + number)}\n"

    for number in range(1, 30):
        write(folder / f"talk ({number}).srt", download(number))
    assert len(file_index.load(folder, language="zh").recordings) == 30
    write(folder / "talk (30).srt", download(12).replace("\n", "\r\n"))
    read, form_of = [], copies.form_of
    monkeypatch.setattr(copies, "form_of", lambda reader, file: read.append(file) or form_of(reader, file))
    report = file_index.load(folder, language="zh")
    assert (report.files, report.unchanged, len(report.skipped)) == (0, 30, 1)
    assert len(read) <= 6
