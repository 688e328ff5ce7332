"""PocketSphinx's own lattices."""

import pytest

from saidwhen.core.errors import InputError
from tests.support.formats import SPHINX, Reading


def test_an_edge_says_the_word_that_it_leaves():
    read = Reading(SPHINX)
    assert read.arcs[1:] == [
        ("the", 0.5, 0.75, -1),
        ("café", 0.75, 1.25, -1),
        ("coffee(2)", 0.75, 1.25, -1.9999),
        ("opens", 1.25, 1.75, 0),
    ]
    assert [read.speech[0].variant(label) for label in range(4)] == [1, 1, 2, 1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(SPHINX.replace("3 2 -", "3 7 -"), "line 14: .* unknown node"), (SPHINX.removesuffix("End\n"), "incomplete")],
)
def test_a_damaged_lattice_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        Reading(content)
