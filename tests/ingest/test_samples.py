"""Every real file of the shared samples, from end to end."""

import csv

import pytest

import saidwhen
from saidwhen.core.speech import Lattice
from tests.support.counting import independent_count, is_word
from tests.support.formats import Reading
from tests.support.shared import SHARED

SAMPLES = SHARED / "samples"


def manifest():
    if not SAMPLES.is_dir():
        return []
    lines = (SAMPLES / "MANIFEST.tsv").read_text("utf-8").splitlines()
    rows = csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE)
    return [{column: None if cell == "-" else cell for column, cell in row.items()} for row in rows]


every_sample = pytest.mark.parametrize("sample", manifest(), ids=lambda sample: sample["file"])


def companion(sample):
    return {"symbols": SAMPLES / sample["companion"]} if sample["companion"] else {}


@every_sample
def test_it_loads_and_its_probe_is_found(index, sample):
    report = index.load(SAMPLES / sample["file"], **companion(sample))
    assert (report.files, report.refused) == (1, [])
    occurrences = list(saidwhen.inspect(SAMPLES / sample["file"], **companion(sample)))
    assert sum(recording.occurrences for recording in index.list()) == len(occurrences) > 0
    if sample["probe"] is None:
        return
    hits = index.search(sample["probe"], method="lattice", limit=0)
    assert hits
    if sample["probe_start"] is not None:
        start = float(sample["probe_start"])
        # Where only a cue or a segment has times, the manifest gives its start.
        hits = [hit for hit in hits if -0.005 <= hit.start - start <= (3 if hit.timing == "estimated" else 0.005)]
        assert hits
    if sample["probe_score"] is not None:
        assert pytest.approx(float(sample["probe_score"]), abs=1e-3) in [hit.score for hit in hits]


@every_sample
def test_the_count_of_words_agrees_with_an_independent_one(sample):
    path = SAMPLES / sample["file"]
    read = Reading(path.read_bytes(), **companion(sample))
    if read.format == "slf":
        count = len(read.speech[0].source)
    elif isinstance(read.speech[0], Lattice):
        count = len(read.arcs)
    elif read.format == "kaldi-sausage":
        count = len(read.words)
    else:
        count = sum(is_word(word.text) for one in read.speech if one.unit == read.speech[0].unit for word in one.words)
    assert count == independent_count(path, sample["format"])
