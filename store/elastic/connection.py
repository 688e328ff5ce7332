"""Requests to a cluster, retried with back-off for a bounded time. Every request that we make is safe to repeat."""

from __future__ import annotations

import random
import re
import time
from collections.abc import Sequence

import orjson
from elasticsearch import ApiError, ConnectionTimeout, Elasticsearch, SSLError, TransportError, UnsupportedProductError

from saidwhen.core.errors import OptionError
from saidwhen.store.elastic.address import client_for, shown, timeout
from saidwhen.store.elastic.compatibility import with_api_8
from saidwhen.store.elastic.failures import SUPPORTED, Failure, Json, refusal, shortfall

#: A search: its index (None if its body names a point in time) and its body.
Search = tuple[str | None, Json]

_FIRST_CONTACT_SECONDS = 10.0
_LONGEST_PAUSE = 4.0
_SEARCHES_AT_ONCE = 100
_SEARCH_BYTES = 4_000_000
_HIT = [f"hits.hits.{part}" for part in ("_id", "sort", "fields", "_source", "matched_queries")]
_ANSWERS = ",".join(f"responses.{part}" for part in ("status", "error", "timed_out", "_shards", "aggregations", *_HIT))


class Backoff:
    """Pauses that double, with jitter, until `seconds` have passed since the first failure."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._deadline: float | None = None
        self._pause = 0.02

    def wait(self, failure: Failure) -> None:
        """Pause before the next try, or raise the failure if there is to be none."""
        self._deadline = self._deadline or time.monotonic() + self._seconds
        left = self._deadline - time.monotonic()
        if not failure.passing or left <= 0:
            raise failure
        time.sleep(min(self._pause * random.uniform(0.5, 1), left))
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)


class Connection:
    """A cluster, and for how many seconds a request to it is retried."""

    def __init__(self, client: Elasticsearch, patience: float, request_seconds: float, reached: list[bool]) -> None:
        self._nodes = [node.config for node in client.transport.node_pool.all()]
        self.location = shown(self._nodes)
        self.patience = patience
        self.request_seconds = request_seconds
        self.client = client.options(
            max_retries=0, retry_on_status=(), ignore_status=(), request_timeout=request_seconds
        )
        self._reached = reached

    @classmethod
    def to(cls, location: str | Elasticsearch) -> Connection:
        """Return the connection for searches, for which someone is waiting."""
        if not isinstance(location, str | Elasticsearch):
            raise OptionError(f"a store is a path, a URL or an Elasticsearch client, not {type(location).__name__}")
        seconds = timeout()
        client = client_for(location) if isinstance(location, str) else location
        return cls(with_api_8(client), seconds / 3, seconds, [])

    def patient(self) -> Connection:
        """Return the connection for changes, which outwaits a node's restart."""
        return Connection(self.client, 3 * self.request_seconds, self.request_seconds, self._reached)

    def hasty(self) -> Connection:
        """Return a connection that tries once and briefly, for tidying up after a failure."""
        return Connection(self.client, 0, min(self.request_seconds, _FIRST_CONTACT_SECONDS), self._reached)

    def backoff(self) -> Backoff:
        """Return the pauses for one request's retries."""
        return Backoff(self.patience)

    def send(self, method: str, path: str, body: Json | bytes | None = None, **params: object) -> Json:
        """Return the reply to a request. A body of bytes is lines of JSON."""
        backoff, tries = self.backoff(), 0
        while True:
            try:
                return self.once(method, path, body, **params)
            except Failure as failure:
                tries += 1
                # A cluster that has never answered is more likely misnamed than restarting.
                if not self._reached and not failure.status and tries > len(self._nodes):
                    raise
                backoff.wait(failure)

    def search(self, searches: Sequence[Search]) -> list[Json]:
        """Return the whole answer to each of some searches, sent together in as few requests as is safe."""
        answers: list[Json] = []
        batch: list[bytes] = []
        size = 0
        for index, body in searches:
            header = {"index": index, "allow_partial_search_results": False} if index else {}
            batch.append(b"%b\n%b\n" % (orjson.dumps(header), orjson.dumps(body)))
            size += len(batch[-1])
            if len(batch) == _SEARCHES_AT_ONCE or size > _SEARCH_BYTES:
                answers += self._search(batch)
                batch, size = [], 0
        return answers + self._search(batch)

    def once(self, method: str, path: str, body: Json | bytes | None = None, **params: object) -> Json:
        """Return the reply to a request that is not retried."""
        headers = {"accept": "application/json"}
        if body is not None:
            headers["content-type"] = "application/x-ndjson" if isinstance(body, bytes) else "application/json"
        seconds = self.request_seconds if self._reached else min(self.request_seconds, _FIRST_CONTACT_SECONDS)
        client = self.client if self._reached else self.client.options(request_timeout=seconds)
        try:
            reply = client.perform_request(method, path, params=params, headers=headers, body=body).body
        except UnsupportedProductError:
            reply = None
        except ApiError as error:
            self._reached[:] = [True]
            raise refusal(self.location, error.meta.status, error.body) from None
        except TransportError as error:
            raise self._unreachable(error, seconds) from None
        if not isinstance(reply, dict):
            advice = f"check the address and the port; {SUPPORTED}"
            raise Failure(f"{self.location}: what answers there is not Elasticsearch: {advice}")
        self._reached[:] = [True]
        return reply

    def _search(self, searches: list[bytes]) -> list[Json]:
        answers: dict[int, Json] = {}
        backoff = self.backoff()
        while waiting := [at for at in range(len(searches)) if at not in answers]:
            try:
                reply = self.send("POST", "/_msearch", b"".join(searches[at] for at in waiting), filter_path=_ANSWERS)
            except Failure as failure:
                if failure.status != 413 or len(searches) == 1:
                    raise
                return self._search(searches[: len(searches) // 2]) + self._search(searches[len(searches) // 2 :])
            parts: list[Json] = reply.get("responses", [])
            failures = []
            for at, part in zip(waiting, parts if len(parts) == len(waiting) else [{}] * len(waiting)):
                if problem := shortfall(self.location, part):
                    # A point in time that has lost a shard never gets it back.
                    problem.passing &= not searches[at].startswith(b"{}")
                    failures.append(problem)
                else:
                    answers[at] = part
            if failures:
                backoff.wait(min(failures, key=lambda failure: failure.passing))
        return [answers[at] for at in range(len(searches))]

    def _unreachable(self, error: TransportError, seconds: float) -> Failure:
        said = str(error.message)
        advice = "check the address, http or https, and that it runs ('saidwhen local start' runs one)"
        if isinstance(error, ConnectionTimeout):
            cause, advice = f"no answer in {seconds:g} s", "check the address and its health, or raise SAIDWHEN_TIMEOUT"
        elif isinstance(error, SSLError) and (
            untrusted := re.search(r"certificate verify failed[^(]*|hostname.*", said)
        ):
            advice = "set SAIDWHEN_CA_CERTS to its authority's certificate, and use a host name that it covers"
            return Failure(f"{self.location}: Elasticsearch is not trusted ({untrusted[0].strip()}): {advice}")
        elif named := re.search(r"\[(?:Errno|WinError) -?\d+\] ([\w ]+)", said):
            cause = named[1].lower()
        else:
            cause = "TLS failed" if isinstance(error, SSLError) else "the reply was cut off or unreadable"
        return Failure(f"{self.location}: cannot reach Elasticsearch ({cause}): {advice}", passing=True)
