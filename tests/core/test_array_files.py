"""The reader of the built-in models against numpy's own."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from saidwhen.core.array_files import ArrayFile

ROOT = Path(__file__).parents[2]
_KINDS = arrays.integer_dtypes() | arrays.floating_dtypes() | arrays.unicode_string_dtypes()
_ARRAYS = arrays.arrays(_KINDS, arrays.array_shapes(min_dims=0, min_side=0, max_side=3))


def assert_read_as_numpy_does(path):
    def described(stored):
        return {name: (array.dtype, array.shape, array.tobytes()) for name, array in stored.items()}

    with np.load(path) as expected:
        assert described(ArrayFile(path)) == described(expected)


@given(st.dictionaries(st.text("abé_", min_size=1), _ARRAYS | _ARRAYS.map(np.transpose), max_size=3), st.booleans())
def test_any_arrays_are_read_as_numpy_reads_them(tmp_path_factory, named, compressed):
    path = tmp_path_factory.getbasetemp() / "arrays.npz"
    (np.savez_compressed if compressed else np.savez)(path, **named)
    assert_read_as_numpy_does(path)


@pytest.mark.parametrize("folder", ["language", "scoring"])
def test_the_built_in_models_are_read_as_numpy_reads_them(folder):
    paths = list((ROOT / folder / "data").glob("*.npz"))
    assert paths
    for path in paths:
        assert_read_as_numpy_does(path)
