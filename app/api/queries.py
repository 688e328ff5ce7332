"""Watch-lists: many queries, from a file or from a list."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from saidwhen.core.errors import InputError, OptionError, QueryError

if TYPE_CHECKING:
    from saidwhen.query.grammar.syntax import Expression

#: A file's name, or the queries themselves.
Queries = str | os.PathLike[str] | Iterable[str]


def listed_queries(queries: Queries, encoding: str | None = None) -> tuple[list[tuple[str, Expression]], list[str]]:
    """Return each distinct query with its tree, and any warnings about their file. One bad query refuses them all."""
    from saidwhen.query.grammar.syntax import parse

    warnings: list[str] = []
    if isinstance(queries, str | os.PathLike):
        from saidwhen.core.textio.xml import noting
        from saidwhen.evaluation.nist.kwlist import read_terms

        terms = read_terms(queries, encoding, noting(warnings, queries), as_queries=True).terms
        places = {term.text: term.place for term in terms}
    else:
        places = {" ".join(text.split()): "" for text in queries if text.strip()}
        if not places:
            raise OptionError("there are no queries: give at least one word or phrase")
    parsed = []
    for text, place in places.items():
        try:
            parsed.append((text, parse(text)))
        except QueryError as error:
            if isinstance(queries, str | os.PathLike):
                raise InputError(os.fspath(queries), str(error), place or None) from None
            raise (error if len(places) == 1 else QueryError(f"in the query {text[:60]!r}: {error}")) from None
    return parsed, warnings
