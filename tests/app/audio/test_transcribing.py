"""Real recognisers hear one sentence. The bookkeeping around them is tested with one that names tones."""

import json
import os
import sys

import numpy as np
import pytest

import saidwhen
from saidwhen.audio import recognisers
from saidwhen.audio.excerpts import excerpt
from saidwhen.audio.segmentation import RATE
from saidwhen.core.errors import MissingExtraError, OptionError, SaidwhenError
from tests.support.audio import DEMO, encode, rising_tones, write_wav
from tests.support.web import words


class Tones:
    """Says one word at the start of each stretch."""

    def __init__(self):
        self.settings, self.heard, self.fails_at = "tone", [], None

    def hear(self, stretch, recording, notes):
        if len(self.heard) == self.fails_at:
            raise KeyboardInterrupt
        self.heard.append(stretch.start)
        return {f"{self.settings}.ctm": f"x 1 {stretch.start:.2f} 0.5 {self.settings}\n".encode()}


@pytest.fixture
def tones(monkeypatch):
    recogniser = Tones()
    monkeypatch.setattr(recognisers, "choose_recogniser", lambda *_: recogniser)
    return recogniser


@pytest.fixture
def local(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with saidwhen.Index() as index:
        yield index


def sentence(path):
    """Write a video that says, from 1 s on, "Thank you all for joining our call about the first quarter"."""
    line = json.loads((DEMO / "said.json").read_text())["earnings-call"]["lines"][0]
    samples, _ = excerpt(str(DEMO / "earnings-call.mp3"), line["start"], line["end"] + 0.3, RATE)
    return encode(path, np.concatenate([np.zeros(RATE, np.int16), samples]), "aac", video=True)


def found(index, word="tone"):
    return [(hit.recording, hit.start) for hit in index.search(word, method="best", limit=0)]


def test_pocketsphinx_makes_a_video_searchable_by_word_and_by_phone(index, tmp_path):
    pytest.importorskip("pocketsphinx")
    video = sentence(tmp_path / "my talk #1.mp4")
    report = index.transcribe(video, recogniser="pocketsphinx", output=tmp_path / "out", meta={"kind": "talk"})
    assert (report.recordings, report.refused) == (["my talk #1"], [])
    (listed,) = index.list(where={"kind": "talk"})
    assert (listed.recording, listed.audio) == ("my talk #1", str(video))
    assert 3 < index.search("first quarter", method="lattice")[0].start < 4.5
    assert {piece.unit for piece in index._store.read(lambda snapshot: snapshot.pieces())} == {"word", "phone"}
    assert 3 < index.search("first quarter", method="best", where="transcript=decoder")[0].start < 4.5
    assert "all for joining" in index.transcript("my talk #1", transcript="decoder")
    with saidwhen.Index(tmp_path / "again.db") as again:
        assert (again.load(tmp_path / "out").refused, len(again.list())) == ([], 1)
    assert index.transcribe(video, recogniser="pocketsphinx", output=tmp_path / "out").unchanged == 1


def test_a_rerun_hears_only_what_is_new_or_changed(local, tones, tmp_path):
    for name in "ab":
        write_wav(tmp_path / "in" / f"{name}.wav", rising_tones(1))
    (tmp_path / "in" / "notes.txt").touch()
    steps = []
    report = local.transcribe("in", progress=lambda done, total: steps.append(done / total))
    assert (report.transcribed, report.skipped, report.seconds, report.recordings) == (2, 1, 2, ["a", "b"])
    assert (steps == sorted(steps), steps[0], steps[-1]) == (True, 0, 1)
    write_wav(tmp_path / "in" / "b.wav", rising_tones(30))
    os.utime(tmp_path / "in" / "a.wav", (0, 0))
    report = local.transcribe("in")
    assert (report.transcribed, report.unchanged, report.refused) == (1, 1, [])
    assert [name for name, _ in found(local)] == ["a", "b", "b"]


def test_an_interrupted_run_goes_on_from_its_last_stretch(local, tones, tmp_path):
    write_wav(tmp_path / "long.wav", rising_tones(70))
    tones.fails_at = 2
    with pytest.raises(KeyboardInterrupt):
        local.transcribe("long.wav")
    with (tmp_path / "transcribed" / ".long.unfinished" / "tone.ctm").open("a") as file:
        file.write("x 1 half a li")
    tones.fails_at = None
    assert not local.transcribe("long.wav").refused
    assert len(tones.heard) == len(set(tones.heard)) >= 3
    assert [start for _, start in found(local)] == pytest.approx(tones.heard)


def test_moved_audio_is_linked_again_and_not_heard_again(local, tones, tmp_path):
    local.transcribe(write_wav(tmp_path / "old" / "a.wav", rising_tones(1)))
    (tmp_path / "old").rename(tmp_path / "new")
    assert local.transcribe("new").unchanged == 1
    assert [one.audio for one in local.list()] == [str(tmp_path / "new" / "a.wav")]


def test_another_recogniser_replaces_the_first_only_when_asked_for(local, tones, tmp_path):
    local.transcribe(write_wav(tmp_path / "a.wav", rising_tones(1)))
    tones.settings = "note"
    assert local.transcribe("a.wav").unchanged == 1
    assert local.transcribe("a.wav", recogniser="other").transcribed == 1
    assert (found(local), found(local, "note")) == ([], [("a", 0)])


def test_files_of_one_name_stay_apart_in_one_run_or_two(local, tones, tmp_path):
    for seconds, day in enumerate(["mon", "tue", "wed"], 1):
        write_wav(tmp_path / day / "call.wav", rising_tones(seconds))
    assert local.transcribe("mon").recordings == ["call"]
    assert local.transcribe("tue").recordings == ["tue-call"]
    assert local.transcribe("mon", ["tue", "wed"]).recordings == ["call", "tue-call", "wed-call"]
    assert len(tones.heard) == 3


def test_a_recording_from_elsewhere_is_kept_unless_replaced(local, tones, tmp_path):
    local.load_words("a", words("mine"))
    (error,) = local.transcribe(write_wav(tmp_path / "a.wav", rising_tones(1))).refused
    assert ("replace=True" in str(error), tones.heard, found(local, "mine")) == (True, [], [("a", 0)])
    local.transcribe("a.wav", replace=True)
    assert (found(local), found(local, "mine")) == ([("a", 0)], [])


def test_a_second_opinion_joins_the_recording_that_has_the_audio(local, tones, tmp_path):
    linked = write_wav(tmp_path / "tape 7.wav", rising_tones(1))
    local.load_words("interview", words("mine"), audio=linked, meta={"team": "red"})
    local.load_words("talk.en", words("mine"), audio="https://example.org/talk.mp3")
    report = local.transcribe(transcript="second")
    assert report.recordings == ["interview"] and "passed over (talk.en)" in report.warnings[0]
    report = local.transcribe(linked, write_wav(tmp_path / "talk.wav", rising_tones(1)), transcript="second")
    assert (report.recordings, report.unchanged, report.refused) == (["interview", "talk.en"], 1, [])
    assert found(local) == found(local, "mine") == [("interview", 0), ("talk.en", 0)]
    described = [({"team": "red"}, str(linked)), ({}, "https://example.org/talk.mp3")]
    assert [(each.meta, each.audio) for each in local.list()] == described


def test_each_transcript_keeps_its_own_output(local, tones, tmp_path):
    local.transcribe(write_wav(tmp_path / "a.wav", rising_tones(1)))
    tones.settings = "note"
    assert local.transcribe("a.wav", transcript="../second").transcribed == 1
    assert local.transcribe("a.wav").unchanged == 1
    assert found(local) == found(local, "note") == [("a", 0)]
    assert len(list((tmp_path / "transcribed").iterdir())) == 2


def test_bad_and_silent_files_are_named_and_the_rest_is_done(local, tones, tmp_path):
    write_wav(tmp_path / "in" / "good.wav", rising_tones(1))
    write_wav(tmp_path / "in" / "silent.wav", np.zeros(RATE, np.int16))
    (tmp_path / "in" / "broken.mp3").write_text("not audio")
    (tmp_path / "none").mkdir()
    report = local.transcribe("in", "missing.wav", "none")
    assert sorted(os.path.basename(error.source) for error in report.refused) == ["broken.mp3", "missing.wav", "none"]
    assert report.recordings == ["good"]
    assert report.warnings == [f"{tmp_path / 'in' / 'silent.wav'}: no speech was heard in it"]


def test_an_output_that_cannot_be_written_stops_the_run(local, tones, tmp_path):
    with pytest.raises(SaidwhenError, match="choose another `output`"):
        local.transcribe(write_wav(tmp_path / "a.wav", rising_tones(1)), output="a.wav")


@pytest.mark.parametrize(
    ("asked", "extra"),
    [({}, "pocketsphinx"), ({"recogniser": "whisper"}, "whisper"), ({"language": "de"}, "whisper")],
)
def test_a_missing_recogniser_is_named_with_its_install_command(local, monkeypatch, asked, extra):
    for module in ("pocketsphinx", "faster_whisper"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MissingExtraError, match=rf"pip install '\.\[{extra}\]'"):
        local.transcribe("a.wav", **asked)


@pytest.mark.parametrize("asked", [{"recogniser": "other"}, {"recogniser": "pocketsphinx", "language": "de"}])
def test_a_recogniser_that_cannot_serve_is_refused(local, asked):
    with pytest.raises(OptionError):
        local.transcribe("a.wav", **asked)
