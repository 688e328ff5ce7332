import gzip

import pytest

from saidwhen.core.errors import InputError
from saidwhen.evaluation.nist.kwlist import read_terms

KWLIST = """<kwlist language="french">
<kw kwid="K1"><kwtext> café
  noir </kwtext><kwinfo><attr><name>kind</name><value>phrase</value></attr></kwinfo></kw>
<kw kwid="K2"><kwtext>AT&amp;T</kwtext></kw>
</kwlist>"""


@pytest.fixture
def read(tmp_path):
    def terms(content):
        (tmp_path / "terms").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_terms(tmp_path / "terms").terms

    return terms


@pytest.mark.parametrize(
    "content",
    [
        KWLIST.encode(),
        KWLIST.replace("\n", "\r\n").encode("utf-8-sig"),
        f'<?xml version="1.0" encoding="UTF-8"?>{KWLIST}'.encode("utf-16"),
        f'\n<?xml version="1.0" encoding="mac-roman"?>{KWLIST}'.encode("mac-roman"),
        f'<?xml version="1.0" encoding="ANSI"?>{KWLIST}'.encode("cp1252"),
        gzip.compress(KWLIST.encode(), mtime=0),
    ],
    ids=["plain", "windows", "utf-16", "declared", "misdeclared", "gzip"],
)
def test_a_kwlist_is_read_however_it_was_saved(read, content):
    found = [(term.id, term.text, term.attributes) for term in read(content)]
    assert found == [("K1", "café noir", {"kind": "phrase"}), ("K2", "AT&T", {})]


@pytest.mark.parametrize(
    "content",
    ["net income\n#metoo", "# ours\r\n net  income \r\n\r\n#metoo\r\nnet income", '"net income";;\n;;\n#metoo;;'],
)
def test_a_plain_list_has_a_term_on_each_line(read, content):
    assert [(term.id, term.text) for term in read(content)] == [("net income",) * 2, ("#metoo",) * 2]


@pytest.mark.parametrize(
    "content",
    ['ID,Term,Kind\nK1,"a, b",oov\nK2,c,', "Our list;;\n;;\nkind;keyword;kwid\noov;a, b;K1\n;;\n;c;K2"],
)
def test_a_table_gives_ids_and_attributes(read, content):
    found = [(term.id, term.text, term.attributes) for term in read(content)]
    assert found == [("K1", "a, b", {"kind": "oov"}), ("K2", "c", {})]


def test_ids_are_told_from_terms_that_begin_like_them(read):
    assert [(term.id, term.text) for term in read("KW-001 net income\n2\tcapex")] == [
        ("KW-001", "net income"),
        ("2", "capex"),
    ]
    assert [term.text for term in read("COVID-19 vaccine\nF-16 jet")] == ["COVID-19 vaccine", "F-16 jet"]
    assert [term.text for term in read("<unk>\nword")] == ["<unk>", "word"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (" \n", "holds no terms"),
        (KWLIST[:-20], "line 4: the XML is malformed"),
        (KWLIST.replace("&amp;", "&"), "line 4: .*write & as &amp;"),
        (KWLIST.replace("K2", "K1"), "line 4: the id 'K1' is used twice"),
        ("id,term\n1,a\n1,b", "line 3: the id '1' is used twice"),
        ('id,term\n1,"a\n2,b', "line 2: a quotation mark opens a cell and none closes it"),
        ("<ecf></ecf>", "this is a <ecf>, not a term list"),
        ("<kwlist>" + "<a>" * 1000, "nested too deeply"),
    ],
)
def test_a_bad_list_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_entities_are_never_expanded(read, tmp_path):
    (tmp_path / "other").write_text('<!ENTITY e "words">')
    uri = (tmp_path / "other").as_uri()
    for doctype in '[<!ENTITY e "words">]', f'[<!ENTITY e SYSTEM "{uri}">]', f'SYSTEM "{uri}"':
        with pytest.raises(InputError, match="entity 'e' is never expanded"):
            read(f'<!DOCTYPE kwlist {doctype}><kwlist><kw kwid="1"><kwtext>&e;</kwtext></kw></kwlist>')
