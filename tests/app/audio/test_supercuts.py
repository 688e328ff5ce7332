"""Supercuts and edit lists, from sources whose picture and sound both tell the time."""

from fractions import Fraction

import numpy as np
import pytest

import saidwhen
from saidwhen.audio.excerpts import excerpt
from saidwhen.core.errors import OptionError
from tests.support.audio import COLOURS, read_video, rising_tones, second_of, write_video, write_wav

av = pytest.importorskip("av")

#: Each source, and the second in whose middle "refund" is said.
SAID = {"a.mp4": 7, "b.mov": 2, "c.wav": 4, "d.ts": 9, "e.mp4": 3}
EXACT = {"method": "best", "padding": 0.2}


def said_in(*seconds):
    return [{"text": "refund", "start": second + 0.3, "end": second + 0.7} for second in seconds]


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    write_video(folder / "a.mp4", size=(128, 72))
    write_video(folder / "b.mov", size=(64, 48), rate=Fraction(30000, 1001), rotation=90, timecode="01:00:00:00")
    write_wav(folder / "c.wav", rising_tones(12, 8000), 8000)
    write_video(folder / "d.ts", size=(48, 48), rate=50, codecs=("libx264", "mp2"))
    write_video(folder / "e.mp4", size=(128, 72))
    return folder


@pytest.fixture
def mixed(sources, tmp_path):
    with saidwhen.Index(tmp_path / "mixed.db") as index:
        for name, second in reversed(SAID.items()):
            index.load_words(name[0], said_in(second), audio=sources / name)
        yield index


def heard_at(path, time):
    return second_of(*excerpt(str(path), time, time + 0.3))


def looks(pixel, colour):
    return np.abs(pixel.astype(int) - colour).max() < 20


def test_mixed_sources_make_one_video_whose_sound_and_picture_agree(mixed, tmp_path):
    report = mixed.clip("refund", output=tmp_path / "all.mp4", **EXACT)
    assert (report.refused, [clip.hit.recording for clip in report.clips]) == ([], list("abcde"))
    assert [clip.at for clip in report.clips] == pytest.approx([0.2, 1.0, 1.8, 2.6, 3.4], abs=0.05)
    assert [heard_at(tmp_path / "all.mp4", clip.at) for clip in report.clips] == list(SAID.values())
    frames = read_video(tmp_path / "all.mp4")
    assert [time for time, _ in frames] == pytest.approx([number / 25 for number in range(100)])
    assert {image.shape for _, image in frames} == {(72, 128, 3)}
    for first in (0, 19):
        wide, upright, drawn, square, last = (image for _, image in frames[first::20])
        assert looks(wide[60, 120], COLOURS[7]) and looks(last[60, 120], COLOURS[3])
        assert looks(square[60, 90], COLOURS[9]) and looks(square[10, 36], 255) and looks(square[36, 10], 0)
        # A quarter turn anticlockwise puts the white corner at the bottom left.
        assert looks(upright[62, 46], 255) and looks(upright[10, 46], COLOURS[2]) and looks(upright[36, 10], 0)
        assert drawn[36].max() > 3 * drawn[2].max()


@pytest.mark.parametrize("suffix", [".mp3", ".m4a", ".flac", ".mov", ".mkv"])
def test_every_kind_of_supercut_has_the_hits_where_it_says(mixed, tmp_path, suffix):
    output = tmp_path / "new" / f"10:30 all{suffix}"
    report = mixed.clip("refund", output=output, sort="recording", reverse=True, **EXACT)
    assert [heard_at(output, clip.at) for clip in report.clips] == list(SAID.values())[::-1]
    assert list(output.parent.iterdir()) == [output]


def test_hits_close_together_are_not_heard_twice(sources, index, tmp_path):
    index.load_words("a", said_in(1, 2, 8), audio=sources / "a.mp4")
    report = index.clip("refund", output=tmp_path / "all.mp4", method="best", padding=0.4)
    assert [heard_at(tmp_path / "all.mp4", clip.at) for clip in report.clips] == [1, 2, 8]
    assert len(read_video(tmp_path / "all.mp4")) == 55 + 30


