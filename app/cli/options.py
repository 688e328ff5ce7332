"""The options that several commands share."""

from __future__ import annotations

from collections.abc import Iterable
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from saidwhen.cli import completion
from saidwhen.cli.parameters import Argument, Option
from saidwhen.core.errors import OptionError

if TYPE_CHECKING:
    from saidwhen.index import Index


class Form(StrEnum):
    """How rows are printed."""

    table = "table"
    jsonl = "jsonl"
    csv = "csv"
    json = "json"


Store = Annotated[
    str | None,
    Option(
        "--store", metavar="FILE_OR_URL", help="A file, or Elasticsearch's URLs. Else SAIDWHEN_STORE, or saidwhen.db."
    ),
]
IndexName = Annotated[
    str | None, Option("--index", metavar="NAME", help="The collection. Else SAIDWHEN_INDEX, or speech.")
]
Print = Annotated[Form, Option("--print", "-p", help="How to print rows.")]
Query = Annotated[
    list[str], Argument(metavar="QUERY", help="A phrase; or phrases with OR, AND, NOT, NEAR/10, THEN/10.")
]
MethodName = Annotated[
    str,
    Option(
        "--method",
        metavar="NAME",
        help="auto, best, lattice, sound, network, phones, combination, vocabulary-cascade, search-cascade, "
        "sequences, confusable, particles or fusion.",
        autocompletion=completion.methods,
    ),
]
MethodOptions = Annotated[
    list[str] | None, Option("--option", metavar="KEY=VALUE", help="An option of the method; may be repeated.")
]
Limit = Annotated[int, Option("--limit", "-n", metavar="N", help="The most to show; 0 is all.")]
MinScore = Annotated[float | None, Option("--min-score", metavar="SCORE", help="Leave out hits under this.")]
Where = Annotated[
    list[str] | None,
    Option(
        "--where",
        metavar="KEY=VALUE",
        help="Only this recording, channel, speaker or metadata, such as date>=2024-03; may be repeated.",
        autocompletion=completion.filter_keys,
    ),
]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The files' encoding, if it is guessed wrong.")]
Shards = Annotated[int | None, Option(min=1, metavar="N", help="Shards of a new index in Elasticsearch.")]
Replicas = Annotated[int | None, Option(min=0, metavar="N", help="Replicas of a new index in Elasticsearch.")]
NoDerivedPhones = Annotated[
    bool,
    Option(
        "--no-derived-phones",
        help="In a new index in Elasticsearch, leave out the documents of phones that come from words.",
    ),
]


def opened(
    store: str | None,
    name: str | None,
    shards: int | None = None,
    replicas: int | None = None,
    no_derived_phones: bool = False,
) -> Index:
    """Return the index that the options name."""
    from saidwhen.index import Index

    return Index(store, name, shards=shards, replicas=replicas, derived_phones=not no_derived_phones)


def pairs(texts: Iterable[str] | None, option: str = "--option") -> dict[str, str]:
    """Return a repeated KEY=VALUE option as a mapping."""
    found = {}
    for text in texts or ():
        key, sign, value = text.partition("=")
        if not (sign and key.strip()):
            raise OptionError(f"{option} takes KEY=VALUE, not {text!r}")
        found[key.strip()] = value
    return found
