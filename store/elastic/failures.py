"""What a cluster's failures mean: which may pass, and what to tell the user."""

from __future__ import annotations

import re
import textwrap
from typing import Any

from saidwhen.core.errors import StoreError

Json = dict[str, Any]

#: The kind of failure when a document that was asked for by its id is not there.
NO_DOCUMENT = "no_document"

SUPPORTED = "saidwhen works with Elasticsearch 8.19 and 9, also on Elastic Cloud, and not with OpenSearch"

#: How a server of another kind, or of another version, refuses what we send.
_UNSUPPORTED_STATUSES = (405, 406, 410, 415, 501)
_UNSUPPORTED = re.compile("media_type_header_exception|unknown setting|unrecognized parameter|No handler for type")
_PASSING_STATUSES = (408, 429, 502, 503, 504)
_PASSING_KINDS = re.compile(
    "node_(closed|disconnected|not_connected)|(connect|send_request)_transport|no_shard_available|unavailable_shards"
    "|illegal_index_shard_state|shard_not_found|already_closed|task_cancelled|retry_on_primary|search_context_missing"
)
_ADVICE = {
    401: "set SAIDWHEN_USER and SAIDWHEN_PASSWORD, or SAIDWHEN_API_KEY, to credentials that it accepts",
    403: "give this user the privileges that docs/clusters.md lists",
    413: "raise http.max_content_length, or the limit of the proxy in front of it",
    429: "it is overloaded, so try again later",
}


class Failure(StoreError):
    """A request that failed. `kind` is Elasticsearch's name for the cause; one that is `passing` is worth retrying."""

    def __init__(self, message: str, status: int = 0, kind: str = "", passing: bool = False) -> None:
        super().__init__(message)
        self.status = status
        self.kind = kind
        self.passing = passing


def refusal(location: str, status: int, reply: object) -> Failure:
    """Return the failure that an error in a reply, or in one part of a reply, stands for."""
    if isinstance(reply, dict) and reply.get("found") is False:
        return Failure(f"{location}: a document is missing: run 'saidwhen check'", status, NO_DOCUMENT)
    error = reply.get("error") if isinstance(reply, dict) else None
    if not isinstance(error, dict):
        passing = status in _PASSING_STATUSES
        otherwise = "try again later" if passing else f"check that this is the address of Elasticsearch; {SUPPORTED}"
        answer = f"HTTP {status} ({reason})" if (reason := _plain_reason(reply)) else f"HTTP {status}"
        return Failure(f"{location}: it answered {answer}: {_ADVICE.get(status, otherwise)}", status, "", passing)
    cause = (error.get("root_cause") or [error])[0]
    kind, reason = str(cause.get("type")), _line(cause.get("reason"))
    passing = status in _PASSING_STATUSES or bool(_PASSING_KINDS.search(str(error)))
    advice = _ADVICE.get(status, "check the cluster's health and its log, then run the command again")
    if kind == "cluster_block_exception" and status != 503:
        passing = False
        advice = "the index is read-only, as when a disk is full: make room or lift the block, and run it again"
    elif kind == "index_not_found_exception":
        advice = "the collection was dropped meanwhile, or is damaged: run 'saidwhen check'"
    elif status in _UNSUPPORTED_STATUSES or (status == 400 and _UNSUPPORTED.search(f"{kind} {reason}")):
        advice = SUPPORTED
        if (deeper := _line(error.get("caused_by", {}).get("reason", ""))) not in reason:
            reason = f"{reason}: {deeper}"
    return Failure(f"{location}: {reason} (HTTP {status}, {kind}): {advice}", status, kind, passing)


def shortfall(location: str, reply: Json) -> Failure | None:
    """Return why a search's reply is not the whole answer, if it is not."""
    if "error" in reply:
        return refusal(location, reply.get("status", 500), reply)
    shards = reply.get("_shards", {})
    if reply.get("timed_out"):
        problem = "a search timed out on the cluster"
    elif not shards or shards["failed"] or shards["successful"] < shards["total"]:
        problem = f"only {shards.get('successful', 0)} of {shards.get('total', 'its')} shards answered a search"
    else:
        return None
    advice = "check the cluster's health, then run the command again"
    return Failure(f"{location}: {problem}, so its answer would be incomplete: {advice}", passing=True)


def _plain_reason(reply: object) -> str:
    """Return the reason in a reply that has another form than Elasticsearch's errors, as a gateway's has."""
    if isinstance(reply, dict):
        return _line(reply.get("error") or reply.get("message") or reply.get("Message") or "")
    if not isinstance(reply, str):
        return ""
    if reply.lstrip().startswith("<"):
        heading = re.search(r"<(?:title|h1)>([^<]*)", reply, re.IGNORECASE)
        return _line(heading[1]) if heading else ""
    return _line(reply)


def _line(reason: object) -> str:
    """Return a server's text as one short line, with nothing in it that a terminal would act on."""
    text = "".join(character if character.isprintable() else " " for character in str(reason)[:1000])
    return next(iter(textwrap.wrap(" ".join(text.split()), 400, max_lines=1, placeholder=" ...")), "")
