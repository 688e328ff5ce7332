"""Term lists: NIST's kwlist (or its older termlist), plain text with a term on each line, or a table or workbook."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from os import PathLike

from saidwhen.core.errors import InputError, OptionError
from saidwhen.core.textio.files import Warn, read_bytes
from saidwhen.core.textio.spreadsheets import is_workbook
from saidwhen.core.textio.xml import Element, Path, document_text, is_markup, parse
from saidwhen.evaluation.list_files import (
    Table,
    column_name,
    headed_table,
    headless_table,
    is_table_file,
    numbered_lines,
    workbook_table,
)

#: A line of Kaldi's keywords.txt, or of a table with ids in its first column.
_WITH_ID = re.compile(r"((?:KW|TERM)[\w.-]*\d(?=\s)|[\w.-]*\d(?=\t))\s+(.+)", re.IGNORECASE)
#: What heads a column of terms, the surest first.
_TEXT_COLUMNS = (
    *(
        f"{kind}{noun}{ending}"
        for kind in ("", "search ", "watch ", "watchlist ", "key ")
        for noun, ending in [("query", ""), ("queries", ""), *product(("term", "keyword", "phrase"), ("", "s"))]
    ),
    *("kwtext", "watchlist", "watch list", "watch-list"),
)
#: These head it too in a spreadsheet, but in plain text they are as likely to be terms.
_SHEET_COLUMNS = (*_TEXT_COLUMNS, "word", "words", "name", "names", "text", "search")
_ID_COLUMNS = ("id", "kwid", "termid")


@dataclass(frozen=True)
class Term:
    """A plain phrase to detect. Its `attributes`, such as `kind`, put it in groups. `place` is its line or row."""

    id: str
    text: str
    attributes: Mapping[str, str] = field(default_factory=dict, compare=False)
    place: str = field(default="", compare=False)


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


def read_terms(
    path: Path, encoding: str | None = None, warn: Warn | None = None, *, as_queries: bool = False
) -> TermList:
    """Read a term list of any kind, gzipped or not. Lines of text that are read `as_queries` keep their quotes."""
    data, name, warn = read_bytes(path), str(path), warn or (lambda cause: None)
    if is_workbook(data):
        found = TermList(_in_table(workbook_table(data, name, _SHEET_COLUMNS, warn), name, warn), name)
    elif is_markup(text := document_text(data, name, encoding, warn)):
        found = _kwlist(parse(text, name, ("kwlist", "termlist"), "a term list"))
    else:
        found = TermList(_in_text(text, name, warn, as_queries), name)
    if not found.terms:
        raise InputError(name, "it holds no terms: give a NIST kwlist, or a term on each line")
    return found


def _in_text(text: str, name: str, warn: Warn, keep_quotes: bool) -> list[Term]:
    """Return the terms of a table, or of lines less their comments and what a spreadsheet puts around a cell."""
    from_sheet = is_table_file(name)
    columns = _SHEET_COLUMNS if from_sheet else _TEXT_COLUMNS
    if table := headed_table(text, name, columns, warn):
        return _in_table(table, name, warn)
    lines = numbered_lines(text)
    if from_sheet or not keep_quotes:
        lines = [(number, _unquoted(line)) for number, line in lines]
    named = {found[1]: (number, found[2]) for number, line in lines if (found := _WITH_ID.fullmatch(line))}
    if len(named) == len(lines):
        return [Term(key, " ".join(line.split()), place=f"line {number}") for key, (number, line) in named.items()]
    if from_sheet and (table := headless_table(text)):
        return _in_table(table, name, warn)
    if len(lines) > 1 and column_name(lines[0][1]) in columns:
        _, header = lines.pop(0)
        if not from_sheet:
            warn(f"{header!r} in the first line was taken for a header: to search for it, move it down")
    return _in_table(Table(["term"], [(number, [line]) for number, line in lines]), name, warn)


def _unquoted(line: str) -> str:
    return line[1:-1].replace('""', '"') if re.fullmatch('"([^"]|"")*"', line) else line


def _in_table(table: Table, source: str, warn: Warn) -> list[Term]:
    """Return the terms in the column that is named for them, or else in the first that has words."""
    names = table.names
    if names is None:
        worded = (at for _, cells in table.rows for at, cell in enumerate(cells) if any(map(str.isalpha, cell)))
        names = [""] * min(worded, default=0) + ["term"]
        if any(sum(map(bool, cells)) > 1 for _, cells in table.rows):
            warn(f"no column is headed 'term', so every row of column {len(names)} was taken for a term")
    column = next(filter(names.__contains__, _SHEET_COLUMNS))
    terms: dict[str, Term] = {}
    for number, cells in table.rows:
        row = {key: " ".join(cell.split()) for key, cell in zip(names, cells) if key and cell.strip()}
        if text := row.pop(column, ""):
            key = next((row.pop(key) for key in _ID_COLUMNS if key in row), text)
            if terms.setdefault(key, Term(key, text, row, table.place(number))).text != text:
                raise InputError(source, _repeated(key), table.place(number))
    return list(terms.values())


def _repeated(key: str) -> str:
    return f"the id {key[:40]!r} is used twice: give each term its own"


def _kwlist(root: Element) -> TermList:
    terms: dict[str, Term] = {}
    for entry in root.all("kw", "term"):
        key = entry.required("kwid", "termid")
        if key in terms:
            raise entry.error(_repeated(key))
        pairs = (pair for details in entry.all("kwinfo", "terminfo") for pair in details.all("attr"))
        attributes = {pair.text_of("name"): pair.text_of("value") for pair in pairs}
        terms[key] = Term(key, entry.text_of("kwtext", "termtext"), attributes, f"line {entry.line}")
    lowercase = root.attributes.get("compareNormalize", "lowercase") == "lowercase"
    return TermList(list(terms.values()), root.source, root.attributes.get("language", ""), lowercase)
