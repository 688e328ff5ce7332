"""From URLs and the environment to a client, and to a name for the cluster that holds no secret."""

from __future__ import annotations

import base64
import math
import os
import re
import ssl
from collections.abc import Iterable
from urllib.parse import unquote, urlsplit

from elastic_transport import NodeConfig
from elasticsearch import Elasticsearch
from elasticsearch.serializer import OrjsonSerializer

from saidwhen.core.errors import OptionError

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
    trust = {"ssl_context": _trust()} if nodes[0].scheme == "https" else {}
    return Elasticsearch(
        list(dict.fromkeys(nodes)),
        headers=_authorisation(login),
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


def _authorisation(login: str) -> dict[str, str]:
    key, user = os.environ.get("SAIDWHEN_API_KEY", "").strip(), os.environ.get("SAIDWHEN_USER")
    if key and not login:
        if not re.fullmatch(r"[!-~]+", key):
            raise OptionError("SAIDWHEN_API_KEY holds characters that no key has: set it to the key's 'encoded' value")
        return {"authorization": f"ApiKey {_encoded(key) if ':' in key else key}"}
    name, colon, password = login.partition(":")
    if not (name or user):
        return {}
    password = password if colon else os.environ.get("SAIDWHEN_PASSWORD", "")
    return {"authorization": f"Basic {_encoded(f'{name or user}:{password}')}"}


def _encoded(text: str) -> str:
    return base64.b64encode(text.encode(errors="surrogateescape")).decode()


def _trust() -> ssl.SSLContext:
    authority = os.environ.get("SAIDWHEN_CA_CERTS")
    try:
        context = ssl.create_default_context(cafile=os.path.expanduser(authority) if authority else None)
    except OSError as error:
        cause = "it holds no certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise OptionError(f"SAIDWHEN_CA_CERTS names {authority}: {cause}: give the authority's PEM file") from error
    # The authorities that Elasticsearch's own tools make lack extensions on which Python 3.13 insists.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if not authority:
        import certifi

        context.load_verify_locations(certifi.where())
    return context
