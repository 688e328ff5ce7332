"""How often an English word is written with a capital, which tells a name from an ordinary word.

Most transcripts and queries have no capitals of their own. `scripts/build_context_models.py` makes the table.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from saidwhen.core.arrays import Floats, Ints
from saidwhen.language.word_frequencies import log_probabilities, looked_up, packed_table

TABLE = Path(__file__).parent / "data" / "english-capitals.npy"
#: From these log-odds a word is taken for a name. Ordinary words lie near -2.5, as they begin some sentences.
NAME = 0.0
#: A word that is too rare for the table is more likely a name than not.
UNLISTED = 1.0
#: The table holds logs up to 0, so the log-odds are stored less this.
_HIGHEST = 5.0
#: A word over this log probability is only a name if it takes "'s", by at least this log of its own frequency.
_ORDINARY, _LEAST_POSSESSIVE = -12.5, -5.5


def capital_log_odds(words: Sequence[str]) -> Floats:
    """Return the log-odds that each of some normalised words is written with a capital.

    >>> (capital_log_odds(["dudley", "ducts", "zzyzzx"]) > NAME).tolist()
    [True, False, True]
    """
    return looked_up(_table(), words, UNLISTED - _HIGHEST) + _HIGHEST


def name_log_odds(words: Sequence[str]) -> Floats:
    """Return the same, but minus infinity for a common word that has its capital only because it begins sentences.

    >>> (name_log_odds(["chris", "thanks"]) > NAME).tolist()
    [True, False]
    """
    logs = log_probabilities([*words, *(word + "'s" for word in words)], "en")
    assert logs is not None
    own, possessive = logs.reshape(2, -1)
    return np.where((own < _ORDINARY) | (possessive > own + _LEAST_POSSESSIVE), capital_log_odds(words), -np.inf)


def is_rare_name(word: str) -> bool:
    """Return whether a word is a name, and too rare for most people to know how it is said.

    >>> [is_rare_name(word) for word in ["lefebvre", "steve", "ductile"]]
    [True, False, False]
    """
    logs = log_probabilities([word], "en")
    assert logs is not None
    return bool(logs[0] < _ORDINARY and capital_log_odds([word])[0] > NAME)


def capitals_table(log_odds: Mapping[str, float]) -> Ints:
    """Return the stored form of some words' log-odds."""
    return packed_table({word: np.exp(value - _HIGHEST) for word, value in log_odds.items()})


@cache
def _table() -> Ints:
    return np.asarray(np.load(TABLE, mmap_mode="r"))
