import pytest

import saidwhen
from saidwhen.core.errors import OptionError, SaidwhenError
from tests.support.audio import read_wav, second_of
from tests.support.web import fill, words

CALL = {"method": "best", "where": {"recording": "call"}}


@pytest.fixture
def local(tmp_path):
    with saidwhen.Index(tmp_path / "local.db") as index:
        fill(index, tmp_path)
        yield index


def test_each_hit_gets_a_padded_file_and_one_without_audio_is_named(index, tmp_path):
    fill(index, tmp_path)
    report = index.clip("refund", output=tmp_path / "clips", padding=0.5, method="best")
    assert [(clip.start, clip.end) for clip in report.clips] == [(2, 3.45), (6.5, 7.95)]
    assert sorted((tmp_path / "clips").iterdir()) == [clip.file for clip in report.clips]
    samples, rate = read_wav(report.clips[0].file)
    assert (len(samples) / rate, second_of(samples[:rate], rate), second_of(samples[rate:], rate)) == (1.45, 2, 3)
    assert [error.source for error in report.refused] == ["memo"]


def test_padding_stops_at_the_ends_of_the_audio(local, tmp_path):
    (clip,) = local.clip("hello", output=tmp_path / "clips", padding=60, **CALL).clips
    samples, rate = read_wav(clip.file)
    assert len(samples) == 12 * rate


def test_one_wav_holds_all_the_hits_in_turn(local, tmp_path):
    local.clip("refund", output=tmp_path / "all.wav", padding=0, **CALL)
    samples, rate = read_wav(tmp_path / "all.wav")
    assert [second_of(part, rate) for part in (samples[:6000], samples[-6000:])] == [2, 7]


def test_a_playlist_points_into_the_linked_audio(local, tmp_path):
    local.clip("refund", output=tmp_path / "hits", playlist=True, **CALL)
    lines = (tmp_path / "hits.m3u").read_text().splitlines()
    assert lines[2:5] == ["#EXTVLCOPT:start-time=1.50", "#EXTVLCOPT:stop-time=3.95", (tmp_path / "call.wav").as_uri()]
    assert (lines[0], len(lines)) == ("#EXTM3U", 9)


def test_names_cannot_leave_the_folder(local, tmp_path):
    local.load_words("../../up", words("escape"), audio=tmp_path / "call.wav")
    (clip,) = local.clip("escape", output=tmp_path / "clips", method="best").clips
    assert clip.file == tmp_path / "clips" / "escape_001_up_0m00s.wav"


def test_nothing_is_overwritten_unasked_and_the_recording_never(local, tmp_path):
    first, second = (clip.file for clip in local.clip("refund", output=tmp_path / "clips", **CALL).clips)
    first.unlink()
    second.write_text("mine")
    with pytest.raises(SaidwhenError, match="overwrite=True"):
        local.clip("refund", output=tmp_path / "clips", **CALL)
    assert (first.exists(), second.read_text()) == (False, "mine")
    assert len(local.clip("refund", output=tmp_path / "clips", overwrite=True, **CALL).clips) == 2
    with pytest.raises(OptionError, match="the recording itself"):
        local.clip("refund", output=tmp_path / "call.wav", overwrite=True, **CALL)


def test_possible_hits_are_counted_and_written_only_on_request(local, tmp_path):
    doubt = [{"text": "perhaps", "start": 1, "end": 2, "confidence": 0.2}]
    local.load_words("doubt", doubt, audio=tmp_path / "call.wav")
    report = local.clip("perhaps", output=tmp_path / "clips", method="lattice")
    assert (report.clips, report.possible, (tmp_path / "clips").exists()) == ([], 1, False)
    assert len(local.clip("perhaps", output=tmp_path / "clips", method="lattice", min_score=0.1).clips) == 1


def test_audio_that_is_gone_is_named_once(local, tmp_path):
    (tmp_path / "call.wav").unlink()
    (error,) = local.clip("refund", output=tmp_path / "clips", **CALL).refused
    assert "call.wav: the linked audio is gone" in str(error)


@pytest.mark.parametrize("padding", [-1, float("nan"), 1e9])
def test_senseless_padding(local, padding):
    with pytest.raises(OptionError, match="`padding`"):
        local.clip("refund", padding=padding)


def test_a_playlist_has_no_control_characters(local, tmp_path):
    meta = {"title": "one\r\n#EXTVLCOPT:x\x1b[31m\x85\u2028two"}
    local.load_words("odd", words("bell"), audio="https://media.test/a b\x1b.mp3", meta=meta)
    local.clip("bell", output=tmp_path / "hits.m3u", method="best")
    lines = (tmp_path / "hits.m3u").read_text().split("\n")
    assert (len(lines), all(line.isprintable() for line in lines)) == (6, True)


def test_a_limit_says_how_many_accepted_hits_it_left_out(local, tmp_path):
    report = local.clip("refund", output=tmp_path / "one.m3u", limit=1, **CALL)
    assert (len(report.clips), report.left_out, report.total.accepted) == (1, 1, 2)
    assert local.clip("refund", output=tmp_path / "all.m3u", **CALL).left_out == 0