def test_a_podcasts_cover_is_no_video(mixed, tmp_path):
    with av.open(str(tmp_path / "show.mp3"), "w") as container:
        sound = container.add_stream("libmp3lame", rate=16_000, layout="mono")
        cover = container.add_stream("mjpeg", width=32, height=32, pix_fmt="yuvj420p")
        container.mux(cover.encode(av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8), format="rgb24")))
        frame = av.AudioFrame.from_ndarray(rising_tones(4)[None], format="s16", layout="mono")
        frame.rate, frame.pts = 16_000, 0
        container.mux(cover.encode(None) + sound.encode(frame) + sound.encode(None))
    mixed.load_words("show", said_in(2), audio=tmp_path / "show.mp3")
    (clip,) = mixed.clip("refund", output=tmp_path / "all.mp4", where="recording=show", method="best", padding=0).clips
    assert (heard_at(clip.file, 0), read_video(clip.file)[0][1].shape) == (2, (720, 1280, 3))


@pytest.mark.parametrize("name", ["all.mp4", "all.mp3", "all.xml"])
def test_sources_that_fail_are_named_and_leave_no_file_of_their_own(mixed, sources, tmp_path, name):
    (tmp_path / "broken.mp4").write_text("this is no video")
    mixed.load_words("broken", said_in(1), audio=tmp_path / "broken.mp4")
    mixed.load_words("short", said_in(50), audio=sources / "a.mp4")
    output = tmp_path / "out" / name
    report = mixed.clip("refund", output=output, **EXACT)
    assert [clip.hit.recording for clip in report.clips] == list("abcde")
    assert [error.cause[:14] for error in report.refused] == ["cannot be read", "it ends before"]
    before = output.read_bytes()
    assert not mixed.clip("refund", output=output, where="recording=broken", overwrite=True, **EXACT).clips
    assert (list(output.parent.iterdir()), output.read_bytes()) == ([output], before)


def test_a_name_that_cannot_be_written_makes_no_folder(mixed, tmp_path):
    with pytest.raises(OptionError, match=r"\.avi files cannot be written.*\.mp4"):
        mixed.clip("refund", output=tmp_path / "all.avi")
    (tmp_path / "old.mp4").mkdir()
    with pytest.raises(OptionError, match="is a folder"):
        mixed.clip("refund", output=tmp_path / "old.mp4", overwrite=True)


@pytest.mark.parametrize("suffix", [".xml", ".otio", ".edl"])
def test_opentimelineio_reads_each_edit_list_as_the_same_cuts(mixed, sources, tmp_path, suffix):
    otio = pytest.importorskip("opentimelineio")
    mixed.load_words("f", said_in(5), audio=sources / "a.mp4", meta={"title": "<b> & \x1b[31m\n002  AX"})
    report = mixed.clip("refund", output=tmp_path / f"all{suffix}", **EXACT)
    assert b"\x1b" not in (tmp_path / f"all{suffix}").read_bytes()
    timeline = otio.adapters.read_from_file(str(tmp_path / f"all{suffix}"), **{"rate": 25} if suffix == ".edl" else {})
    sound, picture = (list(tracks[0].find_clips()) for tracks in (timeline.audio_tracks(), timeline.video_tracks()))
    assert (len(sound), len(picture)) == (6, 5)
    for item, clip in zip(sound, report.clips):
        timecode = 3600 * 1.001 if clip.hit.recording == "b" else 0
        assert item.source_range.start_time.to_seconds() - timecode == pytest.approx(clip.start, abs=0.041)
        assert item.source_range.duration.to_seconds() == pytest.approx(0.8, abs=0.041)
        assert item.range_in_parent().start_time.to_seconds() == pytest.approx(clip.at - 0.2, abs=0.041)
        if suffix == ".edl":
            assert str(sources / item.name) == clip.audio
        else:
            assert item.media_reference.target_url.replace("file://localhost", "file://") == f"file://{clip.audio}"
    starts = [[item.range_in_parent().start_time for item in track] for track in (sound, picture)]
    assert starts[1] == starts[0][:2] + starts[0][3:]
