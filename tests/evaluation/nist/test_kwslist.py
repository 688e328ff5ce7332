import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from saidwhen.core.errors import InputError
from saidwhen.evaluation.kws.hit_matching import Detection
from saidwhen.evaluation.nist.kwslist import Kwslist, parse_kwslist

names = st.text("a <>&\"'\n\t;#é]\U0001f600", max_size=8)


@given(names, names)
def test_any_name_is_written_as_text_and_read_back(term, recording):
    hits = {term: [Detection(recording, "2", 1.25, 1.5, 1e-9, False)]}
    text = "".join(Kwslist(hits=hits, term_list=term).lines())
    assert parse_kwslist(text, "r").hits == hits
    assert [each.get("file") for each in etree.fromstring(text.encode()).iter("kw")] == [recording]


def test_what_xml_cannot_hold_is_replaced():
    assert list(parse_kwslist("".join(Kwslist(hits={"a\x1b\udc80": []}).lines()), "r").hits) == ["a\ufffd\ufffd"]


def test_the_older_stdlist_is_read():
    term = '<term file="a" channel="1" tbeg="1" dur="2" score="-3.5" decision="yes"/>'
    found = parse_kwslist(f'<stdlist><detected_termlist termid="T">{term}</detected_termlist></stdlist>', "r")
    assert found.hits == {"T": [Detection("a", "1", 1, 3, -3.5, True)]}


@pytest.mark.parametrize(
    ("right", "wrong"), [("YES", "MAYBE"), ('"0.5"', '"inf"'), ('dur="1', 'dur="-1'), ("tbeg", "t")]
)
def test_a_bad_hit_is_refused_with_its_line(right, wrong):
    text = "".join(Kwslist(hits={"T": [Detection("a", "1", 1, 2, 0.5)]}).lines())
    with pytest.raises(InputError, match="r, line 4: "):
        parse_kwslist(text.replace(right, wrong), "r")
