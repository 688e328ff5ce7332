"""Reads the .npz files of the built-in models.

`numpy.load` imports `zipfile`, and checksums each array and copies it twice, which a search command would notice. This
does neither, so it is only for the files that come with saidwhen, and not for a model that a store may have damaged.
"""

from __future__ import annotations

import os
import struct
import zlib
from ast import literal_eval
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: The end of a zip file: the number of its members, and where their directory begins.
_END = struct.Struct("<10xH4xI2x")
#: An entry of that: the compression, the stored size, the lengths of the name and of two more fields, and the place.
_ENTRY = struct.Struct("<10xH8xI4x3H8xI")
#: What comes before a member's bytes: the lengths of its name and of one more field.
_MEMBER = struct.Struct("<26x2H")
#: The start of an .npy file of version 1: the length of the header that follows.
_ARRAY = struct.Struct("<8xH")


class ArrayFile(Mapping[str, NDArray[Any]]):
    """The arrays of an .npz file by name. Each is read when it is asked for, and cannot be changed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._members: dict[str, tuple[int, int, int]] = {}
        with path.open("rb") as file:
            file.seek(-_END.size, os.SEEK_END)
            count, directory = _END.unpack(file.read())
            file.seek(directory)
            for _ in range(count):
                compression, size, name, extra, comment, place = _ENTRY.unpack(file.read(_ENTRY.size))
                self._members[file.read(name).decode().removesuffix(".npy")] = compression, size, place
                file.read(extra + comment)

    def __getitem__(self, name: str) -> NDArray[Any]:
        compression, size, place = self._members[name]
        with self._path.open("rb") as file:
            file.seek(place)
            file.read(sum(_MEMBER.unpack(file.read(_MEMBER.size))))
            content = zlib.decompress(file.read(size), -zlib.MAX_WBITS) if compression else file.read(size)
        start = _ARRAY.size + _ARRAY.unpack_from(content)[0]
        header = literal_eval(content[_ARRAY.size : start].decode())
        values = np.frombuffer(content, header["descr"], offset=start)
        return values.reshape(header["shape"], order="F" if header["fortran_order"] else "C")

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)
