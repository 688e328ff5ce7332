"""A file being read: its content, and what there is to say about it."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import cached_property

from saidwhen.core.errors import InputError
from saidwhen.core.limits import MAX_LINE
from saidwhen.core.textio.files import decode, decompress, marked_encoding, plain_text, read_bytes

_HEAD = 2**14
_BLOCK = 2**16
_MOST_WARNINGS = 20


class Source:
    """The content of one file, decompressed, under the name that messages give it."""

    def __init__(self, name: str, data: bytes, encoding: str | None = None) -> None:
        self.name = name
        self.data = decompress(data, name)
        self.encoding = encoding
        self.warnings: list[str] = []

    @classmethod
    def open(cls, path: str | os.PathLike[str], encoding: str | None = None) -> Source:
        """Read a file."""
        return cls(os.fspath(path), read_bytes(path), encoding)

    @cached_property
    def text(self) -> str:
        """The whole content, decoded."""
        return decode(self.data, self.name, self.encoding, self.warn)

    @cached_property
    def head(self) -> str:
        """The beginning, decoded roughly and without complaint, which is enough to tell the format."""
        return plain_text(self.data[:_HEAD].decode(marked_encoding(self.data) or self.encoding or "utf-8", "replace"))

    @cached_property
    def first_lines(self) -> list[str]:
        """The first lines of `head` that are not blank, stripped; none if the content is not text."""
        if self.head.count("\0") > len(self.head) / 100 + 1:
            return []
        lines = self.head.split("\n", 200)
        whole = lines[:-1] if len(lines) > 200 or (len(self.data) > _HEAD and len(lines) > 2) else lines
        return [line for line in map(str.strip, whole) if line][:60]

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Yield the text in runs of whole lines, each with the number of its first and without its last line end."""
        text, at, number = self.text, 0, 1
        while at < len(text):
            stop = text.find("\n", at + _BLOCK)
            stop = len(text) if stop < 0 else stop
            last = max(text.rfind("\n", at, stop) + 1, at)
            following = number + text.count("\n", at, stop) + 1
            if stop - last > MAX_LINE:
                cause = f"the line is over the limit of {MAX_LINE:,} characters: check that the file has its line ends"
                raise self.error(cause, following - 1)
            yield number, text[at:stop]
            at, number = stop + 1, following

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield every line with its number."""
        for number, block in self.blocks():
            yield from enumerate(block.split("\n"), number)

    def warn(self, cause: str, place: int | str | None = None) -> None:
        """Note something that the user should know, once. After many notes, the rest are dropped."""
        warning = str(self.error(cause, place))
        if len(self.warnings) >= _MOST_WARNINGS:
            warning = str(self.error("there are more warnings than are shown"))
        if warning not in self.warnings:
            self.warnings.append(warning)

    def error(self, cause: str, place: int | str | None = None) -> InputError:
        """Return the error to raise about this file; a number as the place is a line."""
        return InputError(self.name, cause, place)


def quoted(text: str) -> str:
    """Return part of a file as a message may show it: short, and on one line."""
    return repr(text if len(text) <= 40 else text[:40] + "...")
