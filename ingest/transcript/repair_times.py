"""Times for words whose own are absent, impossible or out of order."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise

from saidwhen.core.arrays import Seconds
from saidwhen.core.limits import LATEST
from saidwhen.core.speech import Timing, Word, WordColumns
from saidwhen.core.textio.source import Source

ORDER_STEP: Seconds = 0.2  # What a word is given when only the order is known,
EMPTY_STEP: Seconds = 0.01  # and a slot whose best entry is empty.
USUAL_WORD: Seconds = 0.3
SHORTEST_WORD: Seconds = 0.1
LONGEST_WORD: Seconds = 1.0
_QUICKEST_WORD: Seconds = 0.05  # Nobody keeps this up
_MANY_WORDS = 100  # for so many words.
FAR: Seconds = 30  # Whisper's window: a passage further out of order than this is no mere overlap.


def is_well_timed(words: Sequence[Word]) -> bool:
    """Say whether every word has 0 <= start <= end and no start falls."""
    if isinstance(words, WordColumns) and len(words):
        starts, ends = words.start, words.end
        return bool(
            starts[0] >= 0 and (starts[:-1] <= starts[1:]).all() and ((starts <= ends) & (ends <= LATEST)).all()
        )
    last = 0.0
    for word in words:
        start, end = word.start, word.end
        if start is None or end is None or not last <= start <= end <= LATEST:
            return False
        last = start
    return True


def retime(words: Sequence[Word], source: Source) -> list[Word]:
    """Split texts of several words, which single spaces part, and make the result well timed."""
    words = [_possible(word, source) for word in words]
    if all(word.start is None and word.end is None for word in words):
        return _in_order_only(words)
    words = _filled(list(_split(_filled(words))))
    return words if is_well_timed(words) else _ordered(words, source)


def _timed(word: Word, start: Seconds | None, end: Seconds | None, timing: Timing = "estimated") -> Word:
    timing = "unknown" if word.timing == "unknown" else timing
    return Word(word.text, start, end, word.confidence, word.speaker, word.alternatives, timing)


def _possible(word: Word, source: Source) -> Word:
    """Forget a time that cannot be: not a number, an end before its start, many words in next to no time."""
    start, end = word.start, word.end
    if start is not None and end is not None and 0 <= start < end <= LATEST:
        crammed = word.text.count(" ") > max(_MANY_WORDS, (end - start) / _QUICKEST_WORD)
        return _timed(word, start, None) if crammed else word
    start, end = (None if time is None or not math.isfinite(time) else max(time, 0.0) for time in (start, end))
    if (latest := max(start or 0, end or 0)) > LATEST:
        raise source.error(
            f"{word.text[:40]!r} is at {latest:.6g} s, past the limit of {LATEST // 3600} hours for a recording: "
            "times must be seconds from its start"
        )
    if start is not None and end is not None and (end < start or (end == start and " " in word.text)):
        end = None
    return _timed(word, start, end, word.timing)


def parts_of(word: Word) -> list[Word]:
    """Return a text of several words as words; the first keeps the start and any alternatives."""
    first, *rest = word.text.split()
    return [
        word._replace(text=first, end=None),
        *(Word(text, None, None, *word[3:5], (), word.timing) for text in rest),
    ]


def _in_order_only(words: list[Word]) -> list[Word]:
    words = [part for word in words for part in (parts_of(word) if " " in word.text else (word,))]
    edges = accumulate((ORDER_STEP if word.text else EMPTY_STEP for word in words), initial=0.0)
    return [_timed(word, round(a, 3), round(b, 3), "unknown") for word, (a, b) in zip(words, pairwise(edges))]


def spread(words: list[Word], start: Seconds, end: Seconds) -> list[Word]:
    """Share a stretch of time among words by their lengths."""
    marks = list(accumulate((len(word.text) + 1 for word in words), initial=0))
    step = (end - start) / marks[-1]
    edges = [min(start + mark * step, end) for mark in marks[:-1]] + [end]
    return [_timed(word, a, b) for word, (a, b) in zip(words, pairwise(edges))]


def _filled(words: list[Word]) -> list[Word]:
    """Give the words that lack a start or an end some of the time between their neighbours."""
    filled: list[Word] = []
    at = 0
    while at < len(words):
        word = words[at]
        stop = at + 1
        if word.start is not None and word.end is not None:
            filled.append(word)
        else:
            while stop < len(words) and words[stop - 1].end is None and words[stop].start is None:
                stop += 1
            run, after = words[at:stop], words[stop].start if stop < len(words) else None
            filled += spread(run, *_room(run, filled[-1] if filled else None, after))
        at = stop
    return filled


def _room(run: list[Word], before: Word | None, after: Seconds | None) -> tuple[Seconds, Seconds]:
    """Return the stretch for a run of words of which at most the first has a start and the last an end."""
    count = sum(word.text.count(" ") + 1 for word in run)
    start, end = run[0].start, run[-1].end
    limit = after if end is None else end
    if start is None:
        floor = 0.0 if before is None else before.end or 0.0
        if limit is not None and before is not None and floor > limit:
            floor = max(limit, before.start or 0.0)
        start = floor
        if limit is not None and (end is not None or before is None) and limit - floor > LONGEST_WORD * count:
            start = limit - USUAL_WORD * count
    elif end is None and limit == start:
        limit = None
    if end is not None and end >= start:
        return start, end
    if limit is not None and start <= limit <= start + LONGEST_WORD * count:
        return start, limit
    return start, min(start + USUAL_WORD * count, LATEST)


def _split(words: list[Word]) -> Iterator[Word]:
    """Spread each text of several words over its time, or up to the next one's start where the two overlap."""
    for word, following in zip(words, [*words[1:], None]):
        if " " not in word.text:
            yield word
            continue
        parts, start, end = parts_of(word), word.start or 0.0, word.end or 0.0
        if following is not None and start < (cut := following.start or 0.0) < end:
            room_enough = following.speaker == word.speaker and cut - start >= SHORTEST_WORD * len(parts)
            if room_enough or cut >= (start + end) / 2:
                end = cut
        yield from spread(parts, start, end)


