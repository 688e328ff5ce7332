"""Hits as a table for people."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import islice

from saidwhen.cli.output import clock, say, styled, table_lines
from saidwhen.core.results import MIN_POSSIBLE_SCORE, Hit, title_key
from saidwhen.export import printable
from saidwhen.labels import UNNAMED

#: A longer list is printed as several tables, so that it need not be held in memory.
TABLE_LENGTH = 10_000
_TITLE_LENGTH = 32
_HEADINGS = ("accepted:", "possible:", "unlikely:")


def print_hits(hits: Iterable[Hit], *, queries: bool = False) -> int:
    """Print the accepted hits, and apart the possible and the unlikely ones. Return their number."""
    rest, number = iter(hits), 0
    while some := list(islice(rest, TABLE_LENGTH)):
        _print_table(sorted(some, key=_standing), queries, first=not number)
        number += len(some)
    return number


def _standing(hit: Hit) -> int:
    return 0 if hit.accepted else 1 if hit.score >= MIN_POSSIBLE_SCORE else 2


def _print_table(hits: Sequence[Hit], queries: bool, first: bool) -> None:
    title_keys = {title_key(hit.meta) for hit in hits} - {None}
    title = str(title_keys.pop()).lower() if len(title_keys) == 1 else "title"
    columns = {
        "query": [_shortened(hit.query) for hit in hits] if queries else [],
        "recording": [hit.recording for hit in hits],
        title: [_shortened(hit.title or "") for hit in hits] if any(hit.title != hit.recording for hit in hits) else [],
        "channel": [hit.channel for hit in hits] if len({hit.channel for hit in hits}) > 1 else [],
        "time": [("" if hit.timing == "exact" else "~") + clock(hit.start) for hit in hits],
        "score": [f"{hit.score:.2f}" for hit in hits],
        "via": [hit.via for hit in hits],
        "transcript": [hit.transcript or UNNAMED for hit in hits] if any(hit.transcript for hit in hits) else [],
        "speaker": [hit.speaker or "" for hit in hits],
        "heard": ["_" for _ in hits],  # A place for the styled text.
    }
    shown = {name: cells for name, cells in columns.items() if any(cells)}
    header, *lines = table_lines(list(shown), list(zip(*shown.values())))
    print(header)
    standing = 0
    for at, (line, hit) in enumerate(zip(lines, hits)):
        if _standing(hit) != standing:
            standing = _standing(hit)
            print(styled("nothing accepted; " * (first and not at) + _HEADINGS[standing], "dim"))
        text = [printable(hit.before), styled(f"[{printable(hit.heard)}]", "bold"), printable(hit.after)]
        print(line[:-1] + " ".join(filter(None, text)))
        others = [f"{name or UNNAMED}: [{said}]" for name, said in hit.transcripts.items() if name != hit.transcript]
        if others:
            print(styled(printable("    " + "  ".join(others)), "dim"))
        for reason in hit.why:
            say(f"    {reason}", result=True)


def _shortened(text: str) -> str:
    return text if len(text) <= _TITLE_LENGTH else text[: _TITLE_LENGTH - 3].rstrip() + "..."
