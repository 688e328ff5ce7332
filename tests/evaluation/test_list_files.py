"""Lists of queries and of aliases, as people keep them."""

import openpyxl
import pytest

from saidwhen.api.queries import listed_queries
from saidwhen.core.errors import InputError
from saidwhen.evaluation.alias_files import read_aliases
from tests.support.files import write


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def queries(path):
    parsed, warnings = listed_queries(path)
    return [text for text, _ in parsed], warnings


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.txt", '# ours\nnet  income\n\n"fish AND chips" OR cod\nnet income\n'),
        ("a.csv", '\ufeffQuery\r\nnet income\r\n"""fish AND chips"" OR cod"\r\n'),
        ("a.csv", 'Owner;Search term;Note\nAnn;net income;\n;;\nBo;"""fish AND chips"" OR cod";x\n'),
    ],
)
def test_a_header_a_comment_and_a_repeat_are_no_queries(name, content, tmp_path):
    assert queries(write(tmp_path / name, content)) == (["net income", '"fish AND chips" OR cod'], [])


def test_a_workbook_is_read_below_its_title_and_says_what_it_skips(tmp_path):
    rows = [["Watch-list, 2026"], [], ["No.", "Terms"], [1, "net income"], [2, 401.0]]
    found, warnings = queries(workbook(tmp_path / "a.xlsx", now=rows, old=[["giraffe"]]))
    assert found == ["net income", "401"]
    assert "not 'old'" in warnings[0] and "row 3" in warnings[1]


def test_a_workbook_that_cannot_be_read_is_named(tmp_path):
    whole = workbook(tmp_path / "a.xlsx", one=[["term"], ["(oops"]])
    with pytest.raises(InputError, match=r"a\.xlsx, row 2: "):
        queries(whole)
    with pytest.raises(InputError, match=r"cut\.xlsx: this is not a readable \.xlsx"):
        queries(write(tmp_path / "cut.xlsx", whole.read_bytes()[:500]))


def test_aliases_are_read_with_or_without_a_header(tmp_path):
    def read(path):
        return [(each.term, each.heard, each.never, each.where) for _, each in read_aliases(path, None, [])]

    plain = [("Monro", "monroe", False, ()), ("Monro", "mun row", False, ())]
    assert read(write(tmp_path / "a.tsv", "Monro\tmonroe\tmun row\n")) == plain
    assert read(workbook(tmp_path / "a.xlsx", one=[["Monro", "monroe", "mun row"]])) == plain
    headed = write(tmp_path / "a.csv", "Heard,Term,Never,Where\nmono,Monro,yes,a=x; y; b>2\n")
    assert read(headed) == [("Monro", "mono", True, ("a=x; y", "b>2"))]
    for content, cause in ("heard,never\nmono,no\n", "no column"), ("term,heard\nMonro,\n", "line 2: a row needs"):
        with pytest.raises(InputError, match=cause):
            read(write(tmp_path / "bad.csv", content))
