"""Term lists: NIST's kwlist (or its older termlist), plain text with a term on each line, or a table."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from os import PathLike

from saidwhen.core.errors import InputError, OptionError
from saidwhen.core.textio.files import Warn
from saidwhen.core.textio.xml import Element, Path, is_markup, parse, read_document

#: A line of Kaldi's keywords.txt, or of a table with ids in its first column.
_WITH_ID = re.compile(r"((?:KW|TERM)[\w.-]*\d(?=\s)|[\w.-]*\d(?=\t))\s+(.+)", re.IGNORECASE)
_TEXT_COLUMNS = ("term", "terms", "keyword", "keywords", "kwtext", "phrase", "query")
_ID_COLUMNS = ("id", "kwid", "termid")
_TITLE_LINES = 5


@dataclass(frozen=True)
class Term:
    """A plain phrase to detect. Its `attributes`, such as `kind`, put it in groups."""

    id: str
    text: str
    attributes: Mapping[str, str] = field(default_factory=dict, compare=False)


@dataclass(frozen=True)
class TermList:
    """Terms with distinct ids. Unless `lowercase`, NIST's scorer compares them with a reference in their own case."""

    terms: list[Term]
    name: str = ""
    language: str = ""
    lowercase: bool = True


def listed_terms(lines: Iterable[str], name: str = "") -> TermList:
    """Return some phrases as terms. Each is its own id; blank ones and repeats are dropped.

    >>> [term.id for term in listed_terms(["net  income", "", "capex", "net income"]).terms]
    ['net income', 'capex']
    """
    texts = dict.fromkeys(" ".join(line.split()) for line in lines)
    return TermList([Term(text, text) for text in texts if text], name)


def terms_of(terms: Path | Iterable[str], encoding: str | None = None, warn: Warn | None = None) -> TermList:
    """Return the terms in a file, or some phrases as terms."""
    if isinstance(terms, str | PathLike):
        return read_terms(terms, encoding, warn)
    if not (listed := listed_terms(terms)).terms:
        raise OptionError("there are no terms: give at least one word or phrase")
    return listed


def read_terms(path: Path, encoding: str | None = None, warn: Warn | None = None) -> TermList:
    """Read a term list of any kind, gzipped or not."""
    text, name = read_document(path, encoding, warn), str(path)
    if is_markup(text):
        found = _kwlist(parse(text, name, ("kwlist", "termlist"), "a term list"))
    else:
        found = _table(text.split("\n"), name, warn) or _plain(text, name)
    if not found.terms:
        raise InputError(name, "it holds no terms: give a NIST kwlist, or a term on each line")
    return found


def _table(lines: list[str], name: str, warn: Warn | None) -> TermList | None:
    """Return the terms of a table, if one of the first lines names a column of them and some other."""
    for (at, line), mark in product(enumerate(lines[:_TITLE_LINES]), "\t;,"):
        names = [cell.strip('" ').lower() for cell in line.split(mark)]
        if sum(map(bool, names)) > 1 and (column := next(filter(names.__contains__, _TEXT_COLUMNS), None)):
            if warn is not None and any(above.strip(mark + " ") for above in lines[:at]):
                warn(f"what stands above the header in line {at + 1} was taken for a title and skipped")
            return TermList(_rows(lines, at + 1, mark, names, column, name), name)
    return None


def _rows(lines: list[str], first: int, mark: str, names: list[str], column: str, source: str) -> list[Term]:
    terms: dict[str, Term] = {}
    reader = csv.reader((f"{line}\n" for line in lines[first:]), delimiter=mark, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            row = {key: " ".join(cell.split()) for key, cell in zip(names, cells) if key and cell.strip()}
            if text := row.pop(column, ""):
                key = next((row.pop(key) for key in _ID_COLUMNS if key in row), text)
                if terms.setdefault(key, Term(key, text, row)).text != text:
                    raise InputError(source, _repeated(key), first + reader.line_num)
    except csv.Error as error:
        cause = f"the row cannot be read ({error}): check its quotes"
        raise InputError(source, cause, first + reader.line_num) from None
    return list(terms.values())


def _repeated(key: str) -> str:
    return f"the id {key[:40]!r} is used twice: give each term its own"


def _plain(text: str, name: str) -> TermList:
    """Return the terms of lines, without comments or what a spreadsheet puts around a cell."""
    lines = [line.strip().rstrip(",;\t ") for line in text.split("\n")]
    lines = [line[1:-1].replace('""', '"') if re.fullmatch('"([^"]|"")*"', line) else line for line in lines]
    lines = [line for line in lines if line and line.split()[0] != "#"]
    named = {found[1]: " ".join(found[2].split()) for line in lines if (found := _WITH_ID.fullmatch(line))}
    if len(named) == len(lines):
        return TermList([Term(*pair) for pair in named.items()], name)
    return listed_terms(lines, name)


def _kwlist(root: Element) -> TermList:
    terms: dict[str, Term] = {}
    for entry in root.all("kw", "term"):
        key = entry.required("kwid", "termid")
        if key in terms:
            raise entry.error(_repeated(key))
        pairs = (pair for details in entry.all("kwinfo", "terminfo") for pair in details.all("attr"))
        attributes = {pair.text_of("name"): pair.text_of("value") for pair in pairs}
        terms[key] = Term(key, entry.text_of("kwtext", "termtext"), attributes)
    lowercase = root.attributes.get("compareNormalize", "lowercase") == "lowercase"
    return TermList(list(terms.values()), root.source, root.attributes.get("language", ""), lowercase)
