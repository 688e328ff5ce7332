import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.ingest.lattice.arc_clusters import clusters, ranks

ARCS = st.lists(st.tuples(st.integers(0, 2), st.integers(0, 12), st.integers(1, 6)), min_size=1, max_size=12)


def slowly_clustered(arcs):
    heads = []
    for unit, start, end in sorted(set(arcs)):
        if all(other != unit or last <= start for other, _, last in heads):
            heads.append((unit, start, end))

    def overlap(head, arc):
        return min(head[2], arc[2]) - max(head[1], arc[1]) if head[0] == arc[0] else -99

    return [heads.index(max(heads, key=lambda head: overlap(head, arc))) for arc in arcs]


@given(ARCS)
def test_clusters_equal_those_found_one_by_one(drawn):
    arcs = [(unit, start, start + length) for unit, start, length in drawn]
    assert clusters(*np.array(arcs).T).tolist() == slowly_clustered(arcs)


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 3)), min_size=1, max_size=10), st.randoms())
def test_a_rank_is_one_more_than_the_number_of_likelier_rivals(rows, random):
    posterior = np.array(random.sample([2.0**-power for power in range(1, 14)], len(rows) + 3))
    posterior, empty = posterior[3:], posterior[:3]
    sums = {(slot, "nothing"): share for slot, share in enumerate(empty)}
    for row, share in zip(rows, posterior):
        sums[row] = sums.get(row, 0) + share
    wanted = [1 + sum(key[0] == row[0] and total > sums[row] for key, total in sums.items()) for row in rows]
    assert ranks(*np.array(rows).T, posterior, empty).tolist() == wanted
