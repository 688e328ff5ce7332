"""A lexicon cut into graphones: each letter with the none, one or two phones that it stands for.

Graphone `SLOTS * letter + slot` is a letter's slot-th commonest. Letters count from 1: graphone 0 is a word's edge.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from saidwhen.core.arrays import Floats, Ints
from saidwhen.core.errors import OptionError
from saidwhen.core.phone_string import CODES, Sounds

SLOTS = 40
MAX_LETTERS = 40

_MAX_ALPHABET = 1000
_ROUNDS = 8
_ONE = len(CODES)
#: What a letter can stand for: nothing, each phone, each pair of phones.
_EMISSIONS = ["", *CODES, *(first + second for first in CODES for second in CODES)]
#: Expectation maximisation looks at about this many words, spread evenly.
_SAMPLE = 30_000
#: In a large lexicon, a graphone seen less often than once in this many words is taken for a slip.
_RAREST = 40_000


def align(entries: Mapping[str, Sequence[Sounds]]) -> tuple[str, list[Sounds], list[Ints]]:
    """Return the alphabet, each graphone's phones, and the words as graphones, in arrays of words of one length."""
    counted = Counter("".join(sorted(entries)))
    letters = "".join(sorted(letter for letter, _ in counted.most_common(_MAX_ALPHABET)))
    groups = _grouped(entries, letters)
    if not groups:
        raise OptionError(
            "the lexicon has no word with at most two phones for each letter: nothing can be learnt from it"
        )
    size = sum(len(spelt) for spelt, _ in groups)
    stride = max(1, size // _SAMPLE)
    chance = np.tile(np.array([0.1, 1.0, 0.01])[[len(sounds) for sounds in _EMISSIONS]], len(letters) + 1)
    for _ in range(_ROUNDS):
        counts = sum(
            (_expected(chance, spelt[::stride], said[::stride]) for spelt, said in groups), np.zeros_like(chance)
        )
        chance = counts / counts.sum() + 1e-9
    paths = [_best_paths(np.log(chance), spelt, said) for spelt, said in groups]

    seen = np.bincount(np.concatenate([path.ravel() for path in paths]), minlength=len(chance))
    number = np.full(len(chance), -1)
    sounds = [""] * (SLOTS * (len(letters) + 1))
    for letter, row in enumerate(seen.reshape(-1, len(_EMISSIONS))):
        for slot, emission in enumerate(np.argsort(-row, kind="stable")[:SLOTS]):
            if row[emission] > size // _RAREST:
                number[letter * len(_EMISSIONS) + emission] = letter * SLOTS + slot
                sounds[letter * SLOTS + slot] = _EMISSIONS[emission]
    words = [graphones[(graphones >= 0).all(axis=1)] for graphones in (number[path] for path in paths)]
    used = set(np.concatenate([graphones.ravel() for graphones in words]) // SLOTS)
    return "".join(letter if at in used else " " for at, letter in enumerate(letters, 1)), sounds, words


def _grouped(entries: Mapping[str, Sequence[Sounds]], letters: str) -> list[tuple[Ints, Ints]]:
    """Return letters and phones as numbers, in arrays of words with as many letters and as many phones."""
    letter_number = {letter: at for at, letter in enumerate(letters, 1)}
    phone_number = {code: at for at, code in enumerate(CODES)}
    groups: dict[tuple[int, int], list[list[int]]] = {}
    for word in sorted(entries):
        for sounds in entries[word]:
            if 0 < len(sounds) <= 2 * len(word) <= 2 * MAX_LETTERS:
                row = [letter_number.get(letter, -1) for letter in word] + [
                    phone_number.get(code, -1) for code in sounds
                ]
                if -1 not in row:
                    groups.setdefault((len(word), len(sounds)), []).append(row)
    return [
        (array[:, :length], array[:, length:]) for (length, _), rows in groups.items() for array in [np.array(rows)]
    ]


def _steps(spelt: Ints, said: Ints) -> list[Ints]:
    """Return, for emissions of 0, 1 and 2 phones, the pair's number by letter, word and first phone."""
    emissions = [np.zeros((len(said), said.shape[1] + 1), int), 1 + said, 1 + _ONE + _ONE * said[:, :-1] + said[:, 1:]]
    return [spelt.T[:, :, None] * len(_EMISSIONS) + emission for emission in emissions]


def _expected(chance: Floats, spelt: Ints, said: Ints) -> Floats:
    """Return how often each letter is expected to stand for each emission, by the forward-backward algorithm."""
    steps, length, width = _steps(spelt, said), spelt.shape[1], said.shape[1] + 1
    weights = [chance[step] for step in steps]
    forward, backward = np.zeros((2, length + 1, len(spelt), width))
    forward[0, :, 0] = backward[length, :, -1] = 1
    for at in range(length):
        back = length - 1 - at
        for phones, weight in enumerate(weights):
            forward[at + 1, :, phones:] += forward[at, :, : width - phones] * weight[at]
            backward[back, :, : width - phones] += backward[back + 1, :, phones:] * weight[back]
    backward /= np.maximum(forward[length, :, -1:], 1e-300)
    counts = np.zeros_like(chance)
    for phones, (step, weight) in enumerate(zip(steps, weights)):
        share = forward[:-1, :, : width - phones] * weight * backward[1:, :, phones:]
        counts += np.bincount(step.ravel(), share.ravel(), len(chance))
    return counts


def _best_paths(score: Floats, spelt: Ints, said: Ints) -> Ints:
    """Return each word's likeliest pairs of letter and emission, by the Viterbi algorithm."""
    steps, length, width = _steps(spelt, said), spelt.shape[1], said.shape[1] + 1
    score = np.round(score * 1024)  # whole numbers, so that ties such as the two l's of "all" fall alike in every word
    best = np.full((len(spelt), width), -np.inf)
    best[:, 0] = 0
    choices = []
    for at in range(length):
        options = np.full((3, *best.shape), -np.inf)
        for phones, step in enumerate(steps):
            options[phones, :, phones:] = best[:, : width - phones] + score[step[at]]
        choices.append(options.argmax(axis=0))
        best = options.max(axis=0)
    rows, place, path = np.arange(len(spelt)), np.full(len(spelt), width - 1), np.zeros_like(spelt)
    for at in reversed(range(length)):
        taken = choices[at][rows, place]
        place -= taken
        for phones, step in enumerate(steps):
            chosen = np.flatnonzero(taken == phones)
            path[chosen, at] = step[at, chosen, place[chosen]]
    return path
