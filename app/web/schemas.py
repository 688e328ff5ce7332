"""The API's answers, as its OpenAPI description shows them. Times are seconds from the start of the recording."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

from pydantic import BaseModel, Field

from saidwhen.best_path import Word
from saidwhen.core.results import Count, Hit, Precision, Ranked, Verdict

Notices = Annotated[
    list[str], Field(description="What the user should know, such as the values nearest to a filter's.")
]


class Problem(BaseModel):
    """Why a request failed, in one line."""

    error: str


class Recording(BaseModel):
    """One recording."""

    recording: str
    seconds: float
    channels: list[str]
    meta: dict[str, str]
    audio: Annotated[str | None, Field(description="Where it plays: a path on this server, or the URL linked to it.")]
    title: str | None
    video: Annotated[bool, Field(description="Whether the linked file is named as a video.")]
    transcripts: Annotated[list[str], Field(description="Their names, the primary one first. One may be empty.")]


class Recordings(BaseModel):
    """Some of the recordings that pass the filters, of `total`."""

    recordings: list[Recording]
    total: int
    notices: Notices


class Summary(BaseModel):
    """What the collection holds, and how it can be searched."""

    index: str
    recordings: int
    seconds: float
    methods: list[str]
    filters: Annotated[
        dict[str, list[str]], Field(description="The keys that `where` takes, with some of their values.")
    ]
    examples: Annotated[list[str], Field(description="Queries to try, if this is the demo.")]
    edit: Annotated[bool, Field(description="Whether the server takes aliases and marks.")]


@dataclass(slots=True)
class Mark:
    """An accepted or possible hit on a timeline."""

    start: float
    end: float
    channel: str
    score: float
    accepted: bool
    heard: str


class Timeline(BaseModel):
    """All the marks of one recording, in order of time."""

    recording: Recording
    accepted: int
    marks: list[Mark]


class Spelling(BaseModel):
    """What the recogniser wrote at some `hits`, whose scores add up to `expected`, with the best of them."""

    heard: str
    hits: int
    accepted: int
    expected: float
    examples: list[Hit]


class Tally(BaseModel):
    """The accepted hits that have one value, and the filters that keep just those."""

    value: str
    accepted: int
    where: list[str]


class Facet(BaseModel):
    """The accepted hits by one key: its commonest `values`, and the number of `others`."""

    key: str
    values: list[Tally]
    others: int


class Trend(BaseModel):
    """The accepted hits in consecutive periods of the dates in one key, and the number that have no date."""

    key: str
    period: str
    values: list[Tally]
    undated: int


class Overview(BaseModel):
    """A summary of all the hits of a search."""

    timelines: Annotated[list[Timeline], Field(description="Those of the recordings with the most hits.")]
    other_timelines: Annotated[int, Field(description="How many more recordings have marks.")]
    spellings: Annotated[list[Spelling], Field(description="The likeliest, apart from the query's own.")]
    facets: list[Facet]
    trend: Trend | None
    queries: Annotated[dict[str, int], Field(description="The accepted hits of each query.")]


class Found(BaseModel):
    """Some hits of a search, how many there are in all, and the recordings that they are in."""

    query: str
    hits: list[Hit]
    more: Annotated[bool, Field(description="Whether there are hits beyond the limit.")]
    probabilities: Annotated[bool, Field(description="Whether the scores are calibrated probabilities.")]
    recordings: list[Recording]
    offset: int
    sort: str
    total: Annotated[int, Field(description="The accepted hits of the whole search.")]
    total_precision: Precision
    total_recordings: Annotated[int, Field(description="The recordings with those; at least, unless it is exact.")]
    notices: Notices
    term: Annotated[str | None, Field(description="The query, if it is a word or phrase that can have verdicts.")]
    apart: Annotated[str | None, Field(description="A query to try, if the words are said but not as a phrase.")]
    overview: Overview | None


class Counts(BaseModel):
    """How often each query was said, in each group."""

    counts: list[Count]
    notices: Notices


class Ranking(BaseModel):
    """Recordings by their relevance to some words, each with its best moments."""

    query: str
    ranking: list[Ranked]
    more: bool
    recordings: list[Recording]
    notices: Notices


class Queries(BaseModel):
    """The queries in a file."""

    queries: list[str]
    notices: Notices


class Verdicts(BaseModel):
    """Aliases and marks."""

    verdicts: list[Verdict]
    notices: Notices = []


class Transcript(BaseModel):
    """The words of a recording that start from `start` up to `end`."""

    recording: Recording
    start: float
    end: float
    words: list[Word]
    transcript: str
