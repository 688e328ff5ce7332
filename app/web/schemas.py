"""The API's answers, as its OpenAPI description shows them. Times are seconds from the start of the recording."""

from __future__ import annotations

from typing import Annotated

from pydantic import BaseModel, Field

from saidwhen.best_path import Word
from saidwhen.core.results import Hit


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


class Recordings(BaseModel):
    """Some of the recordings that pass the filters, of `total`."""

    recordings: list[Recording]
    total: int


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


class Found(BaseModel):
    """The hits of a query, best first, and the recordings that they are in."""

    query: str
    hits: list[Hit]
    more: Annotated[bool, Field(description="Whether there are hits beyond the limit.")]
    probabilities: Annotated[bool, Field(description="Whether the scores are calibrated probabilities.")]
    recordings: list[Recording]


class Transcript(BaseModel):
    """The words of a recording that start from `start` up to `end`."""

    recording: Recording
    start: float
    end: float
    words: list[Word]
