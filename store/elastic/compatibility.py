"""What lets clients 8 and 9 each work with servers 8 and 9."""

from __future__ import annotations

import re
from typing import Any, cast

import orjson
from elastic_transport import HttpHeaders, Transport, TransportApiResponse
from elasticsearch import Elasticsearch
from elasticsearch.serializer import JsonSerializer

_ASKED_VERSION = re.compile(r"compatible-with=\d+")


class OrjsonSerializer(JsonSerializer):
    """Reads replies with orjson, which is faster. Client 8 has such a class, and client 9 no longer does."""

    def json_dumps(self, data: Any) -> bytes:
        return orjson.dumps(data, default=self.default, option=orjson.OPT_SERIALIZE_NUMPY)

    def json_loads(self, data: bytes) -> Any:
        return orjson.loads(data)


def with_api_8(client: Elasticsearch) -> Elasticsearch:
    """Return a copy of a client, on the same connections, that asks for version 8 of the API.

    A client asks for its own version, and has no option for another. Server 9 answers both, but server 8 only its own.
    """
    copy = client.options()
    copy._transport = cast(Transport, _Api8Transport(client.transport))
    return copy


class _Api8Transport:
    def __init__(self, transport: Transport) -> None:
        self._wrapped = transport

    def perform_request(self, method: str, target: str, *, headers: HttpHeaders, **rest: Any) -> TransportApiResponse:
        headers = headers.copy()
        for name in "accept", "content-type":
            if name in headers:
                headers[name] = _ASKED_VERSION.sub("compatible-with=8", headers[name])
        return self._wrapped.perform_request(method, target, headers=headers, **rest)

    def __getattr__(self, name: str) -> Any:
        # `copy` and `pickle` look for methods on an instance that has no attributes yet.
        return getattr(object.__getattribute__(self, "_wrapped"), name)
