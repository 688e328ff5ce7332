"""Reading occurrences against unpacking passages, on `books`: `python -m benchmarks.occurrences`.

For single words in lattices and for the phones of words, the search is first narrowed to some passages. Both ways of
reading those are then timed, each as far as the rows from which hits are made. A hit also needs the words around it.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import saidwhen
from benchmarks.common import load_corpus, need_corpora, print_table
from benchmarks.papers import terms_of
from benchmarks.processes import cluster
from saidwhen.core.phone_string import Sounds, to_phones, trigrams
from saidwhen.language.normalise import normalise
from saidwhen.language.pronounce import Pronouncer
from saidwhen.query.lattice_match import graph_matches
from saidwhen.query.subwords.phonestring import PhoneString
from saidwhen.store.protocol import BooleanQuery, OccurrenceQuery, Scope, Snapshot

COMMON_WORDS = ("the", "and", "that", "with")
_RARE_WORDS = 60
_REPEATS = 3

#: Reads some passages for a word or for some sounds.
Read = Callable[[str, tuple[int, ...], Snapshot], object]


def word_in_graphs(word: str, ids: tuple[int, ...], snapshot: Snapshot) -> object:
    return [graph_matches(passage, (word,)) for passage in snapshot.passages(ids, graphs=True)]


def word_postings(word: str, ids: tuple[int, ...], snapshot: Snapshot) -> object:
    return snapshot.occurrences([OccurrenceQuery("word", (word,), ids)]), snapshot.passages(ids, graphs=False)


def phones_on_paths(sounds: Sounds, ids: tuple[int, ...], snapshot: Snapshot) -> object:
    strings = map(PhoneString, snapshot.passages(ids, graphs=False))
    return [string.measure(at, len(sounds)) for string in strings for at in string.offsets(sounds)]


def phone_postings(sounds: Sounds, ids: tuple[int, ...], snapshot: Snapshot) -> object:
    """A count needs no passage. The join of these postings, which it does need, is not even timed."""
    return snapshot.occurrences([OccurrenceQuery("phone", tuple(to_phones(sounds)), ids)])


def milliseconds(index: saidwhen.Index, read: Read, narrowed: dict[str, tuple[int, ...]]) -> float:
    """Return the mean time of a read, in the quickest of a few rounds."""
    rounds = []
    for _ in range(_REPEATS):
        began = time.perf_counter()
        for sought, ids in narrowed.items():
            index._store.read(partial(read, sought, ids))
        rounds.append(time.perf_counter() - began)
    return 1000 * min(rounds) / len(narrowed)


def rows_of(index: saidwhen.Index) -> list[list[object]]:
    rare = [normalise(term.text)[0] for term in terms_of("word")[:_RARE_WORDS]]
    spoken = [sounds for sounds in Pronouncer().best(rare) if len(sounds) > 3]
    cases = [
        (name, {word: BooleanQuery(Scope(), ((word,),)) for word in words}, word_in_graphs, word_postings)
        for name, words in (("a rare word in lattices", rare), ("a common word in lattices", COMMON_WORDS))
    ]
    heard = {sounds: BooleanQuery(Scope(), trigrams=tuple(trigrams(sounds))) for sounds in spoken}
    rows: list[list[object]] = []
    for name, requests, *reads in [*cases, ("the count of a word's phones", heard, phones_on_paths, phone_postings)]:
        answers = index._store.read(lambda snapshot, requests=requests: snapshot.retrieve(list(requests.values())))
        narrowed = {sought: tuple(ids) for sought, ids in zip(requests, answers) if ids}
        passages, occurrences = (milliseconds(index, read, narrowed) for read in reads)
        size = sum(map(len, narrowed.values())) / len(narrowed)
        rows.append([name, round(size), f"{passages:.1f}", f"{occurrences:.1f}", f"{occurrences / passages:.2f}"])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--store", action="append", help="a store in which `books` is loaded; by default, new ones")
    stores = parser.parse_args().store
    need_corpora()
    with ExitStack() as stack:
        if stores is None:
            stores = [str(Path(stack.enter_context(tempfile.TemporaryDirectory()), "books.db"))]
            stores.append(stack.enter_context(cluster()))
            with saidwhen.Index(stores[0]) as index:
                load_corpus(index, "books")
                index.copy(stores[1])
        for store in stores:
            with saidwhen.Index(store) as index:
                title = "Elasticsearch" if "://" in store else "a file"
                print_table([title, "passages", "from passages, ms", "from occurrences, ms", "ratio"], rows_of(index))


if __name__ == "__main__":
    main()
