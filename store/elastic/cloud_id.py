"""Elastic Cloud's id of a deployment: a label, a colon, and in base64 `DOMAIN[:PORT]$ELASTICSEARCH$KIBANA`.

Every location is looked at here, files too, so this does not use the client's parser, which is slow to import.
"""

from __future__ import annotations

import base64
import re
from typing import Literal

from saidwhen.core.errors import OptionError

_ID = re.compile(r"(?:[^/\\]*:)?([A-Za-z0-9+/]{16,})=*")
_BEGINNING = re.compile(r"(?=[\w.:$-]{12})[\w-]+\.[\w-]", re.ASCII)
_PART = re.compile(r"([\w.-]+)(?::(\d+))?", re.ASCII)


def is_cloud_id(text: str) -> bool:
    """Return whether text is a cloud id, or the beginning of one. A path is not, as it does not encode a domain.

    >>> is_cloud_id("calls:ZXhhbXBsZS5vcmckZXMka2I="), is_cloud_id("C:/Users/archive/recordings")
    (True, False)
    """
    return bool(_BEGINNING.match(_decoded(text)))


def cloud_url(cloud_id: str, service: Literal["Elasticsearch", "Kibana"] = "Elasticsearch") -> str:
    """Return the URL of one of a deployment's services.

    >>> cloud_url("calls:ZXhhbXBsZS5vcmckZXMka2I=", "Kibana")
    'https://kb.example.org:443'
    """
    parts = [*_decoded(cloud_id).split("$"), "", ""]
    domain, host = _PART.fullmatch(parts[0]), _PART.fullmatch(parts[1 if service == "Elasticsearch" else 2])
    if not (domain and host):
        raise OptionError(f"this cloud id names no {service}, so it may be cut short: copy it again, or give the URL")
    return f"https://{host[1]}.{domain[1]}:{host[2] or domain[2] or 443}"


def _decoded(text: str) -> str:
    if not (found := _ID.fullmatch(text.strip())):
        return ""
    digits = found[1][:-1] if len(found[1]) % 4 == 1 else found[1]
    return base64.b64decode(digits + "==").decode("latin-1")
