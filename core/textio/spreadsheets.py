"""Excel's .xlsx workbooks, read and written as rows of cells."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterable, Sequence
from datetime import datetime, time
from typing import IO, Any

from saidwhen.core.errors import InputError
from saidwhen.core.textio.delimited import Row
from saidwhen.core.textio.files import Warn

#: A workbook is a zip file, which may hold far more than its size says.
MAX_UNPACKED = 200_000_000
#: Excel's own limits on a sheet.
SHEET_ROWS, SHEET_LINKS, CELL_LENGTH, LINK_LENGTH = 1_048_576, 65_530, 32_767, 2079
_WIDTHS = {"before": 40, "after": 40, "heard": 24, "query": 24, "link": 40}


def is_workbook(data: bytes) -> bool:
    """Return whether some bytes begin as a workbook does, of today's kind or of the old one."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheet_rows(data: bytes, name: str, warn: Warn) -> list[Row]:
    """Return the numbered rows, as text, of the first visible sheet that has any. Empty rows are left out."""
    import zipfile

    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                raise InputError(name, f"the workbook unpacks to over {MAX_UNPACKED // 10**6} MB: save the list as CSV")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # These are about styles, and features that a list does not need.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {sheet.title: _rows(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise InputError(name, "this is not a readable .xlsx workbook: save it again as .xlsx or as CSV") from error
    filled = [title for title, rows in sheets.items() if rows]
    if len(filled) > 1:
        warn(f"only the sheet {filled[0]!r} was read, and not {', '.join(map(repr, filled[1:]))}")
    return sheets[filled[0]] if filled else []


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # Some programs state a size that leaves rows out.
    rows = ((number, [_text(cell) for cell in cells]) for number, cells in enumerate(sheet.values, 1))
    return [(number, cells) for number, cells in rows if any(cells)]


def _text(cell: object) -> str:
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else " ".join(str(cell).split())


def write_workbook(file: IO[bytes], header: Sequence[str], rows: Iterable[Sequence[str | float | None]]) -> None:
    """Write rows under a header. Text is never a formula, and the web addresses in a column `link` can be clicked.

    Rows beyond what a sheet can hold go on in another.
    """
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook(write_only=True)

    def text_cell(sheet: Any, text: str) -> Any:
        cell = WriteOnlyCell(sheet, text[:CELL_LENGTH])
        cell.data_type = "s"
        return cell

    def new_sheet() -> Any:
        sheet = book.create_sheet(f"Sheet{len(book.worksheets) + 1}")
        sheet.freeze_panes = "A2"
        cells = [text_cell(sheet, name) for name in header]
        for column, (name, cell) in enumerate(zip(header, cells), 1):
            sheet.column_dimensions[get_column_letter(column)].width = _WIDTHS.get(name, 14)
            cell.font = Font(bold=True)
        sheet.append(cells)
        return sheet

    sheet, written = new_sheet(), 1
    link = header.index("link") if "link" in header else None
    for row in rows:
        if written == SHEET_ROWS:
            sheet, written = new_sheet(), 1
        cells: list[Any] = [
            text_cell(sheet, each) if isinstance(each, str) and each[:1] in ("=", "#") else each for each in row
        ]
        address = None if link is None else row[link]
        if link is not None and isinstance(address, str) and address.startswith(("http://", "https://")):
            cells[link] = text_cell(sheet, address)
            if written <= SHEET_LINKS and len(address) <= LINK_LENGTH:
                cells[link].hyperlink = address
        sheet.append(cells)
        written += 1
    book.save(file)
