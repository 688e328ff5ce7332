"""Makes the full-text documents of many passages at once.

The result is what `layout.document` gives for each passage. It comes several times more quickly, because each distinct
word becomes a token only once, and the terms of all the passages are sorted together as numbers.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, count, pairwise

import numpy as np

from saidwhen.core.arrays import Ints
from saidwhen.core.passage import Passage
from saidwhen.store.index_terms import LEVELS
from saidwhen.store.sqlite.layout import GRAPH, PATH, SPEAKER, TRIGRAM, UNIT, tokens

#: The most passages to take together. Their arrays stay in the CPU's cache, and their sort keys fit in 63 bits.
PASSAGES_AT_ONCE = 500


def documents_of(passages: Sequence[Passage]) -> list[str]:
    """Return what the full-text index holds of each of up to `PASSAGES_AT_ONCE` passages."""
    if not passages:
        return []
    speakers = [tokens(SPEAKER, sorted(set(passage.path.speaker) - {""})) for passage in passages]
    texts = map(" ".join, zip(*_word_tokens(passages), _trigram_tokens(passages), speakers))
    return [text if passage.graph is None else f"{text} {GRAPH}" for text, passage in zip(texts, passages)]


def _word_tokens(passages: Sequence[Passage]) -> tuple[list[str], list[str]]:
    """Return each passage's tokens for its best path, and those for its units with their highest levels."""
    graphs = {at: passage.graph.occurrences for at, passage in enumerate(passages) if passage.graph is not None}
    columns = [passage.path.unit for passage in passages] + [found.unit for found in graphs.values()]
    posteriors = [passage.path.confidence for passage in passages] + [found.posterior for found in graphs.values()]
    sizes, units = np.array(list(map(len, columns))), list(chain.from_iterable(columns))
    distinct = sorted(set(units))
    number = np.fromiter(map(dict(zip(distinct, count())).__getitem__, units), np.int64, len(units))
    path_tokens = tokens(PATH, distinct).split(" ")
    on_paths = _joined(path_tokens, number, np.append(0, sizes[: len(passages)].cumsum()))

    owner, words, levels = np.repeat([*range(len(passages)), *graphs], sizes), len(path_tokens), len(LEVELS)
    level = np.searchsorted(LEVELS, np.concatenate(posteriors), "right") - 1
    pair, level = np.divmod(np.sort((owner * words + number) * levels + level), levels)
    highest = np.flatnonzero(np.diff(pair, append=-1))
    owner, number = np.divmod(pair[highest], words)
    owner, term = np.divmod(np.sort((owner * levels + level[highest]) * words + number), levels * words)
    used = np.bincount(term) > 0
    unit_tokens = [f"{UNIT}{at // words}{path_tokens[at % words][1:]}" for at in np.flatnonzero(used).tolist()]
    return on_paths, _joined(unit_tokens, (used.cumsum() - 1)[term], owner.searchsorted(range(len(passages) + 1)))


def _trigram_tokens(passages: Sequence[Passage]) -> list[str]:
    """Return each passage's tokens for its distinct phone trigrams."""
    # A NUL ends each run of phones: that of a best path, and each trigram of a graph.
    runs = [passage.path.spoken().replace("\0", "") + "\0" + _graph_runs(passage) for passage in passages]
    codes = _code_points("".join(runs))
    present = np.bincount(codes) > 0
    letter, bits = (present.cumsum() - 1)[codes], int(present.sum()).bit_length()
    keys = np.repeat(np.arange(len(runs)), list(map(len, runs)))[2:]
    for column in (letter[:-2], letter[1:-1], letter[2:]):
        keys = keys << bits | column
    keys = np.sort(keys[(codes[:-2] > 0) & (codes[1:-1] > 0) & (codes[2:] > 0)])
    keys = keys[np.diff(keys, prepend=-1) > 0]

    alphabet = _code_points(tokens(TRIGRAM, ["".join(map(chr, np.flatnonzero(present).tolist()))]))[1:]
    rows = np.empty((len(keys), 5), "<u4")
    rows[:, 0], rows[:, 4] = ord(TRIGRAM), ord(" ")
    for at in range(3):
        rows[:, 3 - at] = alphabet[keys >> at * bits & (1 << bits) - 1]
    text = rows.tobytes().decode("utf-32-le")
    bounds = 5 * keys.searchsorted(np.arange(len(runs) + 1) << 3 * bits)
    return [text[low : max(high - 1, low)] for low, high in pairwise(bounds.tolist())]


def _graph_runs(passage: Passage) -> str:
    laid = passage.graph.trigrams if passage.graph is not None else ""
    return "".join([laid[at : at + 3] + "\0" for at in range(0, len(laid), 3)])


def _code_points(text: str) -> Ints:
    return np.frombuffer(text.encode("utf-32-le"), "<i4")


def _joined(texts: list[str], rows: Ints, bounds: Ints) -> list[str]:
    """Return the texts of some rows with spaces between them, as one string for each stretch between two bounds."""
    taken = np.array(texts, dtype=object)[rows].tolist()
    return [" ".join(taken[low:high]) for low, high in pairwise(bounds.tolist())]
