"""A quick gate on the accuracy of the default method. `benchmarks/accuracy.py` measures it properly.

The shipped models have seen these recordings, so the floors only show that nothing has broken.
"""

import pytest

import saidwhen
from benchmarks.typed_queries import figures, typed_queries
from scripts.corpora import CORPORA, ctm_lines

pytestmark = pytest.mark.model


def test_the_demo_s_misheard_words_come_first_and_words_never_said_are_not_accepted(tmp_path):
    store = tmp_path / "demo.db"
    saidwhen.run_demo(store)
    with saidwhen.Index(store, "demo") as index:
        for query, recording in [("decarbonization", "earnings-call"), ("hydrophone", "field-notes")]:
            first = index.search(query)[0]
            assert (first.recording, first.via, first.accepted) == (recording, "sound", True)
        for query in ("hippopotamus", "Margaret Thatcher", "photosynthesis", "Liverpool", "orange marmalade"):
            assert not any(hit.accepted for hit in index.search(query)), query


def test_what_people_type_on_four_of_the_calls(shared, index, tmp_path):
    lines = ctm_lines(CORPORA["strong"].ctm)
    recordings = sorted(lines)[:4]
    (tmp_path / "calls.ctm").write_text("".join(line for name in recordings for line in lines[name]))
    index.load(tmp_path / "calls.ctm")
    here = [query._replace(said=[at for at in query.said if at[0] in recordings]) for query in typed_queries()]
    queries = [query for query in here if query.said] + typed_queries(["near", "absent"])[::8]

    found = figures(queries, [index.search(query.text, limit=0) for query in queries])

    floors = {
        "name recall": 0.6,
        "name precision": 0.9,
        "habit recall": 0.4,
        "quote first": 0.9,
        "misquote first": 0.85,
    }
    ceilings = {"near accepted": 0.1, "absent accepted": 0.05, "calibration error": 0.1}
    assert {name: found[name] for name in floors if found[name] < floors[name]} == {}
    assert {name: found[name] for name in ceilings if found[name] > ceilings[name]} == {}
