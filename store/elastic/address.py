"""From URLs and the environment to a client, and to a name for the cluster that holds no secret."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable
from urllib.parse import unquote, urlsplit

from elastic_transport import NodeConfig
from elasticsearch import Elasticsearch

from saidwhen.core.errors import OptionError
from saidwhen.store.elastic.access import authorisation, tls_context
from saidwhen.store.elastic.compatibility import OrjsonSerializer

_DEFAULT_TIMEOUT = 60.0
_PORTS = {"http": 80, "https": 443}


def client_for(urls: str) -> Elasticsearch:
    """Return a client for some URLs with commas between them. Nothing is sent yet."""
    nodes, login = [], ""
    for url in re.split(r"\s*,\s*(?=\w+://)", urls.strip()):
        scheme, _, rest = url.partition("://")
        secret, _, address = rest.rpartition("@")
        nodes.append(_node(scheme.lower(), address))
        login = login or unquote(secret)
    if len({node.scheme for node in nodes}) > 1:
        raise OptionError("the store's URLs mix http and https: give them all one scheme")
    trust = {"ssl_context": tls_context()} if nodes[0].scheme == "https" else {}
    return Elasticsearch(
        list(dict.fromkeys(nodes)),
        headers=authorisation(login),
        serializer=OrjsonSerializer(),
        connections_per_node=32,
        **trust,  # type: ignore[arg-type]
    )


def shown(nodes: Iterable[NodeConfig]) -> str:
    """Return the addresses of some nodes, without their credentials."""
    hosts = [(node, f"[{node.host}]" if ":" in node.host else node.host) for node in nodes]
    return ",".join(sorted(f"{node.scheme}://{host}:{node.port}{node.path_prefix}" for node, host in hosts))


def timeout() -> float:
    """Return the seconds that one request may take."""
    text = os.environ.get("SAIDWHEN_TIMEOUT") or str(_DEFAULT_TIMEOUT)
    if not re.fullmatch(r"\d*\.?\d+", text) or not 0 < float(text) < math.inf:
        raise OptionError(f"SAIDWHEN_TIMEOUT is {text!r}: set it to a number of seconds above 0")
    return float(text)


def _node(scheme: str, address: str) -> NodeConfig:
    # The URL is not repeated: in a malformed one, a password could be anywhere.
    refusal = OptionError("the store's URL is not valid: write it as http://HOST:PORT or https://HOST:PORT")
    try:
        parts = urlsplit(f"{scheme}://{address}")
        port = parts.port
    except ValueError:
        raise refusal from None
    if scheme not in _PORTS or not parts.hostname or parts.query or parts.fragment or re.search(r"[\s,]", address):
        raise refusal
    return NodeConfig(scheme, parts.hostname, port or _PORTS[scheme], path_prefix=parts.path.rstrip("/"))
