"""An n-gram model of graphones with modified Kneser-Ney smoothing (Chen and Goodman 1998), pruned to a small trie."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from saidwhen.core.arrays import Bools, Floats, Ints

#: Costs are stored in one byte each, in steps of this many nats.
STEP = 0.08

_ORDER = 8
#: An n-gram is dropped if it gains fewer nats than this on the training words, and no longer one needs it.
_LEAST_GAIN = 0.1
#: The estimated discounts are raised by this factor, since the words to pronounce are never among those seen.
_BOOST = 1.1


class Trie(NamedTuple):
    """N-grams, a node each, by length and then by parent and graphone. Node 0 is the empty history."""

    order: int
    graphone: Ints
    children: Ints
    cost: Ints
    backoff: Ints


class _Level(NamedTuple):
    """The n-grams of one length. `parent` lacks the last graphone and `suffix` the first; both are one level down."""

    parent: Ints
    graphone: Ints
    suffix: Ints
    seen: Ints


def kneser_ney(words: Sequence[Ints], graphones: int) -> Trie:
    """Fit a model to arrays with a word in each row. Graphone 0 stands before and after every word."""
    levels = _counted(words, graphones)
    own = [_discounted(level, longer) for level, longer in zip(levels, [*levels[1:], None])]
    chances, _ = _interpolated(levels, own)
    kept = _worth_keeping(levels, chances)
    chances, backoffs = _interpolated(levels, [share * keep for share, keep in zip(own, kept)])

    sizes = [1, *(len(level.seen) for level in levels)]
    children = [np.bincount(level.parent[keep], minlength=size) for level, keep, size in zip(levels, kept, sizes)]
    nodes = np.concatenate([[True], *kept])
    return Trie(
        _ORDER,
        np.concatenate([[0], *(level.graphone for level in levels)])[nodes].astype(np.uint16),
        np.concatenate([*children, np.zeros(sizes[-1])])[nodes].astype(np.uint16),
        _as_costs(np.concatenate([[1.0], *chances])[nodes]),
        _as_costs(np.concatenate([*backoffs, np.ones(sizes[-1])])[nodes]),
    )


def _counted(words: Sequence[Ints], graphones: int) -> list[_Level]:
    text = np.concatenate([np.pad(rows, ((0, 0), (1, 1))).ravel() for rows in words])
    depth = np.concatenate([np.tile(np.arange(rows.shape[1] + 2), len(rows)) for rows in words])
    node = np.zeros(len(text), np.int64)  # the n-gram of the last level that ends at each place
    levels = []
    for length in range(_ORDER):
        places = np.flatnonzero(depth >= length)
        keys, inverse, count = np.unique(
            node[places - 1] * graphones + text[places], return_inverse=True, return_counts=True
        )
        suffix = np.zeros_like(keys)
        suffix[inverse] = node[places]
        levels.append(_Level(keys // graphones, keys % graphones, suffix, count))
        node[places] = inverse
    return levels


def _discounted(level: _Level, longer: _Level | None) -> Floats:
    """Return the probability that each n-gram has of its own, before a shorter history adds to it."""
    count = level.seen
    if longer is not None:
        contexts = np.bincount(longer.suffix, minlength=len(count))
        count = np.where(contexts > 0, contexts, count)
    having = np.bincount(np.minimum(count, 5), minlength=6)[1:5] + 1.0
    times = np.arange(1, 4)
    discounts = times - (times + 1) * having[0] / (having[0] + 2 * having[1]) * having[1:] / having[:3]
    discounts = np.clip(discounts * _BOOST, 0.1 * times, 0.97 * times)
    return (count - discounts[np.minimum(count, 3) - 1]) / np.bincount(level.parent, count)[level.parent]


def _interpolated(levels: list[_Level], own: list[Floats]) -> tuple[list[Floats], list[Floats]]:
    """Return each n-gram's probability, and the weight that each history leaves to a shorter one."""
    chances = [np.array([1 / len(levels[0].seen)])]
    backoffs: list[Floats] = []
    for level, share in zip(levels, own):
        backoffs.append(np.ones(len(chances[-1])) - np.bincount(level.parent, share, len(chances[-1])))
        chances.append(share + backoffs[-1][level.parent] * chances[-1][level.suffix])
    return chances[1:], backoffs


def _worth_keeping(levels: list[_Level], chances: list[Floats]) -> list[Bools]:
    kept = [np.ones(len(level.seen), bool) for level in levels]
    for length in range(len(levels) - 1, 1, -1):
        level = levels[length]
        kept[length] = level.seen * np.log(chances[length] / chances[length - 1][level.suffix]) > _LEAST_GAIN
        if length + 1 < len(levels):
            kept[length][levels[length + 1].parent[kept[length + 1]]] = True
    return kept


def _as_costs(chances: Floats) -> Ints:
    return np.minimum(np.round(-np.log(chances) / STEP), 255).astype(np.uint8)
