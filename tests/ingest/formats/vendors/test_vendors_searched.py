"""What the vendors' JSON offers reaches a search."""

import json

import pytest

from tests.support import vendors
from tests.support.formats import written
from tests.support.vendors import later


@pytest.fixture
def load(index, tmp_path):
    def load(**files):
        for name, value in files.items():
            written(tmp_path, f"in/{name}.json", json.dumps(value))
        report = index.load(tmp_path / "in")
        assert not report.refused
        return report

    return load


def found(index, query):
    hits = index.search(query, method="lattice", limit=0, min_score=0)
    return sorted((hit.recording, round(hit.start, 2), round(hit.score, 2)) for hit in hits)


def test_a_folder_of_every_format(index, load):
    load(**{name: write() for name, write in vendors.WRITERS.items()})
    assert found(index, "cafe") == [(name, 0.75, 0.6) for name in sorted(vendors.WRITERS)]


def test_a_phrase_is_found_through_a_rival_and_through_an_inserted_word(index, load):
    def entry(text, score):
        return {"confidence": score, "text": text}

    best = {"confidence": 297.0, "result": [{"word": w, "start": a, "end": b} for w, a, b in vendors.TIMED]}
    load(
        a={"alternatives": [best, entry("the coffee opens", 295.4)]},
        b={"alternatives": [best, entry("the old café opens", 295.4)]},
    )
    assert found(index, "the coffee opens") == [("a", 0.5, 0.17)]
    assert found(index, "the old cafe") == [("b", 0.5, 0.17)]
    assert found(index, "the cafe opens") == [("a", 0.5, 0.83), ("b", 0.5, 0.83)]


def test_both_phrases_are_found_where_people_talk_at_once(index, load):
    spoken = [later(0), later(0.25, "is that so")]
    load(call={"monologues": [{"speaker": at, "elements": vendors.revai_elements(w)} for at, w in enumerate(spoken)]})
    assert [hit[1] for query in ("the cafe opens", "is that so") for hit in found(index, query)] == [0.5, 0.75]


def test_the_repeats_of_a_loop_score_low(index, load):
    report = load(
        talk={"segments": [{"start": t, "end": t + 2, "text": " Thanks for watching!"} for t in range(0, 20, 2)]}
    )
    assert [score for _, _, score in found(index, "watching")] == [1.0] + [0.05] * 9
    assert "from 0.0 s to 20.0 s" in report.warnings[0]


def test_the_responses_of_one_file_become_recordings(index, load):
    report = load(batch=[{"file": f"{name}.wav", "response": vendors.deepgram()} for name in ("first", "second")])
    assert sorted(report.recordings) == ["first", "second"]
