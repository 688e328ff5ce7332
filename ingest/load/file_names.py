"""What a file's name says: its recording, its kind, the audio that it was made from, and its language."""

from __future__ import annotations

import os
import re
import unicodedata
from typing import NamedTuple

from saidwhen.core.media import MEDIA_TYPES
from saidwhen.language.language_codes import language_of_tag

#: Extensions of audio and video, those that browsers play best first.
MEDIA = [suffix[1:] for suffix in MEDIA_TYPES]
#: Aligners write the same speech cut in several ways, and name a file or its folder after the way.
LEVELS = frozenset({"word", "words", "token", "tokens", "char", "chars", "segment", "segments", "sentences"})

_MEDIA = frozenset(MEDIA)
#: What tools put between a recording's name and the extension to tell its captions apart.
_QUALIFIERS = LEVELS | {"auto", "best", "captions", "cc", "default", "forced", "orig", "sdh", "subtitles", "transcript"}
_COMPRESSED = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
#: What browsers and file managers add to the name of a second file: `talk (1)`, `talk - Copy`, `talk copy 2`.
_COPY = re.compile(r"(?<=\S)(?: ?\(\d{1,4}\)| \((?:\w+ )?copy\)| (?:- )?(?:copy|kopie|copie|c[oó]pia)(?: \d+)?)$", re.I)
_LANGUAGE = re.compile(r"(?<=\S)(?:[-_ ]|(?: ?[(\[]))([A-Za-z]{2,12}(?:[-_](?:[A-Z]{2}|Han[st]|orig|auto))?)[)\]]?$")
_EXTENSION = re.compile(
    r"(?<=.)\.([A-Za-z]{2,8}|json3|srv[123]|mp[234]|m4[abv]|3gp|ac3|m2ts|db-wal|db-shm)$", re.IGNORECASE
)


class FileName(NamedTuple):
    """The parts of a file's name.

    `stem` names a recording that is called after the file. `base` is the stem without its language and qualifiers,
    which all the transcripts of one recording share. `media` is the extension of the audio that it was made from.
    """

    stem: str
    base: str
    extension: str = ""
    media: str = ""
    language: str | None = None
    qualifiers: tuple[str, ...] = ()


def parse_name(path: str) -> FileName:
    """Return what a file's name says.

    >>> parse_name("a/talk.mp4.pt-BR.sdh.srt.gz")
    FileName(stem='talk.mp4.pt-BR.sdh', base='talk', extension='srt', media='mp4', language='pt', qualifiers=('sdh',))
    """
    stem, extension = _split(_COMPRESSED.sub("", os.path.basename(path)))
    stem = unicodedata.normalize("NFC", valid_text(stem)) or "unnamed"
    if "." not in stem:
        return FileName(stem, stem, extension)
    shorter, media = _split(stem)
    stem, media = (shorter, media) if media in _MEDIA else (stem, "")
    base, language, qualifiers = stem, None, []
    while (head := base.rpartition(".")[0]) != "":
        tag = base[len(head) + 1 :]
        if tag.lower() in _QUALIFIERS:
            qualifiers.append(tag.lower())
        elif tag.lower() in _MEDIA:
            media = tag.lower()
        elif code := language_of_tag(tag):
            language = code  # The first one counts: in `film.en.hi.srt`, `hi` is for the hard of hearing.
        else:
            break
        base = head
    return FileName(stem, base, extension, media, language, tuple(qualifiers))


def original_name(path: str) -> tuple[str, str | None]:
    """Return the name of the file that one may be a copy of, going by its own name, and the language in that.

    >>> [original_name(name) for name in ("talk.de (1).srt", "talk_en-US - Copy.vtt", "call_2.srt")]
    [('talk', 'de'), ('talk', 'en'), ('call_2', None)]
    """
    name = parse_name(path)
    base, language = name.base, name.language
    while True:
        if found := _COPY.search(base):
            name = parse_name(f"{base[: found.start()]}.txt")
            base, language = name.base, language or name.language
        elif not language and (found := _LANGUAGE.search(base)) and (language := language_of_tag(found[1])):
            base = base[: found.start()]
        else:
            return base, language


def extension_of(path: str) -> str:
    """Return a file's extension in lower case, not counting that of its compression."""
    return _split(_COMPRESSED.sub("", os.path.basename(path)))[1]


def stem_of(path: str) -> str:
    """Return a file's name without its extension, nor that of the audio it was made from.

    >>> [stem_of(name) for name in ("a/talk.json.gz", "talk.mp3.srt", "lat.1.gz", "v1.2 notes.vtt")]
    ['talk', 'talk', 'lat.1', 'v1.2 notes']
    """
    return parse_name(path).stem


def share_a_name(one: str, other: str) -> bool:
    """Return whether two files are named as forms of one recording, as `talk.json` and `talk.srt` in one folder are."""
    first, second = parse_name(one), parse_name(other)
    return os.path.dirname(one) == os.path.dirname(other) and first.stem == second.stem and same_audio(first, second)


def same_audio(one: FileName, other: FileName) -> bool:
    """Return False for names that tell of different audio files, as `talk.mp3.srt` and `talk.wav.srt` do."""
    return one.media == other.media or not (one.media and other.media)


def valid_text(text: str) -> str:
    """Return text that any store can hold: a file's name need not be Unicode."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\ufffd")


def path_of(source: str) -> str:
    """Return the path that a piece's `source` stands for, which differs where a name was not Unicode."""
    return re.sub(r"\\u(dc[89a-f][0-9a-f])", lambda found: chr(int(found[1], 16)), source)


def _split(name: str) -> tuple[str, str]:
    found = _EXTENSION.search(name)
    return (name[: found.start()], found[1].lower()) if found else (name, "")
