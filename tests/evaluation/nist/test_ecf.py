import pytest

from saidwhen.core.errors import InputError
from saidwhen.evaluation.nist.ecf import Ecf, Excerpt, numbered_channels, read_ecf


def test_overlap_counts_once_and_a_side_of_a_split_call_half():
    assert Ecf([Excerpt("a", "1", 0, 60), Excerpt("a", "2", 30, 100), Excerpt("b", "1", 10, 20)]).seconds == 110
    assert Ecf([Excerpt("a", "1", 0, 60, "splitcts")]).seconds == 30


def test_audio_files_are_named_as_their_recordings():
    extent = Ecf(Excerpt(name, "1", 0, 1) for name in ("audio/a.sph", "b.wav", "day/c.flac", "v1.2"))
    assert extent.named_as({"a", "b.wav", "day/c"}).recordings == {"a", "b.wav", "day/c", "v1.2"}


def test_a_named_channel_never_takes_a_number_in_use():
    assert numbered_channels([("a", "agent"), ("a", "1")]) == {("a", "1"): "1", ("a", "agent"): "2"}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("", "line 1: the ECF lists no speech"),
        ('<excerpt audio_filename="a" channel="1" tbeg="0"/>', "line 2: <excerpt> has no dur"),
        ('<excerpt audio_filename="a" channel="1" tbeg="0" dur="nan"/>', "line 2: dur='nan' is not a number"),
    ],
)
def test_a_bad_ecf_is_refused_with_its_line(tmp_path, body, message):
    (tmp_path / "e.xml").write_text(f"<ecf>\n{body}</ecf>")
    with pytest.raises(InputError, match=message):
        read_ecf(tmp_path / "e.xml")
