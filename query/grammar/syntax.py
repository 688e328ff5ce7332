"""The query language, from text to a tree.

    query    = all {"OR" all}
    all      = near {("AND" | "NOT" | "AND" "NOT") near}
    near     = weighted {("NEAR/" seconds | "THEN/" seconds) weighted}
    weighted = part {part} ["^" weight]
    part     = word | word "*" | "/" phones "/" | '"' {part} '"' | "(" query ")"

Parts side by side are a phrase, so a group among them may hold nothing but phrases joined by OR.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from saidwhen.core.arrays import Milliseconds
from saidwhen.core.errors import QueryError
from saidwhen.core.records import record
from saidwhen.query.grammar.tokens import Token, error_at, tokens

MAX_LENGTH = 2000
MAX_NESTING = 20
MAX_PHRASES = 100
MAX_SECONDS = 3600

_NUMBER = re.compile(r"[0-9]{1,9}(\.[0-9]{0,9})?|\.[0-9]{1,9}")


class Part(NamedTuple):
    """Some text as it was typed, the beginning of a word, or a pronunciation as `Sounds`."""

    kind: Literal["text", "prefix", "sounds"]
    value: str


@record(frozen=True)
class Words:
    """A phrase. `text` is how it was typed, without quotes."""

    text: str
    parts: tuple[Part, ...]


@record(frozen=True)
class Either:
    """Any of some choices, none of them an `Either`, each with a weight above 0 and up to 1."""

    choices: tuple[tuple[Expression, float], ...]


@record(frozen=True)
class Both:
    """The hits of each side in recordings that hold the other."""

    left: Expression
    right: Expression


@record(frozen=True)
class Without:
    """The hits of the left side in recordings that do not hold the right."""

    left: Expression
    right: Expression


@record(frozen=True)
class Near:
    """A hit of each side, with no more than `gap` between them, and the left one first if `ordered`."""

    left: Expression
    right: Expression
    gap: Milliseconds
    ordered: bool


Expression = Words | Either | Both | Without | Near
_Choices = list[tuple[Expression, float]]


def parse(text: str) -> Expression:
    """Return the tree of a query. Text in capitals that makes no sense as operators is a phrase.

    >>> [(words.text, weight) for words, weight in parse("net (income^2 OR loss)").choices]
    [('net income', 1.0), ('net loss', 0.5)]
    >>> parse("TO BE OR NOT TO BE").text
    'TO BE OR NOT TO BE'
    """
    if len(text) > MAX_LENGTH:
        raise QueryError(f"the query has {len(text)} characters and the limit is {MAX_LENGTH}: shorten it")
    if not text.strip():
        raise QueryError("the query is empty: give a word or a phrase")
    if not any(map(str.isalnum, text)):
        raise QueryError(f"the query {text[:40]!r} has no letters or digits to search for: give a word or a phrase")
    try:
        expression = _Parser(text).whole()
    except _Misplaced as error:
        words = text.split()
        if text.isupper() and re.fullmatch(r"[\w\s'’,.?!-]*", text) and (len(words) == 1 or not error.dangling):
            return Words(" ".join(words), (Part("text", " ".join(words)),))
        raise error_at(text, error.at, error.cause) from None
    if len(phrases_in(expression)) > MAX_PHRASES:
        raise QueryError(f"the query has more than {MAX_PHRASES} phrases: put them in a list for 'saidwhen detect'")
    return expression


def phrases_in(expression: Expression) -> list[Words]:
    """Return the phrases of a tree from left to right."""
    return [node for node in nodes_in(expression) if isinstance(node, Words)]


def nodes_in(expression: Expression) -> Iterator[Expression]:
    """Yield a tree and all its parts, each before its own parts, from left to right."""
    waiting = [expression]
    while waiting:
        yield (node := waiting.pop())
        if isinstance(node, Either):
            waiting += [choice for choice, _ in node.choices[::-1]]
        elif not isinstance(node, Words):
            waiting += node.right, node.left


@record()
class _Misplaced(Exception):
    at: int
    cause: str
    dangling: bool = False  # the query ends in an operator


class _Parser:
    """Each rule returns weighted choices, so that nested ORs come out flat."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = list(tokens(text))
        self.place = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.place]

    def take(self) -> Token:
        self.place += 1
        return self.tokens[self.place - 1]

    def sees(self, *operators: str) -> bool:
        return self.next.kind == "operator" and self.next.text.partition("/")[0] in operators

    def whole(self) -> Expression:
        choices = self.either()
        if self.next.kind != "end":
            raise _Misplaced(self.next.at, "this bracket closes nothing: remove it, or put the phrase in quotes")
        return _one(choices)

    def either(self) -> _Choices:
        choices = self.all()
        while self.sees("OR"):
            self.take()
            choices += self.all()
        return choices

    def all(self) -> _Choices:
        choices = self.near()
        while self.sees("AND", "NOT"):
            operator = self.take().text
            if operator == "AND" and self.sees("NOT"):
                operator = self.take().text
            choices = [((Both if operator == "AND" else Without)(_one(choices), _one(self.near())), 1.0)]
        return choices

    def near(self) -> _Choices:
        choices = self.weighted()
        while self.sees("NEAR", "THEN"):
            token = self.take()
            operator, _, seconds = token.text.partition("/")
            if not _NUMBER.fullmatch(seconds) or float(seconds) > MAX_SECONDS:
                raise _Misplaced(token.at, f"{operator} needs seconds, up to {MAX_SECONDS}: write it as {operator}/10")
            gap = round(float(seconds) * 1000)
            choices = [(Near(_one(choices), _one(self.weighted()), gap, operator == "THEN"), 1.0)]
        return choices

    def weighted(self) -> _Choices:
        start = self.next
        choices = self.phrase()
        if not all(_searchable(choice) for choice, _ in choices):
            raise _Misplaced(start.at, "this has no letters or digits to search for: give a word or a phrase")
        if self.next.kind != "weight":
            return choices
        token = self.take()
        if not _NUMBER.fullmatch(token.text[1:]) or not float(token.text[1:]):
            raise _Misplaced(token.at, "a weight is a number above 0, as in ^0.5; to search for ^ put it in quotes")
        if self.next.kind not in ("operator", ")", "end"):
            raise _Misplaced(self.next.at, "a weight ends a phrase: put an operator such as OR after it")
        return [(choice, weight * float(token.text[1:])) for choice, weight in choices]

    def phrase(self) -> _Choices:
        choices: _Choices = []
        while self.next.kind not in ("operator", "weight", ")", "end"):
            token = self.take()
            more: _Choices = self.group(token) if token.kind == "(" else [(self.words(token), 1.0)]
            choices = _side_by_side(choices, more, token.at) if choices else more
        if not choices:
            raise self.missing()
        return choices

    def group(self, opening: Token) -> _Choices:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise _Misplaced(opening.at, f"brackets are nested more than {MAX_NESTING} deep: simplify the query")
        choices = self.either()
        if self.take().kind != ")":
            raise _Misplaced(opening.at, "this bracket is never closed: add a )")
        self.depth -= 1
        return choices

    def words(self, token: Token) -> Words:
        if token.kind == "quote":
            return Words("", ())
        if token.kind != "sounds":
            part = Part("prefix", token.text[:-1]) if token.kind == "prefix" else Part("text", token.text)
            return Words(token.text, (part,))
        from saidwhen.language.pronounce import typed_pronunciation

        try:
            return Words(token.text, (Part("sounds", typed_pronunciation(token.text.split("/")[1])),))
        except QueryError as error:
            raise _Misplaced(token.at, str(error)) from None

    def missing(self) -> _Misplaced:
        token, before = self.next, self.tokens[self.place - 1] if self.place else None
        if token.kind == "operator":
            example = f"refund {token.text} policy"
            return _Misplaced(token.at, f"{token.text} needs a word or phrase before it, as in: {example}")
        after = f" after {before.text}" if before else ""
        return _Misplaced(token.at, f"a word or phrase is missing{after}: add one", dangling=token.kind == "end")


