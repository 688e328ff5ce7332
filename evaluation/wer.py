"""The word error rate, and what it is made of (Mamou et al. 2007, 4.2)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple, dataclass

from saidwhen.evaluation.nist.ecf import Ecf
from saidwhen.evaluation.reference import Reference, Token


@dataclass(frozen=True)
class WordErrors:
    """The fewest edits that turn some `words` of a reference into a transcript. Counts add up; rates do not."""

    words: int = 0
    substitutions: int = 0
    deletions: int = 0
    insertions: int = 0

    def __add__(self, other: WordErrors) -> WordErrors:
        return WordErrors(*(mine + theirs for mine, theirs in zip(astuple(self), astuple(other))))

    @property
    def errors(self) -> int:
        """The edits of all three kinds."""
        return self.substitutions + self.deletions + self.insertions


def word_errors(said: Sequence[str], heard: Sequence[str]) -> WordErrors:
    """Return the errors of one transcript. Hours of words take little time or memory.

    >>> word_errors("capex rose a lot".split(), "cap x rose lot".split())
    WordErrors(words=4, substitutions=1, deletions=1, insertions=1)
    """
    from rapidfuzz.distance import Levenshtein

    numbers: dict[str, int] = {}
    coded = [[numbers.setdefault(word, len(numbers)) for word in words] for words in (said, heard)]
    edits = Counter(edit.tag for edit in Levenshtein.editops(*coded))
    return WordErrors(len(said), edits["replace"], edits["delete"], edits["insert"])


def recording_errors(reference: Reference, transcript: Reference, extent: Ecf | None) -> dict[str, WordErrors]:
    """Return the errors in each recording that both have, or in each of an extent's.

    Channels are compared one by one where both have the same ones, and mixed in order of time otherwise.
    """
    said, heard = _channels(reference, extent), _channels(transcript, extent)
    found = {}
    for recording in sorted(extent.recordings if extent else said.keys() & heard.keys()):
        sides = said.get(recording, {}), heard.get(recording, {})
        groups = (
            [[channel] for channel in sides[0]] if sides[0].keys() == sides[1].keys() else [[*{*sides[0], *sides[1]}]]
        )
        errors = (word_errors(*(_words(side, channels) for side in sides)) for channels in groups)
        found[recording] = sum(errors, WordErrors())
    return found


def _channels(reference: Reference, extent: Ecf | None) -> dict[str, dict[str, list[Token]]]:
    found: dict[str, dict[str, list[Token]]] = {}
    for recording, channel, tokens in reference.streams:
        if extent is not None:
            tokens = [each for each in tokens if extent.holding(recording, channel, *[(each.start + each.end) / 2] * 2)]
        found.setdefault(recording, {}).setdefault(channel, []).extend(tokens)
    return found


def _words(side: dict[str, list[Token]], channels: list[str]) -> list[str]:
    tokens = [token for channel in sorted(channels) for token in side.get(channel, ())]
    return [token.text.lower() for token in sorted(tokens, key=lambda token: token.start)]
