"""What any format may hold that is not the words as they were said: entities, pieces of words, labels and repeats."""

from __future__ import annotations

import html
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from html.entities import html5

import numpy as np

from saidwhen.core.limits import MAX_TOKEN
from saidwhen.core.speech import Word, WordColumns
from saidwhen.ingest.transcript.repair_times import spread
from saidwhen.ingest.transcript.speaker_names import LABEL, NAME, recurring_names
from saidwhen.ingest.transcript.word_pieces import UNSPACED, from_byte_level, joined, with_spaces

_OVERLAP = re.compile(r"//(S\d\d):(.*?)(?://|$)")  # noScribe's mark of one speaker who interrupts another.
_OVERLAP_END = re.compile(r"^//(?!S\d\d:)|(?<![:/])//$")
# Without its semicolon, an apostrophe ends before any digits that follow it, as in `the &#3990s`.
_UNENDED = r"#0*39|#[xX]0*27|#\d{2,7}|#[xX][\da-fA-F]{2,6}|quot(?!e[ds]?\b)|nbsp|(?:amp|[gl]t)(?![a-z])"
_UNENDED += r"|[A-Za-z](?:acute|grave|circ|uml|tilde|cedil)|szlig"
_ENTITY = re.compile(rf"&(?:amp;){{0,3}}(#\d{{1,7}};|#[xX][\da-fA-F]{{1,6}};|[A-Za-z]{{2,32}}\d{{0,2}};|{_UNENDED})")
_MARKS = re.compile(_ENTITY.pattern + r"|\x1b\[|▁|Ġ|@@|##\w|<space>|</[a-z]|\{\\|(?:SPEAKER_\d++|S\d\d):")
_STYLE = re.compile(r"</?(?:i|b|u|em|strong|font|span)(?: [^<>]*+)?>|\{\\[^{}]*+\}|\x1b\[[\d;]*+m")
_BETWEEN_WORDS = re.compile(r"<space>|<br ?/?>|\\N|\(\d++ \w++ [Pp]ause\)")
_SPACE = re.compile(r"\s")
_PART_OF_A_TOKEN = re.compile(rf".{{{MAX_TOKEN // 4},{MAX_TOKEN - 1}}}?[-_/;!?、。，！？]|.{{1,{MAX_TOKEN}}}")
_BLANKS = ("<b>", "<blk>", "<blank>")  # What a CTC model writes between pieces.


def is_plain(texts: list[str]) -> bool:
    """Say whether each text is one word that `plain_words` would leave as it is."""
    distinct = set(texts)
    whole = "\0".join(distinct)
    if max(map(len, distinct), default=0) > MAX_TOKEN:
        return False
    return "" not in distinct and not _SPACE.search(whole) and not _MARKS.search(whole)


def plain_words(words: Sequence[Word]) -> list[Word]:
    """Return texts of whole words that single spaces part, less labels, empty texts and phrases that come twice."""
    if 10 * sum(word.text.startswith("▁") for word in words) > len(words):
        words = joined(with_spaces([word for word in words if word.text not in _BLANKS]))
    elif pieces := from_byte_level([word for word in words if word.text not in _BLANKS]):
        words = joined(pieces)
    elif any("@@ " in word.text + " " for word in words):  # The piece goes on in the next.
        words = joined([word._replace(text=(word.text + " ").replace("@@ ", "")) for word in words])
    elif 20 * sum(word.text.startswith("##") for word in words) > len(words):  # It goes on from the one before.
        words = joined([word._replace(text=(" " + word.text).removeprefix(" ##")) for word in words])
    if not any(word.speaker for word in words):
        words = _with_named_speakers(words)
    kept: list[Word] = []
    phrases: set[Word] = set()
    for word in words:
        tokens = _BETWEEN_WORDS.sub(" ", _STYLE.sub("", unescaped(word.text))).split()
        text = " ".join(map(_divided, tokens) if len(word.text) > MAX_TOKEN else tokens)
        word = word if text == word.text else Word(text, *word[1:])
        if " " not in text:
            kept += [word] if word.alternatives or (text and not LABEL.fullmatch(text)) else []
        elif word not in phrases:
            kept += _by_speaker(word)
            if word.start is not None and word.end is not None and word.start < word.end:
                phrases.add(word)
    return kept


def _divided(token: str) -> str:
    """Put spaces in a token that is too long, after punctuation where there is any. One run of letters stays whole."""
    if len(token) <= MAX_TOKEN or (token.isalpha() and not UNSPACED.search(token)):
        return token
    return " ".join(_PART_OF_A_TOKEN.findall(token))


def without_doubles(words: Sequence[Word]) -> Sequence[Word]:
    """Keep once each word that comes again with the same times, as where overlapping parts of a file were joined.

    Words that share their times with others stay, since some programs give each word those of its whole phrase.
    """
    starts = np.sort(words.start if isinstance(words, WordColumns) else np.array([word.start for word in words], float))
    if not (starts[1:] == starts[:-1]).any():
        return words
    texts: dict[tuple[object, ...], list[str]] = defaultdict(list)
    for word in words:
        texts[word.start, word.end, word.speaker].append(word.text)
    doubled = {place for place, said in texts.items() if len(said) > 1 and len(set(said)) == 1}
    kept, seen = [], set()
    for word in words:
        place = word.start, word.end, word.speaker
        if place not in seen:
            kept.append(word)
        has_length = word.start is not None and word.end is not None and 0 <= word.start < word.end
        if place in doubled and has_length and word.timing == "exact":
            seen.add(place)
    return kept if seen else words


def _with_named_speakers(words: Sequence[Word]) -> Sequence[Word]:
    """Take the names that begin phrases for their speakers, and for those of the phrases that follow."""
    if not (names := recurring_names([word.text.strip() for word in words if " " in word.text.strip()])):
        return words
    named, speaker = [], None
    for word in words:
        text = word.text.strip()
        if (label := NAME.match(text)) and label[1] in names:
            text, speaker = text[label.end() :], label[1]
        named.append(word._replace(text=text, speaker=speaker))
    return named


def unescaped(text: str) -> str:
    """Decode HTML's entities, even those that were encoded again or have lost their semicolon.

    >>> unescaped("we&amp;#39;re in R&amp;D; Q&A;")
    "we're in R&D; Q&A;"
    """
    if "&" not in text:
        return text
    return _ENTITY.sub(_character, text)


def _character(entity: re.Match[str]) -> str:
    if entity[1].startswith("#") or entity[1] in html5:
        return html.unescape(f"&{entity[1]}")
    return f"&{entity[1]}"


def _by_speaker(phrase: Word) -> list[Word]:
    """Take the labels out of a phrase, and part it where they change the speaker."""
    parts = [phrase._replace(text=text.strip(), speaker=who) for who, text in _turns(phrase) if text.strip()]
    if len(parts) < 2:
        return parts
    if phrase.start is None or phrase.end is None or not phrase.start < phrase.end:
        return [phrase._replace(text=" ".join(part.text for part in parts))]
    return spread(parts, phrase.start, phrase.end)


def _turns(phrase: Word) -> Iterator[tuple[str | None, str]]:
    text, speaker = phrase.text, phrase.speaker
    if label := LABEL.match(text):
        text, speaker = text[label.end() :], speaker or label[label.lastindex or 1]
    first, *rest = _OVERLAP.split(text)
    yield speaker, _OVERLAP_END.sub("", first)
    for other, said, after in zip(rest[::3], rest[1::3], rest[2::3]):
        yield other, said
        yield speaker, after
