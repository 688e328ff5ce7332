"""The routes for aliases and marks. The guard lets a post through only on a server that was started to edit."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, ConfigDict, Field

from saidwhen.api import verdicts as stored
from saidwhen.web.parameters import TheCollection, TheJob
from saidwhen.web.schemas import Verdicts

router = APIRouter()


class Change(BaseModel):
    """What aliases and marks share. A misspelt field is refused, since it might turn a verdict round."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    term: Annotated[str, Field(max_length=stored.MAX_TEXT)]
    never: Annotated[bool, Field(description="Say that it is not the term.")] = False
    remove: Annotated[bool, Field(description="Take the verdict back.")] = False


class AliasChange(Change):
    """A verdict on some spellings, in the recordings that pass `where`. A removal with no `where` ignores filters."""

    heard: Annotated[list[str], Field(min_length=1, max_length=100)]
    where: list[str] | None = None


class MarkChange(Change):
    """A verdict on the hit at some time, or with an `end` on just that stretch."""

    recording: str
    time: float
    end: float | None = None
    channel: str | None = None


@router.get("/verdicts")
def verdicts(
    collection: TheCollection, term: Annotated[str | None, Query(description="Only those of this term.")] = None
) -> Verdicts:
    """List the aliases and marks, the oldest first."""
    return Verdicts(verdicts=stored.verdicts(collection, term))


@router.post("/alias")
def alias(collection: TheCollection, change: AliasChange) -> Verdicts:
    """Store or remove aliases, and return them."""
    if change.remove:
        return Verdicts(verdicts=stored.remove_alias(collection, change.term, *change.heard, where=change.where))
    added = stored.alias(collection, change.term, *change.heard, never=change.never, where=change.where)
    return Verdicts(verdicts=list(added), notices=added.notices)


@router.post("/mark")
def mark(collection: TheCollection, job: TheJob, change: MarkChange) -> Verdicts:
    """Store or remove a mark, and return it."""
    place = collection, change.term, change.recording, change.time
    if change.remove:
        return Verdicts(verdicts=stored.remove_mark(*place, channel=change.channel))
    with job.admitted(heavy=False):
        return Verdicts(verdicts=[stored.mark(*place, end=change.end, channel=change.channel, never=change.never)])
