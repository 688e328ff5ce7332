"""Files of aliases: a term and its spellings in each row, or the table that listing them gives."""

from __future__ import annotations

import re

from saidwhen.core.errors import InputError
from saidwhen.core.results import Verdict
from saidwhen.core.textio.files import read_bytes
from saidwhen.core.textio.spreadsheets import is_workbook
from saidwhen.core.textio.xml import Path, document_text, noting
from saidwhen.evaluation.list_files import Table, headed_table, headless_table, numbered_lines, workbook_table

_HEARD_COLUMNS = ("heard", "heard as", "spelling", "spellings", "alias", "aliases")
_ANSWERS = {"true": True, "yes": True, "1": True, "never": True, "false": False, "no": False, "0": False, "": False}
#: Filters in one cell are parted by semicolons, which their values may also hold.
_NEXT_FILTER = re.compile(r";\s*(?=[^;<>=!]+[<>=!])")
#: What a listing puts before text that a spreadsheet would take for a formula.
_FORMULA_GUARD = re.compile(r"^'(?=[=+\-@＝＋－＠])")


def read_aliases(path: Path, encoding: str | None, warnings: list[str]) -> list[tuple[str, Verdict]]:
    """Return a file's aliases, each with its place in the file."""
    data, name, warn = read_bytes(path), str(path), noting(warnings, path)
    if is_workbook(data):
        table = workbook_table(data, name, _HEARD_COLUMNS, warn)
    else:
        text = document_text(data, name, encoding, warn)
        single = Table(None, [(number, line.split(",")) for number, line in numbered_lines(text)])
        table = headed_table(text, name, _HEARD_COLUMNS, warn) or headless_table(text) or single
    if table.names and "term" not in table.names and table.names[0] in (*_HEARD_COLUMNS, "never", "where"):
        raise InputError(name, "no column is headed 'term': add one, with what was really said")
    aliases = []
    for number, cells in table.rows:
        cells = [_FORMULA_GUARD.sub("", cell.strip()) for cell in cells]
        row, place = dict(zip(table.names or (), cells)), table.place(number)
        term = row.get("term", cells[0] if cells else "")
        named = [cell for column, cell in zip(table.names or (), cells) if column in _HEARD_COLUMNS]
        spellings = list(filter(None, cells[1:] if table.names is None else named))
        if not (term and spellings):
            raise InputError(name, "a row needs a term and then a spelling, as in: Monro,monroe", place)
        if (never := _ANSWERS.get(row.get("never", "").lower())) is None:
            raise InputError(name, f"never is true or false, not {row['never'][:40]!r}", place)
        where = tuple(filter(None, _NEXT_FILTER.split(row.get("where", ""))))
        aliases += [(place, Verdict(term, heard, never, where)) for heard in spellings]
    if not aliases:
        raise InputError(name, "it holds no aliases: give a term and its spellings in each row, as in: Monro,monroe")
    return aliases
