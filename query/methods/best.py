"""Plain text search."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

from saidwhen.query.context import Context
from saidwhen.query.exact import on_best_path, require_words
from saidwhen.query.methods import Method
from saidwhen.query.phrase import Match, Phrase


@dataclass(frozen=True)
class Best(Method):
    """The exact words on the best path, scored by the product of their confidences, and always accepted."""

    threshold: ClassVar[float] = 0.0

    def find(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> Iterator[list[Match]]:
        require_words(context, phrases)
        return on_best_path(context, phrases, limit)
