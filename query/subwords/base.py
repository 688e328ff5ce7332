"""What the methods that look below the word share: batches of phrases, and checks of their options."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import ClassVar, TypeVar

from saidwhen.core.errors import OptionError
from saidwhen.query.context import Context
from saidwhen.query.methods import Method
from saidwhen.query.phrase import Match, Phrase

_PHRASES_AT_ONCE = 250

M = TypeVar("M", bound="Batched")


@dataclass(frozen=True)
class Batched(Method):
    """A method that sends the requests of many phrases together."""

    #: What an option may be, in every method that has it: its least and greatest value, or its choices.
    ranges: ClassVar[dict[str, tuple[float, float]]] = {
        "beam": (0, 30),
        "candidates": (1, 1_000_000),
        "floor": (0, 1),
        "minphone": (2, 1000),
        "phone_gap": (0.001, 10),
        "phrases": (1, 1000),
        "pronunciations": (1, 50),
        "size": (3, 1000),
        "word_gap": (0.001, 10),
    }
    choices: ClassVar[dict[str, tuple[str, ...]]] = {
        "expand": ("unknown", "all"),
        "mode": ("vocabulary", "linear"),
        "source": ("all", "words", "recogniser"),
    }

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value = field.name.replace("_", "-"), getattr(self, field.name)
            if (choices := self.choices.get(field.name)) and value not in choices:
                raise OptionError(f"the option {name} must be one of {', '.join(choices)}, not {value!r}")
            if (limits := self.ranges.get(field.name)) and not limits[0] <= value <= limits[1]:
                raise OptionError(f"the option {name} must be from {limits[0]} to {limits[1]}, not {value}")

    def find(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> Iterator[list[Match]]:
        speakers = context.scope().speakers
        if context.focus and context.focus.each:  # these methods add up scores, so the surest words are not enough
            context = context.focused(replace(context.focus, each=None), context.budget)
        for low in range(0, len(phrases), _PHRASES_AT_ONCE):
            for matches in self.find_batch(context, phrases[low : low + _PHRASES_AT_ONCE], limit):
                yield matches if speakers is None else [match for match in matches if match.spoken_by() in speakers]

    @abstractmethod
    def find_batch(self, context: Context, phrases: Sequence[Phrase], limit: int | None) -> list[list[Match]]:
        """Return the matches of each of a few phrases."""

    def part(self, kind: type[M]) -> M:
        """Return another method, with this one's values for the options that they share."""
        own = {field.name for field in fields(self)}
        return kind(**{field.name: getattr(self, field.name) for field in fields(kind) if field.name in own})


def only(phrases: Sequence[Phrase], chosen: Sequence[bool]) -> list[Phrase]:
    """Return phrases of which all but the chosen have no readings, and so match nothing."""
    return [phrase if keep else Phrase(phrase.text, ()) for phrase, keep in zip(phrases, chosen, strict=True)]
