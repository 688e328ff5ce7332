"""The text of a Word document."""

from __future__ import annotations

from weakref import WeakKeyDictionary

from saidwhen.core.errors import InputError, UnknownFormatError
from saidwhen.core.textio import xml
from saidwhen.core.textio.files import unzipped
from saidwhen.core.textio.source import Source

_BREAKS = {"p": "\n", "br": "\n", "cr": "\n", "tab": "  "}

_texts: WeakKeyDictionary[Source, Source | None] = WeakKeyDictionary()


def word_text(source: Source) -> Source | None:
    """Return a Word document as a file of plain text, with a line for each paragraph; None for any other file."""
    if source.data.startswith(b"PK\3\4") and source not in _texts:
        _texts[source] = _converted(source)
    return _texts.get(source)


def _converted(source: Source) -> Source | None:
    try:
        if (data := unzipped(source.data, "word/document.xml", source.name)) is None:
            return None
        root = xml.parse_source(Source(source.name, data), ("document",), "a Word document")
    except InputError as error:  # Nothing says that it was a transcript, so in a folder it is skipped.
        raise UnknownFormatError(source.name, error.cause) from error
    text = Source(source.name, (_text(root) + "\n").encode())
    text.warnings = source.warnings
    return text


def _text(element: xml.Element) -> str:
    if element.tag == "t":
        return element.whole_text()
    inside = (_text(child) for child in element.children if child.tag not in ("pPr", "drawing", "Fallback"))
    return "".join(inside) + _BREAKS.get(element.tag, "")
