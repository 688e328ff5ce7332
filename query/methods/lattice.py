"""Search of every path."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from saidwhen.query.context import Context
from saidwhen.query.exact import on_any_path, require_words
from saidwhen.query.methods import Method
from saidwhen.query.phrase import Match, Phrase


@dataclass(frozen=True)
class Lattice(Method):
    """The exact words on any path, scored by `f(k[a1]) p(a1) ... p(an)` (Saraclar and Sproat 2004, 3.2).

    This is the answer of the timed factor transducer (Can 2010, 4.4), and of Kaldi's keyword search.
    """

    def find(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> Iterator[list[Match]]:
        require_words(context, phrases)
        return on_any_path(context, phrases, limit)
