"""A stand-in for Elastic Cloud Serverless: a proxy that refuses what Elastic's documentation says that Serverless does.

The rules are from the pages "Serverless index settings" and "Compare Elastic Cloud Hosted and Serverless". What it
lets through is answered by a real node, so it cannot show where Serverless behaves differently without refusing.
"""

import json
import re
from urllib.parse import parse_qs, urlsplit

SETTINGS = re.compile(
    r"codec|(default|final)_pipeline|hidden|mode|query\.default_field|refresh_interval|routing_path"
    r"|sort\.(field|missing|mode|order)|blocks\.(read_only|read|write|metadata)|(similarity|analysis)\..*"
    r"|mapping\.(coerce|ignore_above|ignore_malformed|total_fields\.(limit|ignore_dynamic_beyond_limit))"
)
MISSING_APIS = re.compile(
    r"/_(nodes|cluster|snapshot|cat(?!/(indices|aliases))|close|open|recovery|stats|forcemerge|flush|clone)\b"
)


def serverless(request, forward):
    """The rule for `Proxy.on`."""
    method, target = request.line.split(" ")
    address = urlsplit(target)
    if MISSING_APIS.search(address.path):
        reason = f"Request for uri [{address.path}] with method [{method}] exists but is not available"
        return refusal(410, "api_not_available_exception", reason)
    if "routing" in parse_qs(address.query):
        return refusal(400, "illegal_argument_exception", "Routing is not available")
    if method == "PUT" and re.fullmatch(r"/[^/]+(/_settings)?", address.path):
        body = json.loads(request.body)
        given = flattened(body if address.path.endswith("_settings") else body.get("settings", {}))
        if refused := sorted(f"index.{name}" for name in given if not SETTINGS.fullmatch(name)):
            return refusal(400, "illegal_argument_exception", f"Settings [{','.join(refused)}] are not available")
    return forward(request)


def flattened(settings, prefix=""):
    """Yield the dotted name of each setting, without `index.`."""
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}".removeprefix("index.")


def refusal(status, kind, reason):
    cause = {"type": kind, "reason": f"{reason} when running in serverless mode"}
    return status, json.dumps({"error": {"root_cause": [cause]} | cause, "status": status}).encode()
