"""The errors, under one base class. A message is one line: the place, the cause and what to do."""

from __future__ import annotations


class SaidwhenError(Exception):
    """Anything that saidwhen refuses or cannot do."""


class InputError(SaidwhenError):
    """A file that is missing, malformed or over a limit.

    >>> str(InputError("talk.ctm", "the start 'nan' is not a time", place=3))
    "talk.ctm, line 3: the start 'nan' is not a time"
    """

    def __init__(self, source: str, cause: str, place: int | str | None = None) -> None:
        super().__init__(source, cause, place)
        self.source = source
        self.cause = cause
        self.place = f"line {place}" if isinstance(place, int) else place

    def __str__(self) -> str:
        return f"{self.source}, {self.place}: {self.cause}" if self.place else f"{self.source}: {self.cause}"


class UnknownFormatError(InputError):
    """A file that is no recogniser's output: skipped in a folder, an error when named outright."""


class ConflictError(InputError):
    """A file that would overwrite what the index holds, without leave to replace it."""


class OptionError(SaidwhenError, ValueError):
    """An option or argument with a value that makes no sense."""


class QueryError(OptionError):
    """A query that cannot be parsed or holds nothing to search for."""


class StoreError(SaidwhenError):
    """A store that cannot be reached, read or written, or that is not ours."""


class NotLoadedError(SaidwhenError):
    """The index lacks what was asked for: any speech at all, a recording, phones or a trained model."""


class MissingExtraError(SaidwhenError):
    """An optional dependency is not installed."""

    def __init__(self, purpose: str, extra: str) -> None:
        super().__init__(purpose, extra)
        self.purpose = purpose
        self.extra = extra

    def __str__(self) -> str:
        return f"{self.purpose} needs the '{self.extra}' extra: in saidwhen's folder, run pip install '.[{self.extra}]'"
