import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import LCSseq

from saidwhen.query.phonetic.string_table import LONGEST_QUERY, StringTable

strings = st.lists(st.text("abé語", max_size=LONGEST_QUERY), max_size=8)


def table_of(texts):
    return StringTable("".join(text + "\0" for text in texts))


@given(strings, st.lists(st.text("abcé語", min_size=1, max_size=LONGEST_QUERY), min_size=1, max_size=3))
def test_common_lengths_are_those_of_the_longest_common_subsequence(texts, queries):
    table = table_of(texts)
    longest = [max(LCSseq.similarity(query, text) for query in queries) for text in texts]
    assert table.common_lengths([table.same_symbols(query) for query in queries]).tolist() == longest


@pytest.mark.parametrize("size", [8, 9, 16, 17, LONGEST_QUERY])
def test_a_query_may_fill_the_machine_word_and_a_string_may_be_longer(size):
    table = table_of(["ab" * 300, "b"])
    assert table.common_lengths([table.same_symbols(("ab" * 16)[:size])]).tolist() == [size, 1]


@given(strings, st.data())
def test_strings_are_laid_out_between_breaks(texts, data):
    rows = data.draw(st.lists(st.sampled_from(range(len(texts))))) if texts else []
    table = table_of(texts)
    symbols, starts = table.laid_out(np.array(rows, np.intp))
    laid = "".join(table.alphabet[symbol] for symbol in symbols)
    assert laid == "".join("\0" + texts[row] for row in rows) + "\0"
    assert [laid[start:].partition("\0")[0] for start in starts] == [texts[row] for row in rows]
