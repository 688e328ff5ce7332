"""The credentials and the trusted authorities that the environment gives, for Elasticsearch and Kibana alike."""

from __future__ import annotations

import base64
import os
import re
import ssl

from saidwhen.core.errors import OptionError


def authorisation(login: str = "") -> dict[str, str]:
    """Return the header that signs in, if any. `login` is a URL's `user:password`, which comes first."""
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


def tls_context() -> ssl.SSLContext:
    """Return a context that trusts the authority in SAIDWHEN_CA_CERTS, or else the public ones."""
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


def _encoded(text: str) -> str:
    return base64.b64encode(text.encode(errors="surrogateescape")).decode()