def _searchable(expression: Expression) -> bool:
    return not isinstance(expression, Words) or any(map(str.isalnum, expression.text))


def _side_by_side(firsts: _Choices, seconds: _Choices, at: int) -> _Choices:
    """Return each of some phrases followed by each of some others."""
    if len(firsts) * len(seconds) > MAX_PHRASES:
        raise _Misplaced(at, f"these groups make more than {MAX_PHRASES} phrases: use fewer choices")
    joined: _Choices = []
    for first, weight in firsts:
        for second, other in seconds:
            if not isinstance(first, Words) or not isinstance(second, Words):
                raise _Misplaced(at, "an operator is missing: put OR, AND, NOT, NEAR/10 or THEN/10 here")
            head, tail = first.parts, second.parts
            if head and tail and head[-1].kind == tail[0].kind == "text":
                head, tail = head[:-1], (Part("text", f"{head[-1].value} {tail[0].value}"), *tail[1:])
            joined.append((Words(f"{first.text} {second.text}".strip(), head + tail), weight * other))
    return joined


def _one(choices: _Choices) -> Expression:
    """Return choices as one expression. Weights above 1 are scaled down, so that probabilities stay such."""
    scale = max(1.0, *(weight for _, weight in choices))
    if len(choices) == 1 and choices[0][1] == scale:
        return choices[0][0]
    return Either(tuple((choice, weight / scale) for choice, weight in choices))
