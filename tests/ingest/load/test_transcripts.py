"""Several transcripts of one recording."""

import itertools

import pytest

import saidwhen
from tests.support.files import ctm, srt, timed, whisper, write


def held(index):
    """Return the words of each recording's transcripts."""

    def read(snapshot):
        return {
            (piece.recording, piece.transcript): " ".join(snapshot.passages([piece.id], graphs=False)[0].path.unit)
            for piece in snapshot.pieces()
        }

    return index._store.read(read)


def test_a_named_transcript_is_added_and_replaced_by_itself(index, tmp_path):
    index.load(write(tmp_path / "first.ctm", ctm(a="red fox")), meta={"team": "red"})
    second = write(tmp_path / "second.ctm", ctm(a="red box"))
    [error] = index.load(second).refused
    assert "replace=True" in str(error) and "transcript=NAME" in str(error)
    assert index.load(second, transcript="other").files == index.load(second, transcript="other").unchanged == 1
    assert held(index) == {("a", ""): "red fox", ("a", "other"): "red box"}

    write(second, ctm(a="red socks"))
    assert "in the transcript 'other'" in str(index.load(second, transcript="other").refused[0])
    index.load(second, transcript="other", replace=True)
    index.load(write(tmp_path / "first.ctm", ctm(a="red fix")), replace=True)
    assert held(index) == {("a", ""): "red fix", ("a", "other"): "red socks"}
    assert [recording.meta for recording in index.list()] == [{"team": "red"}]


def test_files_of_one_name_in_two_folders_can_be_transcripts_of_one_recording(index, tmp_path):
    index.load(write(tmp_path / "captions" / "talk.srt", srt("red fox")))
    index.load(write(tmp_path / "whisper" / "talk.json", whisper("red box")), transcript="whisper")
    assert held(index) == {("talk", ""): "red fox", ("talk", "whisper"): "red box"}


@pytest.mark.parametrize("order", [1, -1])
def test_captions_and_a_recognisers_words_that_would_be_two_recordings_are_offered_a_transcript(index, tmp_path, order):
    captions = write(tmp_path / "captions" / "talk.en.srt", srt("red fox"))
    first, second = [captions, write(tmp_path / "whisper" / "talk.json", whisper("red box"))][::order]
    assert index.load(first).warnings == []
    [warning] = index.load(second).warnings
    assert warning.startswith(str(second)) and "transcript=NAME" in warning
    assert index.load(first, second).warnings == []


def test_words_in_memory_can_be_a_named_transcript(index):
    index.load_words("a", timed("red fox"))
    index.load_words("a", timed("red fox"), transcript="copy")
    with pytest.raises(saidwhen.ConflictError):
        index.load_words("a", timed("red box"), transcript="copy")
    index.load_words("a", timed("red box"), transcript="copy", replace=True)
    assert held(index) == {("a", ""): "red fox", ("a", "copy"): "red box"}


def test_a_transcript_joins_captions_whose_name_has_a_language(index, tmp_path):
    index.load(write(tmp_path / "captions" / "talk.en.srt", srt("red fox")))
    for folder, text in (("last year", "red box"), ("this year", "red socks")):
        path = write(tmp_path / folder / "talk.json", whisper(text))
        assert not index.load(path, transcript="whisper", replace=True).refused
    assert held(index) == {("talk.en", ""): "red fox", ("talk.en", "whisper"): "red socks"}


def test_a_transcript_finds_its_recording_by_its_folder(index, tmp_path):
    index.load(write(tmp_path / "a" / "monday" / "call.srt", srt("first")))
    index.load(write(tmp_path / "a" / "tuesday" / "call.srt", srt("second")))
    index.load(write(tmp_path / "b" / "tuesday" / "call.srt", srt("seconds")), transcript="b")
    assert held(index)["tuesday/call", "b"] == "seconds"


def test_transcripts_that_are_shifted_or_of_other_speech_get_a_warning(index):
    words = ["".join(letters) for letters in itertools.product("bdfg", "aeiou", "klmnprst")]

    def warnings(name, own, shift=0):
        spoken = [(word, shift + at / 2, shift + at / 2 + 0.4) for at, word in enumerate(own)]
        report = index.load_words("a", spoken, transcript=name, language="en", replace=True)
        return " ".join(report.warnings)

    assert warnings("", words[:80]) == warnings("b", words[:80], 0.3) == ""
    assert "7.0 s later" in warnings("b", words[:80], 7)
    assert "other speech" in warnings("b", words[80:])


def test_files_of_a_named_transcript_that_join_no_recording_are_warned_of(index, tmp_path):
    for name in ("talk", "walk"):
        write(tmp_path / "captions" / f"{name}.srt", srt(f"red {name}"))
        assert index.load(tmp_path / "captions", transcript="captions").warnings == []
    for name in ("talk_en", "walk"):
        write(tmp_path / "vendor" / f"{name}.srt", srt("red box"))
    [warning] = index.load(tmp_path / "vendor", transcript="vendor").warnings
    assert "(talk_en)" in warning and "recording=NAME" in warning
    assert index.load(tmp_path / "vendor", transcript="vendor").warnings == []
