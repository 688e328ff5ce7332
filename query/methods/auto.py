"""The default method: exact, lattice, phonetic and word-by-word matches, as one probability for each place."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

from saidwhen.query.context import Context
from saidwhen.query.methods import Method
from saidwhen.query.phrase import Match, Phrase
from saidwhen.query.quotes.kinds import is_quote
from saidwhen.query.quotes.pauses import LONGEST_PAUSE, weighed_by_pauses
from saidwhen.query.rescoring import scored_matches
from saidwhen.query.transcripts import across_transcripts
from saidwhen.query.variants import with_variants


@dataclass(frozen=True)
class Auto(Method):
    """`candidates` is the number of passages that are aligned by sound; 0 lets it grow with the collection."""

    merges_transcripts: ClassVar[bool] = True

    candidates: int = 0

    def find(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> Iterator[list[Match]]:
        """Yield each phrase's matches, scored by the probability that it was said there."""
        finder = partial(self.in_each_transcript, context)
        return across_transcripts(context, finder, prepared(context, phrases), limit, calibrated=True)

    def in_each_transcript(
        self, context: Context, phrases: Sequence[Phrase], limit: int | None
    ) -> Iterator[list[Match]]:
        """Yield the matches of some `prepared` phrases, before those of a recording's transcripts are merged."""
        for phrase, matches in zip(phrases, scored_matches(context, phrases, limit, self.candidates)):
            if phrase.strict or max(map(len, phrase.readings)) == 1:
                yield matches
                continue
            if is_quote(phrase):
                from saidwhen.query.quotes.search import with_quotes  # A search for a name need not import this.

                matches = with_quotes(context, phrase, matches, limit)
            yield [weighed_by_pauses(match, context.explain) for match in matches]


def prepared(context: Context, phrases: Sequence[Phrase]) -> list[Phrase]:
    """Return phrases with the spellings that need no model and, unless they are strict, with leave to hold a pause."""
    return [
        phrase if phrase.strict else replace(phrase, longest_pause=LONGEST_PAUSE)
        for phrase in with_variants(context, phrases)
    ]
