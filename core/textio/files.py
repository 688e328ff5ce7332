"""The one place where input files are read, decompressed and decoded."""

from __future__ import annotations

import codecs
import io
import os
import re
import unicodedata
import zlib
from collections.abc import Callable
from typing import cast

from saidwhen.core.errors import InputError, OptionError

#: The most that one file may hold, after decompression.
MAX_BYTES = 2**30

Warn = Callable[[str], None]

_STEP = 2**22
_KEPT_UNMEASURED = 2**27
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "koi8_r"]
_LEGACY += ["gb18030", "big5", "cp932", "euc_jp", "cp949", "mac_roman", "cp850"]
_COLOUR = re.compile(r"\x1b\[[\d;]{0,20}m")
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_HIGH_RUN = re.compile(rb"([A-Za-z]?)([\x80-\xff]+)(?=([A-Za-z]?))")
_UTF8_ACCENTS = re.compile(rb"(?:[\xc3-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf])+")
_NOT_WESTERN = re.compile(r"\ufffd|[a-z][^\x00-\x7fß-ÿœšž’‘´·–—…“”«»\xa0\xad][a-z]|[ƒ†‡ˆ‰˜¤¦¨¬¯¸¹³]")


def read_text(path: str | os.PathLike[str], encoding: str | None = None, warn: Warn | None = None) -> str:
    """Return the text of a file, compressed or not, as `decode` gives it."""
    return decode(read_bytes(path), os.fspath(path), encoding, warn)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """Return the content of a file, decompressed."""
    name = os.fspath(path)
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size > MAX_BYTES:
                raise _too_large(name)
            data = file.read() if size else _drained(file, name)
    except FileNotFoundError as error:
        raise InputError(name, "there is no such file: check the path") from error
    except IsADirectoryError as error:
        raise InputError(name, "this is a folder: name a file in it") from error
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise InputError(name, f"the file cannot be read ({reason.lower()}): check its path and permissions") from error
    return decompress(data, name)


def decompress(data: bytes, name: str) -> bytes:
    """Undo gzip, bzip2 or xz, told by content. Nothing at all, or more than `MAX_BYTES`, is an error."""
    for _ in range(2):  # Browsers and web servers sometimes compress a file that already was.
        if (opener := _opener(data)) is not None:
            data = _inflated(opener, data, name)
    if len(data) > MAX_BYTES:
        raise _too_large(name)
    if not data:
        raise InputError(name, "the file is empty: check the program that wrote it")
    return data


def unzipped(data: bytes, member: str, name: str) -> bytes | None:
    """Return one file of a zip archive, within `MAX_BYTES`; None if this is no archive or has no such file."""
    import zipfile

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        entry = archive.getinfo(member)
    except (zipfile.BadZipFile, KeyError, ValueError, OSError, NotImplementedError):
        return None
    if entry.file_size > MAX_BYTES:
        raise _too_large(name)
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # Others unpack in one unbounded step.
        return None
    try:
        return _inflated(lambda _: cast(io.BufferedIOBase, archive.open(entry)), b"", name)
    except (zipfile.BadZipFile, RuntimeError, ValueError) as error:
        raise InputError(name, "the zipped file is damaged or has a password: save it again") from error


def _drained(pipe: io.BufferedIOBase, name: str) -> bytes:
    data = io.BytesIO()
    while chunk := pipe.read(_STEP):
        if data.tell() + len(chunk) > MAX_BYTES:
            raise _too_large(name)
        data.write(chunk)
    return data.getvalue()


def _opener(data: bytes) -> Callable[[io.BytesIO], io.BufferedIOBase] | None:
    if data.startswith(b"\x1f\x8b"):
        import gzip

        return lambda file: gzip.GzipFile(fileobj=file)
    if data.startswith(b"BZh") and data[4:10] == b"1AY&SY":
        import bz2

        return bz2.BZ2File
    if data.startswith(b"\xfd7zXZ\0"):
        import lzma

        return lzma.LZMAFile
    return None


def _inflated(opener: Callable[[io.BytesIO], io.BufferedIOBase], data: bytes, name: str) -> bytes:
    """Decompress. Very large content is measured before it is kept, so that a bomb costs little memory."""
    import lzma

    try:
        with opener(io.BytesIO(data)) as file:
            chunks, size = [], 0
            while chunk := file.read(_STEP):
                size += len(chunk)
                if size > MAX_BYTES:
                    raise _too_large(name)
                if size <= _KEPT_UNMEASURED:
                    chunks.append(chunk)
            if size <= _KEPT_UNMEASURED:
                return b"".join(chunks)
            chunks.clear()
            file.seek(0)
            return file.read(size)
    except EOFError as error:
        raise InputError(name, "the compressed file stops short, so it is incomplete: copy it again") from error
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(name, "the compressed file is damaged: copy it again") from error


