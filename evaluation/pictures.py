"""What all pictures share: their kinds of file, and text that is drawn as it is."""

from __future__ import annotations

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from saidwhen.core.errors import MissingExtraError, OptionError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = ("png", "svg", "pdf")


def kind_of(path: Path) -> str:
    """Return the kind of picture that a file's name asks for, if it can be drawn."""
    kind = path.suffix.lower().lstrip(".")
    if kind not in _KINDS:
        raise OptionError(f"cannot tell what kind of picture {path} is to be: end its name in .png, .svg or .pdf")
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise MissingExtraError("drawing a picture", "plots") from None
    return kind


def rendered(figure: Figure, kind: str) -> bytes:
    """Return a figure as the content of a file."""
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=kind, dpi=110)
    return picture.getvalue()


def literal(name: str) -> str:
    """Return a name so that it is drawn as it is, never as a formula."""
    return "".join(filter(str.isprintable, name))[:50].replace("$", r"\$")
