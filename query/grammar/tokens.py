"""A query's text as tokens. Signs are syntax only where ordinary text does not use them: see docs/queries.md."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from saidwhen.core.errors import QueryError

Kind = Literal["word", "prefix", "sounds", "operator", "weight", "(", ")", "quote", "end"]

_QUOTES = '"“”„'
_END = rf"(?=$|[\s()^{_QUOTES}])"
_OPERATOR = re.compile(rf"(?:OR|AND|NOT|(?:NEAR|THEN)(?:/[^\s(){_QUOTES}]*)?){_END}")
_SOUNDS = re.compile(rf"/(?:[^\s/](?:[^/]*[^\s/])?|\s*(?:[A-Z]{{1,2}}[012]?\s+)*[A-Z]{{1,2}}[012]?\s*)/[,.;?!]?{_END}")
_OPEN_SOUNDS = re.compile(rf"/[A-Z]{{1,2}}[012]?{_END}")
_WEIGHT = re.compile(rf"\^[^\s(){_QUOTES}]*")
# Brackets that open inside a word, as in 401(k), belong to it, and so does the mark for inches after a digit.
_WORD = re.compile(rf"[^\s()^{_QUOTES}]+(?:(?:\([^\s()]*\)|(?<=\d)[\"”]|(?<=\w)\"(?=\w))[^\s()^{_QUOTES}]*)*")
_QUOTED_WORD = re.compile(rf"[^\s{_QUOTES}]+")
_PREFIX = re.compile(r"[^*]*[^\W_][^*]*\*")
_SHOWN = 30


class Token(NamedTuple):
    """A part of a query, which begins at the offset `at`."""

    kind: Kind
    text: str
    at: int


def error_at(query: str, at: int, cause: str) -> QueryError:
    """Return an error that points at a place in a query.

    >>> str(error_at("refund OR", 9, "OR needs something after it"))
    'the query, character 10 (refund OR<here>): OR needs something after it'
    """
    before = ("..." if at > _SHOWN else "") + query[max(at - _SHOWN, 0) : at]
    after = query[at : at + _SHOWN] + ("..." if at + _SHOWN < len(query) else "")
    shown = "".join(sign if sign.isprintable() else " " for sign in f"{before}<here>{after}")
    return QueryError(f"the query, character {at + 1} ({shown}): {cause}")


def tokens(query: str) -> Iterator[Token]:
    """Yield a query's tokens, and then its end. In quotes, only prefixes and pronunciations keep their meaning.

    >>> [token.kind for token in tokens('401(k) OR "AT&T OR inc*"^0.5')]
    ['word', 'operator', 'quote', 'word', 'word', 'prefix', 'quote', 'weight', 'end']
    """
    at, opened = 0, None
    while at < len(query):
        if query[at].isspace():
            at += 1
            continue
        token = _token(query, at, quoted=opened is not None)
        if token.kind == "quote":
            opened = at if opened is None else None
        yield token
        at += len(token.text)
    if opened is not None:
        raise error_at(query, opened, 'this quote is never closed: add another "')
    yield Token("end", "", len(query.rstrip()))


def _token(query: str, at: int, *, quoted: bool) -> Token:
    sign = query[at]
    if sign in _QUOTES:
        return Token("quote", sign, at)
    if found := _SOUNDS.match(query, at):
        return Token("sounds", found[0], at)
    if _OPEN_SOUNDS.match(query, at):
        raise error_at(query, at, "this pronunciation is never closed: end it with / and a space")
    if not quoted:
        if sign in "()":
            return Token("(" if sign == "(" else ")", sign, at)
        if found := _WEIGHT.match(query, at):
            return Token("weight", found[0], at)
        if found := _OPERATOR.match(query, at):
            return Token("operator", found[0], at)
    found = (_QUOTED_WORD if quoted else _WORD).match(query, at)
    assert found is not None
    return Token("prefix" if _PREFIX.fullmatch(found[0]) else "word", found[0], at)