def _too_large(name: str) -> InputError:
    return InputError(name, f"the content is over the limit of {MAX_BYTES >> 20:,} MB for one file: split it")


def check_encoding(encoding: str) -> None:
    """Refuse a name that is no text encoding."""
    try:
        "a".encode(encoding)
    except (LookupError, ValueError) as error:
        raise OptionError(f"there is no encoding {encoding!r}: try utf-8, utf-16, cp1252 or gb18030") from error


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte order mark declares, or that the zero bytes of UTF-16 give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 4 and others.count(0) <= len(others) / 20:
            return encoding
    return None


def decode(data: bytes, name: str, encoding: str | None = None, warn: Warn | None = None) -> str:
    r"""Return text whose lines end in `\n`: by its byte order mark, else `encoding`, else UTF-8, else a guess.

    >>> decode("café\r\n".encode("utf-16"), "menu.txt")
    'café\n'
    """
    if encoding is not None:
        check_encoding(encoding)
    chosen = marked_encoding(data) or encoding
    try:
        text = data.decode(chosen or "utf-8")
    except UnicodeError as error:
        if chosen is not None:
            line = data[: getattr(error, "start", 0)].decode(chosen, "ignore").count("\n") + 1
            advice = "name the right --encoding" if chosen == encoding else "it is damaged, so copy it again"
            raise InputError(name, f"the text is not valid {chosen}: {advice}", line) from error
        text = _guessed(data, warn or (lambda cause: None))
    if "\0" in text:
        text = text.replace("\0", "")
        if warn is not None:
            warn("the text holds zero bytes, which were left out: check that the file is not damaged")
    return plain_text(text)


def plain_text(text: str) -> str:
    r"""Return text with `\n` for every line end, accents composed, and no byte order marks or terminal colours."""
    text = unicodedata.normalize("NFC", text.replace("\ufeff", "").rstrip("\x1a"))
    if "\x1b" in text:
        text = _COLOUR.sub("", text)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if "\n" in text else text.replace("\u2028", "\n").replace("\x85", "\n")


def _guessed(data: bytes, warn: Warn) -> str:
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) >= 3 * broken or _has_utf8_words(data):
        warn(f"{broken} of the bytes are not valid UTF-8, so those were read as cp1252, which is a guess")
        return data.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)
    encoding = _legacy_encoding(b"\n".join([line for line in data.splitlines() if not line.isascii()][:2000])[:100_000])
    warn(f"the text is not UTF-8, so it was read as {encoding}, which is a guess: if words look wrong, give --encoding")
    return data.decode(encoding, "replace")


def _has_utf8_words(data: bytes) -> bool:
    """Say whether text with few accents is UTF-8 but for stray bytes. Other encodings rarely form such by chance."""
    runs = _HIGH_RUN.findall(data, 0, _STEP)
    broken = [run for _, run, _ in runs if "\ufffd" in run.decode("utf-8", "replace")]
    accents = sum(bool(before or after) and _UTF8_ACCENTS.fullmatch(run) is not None for before, run, after in runs)
    return all(len(run) <= 3 for run in broken) and 0 < len(broken) <= 3 * accents


def _legacy_encoding(sample: bytes) -> str:
    """Guess an encoding. Statistics often miss cp1252 in a short text, so its accents inside words are sought first."""
    runs = _HIGH_RUN.findall(sample)
    accents = sum(len(run) == 1 or (len(run) == 2 and bool(before or after)) for before, run, after in runs)
    if accents >= 0.9 * len(runs) and not _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return "cp1252"
    in_latin_words = 2 * sum(bool(before or after) for before, _, after in runs) > len(runs)
    if not in_latin_words and (encoding := _likeliest(b"".join(run for _, run, _ in runs))):
        return encoding
    from charset_normalizer import from_bytes

    words = b" ".join(word for word in re.split(rb'[\s,;"]+', sample) if not word.isascii())
    best = from_bytes(words, cp_isolation=_LEGACY).best() or from_bytes(sample, cp_isolation=_LEGACY).best()
    return best.encoding if best else "cp1252"


def _likeliest(high: bytes) -> str | None:
    """Tell the commonest encodings by their ranges of bytes, where there are too few of those for statistics."""
    if len(high) > 200 or min(high, default=0) < 0xA1:
        return None
    if sum(byte >= 0xE0 for byte in high) > 0.6 * len(high):
        return "cp1251"
    leads = set(high[::2])
    if len(high) % 2 or "\ufffd" in high.decode("gb2312", "replace"):
        return None
    return "cp949" if len(leads) >= 5 and 0xB0 <= min(leads) <= max(leads) <= 0xC8 else "gb18030"
