"""The header of an HTK lattice."""

from __future__ import annotations

import math
import re

from saidwhen.core.textio.source import Source, quoted
from saidwhen.core.textio.values import to_number
from saidwhen.ingest.formats.slf.fields import FIELD, unescape

_RECORD = re.compile(rb"(?<!\S)(?:[IJ]|NODE|LINK)[ \t]*=")
_FEATURES = re.compile(r"\.(?:plp|mfcc?|fbk|fea|htk|lat|slf|wav|rec|lab)$", re.I)
_SIGNATURE = re.compile(rb"^[ \t]*+#.*sphinx", re.I | re.M)
_LONG = {"U": "utterance", "N": "nodes", "L": "links", "S": "sublat", "n": "nodes", "l": "links"}


class Header:
    """The fields above a lattice's first node, by their long names in lower case."""

    def __init__(self, source: Source, data: bytes, at: int, line: int) -> None:
        self.source, self.first_line, self._data = source, line, data
        self.fields: dict[str, str] = {}
        while at < len(data):
            stop = data.find(b"\n", at) + 1 or len(data)
            text = data[at : min(stop, at + 4096)].strip()
            if not text.startswith(b"#"):
                if _RECORD.search(text):
                    break
                for name, value in FIELD.findall(text) if b"=" in text else ():
                    key = name.decode("latin-1")
                    self.fields[_LONG.get(key, key.lower())] = unescape(value).decode(errors="replace")
            at, line = stop, line + 1
        self.body, self.body_line = at, line

    def number(self, name: str, default: float) -> float:
        """Return a field's number."""
        if name not in self.fields:
            return default
        value = math.e if self.fields[name] == "e" else to_number(self.fields[name])
        if not abs(value) < 1e18:
            raise self.source.error(f"the header's {name}={quoted(self.fields[name])} is not a number: correct it")
        return value

    @property
    def _is_sphinx4(self) -> bool:
        return self.fields.get("base") == "1.0001" and ("dir" in self.fields or b"NODES=" in self._data[:1000])

    @property
    def is_sphinx(self) -> bool:
        """Whether the file bears the signature of PocketSphinx or Sphinx4."""
        return self._is_sphinx4 or _SIGNATURE.search(self._data, 0, 1000) is not None

    @property
    def utterance(self) -> str | None:
        """The lattice's name, without the folder and extension of a file of features."""
        name = _FEATURES.sub("", self.fields.get("utterance", "").rpartition("/")[2])
        return None if not name or (self._is_sphinx4 and name == "test") else name
