"""SubStation Alpha (.ass and .ssa): under `[Events]`, a line of `Format:` names the fields of each `Dialogue:`.

Braces hold styling or an editor's note. Of the styling, `\\k` gives a syllable's length in hundredths of a second, and
`\\p1` begins a drawing. Lines of `Comment:` are never shown.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Transcript
from saidwhen.core.textio import values
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.subtitles.cue_words import stamp, transcripts
from saidwhen.ingest.formats.subtitles.cues import Cue
from saidwhen.ingest.options import ReadOptions

NAME = "ass"

_USUAL_FIELDS = "layer start end style name marginl marginr marginv effect text"
_SECTION = re.compile(r"\[(?:script info|events|v4\+? styles)\]", re.I)
_BRACES = re.compile(r"\{([^{}]*+)\}")
_SYLLABLE = re.compile(r"\\(?:k[fo]?|K)(\d{1,6})")
_DRAWING = re.compile(r"\\p(\d)")
_LINE_END = re.compile(r"\\[Nn]")
#: A text that is styled anew after a pause of up to this long is still being said.
_SAME_LINE: Seconds = 2


def detect(source: Source) -> bool:
    """Say whether the file begins with one of the format's sections, and is not an example in a document."""
    lines = source.first_lines[:8]
    return any(map(_SECTION.fullmatch, lines)) and not any(line.startswith(("```", "~~~")) for line in lines)


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the words of the dialogue."""
    cues: list[Cue] = []
    stylings: set[str] = set()
    for start, end, speaker, text in sorted(_dialogue(source), key=lambda event: event[0]):
        lines = [line for part in _LINE_END.split(_shown(text, start)) if (line := " ".join(part.split()))]
        # An aligner shows a line once for each word, with that word in another colour.
        again = cues and (lines, speaker) == (cues[-1].lines, cues[-1].speaker) and start <= cues[-1].end + _SAME_LINE
        if again and text not in stylings and (start < cues[-1].end or _is_styled_inside(text, *stylings)):
            cues[-1].end = max(cues[-1].end, end)
            stylings.add(text)
        elif lines:
            cues.append(Cue(start, end, lines, speaker=speaker))
            stylings = {text}
    return transcripts(cues)


def _dialogue(source: Source) -> Iterator[tuple[Seconds, Seconds, str | None, str]]:
    names = _USUAL_FIELDS.split()
    for number, line in source.lines():
        kind, _, rest = line.partition(":")
        kind = kind.strip().lower()
        if kind == "format" and {"start", "end", "text"} <= set(given := "".join(rest.lower().split()).split(",")):
            names = given
        elif kind == "dialogue":
            fields = dict(zip(names, map(str.strip, rest.split(",", len(names) - 1))))
            if len(fields) < len(set(names)):
                raise source.error(f"the line has {len(fields)} of the {len(names)} fields: correct it", number)
            start, end = (values.seconds(source, fields[name], name, number) for name in ("start", "end"))
            yield start, end, fields.get("name") or fields.get("actor") or None, fields["text"]


def _shown(text: str, time: Seconds) -> str:
    """Return the text that is shown, with a time before each syllable that has a length."""
    first, *rest = _BRACES.split(text)
    parts, drawing = [first], False
    for tags, after in zip(rest[::2], rest[1::2]):
        for hundredths in _SYLLABLE.findall(tags):
            parts.append(stamp(time))
            time += int(hundredths) / 100
        for scale in _DRAWING.findall(tags):
            drawing = scale != "0"
        parts.append("" if drawing else after)
    return "".join(parts)


def _is_styled_inside(*texts: str) -> bool:
    """Say whether the styling of some text changes between its words, and not only before them all."""
    return any(sum(bool(part.strip()) for part in _BRACES.split(text)[::2]) > 1 for text in texts)
