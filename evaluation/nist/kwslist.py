"""NIST's list of detections, the kwslist: reading it, and writing it so that its schema accepts it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from saidwhen.core.arrays import Seconds
from saidwhen.core.textio.xml import Element, parse
from saidwhen.evaluation.kws.hit_matching import Detection

_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPES = {ord(sign): f"&#{ord(sign)};" for sign in "\t\n\r"} | str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
)


@dataclass(frozen=True, kw_only=True)
class Kwslist:
    """Each term's hits, by its id. `unknown_words` counts those of a term's words that the index does not hold."""

    hits: dict[str, list[Detection]]
    term_list: str = ""
    language: str = ""
    system: str = ""
    search_times: Mapping[str, Seconds] = field(default_factory=dict)
    unknown_words: Mapping[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def lines(self) -> Iterator[str]:
        """Yield the file, an element on each line, which is how Kaldi's scripts read it."""
        yield '<?xml version="1.0" encoding="UTF-8"?>\n'
        name, language, system = map(_quoted, (self.term_list, self.language, self.system))
        yield f"<kwslist kwlist_filename={name} language={language} system_id={system}>\n"
        names: dict[str, str] = {}
        for term, hits in self.hits.items():
            time, unknown = self.search_times.get(term, 0.0), self.unknown_words.get(term, "NA")
            yield f'  <detected_kwlist kwid={_quoted(term)} search_time="{time:.4f}" oov_count="{unknown}">\n'
            for hit in hits:
                name = names.get(hit.recording) or names.setdefault(hit.recording, _quoted(hit.recording))
                yield (
                    f'    <kw file={name} channel="{hit.channel}" tbeg="{hit.start:.3f}"'
                    f' dur="{hit.end - hit.start:.3f}" score="{hit.score:.6g}"'
                    f' decision="{"YES" if hit.accepted else "NO"}"/>\n'
                )
            yield "  </detected_kwlist>\n"
        yield "</kwslist>\n"


def parse_kwslist(text: str, source: str) -> Kwslist:
    """Return the hits of a kwslist, or of the older stdlist."""
    root = parse(text, source, ("kwslist", "stdlist"), "a list of detections")
    hits: dict[str, list[Detection]] = {}
    for entry in root.all("detected_kwlist", "detected_termlist"):
        hits.setdefault(entry.required("kwid", "termid"), []).extend(map(_detection, entry.all("kw", "term")))
    name = root.attributes.get("kwlist_filename") or root.attributes.get("termlist_filename", "")
    return Kwslist(hits=hits, term_list=name, language=root.attributes.get("language", ""))


def _detection(entry: Element) -> Detection:
    start, decision = entry.number("tbeg"), entry.required("decision").strip().upper()
    if decision not in ("YES", "NO"):
        raise entry.error(f"the decision {decision[:20]!r} is neither YES nor NO: correct it")
    place = entry.required("file"), entry.required("channel").strip(), start, start + entry.number("dur", 0)
    return Detection(*place, entry.number("score"), decision == "YES")


def _quoted(text: str) -> str:
    return '"' + _NOT_XML.sub("\ufffd", text).translate(_ESCAPES) + '"'
