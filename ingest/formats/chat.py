"""TalkBank's CHAT: headers (`@`), utterances (`*CHI:`) and the tiers that depend on them (`%`).

A bullet, such as `1000_2500` between two control characters, gives the milliseconds of what stands before it. A `%wor`
tier has a bullet for each word. Codes, pauses and words that were not said are left out.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from saidwhen.core.speech import Transcript, Word
from saidwhen.core.textio.source import Source
from saidwhen.ingest.formats.speaker_turns import in_turns
from saidwhen.ingest.formats.vendors.json_node import MILLISECONDS
from saidwhen.ingest.options import ReadOptions

NAME = "chat"

_BULLET = re.compile(r'[\x15•·](?:%\w+:"[^"]*"_)?(\d{1,12})_(\d{1,12})-?[\x15•·]')
_LANGUAGE = re.compile(r"^@Languages:\s*(\w+)", re.M)
_CODES = re.compile(
    r"\[[^\[\]]*+\]|\([\d:.]++\)"  # comments, replacements and pauses
    r"|(?<![^\s<])(?:&(?![-+])\S++|&\+\S++|[0+]\S*+|xxx|yyy|www)"  # events, fragments, omitted words and terminators
    r"|&-|@[\w:$]++|↫[^↫]*+↫|[<>()^:‡„⌈⌉⌊⌋↑↓→↗↘⇗⇘≈≋∆∇°▔▁☺∬Ϋ§∾∙ˈˌ]"
)


def detect(source: Source) -> bool:
    """Say whether the file opens with CHAT's headers."""
    return "@Begin" in source.first_lines[:10] and "\n@Participants:" in source.head


def read(source: Source, options: ReadOptions) -> Iterator[Transcript]:
    """Yield the words of the utterances."""
    lines: list[list[str]] = []
    for _, line in source.lines():
        if lines and line.startswith(("\t", " ")):
            lines[-1].append(line)
        else:
            lines.append([line])
    utterances: list[list[Word]] = []
    speaker = None
    for tier, _, text in (" ".join(parts).partition(":") for parts in lines):
        if tier.startswith("*"):
            utterances.append(_words(text, speaker := tier[1:]))
        elif tier in ("%wor", "%xwor") and utterances and _BULLET.search(text):
            utterances[-1] = _words(text, speaker, by_word=True)
    language = _LANGUAGE.search(source.head)
    for turn in in_turns([word for words in utterances for word in words]):
        yield Transcript(language=language[1] if language else None, words=turn)


def _words(text: str, speaker: str | None, by_word: bool = False) -> list[Word]:
    parts = _BULLET.split(text)
    spans = [(int(a) / MILLISECONDS, int(b) / MILLISECONDS) for a, b in zip(parts[1::3], parts[2::3])]
    words = []
    for part, span in zip(parts[::3], [*spans, (None, None)]):
        tokens = _CODES.sub("", part).replace("_", " ").replace("+", " ").split()
        if said := " ".join(token for token in tokens if any(map(str.isalnum, token))):
            words.append(Word(said, *span, None, speaker, (), "exact" if by_word else "estimated"))
    return words