def _rising(starts: list[Seconds]) -> set[int]:
    """Return the places of a longest subsequence that never falls, the earliest of its length.

    >>> sorted(_rising([1, 2, 99, 3, 0, 4]))
    [0, 1, 3, 5]
    """
    tails: list[Seconds] = []
    lengths = [0] * len(starts)
    for at in reversed(range(len(starts))):
        length = bisect_right(tails, -starts[at])
        tails[length : length + 1] = [-starts[at]]
        lengths[at] = length + 1
    places, wanted, last = set(), len(tails), -math.inf
    for at, start in enumerate(starts):
        if lengths[at] == wanted and start >= last:
            places.add(at)
            wanted, last = wanted - 1, start
    return places


def _ordered(words: list[Word], source: Source) -> list[Word]:
    """Keep the times of as many words as can be, and fit the rest between them in the order of the file.

    Words move instead, keeping their times, if another speaker said them or they are a passage far out of place.
    """
    starts = [word.start or 0.0 for word in words]
    rising = _rising(starts)
    ordered: list[Word] = []
    warned = False
    for in_order, group in groupby(range(len(words)), rising.__contains__):
        places = list(group)
        first, stop = places[0], places[-1] + 1
        run = words[first:stop]
        if in_order:
            ordered += run
            continue
        neighbours = [at for at in (first - 1, stop) if 0 <= at < len(words)]
        low, high = starts[first - 1] if first else 0.0, starts[stop] if stop < len(words) else None
        clash = first - 1 if starts[first] < low or high is None else stop
        far = len(set(starts[first:stop])) > 2 and any(
            abs(starts[at] - starts[clash]) > FAR for at in (first, stop - 1)
        )
        if far or words[clash].speaker != run[0].speaker:
            ordered += run
            if far and not warned and all(words[at].speaker == run[0].speaker for at in neighbours):
                source.warn("the times jump back, so words were put in order of time", f"at {starts[first]:.2f} s")
                warned = True
        else:
            ordered += _fitted(run, words[first - 1] if first else None, high)
    return sorted(ordered, key=lambda word: word.start or 0.0)


def _fitted(run: list[Word], before: Word | None, after: Seconds | None) -> list[Word]:
    return spread(run, *_room([_timed(word, None, None) for word in run], before, after))
