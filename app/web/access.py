"""Who may use the server: under which host names, and with which token."""

from __future__ import annotations

import hashlib
import hmac
import ipaddress
import re
import secrets
import socket
from collections.abc import Iterable
from dataclasses import dataclass

from saidwhen.core.errors import OptionError

SHORTEST_TOKEN = 8
_HOST_HEADER = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+?)\.?)(?::\d{1,5})?")


@dataclass(frozen=True)
class Access:
    """The rules of one server. If `public`, it is reached from other computers, by any of its numeric addresses.

    A web page can point a name of its own at this computer (DNS rebinding), so unknown names are refused.
    With `edit`, visitors may store aliases and marks.
    """

    token: str | None = None
    names: frozenset[str] = frozenset()
    public: bool = False
    edit: bool = False

    @staticmethod
    def for_server(host: str, token: str | None = None, allow_host: Iterable[str] = (), edit: bool = False) -> Access:
        """Return the rules for listening on `host`. Beyond loopback there is a token: a new one if none is given."""
        names = set()
        for given in allow_host:
            if (name := _name_in(given)) is None:
                raise OptionError(f"--allow-host takes a name such as speech.example.org, not {given!r}")
            names.add(name)
        if token and not re.fullmatch(rf"[!-~]{{{SHORTEST_TOKEN},}}", token):
            raise OptionError(f"a token has at least {SHORTEST_TOKEN} ASCII characters and no spaces: choose another")
        public = not is_loopback(host)
        if public:
            machine = socket.gethostname().lower()
            names |= {host.lower(), machine, f"{machine}.local"}
        return Access(token or (secrets.token_urlsafe(24) if names else None), frozenset(names), public, edit)

    def knows_host(self, header: str) -> bool:
        """Return whether a Host header names this server."""
        name = _name_in(header)
        if name is None:
            return False
        return is_loopback(name) or name in self.names or (self.public and _address(name) is not None)

    def is_token(self, offered: str) -> bool:
        """Return whether this is the token, taking the same time whatever is offered."""
        return self.token is not None and _same(offered, self.token)

    @property
    def cookie(self) -> tuple[str, str]:
        """The name and value by which a browser shows that it had the token. Each token has its own name."""
        digest = hmac.new((self.token or "").encode(), b"cookie", hashlib.sha256).hexdigest()
        return f"saidwhen-{digest[:8]}", digest[8:]

    def is_cookie(self, offered: str) -> bool:
        """Return whether this is the cookie's value."""
        return _same(offered, self.cookie[1])


def is_loopback(host: str) -> bool:
    """Return whether a name or address can only be this computer.

    >>> [is_loopback(host) for host in ("localhost", "127.0.0.2", "::1", "0.0.0.0", "")]
    [True, True, True, False, False]
    """
    address = _address(host)
    return host.lower() == "localhost" if address is None else address.is_loopback


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _name_in(header: str) -> str | None:
    parts = _HOST_HEADER.fullmatch(header.lower())
    return parts and (parts[1] or parts[2])


def _same(offered: str, expected: str) -> bool:
    return hmac.compare_digest(offered.encode(errors="replace"), expected.encode())
