import gzip

import pytest

from saidwhen.core.errors import InputError
from saidwhen.ingest.sidecars import Segment, read_meta, read_segments, read_symbols
from tests.support.formats import SYMBOLS, written

SEGMENTS = "u1 café 0.5 3.25\nu2 café 3.25 1200.5\n"
META = "recording,topic,date,price\ntalk,Zoë Li,2024-03-01,1234.5\ncall,tea,2024-11-25,7.25\n"
EXPECTED = {
    "talk": {"topic": "Zoë Li", "date": "2024-03-01", "price": "1234.5"},
    "call": {"topic": "tea", "date": "2024-11-25", "price": "7.25"},
}


@pytest.fixture
def file(tmp_path):
    return lambda content: written(tmp_path, "file", content)


@pytest.mark.parametrize(
    "content",
    [
        SEGMENTS,
        SEGMENTS.replace("\n", "\r\n\r\n").encode("utf-16"),
        SEGMENTS.encode("cp1252"),
        gzip.compress(SEGMENTS.encode(), mtime=0),
        SEGMENTS.replace(" ", ";").replace(".", ","),
        "utterance,recording,start,end\n" + SEGMENTS.replace(" ", ","),
        "Monday\n" + SEGMENTS.replace(" ", "\t").replace("1200.5", "20:00.5"),
    ],
)
def test_segments_however_saved(file, content):
    assert read_segments(file(content)) == {"u1": Segment("café", 0.5, 3.25), "u2": Segment("café", 3.25, 1200.5)}


def test_a_segment_with_a_channel_and_an_open_end(file):
    assert read_segments(file("u1 talk 2.0 -1 B\n")) == {"u1": Segment("talk", 2, 2, "B")}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("u3 talk 5", "a segment is"),
        ("u3 talk 5 4", "from 5 to 4 s"),
        ("u1 talk 0 1", "two segments"),
        ("u3 a nan 1", "nan"),
    ],
)
def test_a_bad_segment(file, line, cause):
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        read_segments(file(SEGMENTS + line))


@pytest.mark.parametrize("content", [SYMBOLS, SYMBOLS.replace(" ", "\t").encode("utf-16"), "word id\n" + SYMBOLS])
def test_symbols(file, content):
    assert read_symbols(file(content)) == {0: "", 1: "the", 2: "café", 3: "coffee", 4: "opens", 5: ""}


def test_symbols_that_are_punctuation(file):
    assert read_symbols(file('<eps> 0\n# 1\n, 2\n; 3\n" 4\n')) == {0: "", 1: "#", 2: ",", 3: ";", 4: '"'}


def test_symbols_are_read_again_when_they_change(file):
    assert [read_symbols(file(f"{word} 1\n"))[1] for word in ("tea", "coffee")] == ["tea", "coffee"]


def test_a_lexicon_is_no_symbol_table(file):
    with pytest.raises(InputError, match="line 1: a symbol is 'word id'"):
        read_symbols(file("cat K AE T\n"))


@pytest.mark.parametrize(
    "content",
    [
        META,
        META.replace(",", "\t").encode("utf-16"),
        META.replace(",", ";").replace(".", ",").replace("1234", "1.234").encode("cp1252"),
        META.replace("1234.5", '"1,234.5"').replace("Zoë Li", "Zoë\xa0Li"),
        META.replace("2024-03-01", "3/1/2024").replace("2024-11-25", "11/25/2024"),
        META.replace("2024-03-01", "01.03.2024").replace("2024-11-25", "25 Nov 2024"),
        META.replace("recording", "File Name").replace("\n", ",\n,,,\n"),
        "Our talks,,,\n\n" + META.replace("recording", "talk id"),
    ],
)
def test_metadata_however_saved(file, content):
    assert read_meta(file(content)) == EXPECTED


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("01/02/2024", "day or its month first"),
        ('"1,234"', "decimal comma or"),
        ("45352", "for a day"),
        ("$5", "currency"),
    ],
)
def test_a_doubtful_value_stays_as_it_is_with_a_warning(file, value, cause):
    warnings = []
    assert read_meta(file(f"recording,date\ntalk,{value}\n"), warn=warnings.append) == {
        "talk": {"date": value.strip('"')}
    }
    assert cause in warnings[0]


def test_a_spreadsheets_truth_values_and_empty_cells(file):
    assert read_meta(file("id,public,note\na,TRUE,\nb,False,\n")) == {"a": {"public": "true"}, "b": {"public": "false"}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (META + "talk,other,,\n", "line 4: the recording 'talk' has two different rows"),
        (META + ",other,,\n", "line 4: the row names no recording"),
        (META + "x,a,b,c,d\n", "line 4: the row has more cells"),
        (META.replace("price", "topic"), "two columns are named 'topic'"),
        ('{"talk": {"topic": "tea"}}', "not CSV or TSV"),
    ],
)
def test_bad_metadata(file, content, message):
    with pytest.raises(InputError, match=message):
        read_meta(file(content))
