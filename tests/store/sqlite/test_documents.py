from hypothesis import given
from hypothesis import strategies as st

from saidwhen.core.packing import pack, unpack
from saidwhen.store.sqlite.documents import documents_of
from saidwhen.store.sqlite.layout import document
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
