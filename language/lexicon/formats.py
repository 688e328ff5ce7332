"""Lexicons as CMU, Kaldi, HTK, the Montreal Forced Aligner and spreadsheets write them.

A line is a word, perhaps numbers of which the first is the variant's probability, and phones in ARPAbet or the IPA.
"""

import csv
import os
import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from saidwhen.core.errors import InputError
from saidwhen.core.phone_string import Sounds, to_sounds
from saidwhen.core.textio.files import Warn, read_text
from saidwhen.language.lexicon import Lexicon, Variants
from saidwhen.language.normalise import normalise_label
from saidwhen.language.phone_sets import arpabet
from saidwhen.language.text.characters import fold

_COMMENT = re.compile(r"^\s*(?:;;|//|#|sep=.$).*|\s#(?!\d+(?:\s|$)).*")
_DECIMAL_COMMA = re.compile(r"(?<![\w.])(\d),(?=\d+(?![\d.]))")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
#: What a header may call the word, its probability and its phones.
_COLUMNS = ("words?|terms?|names?|spelling|grapheme", "prob.*|weight", "phon.*|pron.*|arpabet|ipa|transcription")
_SEPARATOR = re.compile('[,;|"/]')
#: So many lines above the first entry may be a title or a header.
_TITLE_LINES = 5
#: No entry is as long as this, which is within the limit of the csv module.
_LONGEST = 100_000
#: Up to this share of the entries may be faulty, and are then left out with a warning.
_TOLERATED = 0.01
#: A variant whose probability was rounded to 0 is still a variant.
_LEAST = 1e-6


#: A line, its sounds, and its probability if it states one.
_Said = tuple[int, Sounds, float | None]


class _Row(NamedTuple):
    line: int
    word: str
    labels: list[str]


class _Sounds(dict[str, Sounds]):
    """The sounds of each label of one phone set; looking up any other label is a KeyError."""

    def __init__(self, *, ipa: bool) -> None:
        self._ipa = ipa

    def __missing__(self, label: str) -> Sounds:
        phones = arpabet(label, ipa=self._ipa)
        if phones is None:
            raise KeyError(label)
        self[label] = to_sounds(phones)
        return self[label]


def read_lexicon(
    path: str | os.PathLike[str], language: str = "en", encoding: str | None = None, warn: Warn | None = None
) -> Lexicon:
    """Read a lexicon, compressed or not. Stress, position marks, silences and markers such as `<unk>` are dropped."""
    name = os.fspath(path)

    def note(cause: str) -> None:
        if warn is not None:
            warn(f"{name}: {cause}")

    lines = _lines(read_text(path, encoding, note))
    table = _table(lines)
    rows = list(_rows(lines)) if table is None else table
    said, faults = _pronunciations(rows)
    first = next(iter(said.values()))[0][0] if said and table is None else 0
    titles = [row for row, _ in faults[:_TITLE_LINES] if row.line < first and _is_title(row)]
    faults = [fault for fault in faults if fault[0] not in titles]
    if len(faults) > _TOLERATED * len(rows):
        raise InputError(name, faults[0][1], faults[0][0].line)
    entries, phrases = _by_unit(said, language)
    if not (entries or phrases):
        raise InputError(name, "there is no word with a pronunciation: write lines like 'capex K AE P EH K S'")
    if len(phrases) > _TOLERATED * len(rows):
        note(f"entries that are read as several words, such as {phrases[0][:40]!r}, are not used: list each word alone")
    if faults:
        note(f"{len(faults)} of the entries were left out, the first at line {faults[0][0].line}: {faults[0][1]}")
    if titles:
        note(f"line {titles[0].line} is no entry in ARPAbet or the IPA, so it was taken for a title")
    if language != "en":
        note("words that this lexicon lacks cannot be matched by sound until you run saidwhen train pronunciations")
    return Lexicon(entries)


def _lines(text: str) -> list[str]:
    """Return the lines without their comments, and with decimal points."""
    lines = (_DECIMAL_COMMA.sub(r"\1.", text) if "," in text else text).split("\n")
    return [_COMMENT.sub("", line) if "#" in line or "=" in line or not line[:1].isalpha() else line for line in lines]


def _rows(lines: list[str]) -> Iterator[_Row]:
    delimiter = _delimiter(lines)
    for number, line in enumerate(lines, 1):
        if delimiter and delimiter in line:
            word, _, rest = line.strip().lstrip(delimiter).partition(delimiter)
        else:
            word, rest, *_ = *line.split(None, 1), "", ""
        if word := word.strip(' "'):
            yield _Row(number, word, _SEPARATOR.sub(" ", rest).split())


