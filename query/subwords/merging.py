"""Matches that were found in different ways at one place, made into one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from saidwhen.query.phrase import Match
from saidwhen.query.places import same_place


def added(lists: Sequence[Sequence[Match]], weights: Sequence[float], most: float | None = 1.0) -> list[Match]:
    """Return a match for each place, with the weighted sum of its scores in some lists, up to `most`."""
    matches = []
    for place in _places(lists):
        weighed = {number: match for number, match in place.items() if weights[number]}
        if weighed:
            score = sum(weights[number] * match.score for number, match in weighed.items())
            via = "+".join(dict.fromkeys(match.via for match in weighed.values()))
            matches.append(replace(next(iter(weighed.values())), score=min(score, most or score), via=via))
    return matches


def best_of(lists: Sequence[Sequence[Match]]) -> list[Match]:
    """Return the best match for each place, from lists that tell of the same speech."""
    return [max(place.values(), key=lambda match: match.score) for place in _places(lists)]


def distinct(matches: Sequence[Match], *, add: bool = False) -> list[Match]:
    """Return the matches that no better, or equal and shorter, one shares a place with; it can take on their scores."""
    kept: list[Match] = []
    for group in _touching([matches]):
        heads: list[Match] = []
        for _, match in sorted(group, key=lambda item: (-item[1].score, item[1].end - item[1].start)):
            at = next((at for at, head in enumerate(heads) if same_place(head, match)), None)
            if at is None:
                heads.append(match)
            elif add:
                heads[at] = replace(heads[at], score=min(heads[at].score + match.score, 1.0))
        kept += heads
    return kept


def _places(lists: Sequence[Sequence[Match]]) -> Iterator[dict[int, Match]]:
    """Yield each place's matches by the number of their list. A place takes one from a list, and lies at its first."""
    filled = [number for number, matches in enumerate(lists) if matches]
    if len(filled) == 1:
        yield from ({filled[0]: match} for match in lists[filled[0]])
        return
    for group in _touching(lists):
        places: list[tuple[Match, dict[int, Match]]] = []
        for number, match in sorted(group, key=lambda item: (item[0], -item[1].score)):
            for head, place in places:
                if number not in place and same_place(head, match):
                    place[number] = match
                    break
            else:
                places.append((match, {number: match}))
        yield from (place for _, place in places)


def _touching(lists: Sequence[Sequence[Match]]) -> Iterator[list[tuple[int, Match]]]:
    """Yield the runs of matches on one channel that leave no time between them, each with the number of its list."""
    channels: dict[tuple[str, str], list[tuple[int, Match]]] = defaultdict(list)
    for number, matches in enumerate(lists):
        for match in matches:
            channels[match.passage.recording, match.passage.channel].append((number, match))
    for items in channels.values():
        items.sort(key=lambda item: item[1].start)
        low, end = 0, items[0][1].end
        for at, (_, match) in enumerate(items):
            if match.start > end:
                yield items[low:at]
                low = at
            end = max(end, match.end)
        yield items[low:]
