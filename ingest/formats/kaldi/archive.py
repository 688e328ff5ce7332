"""What Kaldi's archives share: a key before each entry, and ids in the place of words."""

from __future__ import annotations

import re
from collections.abc import Iterable

from saidwhen.core.errors import InputError
from saidwhen.core.textio.source import Source, quoted
from saidwhen.core.textio.values import is_integer
from saidwhen.ingest.options import ReadOptions
from saidwhen.ingest.sidecars import read_symbols

#: The key of a binary entry, with the space that ends it.
KEY = re.compile(rb"\s*+([^\0-\x20]{1,1000}+) ")


def place(key: str | None) -> str | None:
    """Return how a message names an entry."""
    return None if key is None else f"utterance {quoted(key)}"


def damaged(source: Source, key: str | None) -> InputError:
    """Return the error for a binary entry that makes no sense."""
    return source.error("the archive stops short or is damaged here: copy or write it again", place(key))


def words_of(source: Source, key: str | None, labels: Iterable[int | str], options: ReadOptions) -> list[str]:
    """Return the word for each label, empty for epsilon. Labels that are not all ids are words already."""
    texts = [str(label) for label in labels]
    if not all(map(is_integer, texts)):
        return ["" if text in ("0", "<eps>") else text for text in texts]
    if options.symbols is None:
        if any(map(int, texts)):
            raise source.error("its words are ids: give the recogniser's words.txt as --symbols")
        return [""] * len(texts)
    symbols = read_symbols(options.symbols, options.encoding)
    try:
        return [symbols[number] if number else "" for number in map(int, texts)]
    except KeyError as error:
        cause = f"the id {error} is not in the symbol table: give this archive's own words.txt as --symbols"
        raise source.error(cause, place(key)) from error
