import csv
import io

import pytest
from lxml import etree

from saidwhen import NotLoadedError, OptionError, QueryError
from saidwhen.evaluation.nist.kwslist import parse_kwslist
from tests.support.cli import run

ODD = 'a <b> & "c"'


@pytest.fixture
def calls(index):
    news = [("net", 1, 1.3, 1.0), ("income", 1.3, 1.9, 0.9), ("capex", 10, 10.5, 0.3), ("or", 3599, 3600, 1.0)]
    index.load_words("news", news, meta={"source_type": "bnews"})
    index.load_words("call", [("capex", 5, 5.5, 0.5), ("capex", 50, 50.5, 0.02)], meta={"source_type": "cts"})
    return index


def ecf(folder, *excerpts):
    lines = [
        '<excerpt audio_filename="{}" channel="1" tbeg="0" dur="{}" source_type="{}"/>'.format(*e) for e in excerpts
    ]
    (folder / "ecf.xml").write_text(f"<ecf>{''.join(lines)}</ecf>")
    return folder / "ecf.xml"


def decided(index, **options):
    return [(hit.score, hit.accepted) for hit in index.detect(["capex"], method="lattice", **options).hits["capex"]]


def test_every_term_is_a_plain_phrase_and_has_its_entry(calls):
    found = calls.detect(["Net income", "capex OR income", "zebra crossing", "?!"], method="lattice")
    nothing = {"capex OR income": [], "zebra crossing": [], "?!": []}
    assert found.hits == {"Net income": [("news", "1", 1.0, 1.9, 0.9, True)], **nothing}
    assert found.unknown_words == {"Net income": 0, "capex OR income": 0, "zebra crossing": 2}
    assert ["'?!' cannot be searched for" in warning for warning in found.warnings] == [True]


def test_the_twv_threshold_follows_the_speech_that_is_searched(calls, tmp_path):
    # 0.82 are expected in an hour, for a threshold of 0.18.
    assert decided(calls) == [(0.5, True), (0.3, True), (0.02, False)]
    assert decided(calls, beta=10) == [(0.5, True), (0.3, True), (0.02, True)]
    assert decided(calls, where={"recording": "call"}) == [(0.5, False), (0.02, False)]
    assert decided(calls, ecf=ecf(tmp_path, ("audio/call.sph", 40, ""), ("news", 20, ""))) == [
        (0.5, False),
        (0.3, False),
    ]
    assert decided(calls, min_score=0.4) == [(0.5, True)]


def test_a_global_threshold_may_differ_by_source_type(calls, tmp_path):
    def accepted(**options):
        return [score for score, yes in decided(calls, **options) if yes]

    assert accepted(decision="global") == [0.5]
    assert accepted(threshold=0.02) == [0.5, 0.3, 0.02]
    assert accepted(threshold={"cts": 0.61, "": 0.2}) == [0.3]
    swapped = ecf(tmp_path, ("call", 60, "bnews"), ("news", 60, "cts"))
    assert accepted(threshold={"cts": 0.61, "bnews": 0.2}, ecf=swapped) == [0.5]
    with pytest.raises(OptionError, match="no speech has the source type 'CTS': there are 'bnews', 'cts'"):
        accepted(threshold={"CTS": 0.5})


def test_the_network_method_has_its_papers_thresholds(calls):
    hits = calls.detect(["capex"], method="network", decision="global").hits["capex"]
    assert [(hit.score, hit.accepted) for hit in hits] == [(0.5, False), (0.3, False), (0.02, False)]


def test_the_distribution_parts_a_terms_two_clusters(index):
    scores = [0.99, 0.98, 0.97, 0.96, 0.6, 0.4, 0.2, 0.1, 0.05]
    index.load_words("talk", [("capex", 2 * at, 2 * at + 1, score) for at, score in enumerate(scores)])
    assert [yes for _, yes in decided(index, decision="distribution")] == [True] * 4 + [False] * 5


