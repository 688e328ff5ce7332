"""Passing many values to a SELECT, and getting many numbers back from one."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from saidwhen.core.arrays import Ints

#: Matches a column with the values of a JSON array, of which there may be any number.
AMONG = "IN (SELECT value FROM json_each(?))"

#: Runs a SELECT in which `{}` stands for the prefix of the collection's tables.
Select = Callable[..., list[Any]]


def listed(values: Iterable[object]) -> str:
    """Return values as the parameter of `AMONG`."""
    return json.dumps(list(values))


def numbers(rows: list[Any]) -> Ints:
    """Return what `group_concat` joined with spaces. One string of numbers costs a tenth of a Python row for each."""
    return np.fromstring((rows and rows[0][0]) or "", dtype=np.int64, sep=" ")