def _table(lines: list[str]) -> list[_Row] | None:
    """Return the rows below a header that names the columns, or None if there is no such header."""
    for above, delimiter in product(range(min(_TITLE_LINES, len(lines))), "\t;,| "):
        names = [name.strip(' "').lower() for name in lines[above].split(delimiter.strip(" ") or None)]
        word, chance, phones = (
            [at for at, name in enumerate(names) if re.fullmatch(kind, name)][:1] for kind in _COLUMNS
        )
        if not (word and phones):
            continue
        rows = []
        for number, line in enumerate(lines[above + 1 :], above + 2):
            cells = next(csv.reader([line[:_LONGEST].strip(" ")], delimiter=delimiter, skipinitialspace=True), [])
            cells += [""] * (len(names) - len(cells))
            # In the last column, each phone may have a cell of its own.
            said = cells[phones[0] :] if not any(names[phones[0] + 1 :]) else [cells[phones[0]]]
            labels = _SEPARATOR.sub(" ", " ".join([*(cells[at] for at in chance), *said])).split()
            rows += [_Row(number, cells[word[0]].strip(), labels)] if cells[word[0]].strip() else []
        return rows
    return None


def _delimiter(lines: list[str]) -> str:
    """Return what parts a word from the rest of its line, or "" for any white space."""
    sample = [line.strip() for line in lines[:: len(lines) // 200 + 1] if line.strip()]
    for delimiter in "\t;,|":
        parted = [line for line in sample if delimiter in line[1:] and len(line.partition(delimiter)[0].split()) < 2]
        if parted and 4 * len(parted) >= len(sample):
            return delimiter
    return ""


def _pronunciations(rows: list[_Row]) -> tuple[dict[str, list[_Said]], list[tuple[_Row, str]]]:
    """Return each spelling's lines, sounds and stated probabilities, and the rows that are no entries, with why."""
    # In a file that is all ASCII, "a" and "j" are letters or SAMPA, and must not pass for the IPA.
    sounds = _Sounds(ipa=not all("".join(row.labels).isascii() for row in rows))
    # Kaldi's align_lexicon.txt has each word twice.
    doubled = 2 * sum(row.labels[:1] == [row.word] and len(row.labels) > 1 for row in rows) > len(rows) > 2
    said: dict[str, list[_Said]] = {}
    faults = []
    for row in rows:
        labels, chance = row.labels[doubled:], None
        while labels and not labels[0][0].isalpha() and (labels[0][0] == "[" or _NUMBER.fullmatch(labels[0])):
            field = labels.pop(0)
            chance = float(field) if chance is None and field[0] != "[" else chance
        try:
            spoken = "".join(map(sounds.__getitem__, labels))
            cause = "" if labels else f"{row.word[:40]!r} has no phones: write lines like 'capex K AE P EH K S'"
        except KeyError as error:
            spoken = ""
            cause = (
                f"{error.args[0][:40]!r} is not a phone of ARPAbet or of English in the IPA: correct it or, "
                "if the lexicon is in another phone set, convert it or leave it out"
            )
        if chance is not None and not 0 <= chance < 1e12:
            cause = f"{chance:g} is not a probability: give a number from 0 to 1, or none"
        if cause and normalise_label(row.word):
            faults.append((row, cause))
        elif spoken and not cause:
            said.setdefault(row.word, []).append((row.line, spoken, chance))
    return said, faults


def _is_title(row: _Row) -> bool:
    """Tell a title from an entry with a slip in it: few of its words are phones."""
    return 2 * sum(bool(arpabet(label, ipa=False)) for label in row.labels) < max(len(row.labels), 1)


def _by_unit(said: dict[str, list[_Said]], language: str) -> tuple[dict[str, Variants], list[str]]:
    """Return pronunciations by unit, and the spellings that are several units.

    "'cause" and "x-ray" speak for "cause" and "xray" only if those are not listed.
    """
    phrases = []
    exact: dict[str, list[_Said]] = {}
    loose: dict[str, list[_Said]] = {}
    for word, variants in said.items():
        units = normalise_label(word, language)
        spelling = fold(word).partition("(")[0]
        if len(units) == 1:
            (exact if spelling == units[0] else loose).setdefault(units[0], []).extend(variants)
        elif units and re.sub("[-_ ]", "", spelling) == "".join(units):
            loose.setdefault("".join(units), []).extend(variants)
        elif units:
            phrases.append(word)
    return {unit: _weighed(variants) for unit, variants in (loose | exact).items()}, phrases


def _weighed(variants: list[_Said]) -> Variants:
    """Return variants with probabilities that add up to 1; where none is stated, each has half of the one before."""
    if len(variants) == 1:
        return ((variants[0][1], 1.0),)
    weights: dict[Sounds, float] = {}
    for _, sounds, chance in sorted(variants):
        if chance is not None:
            weights[sounds] = weights.get(sounds, 0.0) + max(chance, _LEAST)
        else:
            weights.setdefault(sounds, max(0.5 ** len(weights), _LEAST))
    total = sum(weights.values())
    return tuple(sorted(((sounds, weight / total) for sounds, weight in weights.items()), key=lambda pair: -pair[1]))