def test_rescaled_scores_are_decided_at_a_half(calls):
    assert [(score >= 0.5, yes) for score, yes in decided(calls, rescale=True)] == [(True, True)] * 2 + [(False, False)]


def test_the_command_writes_a_valid_kwslist_in_which_names_stay_text(index, location, name, tmp_path, shared):
    for channel in "caller", "agent":
        index.load_words(ODD, [("AT&T", 1, 2, 1e-5 if channel == "agent" else 1)], channel=channel)
    terms, output = tmp_path / "terms.txt", tmp_path / "found.xml"
    terms.write_text("AT&T\n</kw>\n")
    command = "detect", terms, "--store", location, "--index", name, "--method", "best"
    written = run(*command, "--output", output)
    assert (written.status, written.out) == (0, "")
    assert "2 hits of 2 terms" in written.err
    schema = etree.XMLSchema(file=str(shared / "samples/nist-kws/KWSEval-kwslist.xsd"))
    for document in output.read_bytes(), run(*command).out.encode():
        root = etree.fromstring(document)
        schema.assertValid(root)
        assert [entry.get("kwid") for entry in root] == ["AT&T", "</kw>"]
        assert [(hit.get("file"), hit.get("channel")) for hit in root[0]] == [(ODD, "2"), (ODD, "1")]


def test_the_command_takes_thresholds_and_prints_rows(calls, location, name, tmp_path):
    (tmp_path / "terms.txt").write_text("=capex\n")
    command = "detect", tmp_path / "terms.txt", "--store", location, "--index", name, "--method", "best"
    out = run(*command, "--threshold", "cts=0.61", "--threshold", "0.2", "-p", "csv").out
    rows = [(row["term"], row["accepted"]) for row in csv.DictReader(io.StringIO(out))]
    assert rows == [("'=capex", "false"), ("'=capex", "true"), ("'=capex", "false")]
    assert run(*command, "--threshold", "high").status == 2


def test_by_default_a_misheard_term_is_detected(index, tmp_path):
    said = "we moved the service to a cooper netties cluster last spring"
    index.load_words("talk", [(word, 0.4 * at, 0.4 * at + 0.4) for at, word in enumerate(said.split())])
    index.detect(["kubernetes cluster"], output=tmp_path / "found.xml", threshold=0.1)
    best = parse_kwslist((tmp_path / "found.xml").read_text(), "found.xml").hits["kubernetes cluster"][0]
    assert (best.start, best.end, best.accepted) == (pytest.approx(2.4, abs=0.2), pytest.approx(3.6, abs=0.2), True)


def test_an_ecf_for_other_speech_is_noticed(calls, tmp_path):
    found = calls.detect(["capex"], method="best", ecf=ecf(tmp_path, ("call", 60, ""), ("lost", 60, "")))
    assert found.warnings == ["the ECF lists recordings that are not loaded: 'lost'"]
    with pytest.raises(NotLoadedError, match="the ECF lists 'lost', and the index holds 'call', 'news'"):
        decided(calls, ecf=ecf(tmp_path, ("lost", 60, "")))


def test_bad_requests_are_refused_and_no_file_is_touched(calls, tmp_path):
    terms = tmp_path / "terms.txt"
    terms.write_text("capex\n")
    for options, message in (
        ({"output": terms}, "also an input"),
        ({"output": tmp_path}, "is a folder"),
        ({"output": tmp_path / "no" / "found.xml"}, "there is no folder"),
        ({"decision": "twv", "threshold": 0.5}, "drop one"),
        ({"decision": "coin"}, "twv, global, distribution"),
    ):
        with pytest.raises(OptionError, match=message):
            calls.detect(terms, method="best", **options)
    with pytest.raises(QueryError, match="none of the terms"):
        calls.detect(["..."], method="best", output=terms)
    assert terms.read_text() == "capex\n"
