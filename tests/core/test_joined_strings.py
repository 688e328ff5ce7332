import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.core.joined_strings import JoinedStrings

strings = st.lists(st.text("aé語", max_size=3) | st.text("ab", min_size=7, max_size=10), min_size=1, max_size=10)


@given(strings, st.data())
def test_strings_and_runs_are_read_back(texts, data):
    rows = st.integers(0, len(texts) - 1)
    pairs = data.draw(st.lists(st.tuples(rows, rows).map(sorted), max_size=4))
    first, last = np.array(pairs, int).reshape(-1, 2).T
    joined = JoinedStrings.of(texts)
    assert joined.at(first) == [texts[low] for low, _ in pairs]
    assert joined.runs(first, last) == [tuple(texts[low : high + 1]) for low, high in pairs]


@given(strings, strings)
def test_keys_are_equal_for_equal_strings_only(texts, others):
    others = [*others, *texts[::2], texts[0] + "a"]
    keys, other_keys = JoinedStrings.of(texts).keys(), JoinedStrings.of(others).keys(np.arange(len(others)))
    assert (keys[:, None] == other_keys).tolist() == [[text == other for other in others] for text in texts]
