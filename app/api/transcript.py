"""Reading a recording's transcript out of an index, as subtitles or as text."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from saidwhen.api.verdicts import corrected_words
from saidwhen.core.errors import OptionError, SaidwhenError

if TYPE_CHECKING:
    from saidwhen.api.collection import Collection
    from saidwhen.best_path import Word
    from saidwhen.store.protocol import Snapshot


def transcript(
    collection: Collection,
    recording: str,
    *,
    format: str | None = None,
    output: str | os.PathLike[str] | None = None,
    transcript: str | None = None,
    aliases: bool = False,
    overwrite: bool = False,
) -> str:
    """Return a recording's words as "srt", "vtt" or "txt", and write them to `output` if that is given.

    With no `format`, the name of the output says which, or else it is text. `transcript` chooses among several. With
    `aliases`, the terms of the index's aliases and marks stand in place of what the recogniser wrote.
    """
    from saidwhen.best_path import transcript_pieces, words_between
    from saidwhen.core.textio.atomic_write import check_destination, save
    from saidwhen.subtitles import FORMATS, transcript_text

    path = None if output is None else Path(output).expanduser()
    form = (format or (path.suffix[1:] if path else "txt")).lower()
    if form not in FORMATS:
        raise OptionError(f"a transcript is written as srt, vtt or txt, not as {form!r}: choose one with --format")
    if path is not None:
        check_destination(path, [collection.location])
        if path.is_file() and not overwrite:
            raise SaidwhenError(f"{path} exists, so nothing was written: add --overwrite, or choose another --output")

    def read(snapshot: Snapshot) -> tuple[str, list[Word]]:
        pieces = transcript_pieces(snapshot, recording, transcript)
        return pieces[0].transcript, words_between(snapshot, pieces, alternatives=False)

    name, words = collection.store.read(read)
    timed = all(word.timing != "unknown" for word in words)
    if not timed and form != "txt":
        raise OptionError(f"the words of {recording!r} have no times, which subtitles need: write it as txt")
    text = transcript_text(_with_aliases(collection, recording, name, words) if aliases else words, form, timed=timed)
    if path is not None:
        save(path, text.encode())
    return text


def _with_aliases(collection: Collection, recording: str, transcript: str, words: list[Word]) -> list[Word]:
    """Return words with the user's terms in place. A term that stands for several words lasts as long as they did."""
    corrected: list[Word] = []
    latest: dict[str, Word] = {}
    for word, text in zip(words, corrected_words(collection, recording, words, transcript)):
        if text:
            corrected.append(replace(word, text=text))
            latest[word.channel] = corrected[-1]
        elif word.channel in latest:
            latest[word.channel].end = word.end
    return corrected
