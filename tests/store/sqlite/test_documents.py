import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import saidwhen
from saidwhen.core.packing import pack, unpack
from saidwhen.store.sqlite.documents import documents_of
from saidwhen.store.sqlite.layout import document
from tests.support.files import said, write
from tests.support.pieces import passage

WORDS = st.sampled_from(["a", "ab", "it's", "b", "été", "東", "<unk>", "AH", "9", "𠀀"])
POSTERIORS = st.sampled_from([0.0, 0.04, 0.05, 0.7, 0.9995, 1.0])
PHONES = "AB@0%é東𠀀"


@st.composite
def passages(draw):
    words = draw(st.lists(WORDS, max_size=5))

    def column(values):
        return draw(st.lists(values, min_size=len(words), max_size=len(words)))

    rivals = draw(st.lists(st.tuples(WORDS, POSTERIORS), max_size=3 if words else 0))
    made = passage(words, column(POSTERIORS), column(st.sampled_from(["", "Ann", "B b"])), rivals)
    made.path.sounds = column(st.text(PHONES, max_size=3))
    if rivals:
        made.graph.trigrams = "".join(draw(st.lists(st.text(PHONES, min_size=3, max_size=3), max_size=3)))
    return unpack(pack(made))


@given(st.lists(passages(), max_size=4))
def test_documents_made_together_are_those_made_one_by_one(some):
    assert documents_of(some) == list(map(document, some))


@pytest.mark.parametrize(("speaker", "jobs"), [("Ann", 1), ("Ann", 2), ("A\0n\ud800", 1)])
def test_rows_that_are_prepared_while_reading_are_those_that_a_check_and_a_removal_work_out(tmp_path, speaker, jobs):
    words = [{"word": f"w{at % 97}", "start": at, "end": at + 1, "score": at % 11 / 10} for at in range(600)]
    for name, some in {"long": words, "short": words[:9], "then": words[50:]}.items():
        write(
            tmp_path / "in" / f"{name}.json",
            json.dumps({"segments": [{"start": 0, "words": some, "speaker": speaker}]}),
        )
    with saidwhen.Index(tmp_path / "a.db") as index:
        assert index.load(tmp_path / "in", jobs=jobs).files == 3
        assert (index.check(), said(index, "w96 w0")) == ([], ["long"] * 6 + ["then"] * 6)
        index.remove("long")
        assert (index.check(), said(index, "w96 w0")) == ([], ["then"] * 6)
