import itertools

import numpy as np
import pytest

from saidwhen.query.places import overlaps

STRETCHES = list(itertools.combinations_with_replacement(range(8), 2))


@pytest.mark.parametrize("share", [1 / 2, 1 / 3])
def test_stretches_overlap_by_a_share_of_the_shorter(share):
    pairs = [(*one, *other) for one in STRETCHES for other in STRETCHES]
    wanted = [(a, b) == (c, d) or min(b, d) - max(a, c) > share * min(b - a, d - c) for a, b, c, d in pairs]
    assert [overlaps(*pair, share) for pair in pairs] == wanted
    assert overlaps(*np.array(pairs).T, share).tolist() == wanted
