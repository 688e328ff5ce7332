from unittest import mock

from hypothesis import given
from hypothesis import strategies as st

from saidwhen.query import sorting


@given(st.lists(st.integers(0, 9), max_size=60), st.booleans(), st.none() | st.integers(1, 20))
def test_sorting_through_a_file_equals_sorting_in_memory(keys, reverse, most):
    pairs = [((key,), at) for at, key in enumerate(keys)]
    with mock.patch.multiple(sorting, RUN_LENGTH=7, _BLOCK=3):
        sorter = sorting.ExternalSorter(reverse=reverse, most=most)
        for pair in pairs:
            sorter.add(*pair)
        assert list(sorter) == list(sorter) == sorted(pairs, key=lambda pair: pair[0], reverse=reverse)[:most]
        sorter.close()


@given(st.lists(st.text("ab1.-²٣ ", max_size=5)))
def test_any_texts_have_a_natural_order(texts):
    assert sorted(sorted(texts, key=sorting.natural_key)) == sorted(texts)
