"""The indices on which the published methods are compared, and the runs of a term list on them."""

import math
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import saidwhen
from benchmarks.common import BOOKS, load_corpus
from saidwhen.core.passage import Passage
from saidwhen.core.phone_string import to_phones
from saidwhen.evaluation.kws.scorer import Scorer
from saidwhen.language.pronounce import Pronouncer
from saidwhen.query.context import Context

#: Other forms of `books`: the recogniser's own best path; the lattices with the phones of all their paths; the same
#: as confusion networks; the phone recogniser's output alone; and the lattices with phones made from the reference,
#: which show what a join could do with a faultless phone recogniser.
TRANSCRIPT, EXPANDED, NETWORKS, PHONES, ORACLE = "transcript", "expanded", "networks", "phones", "oracle"

_LEXICON = BOOKS / "lexicon.dict.gz"

#: A slot of a confusion network: its start and end in milliseconds, and the posterior of each word.
Slot = tuple[int, int, dict[str, float]]


class Run(NamedTuple):
    """The hits of one system by term id, and the CPU seconds that they took."""

    hits: dict
    seconds: float


@cache
def scorer_of(folder: Path) -> Scorer:
    return Scorer.of_files(folder / "reference.rttm.gz", folder / "terms.kwlist.xml", folder / "corpus.ecf.xml")


class Bench:
    """Loads each index once, in a folder, and searches it once for each system."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._runs: dict[tuple[Path, str], Run] = {}

    def loaded(self, name: str, beam: float | None = None) -> Path:
        """Return the file that holds a corpus, or one of the other forms of `books`."""
        path = self._folder / (f"{name}.db" if beam is None else f"{name}-{beam}.db")
        if not (done := path.with_suffix(".loaded")).exists():
            with saidwhen.Index(path) as index:
                if name == TRANSCRIPT:
                    index.load(BOOKS / "words.ctm.gz", lexicon=_LEXICON)
                elif name == EXPANDED:
                    load_corpus(index, "books", phones="lattice")
                elif name == NETWORKS:
                    _load_networks(index, self.loaded("books"))
                elif name == PHONES:
                    index.load(BOOKS / "phones.ctm.gz", unit="phone", lexicon=_LEXICON)
                elif name == ORACLE:
                    _load_oracle(index)
                else:
                    load_corpus(index, name, beam=beam)
            done.touch()
        return path

    def run(self, path: Path, corpus: Path, system: str) -> Run:
        """Return what a method, with any options after its name, finds for a corpus's terms."""
        if (path, system) not in self._runs:
            method, *options = system.split()
            with saidwhen.Index(path) as index:
                if method == "particles":
                    index.train("particles")
                began = time.process_time()
                found = index.detect(
                    corpus / "terms.kwlist.xml",
                    ecf=corpus / "corpus.ecf.xml",
                    method=method,
                    options=dict(option.split("=") for option in options),
                )
                self._runs[path, system] = Run(found.hits, time.process_time() - began)
        return self._runs[path, system]


def _load_oracle(index: saidwhen.Index) -> None:
    index.load(BOOKS / "lattices", segments=BOOKS / "segments", lexicon=_LEXICON)
    for recording, channel, tokens in scorer_of(BOOKS).reference.streams:
        spoken = Pronouncer().best([token.text.lower() for token in tokens])
        units = [(" ".join(to_phones(sounds)), token.start, token.end) for sounds, token in zip(spoken, tokens)]
        index.load_words(recording, units, channel=channel, unit="phone", replace=True)


def _load_networks(index: saidwhen.Index, lattices: Path) -> None:
    """Load the slots of an index of lattices as lattices again, in which any word may follow any in the slot before."""

    def networks(context: Context) -> dict[str, list[Slot]]:
        recordings = defaultdict(list)
        for piece in sorted(context.snapshot.pieces(), key=lambda piece: piece.start):
            if piece.unit == "word":
                passages = context.passages(range(piece.id, piece.id + piece.passages), graphs=True)
                recordings[piece.recording] += slots_of(list(passages))
        return recordings

    with saidwhen.Index(lattices) as source, tempfile.TemporaryDirectory() as folder:
        for recording, slots in source._read(networks).items():
            Path(folder, f"{recording}.slf").write_text(as_slf(slots))
        index.load(folder, lexicon=_LEXICON, phones="lattice", acoustic_scale=1.0)


def slots_of(passages: list[Passage]) -> Iterator[Slot]:
    """Yield the slots of one lattice. Each has the times of its word on the best path, or else of the silence there."""
    words: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    times: dict[int, tuple[int, int]] = {}
    for passage in passages:
        path, found = passage.path, passage.owned()
        on_path = list(zip(path.unit, path.start.tolist(), path.end.tolist()))
        for unit, start, end, posterior, slot in zip(found.unit, found.start, found.end, found.posterior, found.slot):
            words[slot][unit] += posterior
            for word, word_start, word_end in on_path:
                if word == unit and start <= word_start and word_end <= end:
                    times[slot] = word_start, word_end
    order, now = sorted(words), min((int(each.owned().start.min(initial=2**31 - 1)) for each in passages), default=0)
    for slot in order:
        following = next((times[later][0] for later in order if later > slot and later in times), now)
        start, end = times.get(slot, (now, following))
        start = max(start, now)
        yield start, (now := max(end, start + 10)), words[slot]


def as_slf(slots: list[Slot]) -> str:
    """Return slots as a lattice in HTK's format. The empty word has what the words of a slot leave over."""
    times, links = [0], []
    for start, end, words in slots:
        for time_, choices in (start, {"!NULL": 1.0}), (end, {"!NULL": 1 - sum(words.values()), **words}):
            if time_ > times[-1]:
                links += [(len(times), word, share) for word, share in choices.items() if share > 0]
                times.append(time_)
    lines = ["VERSION=1.0", f"N={len(times)} L={len(links)}"]
    lines += [f"I={at} t={each / 1000}" for at, each in enumerate(times)]
    lines += [f'J={at} S={to - 1} E={to} W="{word}" a={math.log(p)} l=0' for at, (to, word, p) in enumerate(links)]
    return "\n".join(lines) + "\n"
