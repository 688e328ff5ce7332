"""Fits the confusions and the calibration to the corpora, or to some of their recordings."""

from __future__ import annotations

import gzip
import random
import shutil
import tempfile
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

import saidwhen
from benchmarks.common import BOOKS, CALLS, load_corpus
from saidwhen.evaluation.nist.kwlist import read_terms
from saidwhen.evaluation.reference import Reference, read_rttm
from saidwhen.language.normalise import readings
from saidwhen.query.phonetic.trigram_retrieval import CONFUSIONS
from saidwhen.query.rescoring import CALIBRATION
from saidwhen.scoring.calibration import Example, fit_calibration
from saidwhen.training.confusion_matrix import fit_confusions
from saidwhen.training.examples import examples
from saidwhen.training.phone_pairs import misheard_pairs
from saidwhen.training.term_sampling import draw_terms

#: The file with each collection's best path, which lies beside its reference.
COLLECTIONS = {"weak": CALLS / "weak.ctm.gz", "strong": CALLS / "strong.ctm.gz", "books": BOOKS / "words.ctm.gz"}
#: So many terms are drawn from each collection. The weak recogniser has the most to teach.
TERMS = {"weak": 5000, "strong": 2500, "books": 2500}
#: The shares of terms that were never said: users' terms are the likelier to be absent the less speech there is.
ABSENT, ABSENT_FROM_LITTLE = 0.08, 0.45
#: Any language without a lexicon is matched by letters.
BY_LETTERS = "nl"

Models = dict[str, bytes]


def load(folder: Path, collection: str) -> None:
    """Load one of `COLLECTIONS` into a file of its own."""
    with saidwhen.Index(folder / f"{collection}.db") as index:
        load_corpus(index, collection, jobs=1)


@contextmanager
def copy_with(models: Models, source: Path | None = None) -> Iterator[saidwhen.Index]:
    """Yield a throwaway copy of an index file, or else an empty index, that searches with some models."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "copy.db")
        if source:
            shutil.copy(source, path)
        with saidwhen.Index(path) as index:
            for name, model in models.items():
                index._store.put_model(name, model)
            yield index


@contextmanager
def excerpt(
    models: Models, ctm: Path, recordings: list[str], start=0.0, end=float("inf"), language="en", unit="word"
) -> Iterator[tuple[saidwhen.Index, Reference]]:
    """Yield a throwaway index of some recordings of a CTM between two times, with its reference."""
    lines = [line for name in recordings for line in _lines(ctm)[name] if start <= float(line.split()[2]) < end]
    with copy_with(models) as index:
        path = Path(index.location).with_name("excerpt.ctm")
        path.write_text("".join(lines))
        index.load(path, language=language, unit=unit, jobs=1)
        yield index, _reference(ctm.parent, recordings, language, start, end)


@cache
def written_reference(corpus: Path) -> Reference:
    """Return a corpus's reference as NIST's scorer reads it."""
    return read_rttm(corpus / "reference.rttm.gz")


def recordings_of(corpus: Path, without: Collection[str] = ()) -> list[str]:
    """Return the names of a corpus's recordings."""
    return sorted({stream.recording for stream in written_reference(corpus).streams}.difference(without))


def fit_models(pool: Executor, folder: Path, held_out: Collection[str] = ()) -> Models:
    """Return the models, by the names under which an index stores them, from the collections loaded in a folder."""
    models = confusion_models(folder, held_out)
    parts = pool.map(partial(calibration_examples, folder, models, held_out), COLLECTIONS)
    return models | {CALIBRATION: fit_calibration([example for part in parts for example in part]).to_bytes()}


def confusion_models(folder: Path, held_out: Collection[str]) -> Models:
    """Return the confusions of word and of phone recognisers."""
    pairs = {unit: Counter() for unit in CONFUSIONS}
    for collection, ctm in COLLECTIONS.items():
        reference = _reference(ctm.parent, recordings_of(ctm.parent, held_out))
        with saidwhen.Index(folder / f"{collection}.db") as index:
            for unit, found in pairs.items():
                found.update(index._read(partial(misheard_pairs, reference=reference, unit=unit)))
    return {CONFUSIONS[unit]: fit_confusions(found).to_bytes() for unit, found in pairs.items()}


def calibration_examples(folder: Path, models: Models, held_out: Collection[str], collection: str) -> list[Example]:
    """Return examples from a whole collection and from parts of it, with none of the corpora's own terms.

    No place in a held-out recording is labelled. The parts run from 20 seconds to a few hours, and some hold only
    phones or are matched by letters.
    """
    chance, ctm = random.Random(collection), COLLECTIONS[collection]
    corpus, recordings = ctm.parent, recordings_of(ctm.parent, held_out)

    def taught(index: saidwhen.Index, source: Reference, labels: Reference, count: int, absent: float) -> list[Example]:
        drawn = [
            term for term in draw_terms(source, count, absent, chance.getrandbits(32)) if term not in _test_terms()
        ]
        return index._read(lambda context: examples(context, labels, drawn))

    def part(file: Path, names: list[str], count: int, absent: float, **how) -> list[Example]:
        with excerpt(models, file, names, **how) as (index, reference):
            return taught(index, reference, reference, count, absent) if index.list() else []

    with copy_with(models, folder / f"{collection}.db") as whole:
        source, labels = _reference(corpus, recordings_of(corpus)), _reference(corpus, recordings)
        found = taught(whole, source, labels, TERMS[collection], ABSENT)
    hours = recordings if corpus == BOOKS else chance.sample(recordings, 3)
    found += part(ctm, hours, 400, 2 * ABSENT)
    found += part(ctm, chance.sample(hours, len(hours) // 2), 200, 3 * ABSENT, language=BY_LETTERS)
    for seconds in (20, 20, 20, 40, 40, 60, 60, 120, 120, 300, 600, 1200):
        start = chance.uniform(0, 900) if corpus == CALLS else 0
        names, count = [chance.choice(recordings)], min(seconds, 120)
        found += part(ctm, names, count, ABSENT_FROM_LITTLE, start=start, end=start + seconds)
    if corpus == BOOKS:
        found += part(BOOKS / "phones.ctm.gz", recordings, 330, 2 * ABSENT, unit="phone")
        for recording in chance.sample(recordings, 6):
            found += part(BOOKS / "phones.ctm.gz", [recording], 60, ABSENT_FROM_LITTLE, end=60, unit="phone")
    return found


@cache
def _test_terms() -> set[tuple[str, ...]]:
    terms = [term for corpus in (CALLS, BOOKS) for term in read_terms(corpus / "terms.kwlist.xml").terms]
    return {reading for term in terms for reading in readings(term.text)}


def _reference(corpus: Path, recordings: Collection[str], language="en", start=0.0, end=float("inf")) -> Reference:
    """Return the normalised reference of some recordings, between two times."""
    streams = [
        stream._replace(tokens=[token for token in stream.tokens if start <= token.start < end])
        for stream in written_reference(corpus).streams
        if stream.recording in recordings
    ]
    return Reference(streams).normalised(language)


@cache
def _lines(ctm: Path) -> dict[str, list[str]]:
    """Return a CTM's lines by recording."""
    lines = defaultdict(list)
    with gzip.open(ctm, "rt") as file:
        for line in file:
            lines[line.split(maxsplit=1)[0]].append(line)
    return lines
