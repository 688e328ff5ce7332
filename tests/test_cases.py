"""Small files with faults that people have reported, each loaded and searched as a user would."""

import csv

import pytest

import saidwhen
from tests.support.shared import SHARED

TABLE = SHARED / "cases" / "cases.tsv"
LINES = TABLE.read_text("utf-8").splitlines() if TABLE.exists() else []
CASES = list(csv.DictReader(LINES, delimiter="\t", quoting=csv.QUOTE_NONE))


@pytest.mark.model
@pytest.mark.skipif(not CASES, reason="the shared folder of cases is absent")
@pytest.mark.parametrize("case", CASES, ids=[case["file"] for case in CASES])
def test_the_accepted_hits_are_right(case, tmp_path):
    with saidwhen.Index(tmp_path / "cases.db") as index:
        assert not index.load(TABLE.parent / case["file"]).refused
        starts = sorted(hit.start for hit in index.search(case["query"]) if hit.accepted)
    assert len(starts) == int(case["hits"]), case["what is right"]
    assert not starts or starts[0] == pytest.approx(float(case["start"]), abs=0.75), case["what is right"]
