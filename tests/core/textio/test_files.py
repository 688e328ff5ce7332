import bz2
import gzip
import lzma
import tracemalloc

import pytest

from saidwhen.core.errors import InputError
from saidwhen.core.textio import files
from saidwhen.core.textio.files import MAX_BYTES, decode, decompress, read_bytes, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_guess(encoding):
    warnings = []
    assert decode("the café\r\nopens\r".encode(encoding), "file", warn=warnings.append) == "the café\nopens\n"
    assert not warnings


@pytest.mark.parametrize(
    ("encoding", "said"),
    [
        ("cp1252", "le café où l’été s’achève"),
        ("cp1252", "Größe"),
        ("cp1251", "сегодня хорошая погода"),
        ("gb18030", "今天天气很好我们去公园"),
        ("cp949", "오늘은 날씨가 좋습니다"),
        ("cp932", "今日はとても良い天気ですね、公園へ行きましょう"),
    ],
)
def test_a_legacy_encoding_is_guessed_with_a_warning(encoding, said):
    warnings = []
    assert decode(f"a 1 0.5 {said}\n".encode(encoding), "file", warn=warnings.append) == f"a 1 0.5 {said}\n"
    assert "--encoding" in warnings[0]


def test_a_mark_beats_the_option_and_the_option_beats_a_guess():
    assert decode("čaj".encode("cp1250"), "file", "cp1250") == "čaj"
    assert decode("čaj".encode("utf-8-sig"), "file", "cp1250") == "čaj"
    with pytest.raises(InputError, match="line 2: the text is not valid utf-8: name the right --encoding"):
        decode(b"one\ncaf\xe9\n", "file", "utf-8")


def test_a_stray_byte_does_not_spoil_the_rest():
    assert decode("déjà été ".encode() + b"caf\xe9", "file") == "déjà été café"


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compression(module):
    packed = module.compress(b"one\n" * 100)
    assert decompress(packed + packed, "file") == b"one\n" * 200
    assert decompress(gzip.compress(packed), "file") == b"one\n" * 100
    with pytest.raises(InputError, match="stops short"):
        decompress(packed[:-10], "file")
    with pytest.raises(InputError, match="damaged"):
        decompress(packed[:14] + b"\xff" * 6 + packed[20:], "file")


def test_a_file_that_cannot_be_read(tmp_path):
    (tmp_path / "empty").touch()
    for name, cause in (("absent", "no such file"), ("empty", "is empty"), ("", "is a folder")):
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)


def test_a_file_over_the_limit_is_not_read(tmp_path):
    with (tmp_path / "large").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 1,024 MB"):
        read_bytes(tmp_path / "large")


def test_content_that_inflates_past_the_limit_is_never_held(monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 2**26)
    monkeypatch.setattr(files, "_KEPT_UNMEASURED", 2**22)
    part = gzip.compress(bytes(2**20))
    assert len(decompress(part * 8, "file")) == 2**23
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="over the limit"):
            decompress(part * 100, "file")
        assert tracemalloc.get_traced_memory()[1] < 2**25
    finally:
        tracemalloc.stop()
