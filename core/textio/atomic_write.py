"""Writing a result or a picture, whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from saidwhen.core.errors import OptionError, SaidwhenError


def check_destination(path: Path, inputs: Iterable[object]) -> None:
    """Refuse, before the work is done, a place that cannot be written or that is one of the work's own files."""
    if os.path.isdir(path):
        raise OptionError(f"{path} is a folder: name a file in it")
    if not os.path.isdir(path.parent):
        raise OptionError(f"cannot write {path}, as there is no folder {path.parent}: create it")
    for other in inputs if os.path.isfile(path) else ():
        if isinstance(other, str | os.PathLike) and os.path.isfile(other) and path.samefile(other):
            raise OptionError(f"{path} is also an input and would be lost: write to another file")


def save(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Write a file, whole or in parts, gzipped if its name says so. An older one stays unless all is written."""
    parts = [content] if isinstance(content, bytes) else content
    if path.suffix == ".gz":
        import gzip

        parts = [gzip.compress(b"".join(parts), 6, mtime=0)]
    try:
        if path.is_symlink() or (path.exists() and not path.is_file()):  # such as /dev/stdout
            _write(path, parts)
            return
        draft = path.with_name(f".saidwhen-{os.getpid()}-{os.urandom(4).hex()}")
        try:
            _write(draft, parts)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SaidwhenError(f"cannot write {path} ({error.strerror}): free some space, or write elsewhere") from error


def _write(path: Path, parts: Iterable[bytes]) -> None:
    with path.open("wb") as file:
        file.writelines(parts)
