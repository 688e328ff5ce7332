import sys
import wave

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.audio.decoding import open_audio, resampled
from saidwhen.audio.excerpts import excerpt
from saidwhen.core.errors import InputError, MissingExtraError
from tests.support.audio import encode, rising_tones, second_of, write_wav


def whole(path, rate=None):
    with open_audio(str(path), rate) as sound:
        return np.concatenate(list(sound.blocks))


@pytest.fixture
def without_av(monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_plain_stereo_wav_of_any_width_needs_nothing(tmp_path, without_av, width):
    tone = rising_tones(1)
    wide = np.repeat(tone.astype("<i4") << 16, 2).view(np.uint8).reshape(-1, 4)[:, 4 - width :]
    with wave.open(str(tmp_path / "a.wav"), "wb") as writer:
        writer.setparams((2, width, 16_000, 0, "NONE", ""))
        writer.writeframes((wide ^ 0x80 if width == 1 else wide).tobytes())
    assert np.abs(whole(tmp_path / "a.wav") - tone).max() <= (255 if width == 1 else 0)


@pytest.mark.parametrize("rate", [8000, 44_100])
def test_wav_is_resampled_without_av(tmp_path, without_av, rate):
    samples = whole(write_wav(tmp_path / "a.wav", rising_tones(3, rate), rate), 16_000)
    assert len(samples) == pytest.approx(48_000, abs=80)
    assert np.abs(samples[33_000:47_000] - rising_tones(3)[33_000:47_000]).max() < 200


@given(st.lists(st.integers(0, 3000), max_size=12), st.sampled_from([8000, 22_050, 48_000]))
def test_resampling_does_not_depend_on_the_blocks(cuts, rate):
    noise = np.random.default_rng(0).integers(-9000, 9000, 3000).astype(np.int16)
    at_once, in_blocks = (
        np.concatenate(list(resampled(np.split(noise, at), rate, 16_000))) for at in ([], sorted(cuts))
    )
    assert len(at_once) == len(in_blocks)
    assert np.abs(at_once - in_blocks).max() <= 1


def test_other_audio_names_its_extra(tmp_path, without_av):
    (tmp_path / "a.mp3").write_bytes(b"ID3" + bytes(100))
    with pytest.raises(MissingExtraError, match=r"a\.mp3.*pip install '\.\[audio\]'"):
        whole(tmp_path / "a.mp3")


@pytest.mark.parametrize(
    ("name", "codec"),
    [("a.mp3", "libmp3lame"), ("a.flac", "flac"), ("a.ogg", "libopus"), ("a.mp4", "aac"), ("10:30.wav", "pcm_mulaw")],
)
def test_an_excerpt_is_cut_at_the_right_time(tmp_path, name, codec):
    path = encode(tmp_path / name, rising_tones(8), codec, video=name == "a.mp4")
    samples, rate = excerpt(str(path), 4.9, 6.1)
    tenth = rate // 10
    assert len(samples) == 12 * tenth
    assert [second_of(samples[at * tenth : (at + 1) * tenth], rate) for at in (0, 1, 10, 11)] == [4, 5, 5, 6]


def test_sound_that_starts_late_in_a_video_keeps_the_videos_clock(tmp_path):
    samples = whole(encode(tmp_path / "a.mkv", rising_tones(3), "flac", video=True, delay=2))
    assert not samples[:32_000].any()
    assert second_of(samples[48_000:64_000], 16_000) == 1


def test_what_is_not_audio_is_refused_by_name(tmp_path):
    (tmp_path / "text.mp3").write_text("not audio")
    (tmp_path / "empty.wav").touch()
    encode(tmp_path / "mute.mp4", None, None, video=True)
    for name, cause in [
        ("text.mp3", "as audio"),
        ("empty.wav", "as audio"),
        ("mute.mp4", "no sound"),
        ("no.wav", "No such"),
    ]:
        with pytest.raises(InputError, match=f"{name}.*{cause}"):
            whole(tmp_path / name)


def test_an_excerpt_past_the_end_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"ends before 5\.00 s"):
        excerpt(str(write_wav(tmp_path / "a.wav", rising_tones(2))), 5, 6)


def test_tags_that_are_not_utf8_do_not_matter(tmp_path):
    path = encode(tmp_path / "a.flac", rising_tones(1), "flac")
    assert b"encoder=Lavf" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"encoder=Lavf", b"comment=\xe9t\xe9s"))
    assert len(whole(path)) == 16_000
