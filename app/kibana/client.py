"""The request to Kibana's API for importing saved objects."""

from __future__ import annotations

import http.client
import json
import re
import secrets
from contextlib import closing
from typing import Any
from urllib.parse import SplitResult, quote, unquote, urlsplit

from saidwhen.core.errors import OptionError, SaidwhenError
from saidwhen.store.elastic.access import authorisation, tls_context
from saidwhen.store.elastic.cloud_id import cloud_url, is_cloud_id

_TIMEOUT = 120
_ADVICE = {
    401: "set SAIDWHEN_USER and SAIDWHEN_PASSWORD, or SAIDWHEN_API_KEY",
    403: "use an account that may manage saved objects in this space",
    404: "check the address, its base path and the space",
    503: "wait until Kibana has started",
}


def import_objects(url: str, space: str | None, lines: bytes, dashboard: str) -> str:
    """Import objects, a line each, and return the address of the dashboard among them that has some id."""
    count, address = lines.count(b"\n"), _address(url, space)
    shown = address._replace(netloc=address.netloc.rpartition("@")[2]).geturl()
    answer = _imported(address, shown, lines)
    if not answer["success"] or answer.get("successCount") != count:
        failures = [f"{failed.get('id')}: {failed.get('error', {}).get('type')}" for failed in answer.get("errors", [])]
        raise SaidwhenError(
            f"Kibana at {shown} took {answer.get('successCount', 0)} of {count} objects "
            f"({'; '.join(failures[:3]) or 'no cause given'}): check that it is version 8.19 or 9"
        )
    # Kibana gives an object a new id when another space already has that one.
    renamed = {done.get("id"): done.get("destinationId") for done in answer.get("successResults", [])}
    return f"{shown}/app/dashboards#/view/{quote(renamed.get(dashboard) or dashboard)}"


def _address(url: str, space: str | None) -> SplitResult:
    """Return Kibana's root, in a space, from a cloud id or any address that may have been copied from a browser."""
    url = cloud_url(url, "Kibana") if is_cloud_id(url) else url
    try:
        parts = urlsplit(url.strip() if "://" in url else f"http://{url.strip()}")
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise OptionError("Kibana's address is not a URL: give one such as http://localhost:5601")
    path = quote(re.sub(r"/(app(/.*)?|login)$", "", parts.path).rstrip("/"), safe="/%")
    if space is not None:
        path = re.sub(r"/s/[^/]+$", "", path) + ("" if space == "default" else f"/s/{space}")
    return parts._replace(path=path, query="", fragment="")


def _connection(address: SplitResult) -> http.client.HTTPConnection:
    host = address.netloc.rpartition("@")[2]
    if address.scheme == "http":
        return http.client.HTTPConnection(host, timeout=_TIMEOUT)
    return http.client.HTTPSConnection(host, timeout=_TIMEOUT, context=tls_context())


def _imported(address: SplitResult, shown: str, lines: bytes) -> dict[str, Any]:
    """Send the file and return Kibana's account of it. A redirect is not followed, as the password would go with it."""
    boundary = secrets.token_hex(16)
    opening = (
        f'--{boundary}\r\nContent-Disposition: form-data; name="file"; filename="saidwhen.ndjson"\r\n'
        "Content-Type: application/ndjson\r\n\r\n"
    )
    body = opening.encode() + lines + f"\r\n--{boundary}--\r\n".encode()
    headers = {"kbn-xsrf": "true", "Content-Type": f"multipart/form-data; boundary={boundary}"}
    headers |= authorisation(unquote(address.netloc.rpartition("@")[0]))
    try:
        with closing(_connection(address)) as connection:
            path = f"{address.path}/api/saved_objects/_import?overwrite=true"
            connection.request("POST", path, body, headers)
            response = connection.getresponse()
            content = response.read(2**22)
    except (OSError, http.client.HTTPException, UnicodeError) as error:
        advice = "check the address, and for https SAIDWHEN_CA_CERTS"
        raise SaidwhenError(f"Kibana at {shown} cannot be reached ({_line(error)}): {advice}") from error
    try:
        answer = dict(json.loads(content))
    except (ValueError, TypeError):
        answer = {}
    if response.status != 200 or "success" not in answer:
        cause = _line(answer.get("message") or response.reason)
        advice = _ADVICE.get(response.status, "check that this is the address of Kibana 8.19 or 9 itself")
        raise SaidwhenError(f"{shown} did not import the objects ({response.status}: {cause}): {advice}")
    return answer


def _line(cause: object) -> str:
    return " ".join(str(cause).split())[:200]
