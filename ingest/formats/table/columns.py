"""What the columns of a table are, by their names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from saidwhen.ingest.formats.table.times import UNITS

# For each role, its names from the most to the least telling, in lower case and without spaces or punctuation.
_NAMES = {
    "text": "word token text transcript transcription content punctuatedword words unit label value sentence caption "
    "ortho orthography utterance body",
    "phone": "phone phoneme",
    "start": "start starttime begin begintime wordstart tstart tbeg beg onset from xmin tmin startoffset offset ts "
    "time timestamp",
    "end": "end endtime wordend tend stop stoptime to xmax tmax endoffset endts finish offset",
    "duration": "duration dur tdur length",
    "confidence": "confidence conf posterior probability prob wordconfidence confidencescore score p",
    "speaker": "speaker speakerid speakerlabel speakername speakertag spk spkr who",
    "channel": "channel chan channelid channeltag channellabel",
    "recording": "recording recordingid file filename fileid audio audiofile audiofilepath audiopath wav",
    "utterance": "utt uttid utteranceid",
    "no_speech": "nospeechprob",
    "logprob": "avglogprob",
    "rank": "rank",
    "kind": "kind type",
    "timing": "timing",
    "scored": "scored",
    "language": "language lang",
}
_TIMES = ("start", "end", "duration")
_OF_HITS = frozenset({"kwid", "termid", "term", "query", "keyword", "heard", "accepted", "decision"})
_VAGUE = ("label", "value", "content", "unit", "body")  # Logs and measurements have these beside a time.
_SUFFIX = re.compile(rf"(.+?)(?:in)?({'|'.join(UNITS)})")


class Column(NamedTuple):
    """A column's place and, if its name gives one, its unit of time."""

    at: int
    unit: str | None = None


def plain(name: str) -> str:
    """Return a column's name as it is compared."""
    return re.sub(r"[\W_]", "", name[:100].lower())


def roles(names: Sequence[str]) -> dict[str, Column]:
    """Return the column that plays each role.

    >>> roles(["Start (ms)", "Word"])
    {'text': Column(at=1, unit=None), 'start': Column(at=0, unit='ms')}
    """
    exact = {plain(name): Column(at) for at, name in reversed(list(enumerate(names)))}
    timed = {cut[1]: Column(column.at, cut[2]) for name, column in exact.items() if (cut := _SUFFIX.fullmatch(name))}
    found: dict[str, Column] = {}
    for role, choices in _NAMES.items():
        known = exact | timed if role in _TIMES else exact
        taken = {column.at for column in found.values()}
        options = [known[name] for name in choices.split() if name in known and known[name].at not in taken]
        if options:
            found[role] = options[0]
    return found


def is_header(names: Sequence[str]) -> bool:
    """Say whether some names are those of timed words, and not of a search's hits."""
    if not 2 <= len(names) <= 200:
        return False
    found = roles(names)
    if "start" not in found or not {"text", "phone"} & set(found) or _OF_HITS & set(map(plain, names)):
        return False
    vague = "text" in found and plain(names[found["text"].at]) in _VAGUE
    return not vague or bool({"end", "duration", "speaker"} & set(found))
