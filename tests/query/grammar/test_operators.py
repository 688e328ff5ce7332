from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from saidwhen.core.errors import QueryError
from saidwhen.query.grammar import operators
from saidwhen.query.grammar.operators import evaluate, found_of, one_for_each_place
from saidwhen.query.grammar.syntax import Both, Either, Near, Without, Words, parse
from saidwhen.query.phrase import Match

LEAVES = [parse(word) for word in "abc"]


def match(recording, second, score=1.0, channel="1"):
    passage = SimpleNamespace(recording=recording, channel=channel, id=0)
    return Match(passage, 1000 * second, 1000 * second + 1000, score, "exact")


def found(matches):
    return {leaf: found_of(number, listed) for number, (leaf, listed) in enumerate(zip(LEAVES, matches))}


def brute(node, matches):
    """Return each way in which a tree holds, as its recording, its starts, its certainty and its weight."""
    if isinstance(node, Words):
        return [(each.passage.recording, [each.start], each.score, 1) for each in matches[LEAVES.index(node)]]
    if isinstance(node, Either):
        return [(*way[:3], way[3] * weight) for choice, weight in node.choices for way in brute(choice, matches)]
    left, right = brute(node.left, matches), brute(node.right, matches)

    def best(ways, recording):
        return max((way[2] for way in ways if way[0] == recording), default=0)

    if isinstance(node, Both):
        sides = (left, right), (right, left)
        return [(r, at, p * best(other, r), w) for own, other in sides for r, at, p, w in own if best(other, r)]
    if isinstance(node, Without):
        return [(r, at, p * (1 - best(right, r)), w) for r, at, p, w in left if best(right, r) < 0.5]
    return [
        (r, sorted(at + at2), p * p2, w * w2)
        for r, at, p, w in left
        for r2, at2, p2, w2 in right
        if r == r2 and not set(at) & set(at2) and (not node.ordered or at[-1] < at2[0])
        if max(at2[0] - at[-1], at[0] - at2[-1]) - 1000 <= node.gap
    ]


def grown(trees):
    weighted = st.tuples(trees, st.sampled_from([0.5, 1.0]))
    near = st.builds(Near, trees, trees, st.sampled_from([0, 1000, 3000]), st.booleans())
    either = st.builds(Either, st.tuples(weighted, weighted))
    return st.one_of(near, either, st.builds(Both, trees, trees), st.builds(Without, trees, trees))


drawn = st.builds(match, st.sampled_from("xy"), st.integers(0, 7), st.sampled_from([0.25, 0.5, 1.0]))
lists = st.lists(drawn, min_size=1, max_size=5, unique_by=lambda each: (each.passage.recording, each.start))


@settings(max_examples=300)
@given(st.recursive(st.sampled_from(LEAVES), grown, max_leaves=4), st.tuples(lists, lists, lists))
def test_operators_agree_with_brute_force(tree, matches):
    everything = evaluate(tree, found(matches), 0.5)
    ways = [
        (each.recording, [part.start for _, part in each.parts], each.certainty, each.weight) for each in everything
    ]
    assert sorted(ways) == sorted(brute(tree, matches))

    taken, expected = set(), []
    for each in sorted(everything, key=lambda each: each.order()):
        places = {(each.recording, part.start) for _, part in each.parts}
        if taken.isdisjoint(places):
            expected.append(each)
            taken |= places
    assert one_for_each_place(everything) == expected


def test_two_channels_at_one_time_are_near_and_are_two_places():
    matches = found([[match("x", 1)], [match("x", 1, channel="2")]])
    assert len(evaluate(parse("a NEAR/0 b"), matches, 0.5)) == 1
    assert len(one_for_each_place(evaluate(parse("a OR b"), matches, 0.5))) == 2


def test_too_many_pairs_are_refused_and_never_cut_short(monkeypatch):
    monkeypatch.setattr(operators, "MAX_PAIRS", 50)
    with pytest.raises(QueryError, match="NEAR/60 finds over 50 pairs"):
        evaluate(parse("a NEAR/60 a"), found([[match("x", second) for second in range(9)]]), 0.5)
