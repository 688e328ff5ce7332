"""Builds the tables of how common words and sounds are: python -m scripts.build_frequencies

English word pairs and phone trigrams come from PocketSphinx's US English models, and the words of each language from
the wordfreq package.
"""

from __future__ import annotations

import struct
from collections import Counter
from pathlib import Path

import numpy as np
import pocketsphinx
import wordfreq

from saidwhen.core.phone_string import CODES, to_sounds
from saidwhen.language import background_lm, word_frequencies
from saidwhen.language.background_lm import STEP, UNLISTED
from saidwhen.language.normalise import normalise_label

DATA = Path(__file__).resolve().parent.parent / "language" / background_lm.DATA.name
WORDS = 32_000
PAIRS = 400_000
#: A word takes four bytes of a language's table. The languages on which accuracy is measured get longer tables.
LISTED_WORDS, LISTED_IF_MEASURED = 32_000, 120_000
MEASURED = ("en", "de", "es", "ru")
#: Our codes for the languages that wordfreq names otherwise.
OUR_CODES = {"nb": ["no"], "fil": ["tl"], "sh": ["hr", "bs", "sr"]}
_MAGIC = b"Trie Language Model"
_NATS = np.log(1.0001)


def read_trie(path: str):
    """Return the words, their log probabilities and back-off weights, and the bigrams (first, second, log probability).

    The library's own writer of text models crashes on this file, so its binary trie is read here: three tables of
    65,536 quantised values, a record for each word, then bit-packed bigrams that hang from their second word.
    """
    data = Path(path).read_bytes()
    _, words, pairs, _, _ = struct.unpack_from("<B4I", data, len(_MAGIC))
    offset = len(_MAGIC) + 17
    levels = np.frombuffer(data, "<f4", 65536, offset)
    offset += 3 * 4 * 65536
    records = np.frombuffer(data, [("log", "<f4"), ("backoff", "<f4"), ("next", "<u4")], words + 1, offset)
    packed = np.frombuffer(data, np.uint8, offset=offset + records.nbytes)
    triples = struct.unpack_from("<I", data, len(_MAGIC) + 9)[0]
    width = words.bit_length() + 32 + triples.bit_length()
    starts = np.arange(min(pairs, int(records["next"][-1])), dtype=np.int64) * width

    def field(skip: int, bits: int):
        at = starts + skip
        value = sum(packed[(at >> 3) + byte].astype(np.int64) << 8 * byte for byte in range(4))
        return value >> (at & 7) & (1 << bits) - 1

    second = np.repeat(np.arange(words), np.diff(records["next"].astype(np.int64)))
    names = [name.decode(errors="replace") for name in data.rsplit(b"\0", words + 1)[1:-1]]
    logs = levels[field(words.bit_length() + 16, 16)] * _NATS
    unigrams, backoffs = records["log"][:-1] * _NATS, records["backoff"][:-1] * _NATS
    return names, unigrams, backoffs, (field(0, words.bit_length()), second, logs)


def word_tables(names, unigrams, backoffs, bigrams) -> dict[str, np.ndarray]:
    """Keep the commonest words, and the pairs that tell most beyond them."""
    kept = [row for row in np.argsort(-unigrams, kind="stable") if names[row][0].isalpha()][: WORDS - 1]
    numbers = np.zeros(len(names), np.int64)
    numbers[kept] = np.arange(1, WORDS)
    first, second, logs = bigrams
    lifts = logs - unigrams[second]
    telling = np.exp(unigrams[first] + logs) * np.abs(lifts - backoffs[first])
    best = np.argsort(-telling * (numbers[first] * numbers[second] > 0), kind="stable")[:PAIRS]
    best = best[np.argsort(numbers[first[best]] * 65536 + numbers[second[best]])]
    return {
        "words": np.frombuffer("\n".join(["", *(names[row] for row in kept)]).encode(), np.uint8),
        "unigrams": np.rint(np.append(UNLISTED, unigrams[kept]) / -STEP).astype(np.uint8),
        "backoffs": np.rint(np.append(0, backoffs[kept]) / STEP).astype(np.int8),
        "followers": np.bincount(numbers[first[best]], minlength=WORDS).astype(np.uint16),
        "seconds": numbers[second[best]].astype(np.uint16),
        "lifts": np.rint(lifts[best] / STEP).clip(-127, 127).astype(np.int8),
    }


def trigram_table(names, unigrams) -> np.ndarray:
    """Count the trigrams inside words by the words' probabilities, and those across words as if independent."""
    lines = Path(pocketsphinx.get_model_path("en-us/cmudict-en-us.dict")).read_text().splitlines()
    lexicon = {word: [CODES.index(code) for code in to_sounds(phones)] for word, *phones in map(str.split, lines)}
    size = len(CODES)
    inside, (heads, tails), (head, tail, alone) = np.zeros((size,) * 3), np.zeros((2, size, size)), np.zeros((3, size))
    for name, share in zip(names, np.exp(unigrams)):
        if phones := lexicon.get(name):
            head[phones[0]] += share
            tail[phones[-1]] += share
            if len(phones) == 1:
                alone[phones[0]] += share
                continue
            heads[phones[0], phones[1]] += share
            tails[phones[-2], phones[-1]] += share
            for run in zip(phones, phones[1:], phones[2:]):
                inside[run] += share
    counts = inside + tails[:, :, None] * head + tail[:, None, None] * (heads + alone[:, None] * head)
    return np.rint(np.log(counts / counts.sum() + 1e-7) / -STEP).astype(np.uint8)


def frequency_table(theirs: str, ours: str) -> np.ndarray:
    """Sum the frequencies of wordfreq's words by the units that normalisation makes of them."""
    size = LISTED_IF_MEASURED if ours in MEASURED else LISTED_WORDS
    listed = Counter(wordfreq.get_frequency_dict(theirs)).most_common(size + size // 4)
    wordfreq.get_frequency_dict.cache_clear()
    units: Counter[str] = Counter()
    for word, frequency in listed:
        if not any(map(str.isdigit, word)):
            for unit in normalise_label(word, ours):
                units[unit] += frequency
    return word_frequencies.packed_table(dict(units.most_common(size)))


def main() -> None:
    names, unigrams, backoffs, bigrams = read_trie(pocketsphinx.get_model_path("en-us/en-us.lm.bin"))
    np.savez(DATA / "english-words.npz", **word_tables(names, unigrams, backoffs, bigrams))
    np.save(DATA / "english-trigrams.npy", trigram_table(names, unigrams))
    codes = [(code, ours) for code in sorted(wordfreq.available_languages()) for ours in OUR_CODES.get(code, [code])]
    np.savez(DATA / word_frequencies.TABLES.name, **{ours: frequency_table(code, ours) for code, ours in codes})


if __name__ == "__main__":
    main()
