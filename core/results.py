"""What searches return. Times are seconds from the start of the recording."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeVar

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Timing

T = TypeVar("T")

#: A hit that is not accepted is shown as "possible" from this score up, and as "unlikely" below it.
MIN_POSSIBLE_SCORE = 0.1
#: The keys of metadata that may say what a recording is, the best first.
TITLE_KEYS = ("title", "name", "subject", "episode", "company", "organisation", "organization", "customer", "show")

#: The name of the stored model that holds an index's verdicts.
VERDICTS = "verdicts"

#: How far a total can be trusted.
Precision = Literal["exact", "about", "at least"]


def title_key(meta: Mapping[str, str]) -> str | None:
    """Return the key of a recording's metadata that serves as its title, if any does.

    >>> title_key({"quarter": "3", "Company": "Monro Inc"})
    'Company'
    """
    keys = {key.casefold(): key for key, value in meta.items() if value}
    return next((keys[key] for key in TITLE_KEYS if key in keys), None)


def title_of(meta: Mapping[str, str]) -> str | None:
    """Return what people would call a recording with this metadata, if it says."""
    key = title_key(meta)
    return None if key is None else meta[key]


@dataclass(frozen=True, slots=True)
class Hit:
    """A place where a query may have been said.

    `score` is the method's own (a probability for `auto`) and `accepted` is the decision. `heard` is what the
    recogniser wrote there, between `before` and `after`; `via` is the route that found it. `why` comes on request.

    `meta` is the recording's metadata, and `link` opens its source at that second. `transcript` names the transcript
    that `heard` is from; where there are several, `transcripts` has what each says there. `query` is what was asked.
    """

    recording: str
    channel: str
    start: Seconds
    end: Seconds
    score: float
    accepted: bool
    heard: str = ""
    via: str = ""
    before: str = ""
    after: str = ""
    speaker: str | None = None
    timing: Timing = "exact"
    why: tuple[str, ...] = ()
    # These say where a hit is from and not what it is, so hits are compared without them.
    meta: dict[str, str] = field(default_factory=dict, compare=False)
    link: str | None = field(default=None, compare=False)
    transcript: str = field(default="", compare=False)
    transcripts: dict[str, str] = field(default_factory=dict, compare=False)
    query: str = field(default="", compare=False)

    @property
    def title(self) -> str | None:
        """The recording's title, or what stands for one in its metadata, such as a company."""
        return title_of(self.meta)


@dataclass(frozen=True, slots=True)
class HitTotal:
    """How many accepted hits a search has in all, and in how many recordings, however few were asked for.

    Unless `precision` is "exact", there are at least so many recordings. `more` says that hits, accepted or not, follow
    those that were returned.
    """

    accepted: int = 0
    recordings: int = 0
    precision: Precision = "exact"
    more: bool = False

    def __str__(self) -> str:
        if not self.accepted and self.precision == "exact":
            return "no accepted hit"
        hits = f"{self.accepted:,} accepted hit{'s' * (self.accepted != 1)}"
        recordings = f"{self.recordings:,} recording{'s' * (self.recordings != 1)}"
        return f"{hits} in {recordings}" if self.precision == "exact" else f"{self.precision} {hits}"


class Results(list[T]):
    """A list of results, with `notices`: what the user should know about them."""

    def __init__(self, results: Iterable[T] = (), notices: Iterable[str] = ()) -> None:
        super().__init__(results)
        self.notices = list(notices)


class Hits(Results[Hit]):
    """A list of hits, with the `total` of the whole answer."""

    def __init__(self, hits: Iterable[Hit] = (), notices: Iterable[str] = (), total: HitTotal | None = None) -> None:
        super().__init__(hits, notices)
        self.total = total or HitTotal()


@dataclass(frozen=True, slots=True)
class Occurrence:
    """One hypothesis of a word or phone (R5). If not `scored`, the file gave no confidence and it counts as 1."""

    recording: str
    channel: str
    unit: str
    start: Seconds
    end: Seconds
    posterior: float
    rank: int
    speaker: str | None
    written: str
    kind: str
    timing: Timing
    scored: bool


@dataclass(frozen=True, slots=True)
class Count:
    """How often a query was said in one group.

    `group` has the group's value for each key that was counted by, and `key` is those values as one text. `expected`
    is the sum of the scores of all `hits`, of which some are `accepted`; those two are None for a word that is too
    common to count quickly. `per_hour` is `expected` over the group's `hours` of speech.
    """

    key: str
    expected: float
    accepted: int | None = field(default=None, compare=False)
    hits: int | None = field(default=None, compare=False)
    hours: float = field(default=0.0, compare=False)
    per_hour: float | None = field(default=None, compare=False)
    group: dict[str, str] = field(default_factory=dict, compare=False)
    query: str = field(default="", compare=False)


@dataclass(frozen=True, slots=True)
class Ranked:
    """A recording's relevance to some words, and its best moments."""

    recording: str
    score: float
    moments: tuple[Hit, ...]


@dataclass(frozen=True, slots=True)
class Verdict:
    """A user's word on a term: that what was `heard` is the term or, with `never`, that it is not.

    An alias holds wherever that spelling is written, in the recordings that pass the filters of `where`. A mark has a
    `recording`, and holds at that one place. `made` is the time in UTC.
    """

    term: str
    heard: str
    never: bool = False
    where: tuple[str, ...] = ()
    recording: str | None = None
    channel: str | None = None
    start: Seconds | None = None
    end: Seconds | None = None
    made: str = field(default="", compare=False)
