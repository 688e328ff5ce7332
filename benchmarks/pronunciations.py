"""How often the G2P model is right on unseen words, and what words cost to read and to pronounce.

Run it as `python -m benchmarks.pronunciations`. It fails if the model misses a target.
"""

import gzip
import sys
import zlib
from collections.abc import Callable, Mapping, Sequence
from time import process_time

from benchmarks.common import BOOKS, CALLS, need_corpora, print_table, yardstick
from saidwhen.core.phone_string import Sounds
from saidwhen.language.g2p.model import G2P, SHIPPED, fit_g2p, shipped_g2p
from saidwhen.language.lexicon import english
from saidwhen.language.lexicon.formats import read_lexicon
from saidwhen.language.normalise import normalise_tokens
from saidwhen.language.pronounce import Pronouncer

FIRST, WITHIN_FIVE, MEGABYTES = 0.75, 0.92, 5

Entries = Mapping[str, Sequence[Sounds]]


def held_out() -> tuple[Entries, Entries]:
    """Return nine tenths of the built-in lexicon, and the other tenth, chosen by a checksum of the spelling."""
    entries = english.every_entry()
    unseen = {word: said for word, said in entries.items() if zlib.crc32(word.encode()) % 10 == 1}
    return {word: said for word, said in entries.items() if word not in unseen}, unseen


def shares_right(g2p: G2P, entries: Entries) -> tuple[float, float]:
    """Return the share of words with a listed pronunciation as the first hypothesis, and among the first five."""
    hypotheses = g2p.nbest(list(entries))
    right = [[sounds in listed for sounds, _ in found] for listed, found in zip(entries.values(), hypotheses)]
    return sum(any(row[:1]) for row in right) / len(right), sum(any(row[:5]) for row in right) / len(right)


def _cost(work: Callable[[], object]) -> tuple[float, float]:
    """Return the CPU time of some work in seconds and in yardsticks."""
    shipped_g2p.cache_clear()
    start = process_time()
    work()
    seconds = process_time() - start
    return seconds, seconds / yardstick()


def _print_costs() -> None:
    with gzip.open(CALLS / "reference.rttm.gz", "rt") as lines:
        tokens = [line.split()[5] for line in lines if line.startswith("LEXEME")]
    # This is timed first, since the tokens are remembered afterwards.
    rows = [[f"normalise {len(tokens):,} tokens", *_cost(lambda: normalise_tokens(tokens))]]
    units = sorted({unit for found in normalise_tokens(tokens) for unit in found})
    works: dict[str, Callable[[], object]] = {
        f"pronounce their {len(units):,} distinct words": lambda: Pronouncer().best(units),
        "read the lexicon of books": lambda: read_lexicon(BOOKS / "lexicon.dict.gz"),
        "load the G2P model and pronounce one word": lambda: shipped_g2p().nbest(["flomberation"]),
        "fit the G2P model": lambda: fit_g2p(english.every_entry()),
    }
    rows += [[name, *_cost(work)] for name, work in works.items()]
    print_table(["work", "CPU seconds", "yardsticks"], rows)


def main() -> None:
    need_corpora()
    training, unseen = held_out()
    g2p = fit_g2p(training)
    stems = {word[:-cut] for word in training for cut in (1, 2, 3)} | set(training)
    apart = {w: said for w, said in unseen.items() if w not in stems and all(w[:-n] not in training for n in (1, 2, 3))}
    first, five = shares_right(g2p, unseen)
    rows = [["all", len(unseen), first, five], ["with no relative seen", len(apart), *shares_right(g2p, apart)]]
    print_table(["unseen words", "count", "right first", "within five"], rows)
    size = SHIPPED.stat().st_size / 1e6
    print(f"The shipped model has {size:.1f} MB.\n")
    _print_costs()
    if first < FIRST or five < WITHIN_FIVE or size > MEGABYTES:
        sys.exit(f"Missed: the targets are {FIRST} first, {WITHIN_FIVE} within five and {MEGABYTES} MB.")


if __name__ == "__main__":
    main()
