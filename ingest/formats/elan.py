"""ELAN's annotation files, whose tiers refer to a list of times in milliseconds.

Tiers are chosen by their names, as in a TextGrid. Those without times of their own, such as translations, are left out.
"""

from __future__ import annotations

from collections.abc import Iterator

from saidwhen.core.arrays import Seconds
from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio import xml
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.tiers import Tier, named_tier, tier_transcripts
from saidwhen.ingest.formats.vendors.json_node import MILLISECONDS
from saidwhen.ingest.options import ReadOptions

NAME = "elan"

_ROOT = "ANNOTATION_DOCUMENT"


def detect(source: Source) -> bool:
    """Say whether the file is ELAN's."""
    return xml.root_tag(source) == _ROOT


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the words, and the phones if there are any."""
    root = xml.parse_source(source, (_ROOT,), "an ELAN file")
    times = {
        slot.required("TIME_SLOT_ID"): slot.number("TIME_VALUE") / MILLISECONDS
        if "TIME_VALUE" in slot.attributes
        else None
        for slot in root.below("TIME_SLOT")
    }
    spans: dict[str, tuple[Seconds | None, Seconds | None]] = {}
    for entry in root.below("ALIGNABLE_ANNOTATION"):
        first, last = entry.required("TIME_SLOT_REF1"), entry.required("TIME_SLOT_REF2")
        if first not in times or last not in times:
            raise entry.error("the annotation refers to a time slot that the file lacks: save it again from ELAN")
        spans[entry.required("ANNOTATION_ID")] = times[first], times[last]
    tiers = [_tier(tier, spans) for tier in root.all("TIER")]
    return tier_transcripts(source, tiers, options.unit)


def _tier(tier: xml.Element, spans: dict[str, tuple[Seconds | None, Seconds | None]]) -> Tier:
    """Read a tier. The texts that refer to one annotation share its time."""
    texts: dict[str, list[str]] = {}
    for entry in tier.below("ALIGNABLE_ANNOTATION", "REF_ANNOTATION"):
        if (key := entry.required("ANNOTATION_REF", "ANNOTATION_ID")) in spans and (text := entry.whole_text().strip()):
            texts.setdefault(key, []).append(text)
    words = [Word(" ".join(parts), *spans[key]) for key, parts in texts.items()]
    unnamed = "other" if "PARENT_REF" in tier.attributes else "text"
    return named_tier(tier.required("TIER_ID"), words, tier.attributes.get("PARTICIPANT"), unnamed)
