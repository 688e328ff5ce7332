"""The names of speakers that are written in a transcript's text, told from words that were said."""

from __future__ import annotations

import re
from collections import Counter

from saidwhen.language.word_frequencies import log_probabilities

#: The label that a program gives a speaker: `SPEAKER_00:`, `[Speaker 1]`, `(speaker 0)` or noScribe's `S00:`.
LABEL = re.compile(
    r"\[?(speaker(?:[ _]\w{1,3}|\d{1,3}|(?-i:[A-Z])))\]?:\s*+|\[(speaker[ _]?\w{1,3})\]\s*+|\((speaker \S{1,3})\)\s*+"
    r"|((?-i:S)\d\d)(?: \[[\d:]++\])?:(?!\d)\s*+|(speaker[ _](?:\d{1,3}|(?-i:[A-Z])))(?:\s*+\|| [-–] | :)\s*+",
    re.I,
)
#: What may be a name before a colon, perhaps after a mark that the speaker changes.
NAME = re.compile(r"(?:>>\s*+|-\s*+)?\[?([^\s:：<>\[\]][^:：<>\[\]?!]{0,59})\]?(?::(?:\s++|$)|：\s*+)")
_NO_NAME = re.compile(
    r"(?:note|notice|remember|warning|caution|tip|hint|example|question|answer|reminder|update|important|first|second"
    r"|third|next|finally|look|listen|so|now|okay|p\.?s\.?|(?:step|part|chapter|rule|number|day|lesson)\b.*)",
    re.I,
)
_ROLE = re.compile(r" \([^()]*+\)$")
_TITLE = re.compile(r"(?:Mrs?|Ms|Dr|Prof|Rev|Sen|Rep|Gov)\.? ")
_PARTICLES = frozenset(("al", "bin", "da", "de", "del", "den", "der", "di", "dos", "la", "le", "van", "von"))
_LONGEST_NAME = 6  # words
#: Without capitals, a name is told from English words by its rarity: under one word in 100,000, as a natural logarithm.
_COMMONEST_NAME = -11.5


def is_name(text: str) -> bool:
    """Say whether a text has the look of a name: short, mostly capitalised, and no sentence. A role may follow it."""
    words = [word for word in _ROLE.sub("", text).split() if word not in _PARTICLES]
    capitalised = 2 * sum(not word.islower() for word in words) > len(words)
    if not capitalised:
        return False
    ended = text.endswith(tuple("?!,:;。？！")) or (text.endswith(".") and len(words[-1]) > 3)
    return len(words) <= _LONGEST_NAME and not ended and any(map(str.isalpha, text))


def names_before_colons(texts: list[list[str]]) -> set[str]:
    """Return the names that begin the lines of some cues: nearly all, as in Zoom's, or those where a turn begins."""
    counts = Counter(found[1] for lines in texts if (found := NAME.match(lines[0])))
    if len(texts) > 1 and counts.total() == len(texts):
        return set(counts) | _names_at_turns(texts)
    names = {name for name, count in counts.items() if is_name(name) or (count > 1 and name.count(" ") < 4)}
    named = sum(counts[name] for name in names)
    usual = 2 * named > len(texts) or (named >= len(texts) / 10 and named >= 3 * len(names))
    return (names if usual else set()) | _names_at_turns(texts)


def _names_at_turns(texts: list[list[str]]) -> set[str]:
    """Return the names that stand only where the speaker changes. One alone may be a word, unless it is marked."""
    found = [
        label
        for lines in texts
        for line in lines
        if (label := NAME.match(line)) and _ROLE.sub("", label[1]).count(" ") < 3 and not _NO_NAME.fullmatch(label[1])
    ]
    if not found:
        return set()
    said = {word.strip(".,?!") for lines in texts for line in lines for word in line.split() if word.islower()}
    is_english = not said.isdisjoint(("the", "and", "you"))
    found = [label for label in found if is_name(label[1]) or (is_english and _is_name_in_small_letters(label))]
    marked = {label[1] for label in found if _is_marked(label)}
    counts = Counter(label[1] for label in found)
    names = {name for name, count in counts.items() if count > 1 or name.lower() not in said}
    sentences = [label for label in found if label[1] in names and not label.string[label.end() :][:1].islower()]
    opens = any(label.string is texts[0][0] for label in sentences)
    recurs = any(count > 1 for count in counts.values()) and len(names) > 1
    return marked | (names if opens or recurs or len(sentences) > 1 else set())


def _is_marked(label: re.Match[str]) -> bool:
    """Say whether a label is plainly one: after `>>`, in brackets, in capitals, or with a title such as Dr."""
    return label[0][0] in ">[" or (label[1].isupper() and len(label[1]) > 2) or _TITLE.match(label[1]) is not None


def _is_name_in_small_letters(label: re.Match[str]) -> bool:
    """Say whether a label such as `Marta keller:` or `oskar:` begins with no common word, and a sentence follows."""
    words = label[1].lower().split()
    if not (all(map(str.isalpha, words)) and label.string[label.end() :][:1].isupper()):
        return False
    logs = log_probabilities(words[:1], "en")
    return logs is not None and bool(logs[0] < _COMMONEST_NAME)


def recurring_names(phrases: list[str]) -> set[str]:
    """Return the names that begin a recogniser's phrases, if they take turns. One alone may have been said."""
    labels = [found[1] for text in phrases if (found := NAME.match(text)) and is_name(found[1])]
    names = {name for name in labels if not _NO_NAME.fullmatch(name)}
    opens = bool(names) and (first := NAME.match(phrases[0])) is not None and first[1] in names
    recur = len(names) <= 2 * sum(name in names for name in labels) / 3
    return names if len(names) > 1 and (opens or recur) else set()
