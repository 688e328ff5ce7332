"""The parameters that several routes share, and the search that they describe."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Annotated
from urllib.parse import quote

from fastapi import Depends, Query, Request

from saidwhen.api.collection import Collection
from saidwhen.api.queries import listed_queries
from saidwhen.api.search import SearchOptions, stream
from saidwhen.audio.clips import safe_name
from saidwhen.core.errors import OptionError
from saidwhen.core.passage import NEVER
from saidwhen.core.results import Hit
from saidwhen.query.cancellation import check_cancelled
from saidwhen.query.corrected_methods import user_method
from saidwhen.query.grammar.expressions import is_heavy
from saidwhen.query.grammar.syntax import parse
from saidwhen.query.listing import Listing
from saidwhen.query.methods import METHODS
from saidwhen.web.workload import Job

LONGEST_QUERY = 2000
MOST_QUERIES = 1000
#: A longer watch-list is a heavy request, whatever its queries.
_MOST_LIGHT_QUERIES = 3


async def _collection(request: Request) -> Collection:
    return request.app.state.collection


async def _job(request: Request) -> Job:
    return request.scope["job"]


TheCollection = Annotated[Collection, Depends(_collection)]
TheJob = Annotated[Job, Depends(_job)]
Name = Annotated[str, Query(description="The recording's name.")]
Time = Annotated[float, Query(ge=0, le=NEVER / 1000, description="Seconds from the start of the recording.")]
Offset = Annotated[int, Query(ge=0, lt=2**30, description="How many to skip.")]
Where = Annotated[list[str] | None, Query(description="A filter such as `speaker=agent` or `date>=2024-03`.")]


@dataclass
class Asked:
    """One query, or a watch-list of them, and its filters."""

    collection: TheCollection
    job: TheJob
    q: Annotated[list[str], Query(description="The query, as on the command line. Repeat it for a watch-list.")]
    where: Where = None

    def __post_init__(self) -> None:
        if len(self.q) > MOST_QUERIES or max(map(len, self.q)) > LONGEST_QUERY:
            raise OptionError(f"q: give at most {MOST_QUERIES:,} queries, of at most {LONGEST_QUERY:,} characters each")
        if len(self.q) > 1:
            self.q = [text for text, _ in listed_queries(self.q)[0]]

    @property
    def name(self) -> str:
        """What a download is called."""
        return self.q[0] if len(self.q) == 1 else "watch-list"

    def admitted(self, method: str, depth: int | None) -> AbstractContextManager[None]:
        """Return a place on the server for finding the best so many hits, or all."""
        if len(self.q) > _MOST_LIGHT_QUERIES:
            return self.job.admitted(heavy=True)
        chosen, trees = user_method(method), [parse(text) for text in self.q]
        heavy = self.collection.read(
            lambda context: any(is_heavy(context, chosen, tree, depth) for tree in trees), self.where
        )
        return self.job.admitted(heavy=heavy)


@dataclass
class Search(Asked):
    """Which hits are wanted, and in which order."""

    method: Annotated[str, Query(description=f"One of {', '.join(METHODS)}.")] = "auto"
    min_score: Annotated[float | None, Query(allow_inf_nan=False, description="Leave out hits under this.")] = None
    sort: Annotated[str, Query(description="`score`, `time`, a field of a hit or a key of metadata.")] = "score"
    reverse: Annotated[bool, Query(description="Turn the order round; accepted hits stay first.")] = False
    accepted: Annotated[bool, Query(description="Give only the accepted hits.")] = False
    heard: Annotated[list[str] | None, Query(description="Give only the hits that were written so.")] = None
    include: Annotated[list[str] | None, Query(description="Accept the hits that were written so.")] = None
    exclude: Annotated[list[str] | None, Query(description="Leave out the hits that were written so.")] = None

    @property
    def is_best_first(self) -> bool:
        """Whether the first hits can be had without finding them all."""
        return self.sort == "score" and not (self.reverse or self.heard or self.include or self.exclude)

    def listing(self, *, limit: int | None = None, offset: int = 0, all_spellings: bool = False) -> Listing:
        """Search, with a limit for each query. The listing stays open until the answer has been sent."""
        wanted = SearchOptions(
            method=self.method,
            min_score=self.min_score,
            where=self.where,
            sort=self.sort,
            reverse=self.reverse,
            offset=offset,
            total=True,
            include=self.include,
        )
        if not all_spellings:
            wanted["heard"], wanted["exclude"] = self.heard, self.exclude
        found = stream(self.collection, self.q[0] if len(self.q) == 1 else self.q, limit=limit, **wanted)
        return self.job.resources.enter_context(found)

    def wanted(self, hits: Iterable[Hit]) -> Iterator[Hit]:
        """Yield the hits to give, for as long as the client is there."""
        return (hit for hit in while_wanted(hits) if hit.accepted or not self.accepted)


TheAsked = Annotated[Asked, Depends()]
TheSearch = Annotated[Search, Depends()]


def while_wanted(hits: Iterable[Hit]) -> Iterator[Hit]:
    """Yield hits, and raise `CancelledError` soon after the client has left."""
    for number, hit in enumerate(hits):
        if not number % 500:
            check_cancelled()
        yield hit


def attachment(name: str, suffix: str) -> dict[str, str]:
    """Return the header that makes an answer a download."""
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(safe_name(name))}.{suffix}"}
