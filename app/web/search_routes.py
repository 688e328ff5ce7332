"""The routes that ask a question: search, export, count and rank."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, Body, Query
from starlette.responses import Response, StreamingResponse

from saidwhen.api.count import count_list
from saidwhen.api.queries import listed_queries
from saidwhen.api.search import rank as rank_recordings
from saidwhen.audio.clips import safe_name
from saidwhen.core.errors import InputError
from saidwhen.core.results import Hit, HitTotal
from saidwhen.export import count_rows, hit_rows, row_chunks
from saidwhen.query.advice import said_apart_notice
from saidwhen.query.cancellation import CancelledError
from saidwhen.query.grammar.syntax import Words, parse
from saidwhen.query.hits import spelling_of
from saidwhen.query.listing import FIRST_COUNT
from saidwhen.web.overview import Summariser
from saidwhen.web.parameters import (
    LONGEST_QUERY,
    MOST_QUERIES,
    Offset,
    Search,
    TheAsked,
    TheCollection,
    TheJob,
    TheSearch,
    Where,
    attachment,
    while_wanted,
)
from saidwhen.web.recordings import named
from saidwhen.web.schemas import Counts, Found, Queries, Ranking

MOST_HITS = 1000
#: The hours of a count's groups are summed over their recordings, which is heavy in a larger collection.
MOST_LIGHT_COUNTED = 20_000
_SHEETS = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "jsonl": "application/jsonl",
    "json": "application/json",
}

Limit = Annotated[int, Query(ge=0, le=MOST_HITS, description="0 is the most that one answer holds.")]
Sheet = Literal["csv", "xlsx", "jsonl", "json"]

router = APIRouter()


@router.get("/search")
def search(
    asked: TheSearch,
    limit: Limit = 20,
    offset: Offset = 0,
    overview: Annotated[bool, Query(description="Find all the hits, count them exactly and sum them up.")] = False,
) -> Found:
    """Find where a query was said, and count its accepted hits as far as that is quick."""
    limit, term = limit or MOST_HITS, _term_of(asked.q)
    summariser = Summariser(asked.q)
    is_whole = overview or len(asked.q) > 1
    depth = max(offset + limit + 1, FIRST_COUNT) if asked.is_best_first and not is_whole else None
    with asked.admitted(asked.method, depth):
        if is_whole:
            listing = asked.listing(all_spellings=True)
            everything = asked.wanted(_summed_up(asked, listing, summariser, term))
            hits = list(islice(everything, offset, offset + limit))
            more = sum(1 for _ in everything) > 0
            total = HitTotal(summariser.recordings.total(), len(summariser.recordings), "exact", more)
        else:
            listing = asked.listing(limit=limit, offset=offset)
            hits, total = list(asked.wanted(listing)), listing.total
            more = total.more and (not asked.accepted or offset + len(hits) < total.accepted)
        summary = summariser.overview(lambda names: named(asked.collection, names)) if overview else None
    examples = [hit for spelling in summary.spellings for hit in spelling.examples] if summary else []
    return Found(
        query=asked.q[0],
        hits=hits,
        more=more,
        probabilities=asked.method == "auto",
        recordings=named(asked.collection, (hit.recording for hit in [*hits, *examples])),
        offset=offset,
        sort=asked.sort,
        total=total.accepted,
        total_precision=total.precision,
        total_recordings=total.recordings,
        notices=[notice for notice in listing.notices if notice != said_apart_notice(listing.apart or "")],
        term=term,
        apart=listing.apart,
        overview=summary,
    )


@router.get("/export", response_class=Response)
def export(asked: TheSearch, format: Sheet = "csv", limit: Annotated[int, Query(ge=0)] = 0) -> Response:
    """Download the hits with their metadata, as `saidwhen search --output` writes them. A limit of 0 is all."""
    with asked.admitted(asked.method, limit if limit and asked.is_best_first else None):
        listing = asked.listing(limit=limit)
    rows, columns = hit_rows(_Declared(asked.wanted(listing), listing.keys), format)
    return _download(row_chunks(rows, format, columns), asked.name, format)


@router.get("/count", response_model=Counts)
def count(
    asked: TheAsked,
    by: Annotated[list[str] | None, Query(description="A key, `heard`, or a period such as `month`.")] = None,
    method: Annotated[str | None, Query(description="`auto` also counts by sound. Else the exact words.")] = None,
    sort: Literal["key", "expected"] | None = None,
    exact: Annotated[bool, Query(description="Count the accepted hits even of a very common word.")] = False,
    format: Annotated[Sheet | None, Query(description="Download the rows as a file.")] = None,
) -> Counts | Response:
    """Count how often each query was said, in all or by some keys, with a rate for each hour of speech."""
    recordings = asked.collection.store.read(lambda snapshot: snapshot.catalog.count(None)) if by or asked.where else 0
    with asked.job.admitted(heavy=True) if recordings > MOST_LIGHT_COUNTED else asked.admitted(method or "auto", None):
        counts = count_list(
            asked.collection, asked.q, by=by, method=method, where=asked.where, sort=sort, exact=exact, compare=True
        )
    if format is None:
        return Counts(counts=list(counts), notices=counts.notices)
    rows, columns = count_rows(counts, format)
    return _download(row_chunks(rows, format, columns), f"{asked.name} counts", format)


@router.get("/rank")
def rank(
    collection: TheCollection,
    job: TheJob,
    q: Annotated[str, Query(max_length=LONGEST_QUERY, description="Some words, in any order.")],
    where: Where = None,
    model: Annotated[str | None, Query(description="The ranking model, as on the command line.")] = None,
    limit: Limit = 20,
) -> Ranking:
    """List the recordings that are most about some words, each with its best moments."""
    limit = limit or MOST_HITS
    with job.admitted(heavy=False):
        ranked = rank_recordings(collection, q, model=model, limit=limit + 1, where=where)
    recordings = named(collection, (each.recording for each in ranked[:limit]))
    return Ranking(
        query=q, ranking=ranked[:limit], more=len(ranked) > limit, recordings=recordings, notices=ranked.notices
    )


@router.post("/queries")
def queries(
    job: TheJob,
    content: Annotated[bytes, Body(media_type="application/octet-stream")],
    name: Annotated[str, Query(max_length=255, description="The file's name.")] = "list.txt",
) -> Queries:
    """Read the queries of a watch-list in text, CSV or xlsx, which is the body. Nothing is stored."""
    with job.admitted(heavy=False), tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "list" + "".join(f".{safe_name(suffix, 8)}" for suffix in name.split(".")[1:][-2:]))
        file.write_bytes(content)
        try:
            parsed, warnings = listed_queries(file)
        except InputError as error:
            raise InputError(name, error.cause, error.place) from None
    if len(parsed) > MOST_QUERIES:
        raise InputError(name, f"it has over {MOST_QUERIES:,} queries: run it with 'saidwhen search --file'")
    return Queries(queries=[text for text, _ in parsed], notices=[each.replace(str(file), name) for each in warnings])


class _Declared:
    """Hits that say which keys of metadata they have, so that a sheet's header can be written before them."""

    def __init__(self, hits: Iterator[Hit], keys: list[str]) -> None:
        self._hits, self.keys = hits, keys

    def __iter__(self) -> Iterator[Hit]:
        return self._hits


def _download(chunks: Iterator[bytes], name: str, form: str) -> Response:
    def until_cancelled() -> Iterator[bytes]:
        with suppress(CancelledError):
            yield from chunks

    return StreamingResponse(until_cancelled(), headers=attachment(name, form), media_type=_SHEETS[form])


def _term_of(texts: list[str]) -> str | None:
    """Return the only query, if it is plain words."""
    tree = parse(texts[0]) if len(texts) == 1 else None
    return tree.text if isinstance(tree, Words) and {part.kind for part in tree.parts} == {"text"} else None


def _summed_up(asked: Search, hits: Iterable[Hit], summariser: Summariser, term: str | None) -> Iterator[Hit]:
    """Yield the hits with the wanted spellings. The others are still counted, so that they can be asked for again."""
    only, without = (set(map(spelling_of, texts or ())) for texts in (asked.heard, asked.exclude))
    own = spelling_of(term or "")
    for hit in while_wanted(hits):
        spelling = spelling_of(hit.heard)
        if term and spelling not in ("", own):
            summariser.add_spelling(spelling, hit)
        if spelling not in without and (not only or spelling in only):
            summariser.add(hit)
            yield hit
