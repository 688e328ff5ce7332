"""The built-in English lexicon: the data of the package gruut-lang-en, read in place."""

import atexit
import sqlite3
import threading
from collections.abc import Collection, Iterable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from saidwhen.core.errors import SaidwhenError
from saidwhen.core.phone_string import Sounds, to_sounds
from saidwhen.language.phone_sets import normalise_phone

#: The table has no index, but its rows are in order of spelling, give or take this many places.
_DISORDER = 4
#: From this many words on, one pass over the table is quicker than a binary search for each.
_SCAN_FROM = 1000
_SCAN_BATCH = 30_000
_ROWS = "SELECT word, phonemes FROM word_phonemes"
_ONE_AT_A_TIME = threading.Lock()

#: Frequent words whose usual form, said with care, the package lacks or does not put first.
_FIRST = {
    **{"for": "F AO R", "can": "K AE N", "new": "N UW", "used": "Y UW Z D", "data": "D EY T AH", "ai": "EY AY"},
    **{"proceed": "P R AH S IY D", "july": "JH UH L AY", "hmm": "HH M"},
}


def look_up(words: Collection[str]) -> dict[str, tuple[Sounds, ...]]:
    """Return the pronunciations, commonest first, of those words that the lexicon has.

    >>> look_up(["cat", "catt-like"])
    {'cat': ('K@T',)}
    """
    wanted = [word for word in words if word.isascii()]
    if not wanted:
        return {}
    if len(wanted) < _SCAN_FROM:
        rows = [row for word in wanted for row in _search(word)]
    else:
        batches = (wanted[low : low + _SCAN_BATCH] for low in range(0, len(wanted), _SCAN_BATCH))
        rows = [row for batch in batches for row in _scan(batch)]
    return _entries(rows, wanted)


def every_entry() -> dict[str, tuple[Sounds, ...]]:
    """Return the whole lexicon."""
    rows = _select(f"{_ROWS} ORDER BY id")
    return _entries([row for row in rows if row[0].isascii() and "." not in row[0]], _FIRST)


def _entries(rows: Iterable[tuple[str, str]], wanted: Iterable[str]) -> dict[str, tuple[Sounds, ...]]:
    found: dict[str, tuple[Sounds, ...]] = {
        word: (to_sounds(_FIRST[word].split()),) for word in wanted if word in _FIRST
    }
    for word, phonemes in rows:
        sounds = "".join(map(_sound, phonemes.split()))
        if sounds not in (known := found.get(word, ())):
            found[word] = (*known, sounds)
    return found


def _scan(words: list[str]) -> list[tuple[str, str]]:
    return _select(f"{_ROWS} WHERE word IN ({','.join('?' * len(words))}) ORDER BY id", *words)


def _search(word: str) -> list[tuple[str, str]]:
    low, high = 1, _last_row()
    while high - low > 4 * _DISORDER:
        middle = (low + high) // 2
        low, high = (middle, high) if _spelling(middle) < word else (low, middle)
    near = (low - _DISORDER, high + 3 * _DISORDER, word)
    return _select(f"{_ROWS} WHERE id BETWEEN ? AND ? AND word = ? ORDER BY id", *near)


@cache
def _last_row() -> int:
    return _select("SELECT max(id) FROM word_phonemes")[0][0]


@cache
def _spelling(row: int) -> str:
    return _select(f"{_ROWS} WHERE id = ?", row)[0][0].replace(".", "")


@cache
def _sound(symbol: str) -> Sounds:
    return to_sounds([normalise_phone(symbol)])


def _select(statement: str, *values: object) -> list[Any]:
    with _ONE_AT_A_TIME:
        return _database().execute(statement, values).fetchall()


@cache
def _database() -> sqlite3.Connection:
    package = find_spec("gruut_lang_en")
    if package is None or package.origin is None:
        raise SaidwhenError("the English lexicon is not installed: run pip install gruut-lang-en==2.0.1")
    path = Path(package.origin).with_name("lexicon.db")
    database = sqlite3.connect(f"{path.as_uri()}?mode=ro&immutable=1", uri=True, check_same_thread=False)
    atexit.register(database.close)
    return database
