import errno
import gzip

import pytest

from saidwhen.core.errors import SaidwhenError
from saidwhen.core.textio.atomic_write import save


def test_a_full_disk_leaves_the_older_file_and_nothing_else(tmp_path):
    def parts():
        yield b"half"
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "r.xml").write_text("old")
    with pytest.raises(SaidwhenError, match=r"r\.xml \(No space left"):
        save(tmp_path / "r.xml", parts())
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"r.xml": "old"}


def test_a_name_in_gz_is_compressed(tmp_path):
    save(tmp_path / "r.xml.gz", b"new")
    assert gzip.decompress((tmp_path / "r.xml.gz").read_bytes()) == b"new"
