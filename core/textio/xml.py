"""XML files as elements that know their line. Entities are never expanded, and nothing else is fetched."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from os import PathLike
from xml.parsers import expat

from saidwhen.core.errors import InputError, OptionError
from saidwhen.core.textio.files import Warn, check_encoding, decode, read_bytes
from saidwhen.core.textio.source import Source

Path = str | PathLike[str]

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_OWN_ENCODING = re.compile(rb"""<kwlist[^>]*encoding\s*=\s*["'](GB2312)""", re.IGNORECASE)
_START = re.compile(r"\s*<(\?xml|!|(?:kwlist|kwslist|ecf|termlist|stdlist)[\s>/])")
_ROOT = re.compile(
    r"(?:\s|<\?[^>]*+>|<!--.*?-->|<!DOCTYPE[^>\[]*+(?:\[[^\]]*+\]\s*+)?>)*+<(?:[\w.-]++:)?([\w.-]++)", re.S
)
_DEEPEST = 100


@dataclass(slots=True)
class Element:
    """An element of the file `source`, with the text directly inside it."""

    source: str
    line: int
    tag: str
    attributes: dict[str, str]
    text: str = ""
    children: list[Element] = field(default_factory=list)

    def error(self, cause: str) -> InputError:
        """Return an error at this element."""
        return InputError(self.source, cause, self.line)

    def all(self, *tags: str) -> Iterator[Element]:
        """Yield the children with any of some tags."""
        return (child for child in self.children if child.tag in tags)

    def below(self, *tags: str) -> Iterator[Element]:
        """Yield the outermost elements with any of some tags, however deep they lie."""
        for child in self.children:
            yield from [child] if child.tag in tags else child.below(*tags)

    def whole_text(self) -> str:
        """Return all the text inside an element of a `mixed` document."""
        return self.text + "".join(child.whole_text() for child in self.children)

    def text_of(self, *tags: str) -> str:
        """Return the text of the first child with one of some tags, with single spaces."""
        for child in self.all(*tags):
            return " ".join(child.text.split())
        raise self.error(f"<{self.tag}> has no <{tags[0]}>: add one")

    def required(self, *names: str) -> str:
        """Return an attribute that goes by any of some names."""
        for name in names:
            if name in self.attributes:
                return self.attributes[name]
        raise self.error(f"<{self.tag}> has no {names[0]} attribute: add one")

    def number(self, name: str, least: float = -math.inf) -> float:
        """Return an attribute that is a finite number."""
        text = self.required(name)
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or value < least:
            bound = f" of {least:g} or more" if math.isfinite(least) else ""
            raise self.error(f"{name}={text[:40]!r} is not a number{bound}: correct it")
        return value


def noting(warnings: list[str], source: object) -> Warn:
    """Return a function that adds warnings about a file to a list."""
    return lambda cause: warnings.append(f"{source}: {cause}")


def some(names: Collection[str]) -> str:
    """Return the first few of some names, for a message.

    >>> some(["d", "a", "b", "c", "e"])
    "'a', 'b', 'c' and 2 more"
    """
    return ", ".join(repr(name[:60]) for name in sorted(names)[:3]) + f" and {len(names) - 3} more" * (len(names) > 3)


def read_document(path: Path, encoding: str | None = None, warn: Warn | None = None) -> str:
    """Return a file's text, as `document_text` gives it."""
    return document_text(read_bytes(path), str(path), encoding, warn)


def document_text(data: bytes, source: str, encoding: str | None, warn: Warn | None) -> str:
    """Return some bytes as text. If they are XML but not UTF-8, the encoding that they declare is believed."""
    declared = _DECLARED.match(data) or _OWN_ENCODING.search(data, 0, 2000)
    if encoding is None and declared and not declared[1].lower().startswith(b"utf"):
        try:
            data.decode()
        except UnicodeDecodeError:
            with suppress(OptionError):  # a name that is no encoding leaves it to be guessed
                check_encoding(declared[1].decode())
                encoding = declared[1].decode()
    return decode(data, source, encoding, warn)


def is_markup(text: str) -> bool:
    """Return whether text is XML, rather than lines of which the first is a marker such as `<unk>`."""
    return _START.match(text) is not None


def root_tag(source: Source) -> str | None:
    """Return the tag that a file begins with, without its prefix, if it is XML."""
    found = _ROOT.match(source.head)
    return found[1] if found else None


def parse_source(source: Source, roots: tuple[str, ...], kind: str) -> Element:
    """Return the root of a file of speech, as a `mixed` document."""
    return parse(document_text(source.data, source.name, source.encoding, source.warn), source.name, roots, kind, True)


def parse(text: str, source: str, roots: tuple[str, ...], kind: str, mixed: bool = False) -> Element:
    """Return the root of a document, which must have one of some tags. `kind` says what was expected, for errors.

    In a `mixed` document, names lose their prefixes, and each run of text is a child with an empty tag.
    """
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    inside = [Element(source, 0, "", {})]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if mixed:
            tag = tag.rpartition(":")[2]
            attributes = {name.rpartition(":")[2]: value for name, value in attributes.items()}
        element = Element(source, parser.CurrentLineNumber + skipped, tag, attributes)
        if len(inside) == 1 and tag not in roots:
            raise element.error(f"this is a <{tag[:40]}>, not {kind}: give a file that begins with <{roots[0]}>")
        if len(inside) > _DEEPEST:
            raise element.error(f"elements are nested too deeply for {kind}: check the file")
        inside[-1].children.append(element)
        inside.append(element)

    def characters(data: str) -> None:
        if mixed:
            inside[-1].children.append(Element(source, inside[-1].line, "", {}, data))
        else:
            inside[-1].text += data.strip() if inside[-1].children else data

    def entity(name: str, *_: object) -> None:
        cause = f"the XML entity {name[:40]!r} is never expanded: write its text out and remove the DOCTYPE"
        raise InputError(source, cause, parser.CurrentLineNumber + skipped)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: inside.pop()
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(body.encode(errors="replace"), True)
    except expat.ExpatError as error:
        line = body.split("\n")[error.lineno - 1 : error.lineno]
        bare = line and re.search(r"&(?!#?\w+;)", line[0])
        advice = "write & as &amp;" if bare else f"give {kind}, whole"
        cause = f"the XML is malformed ({expat.ErrorString(error.code)}): {advice}"
        raise InputError(source, cause, error.lineno + skipped) from None
    return inside[0].children[0]
