"""The methods that users get by default, which are the ones that their aliases and marks correct."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from saidwhen.core.results import VERDICTS
from saidwhen.query.context import Context
from saidwhen.query.finding import find
from saidwhen.query.methods import Method, method_named
from saidwhen.query.phrase import Match, Phrase


@dataclass(frozen=True)
class Corrected(Method):
    """A method whose scores are probabilities, with the index's verdicts applied to its matches."""

    merges_transcripts: ClassVar[bool] = True

    method: Method

    def find(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> Iterator[list[Match]]:
        """Yield each phrase's matches, with those that are confirmed and without those that are denied."""
        if VERDICTS not in context.snapshot.models:
            return find(context, self.method, phrases, limit)
        from saidwhen.query.verdicts import with_verdicts

        return with_verdicts(context, phrases, limit, partial(find, context, self.method))


def user_method(name: str, options: Mapping[str, object] | None = None) -> Method:
    """Return the method that a user names. Verdicts correct `auto`; the published methods keep their definitions."""
    method = method_named(name, options)
    return Corrected(method) if name == "auto" else method
