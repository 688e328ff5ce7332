"""What people are shown in place of an empty name. Data, as in CSV and JSON, keeps it empty."""

UNNAMED = "(unnamed)"


def group_label(key: str, value: str) -> str:
    """Return a key's value as a table or a chart shows it.

    >>> group_label("company", ""), group_label("transcript", ""), group_label("transcript", "vendor")
    ('(none)', '(unnamed)', 'vendor')
    """
    return value or (UNNAMED if key.casefold() == "transcript" else "(none)")


def the_transcript(name: str) -> str:
    """Return a transcript as a sentence names it."""
    return f"the transcript {name!r}" if name else "the unnamed transcript"


def transcript_choices(names: list[str]) -> str:
    """Return the names of some transcripts as they are to be typed.

    >>> print(transcript_choices(["", "vendor"]))
    '' (unnamed), 'vendor'
    """
    return ", ".join(repr(name) if name else f"'' {UNNAMED}" for name in names)
