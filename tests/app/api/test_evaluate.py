import gzip
import json

import jiwer
import pytest
from lxml import etree

from saidwhen import OptionError, SaidwhenError, evaluate
from saidwhen.evaluation.kws.hit_matching import Detection
from saidwhen.evaluation.nist.kwslist import Kwslist
from tests.support.cli import run

RTTM = """SPEAKER talk 1 0 3600 <NA> <NA> a <NA>
LEXEME talk 1 1.0 0.3 net lex a <NA>
LEXEME talk 1 1.3 0.6 income lex a <NA>
LEXEME talk 1 10.0 0.5 capex lex a <NA>
LEXEME talk 1 20.0 0.5 capex lex a <NA>
"""
SRT = """1
00:00:01,000 --> 00:00:02,000
Net income,

2
00:00:08,000 --> 00:00:09,000
CapEx.

3
00:59:59,000 --> 01:00:00,000
Capex!
"""
TERMS = ["net income", "capex"]
#: All of one term, and half of the other with a false alarm.
ATWV = (1 + 0.5 - 999.9 / 3598) / 2


def found(recording="talk", channel="1"):
    capex = [Detection(recording, channel, 10, 10.5, 0.9), Detection(recording, channel, 30, 30.5, 0.6)]
    return Kwslist(hits={"net income": [Detection(recording, channel, 1, 1.9, 0.8)], "capex": capex})


@pytest.fixture
def file(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("case", "ecf", "expected"),
    [
        ("test5", "test5", {"atwv": -36.6813, "mtwv": 0.2, "targets": 35, "correct": 17, "false_alarms": 10}),
        ("test5", "test5.short", {"atwv": 0.6333, "mtwv": 0.6333}),
        ("test8.cantonese", "test8", {"atwv": 0.5, "mtwv": 0.5}),
    ],
)
def test_the_figures_are_those_of_nists_scorer(shared, case, ecf, expected):
    stem, ecf = shared / "samples/nist-kws" / case, shared / f"samples/nist-kws/{ecf}.ecf.xml"
    command = "evaluate", f"{stem}.kwslist.xml", "--reference", f"{stem}.rttm", "--terms", f"{stem}.kwlist.xml"
    first = run(*command, "--ecf", ecf, "-p", "jsonl").rows[0]
    assert first["group"] == "all"
    assert {key: round(first[key], 4) for key in expected} == expected
    assert f"{expected['atwv']:.4f}" in run(*command, "--ecf", ecf).out.splitlines()[1].split()


@pytest.mark.parametrize(
    "text",
    [RTTM, "\ufeffOur reference\n" + RTTM.replace(" ", ";").replace(".", ","), RTTM.upper().replace("TALK", "talk")],
)
def test_an_rttm_gives_the_length_of_the_speech_however_it_was_saved(file, text):
    [row] = evaluate(found(), reference=file("r.rttm", text), terms=TERMS).rows
    assert (row.terms, row.targets, row.correct, row.false_alarms) == (2, 3, 2, 1)
    assert (row.atwv, row.mtwv, row.threshold) == pytest.approx((ATWV, 0.75, 0.8))
    assert (row.precision, row.recall, row.max_f, row.map) == pytest.approx((0.75, 0.75, 6 / 7, 1))


def test_subtitles_serve_as_the_reference_for_every_channel_with_more_tolerance(file):
    evaluation = evaluate(found(channel="2"), reference=file("talk.srt", SRT), terms=TERMS)
    assert evaluation.rows[0].atwv == pytest.approx(ATWV)
    assert "within 2 s" in evaluation.warnings[0]
    assert evaluate(found(), reference=file("talk.srt", SRT), terms=TERMS, tolerance=0.5).rows[0].correct == 1


def test_what_detect_gives_is_scored_as_its_file_is_also_on_named_channels(index, file, tmp_path):
    spoken = file("r.ctm", "call caller 1 1 capex\ncall agent 5 1 capex\ncall agent 3599 1 bye\n")
    index.load(spoken)
    result = index.detect(["capex"], method="best", output=tmp_path / "found.xml.gz")
    rows = evaluate(result, reference=spoken, terms=["capex"]).rows
    assert (rows[0].correct, rows[0].atwv) == (2, 1)
    assert evaluate(tmp_path / "found.xml.gz", reference=spoken, terms=["capex"]).rows == rows


def test_an_rttm_is_compared_as_written_unless_normalised(file):
    reference = file("r.rttm", RTTM.replace("income", "income,"))
    plain = evaluate(found(), reference=reference, terms=TERMS)
    assert (plain.rows[0].terms, plain.warnings[0][-12:]) == (1, "'net income'")
    assert evaluate(found(), reference=reference, terms=TERMS, normalise=True).rows[0].atwv == pytest.approx(ATWV)


def test_groups_of_terms_and_of_speech(file):
    entry = '<kw kwid="{0}"><kwtext>{0}</kwtext><kwinfo><attr><name>kind</name><value>{1}</value></attr></kwinfo></kw>'
    excerpt = '<excerpt audio_filename="talk.wav" channel="1" tbeg="{}" dur="{}" source_type="{}"/>'
    files = {
        "reference": file("r.rttm", RTTM),
        "terms": file("t.xml", f"<kwlist>{entry.format('net income', 'known')}{entry.format('capex', 'oov')}</kwlist>"),
        "ecf": file("e.xml", f"<ecf>{excerpt.format(0, 15, 'bnews')}{excerpt.format(15, 3585, 'cts')}</ecf>"),
    }

    def counts(**options):
        return {row.group: (row.targets, row.correct) for row in evaluate(found(), **files, **options).rows[1:]}

    assert counts() == {"source=bnews": (2, 2), "source=cts": (1, 0), "kind=known": (1, 1), "kind=oov": (2, 1)}
    assert counts(by="words") == {"words=2": (1, 1), "words=1": (2, 1)}
    assert counts(by=["term"]) == {"term=net income": (1, 1), "term=capex": (2, 1)}
    assert evaluate(found(), **files, documents="clip").rows[0].map == 0.75
    segments = file("segments", "u1 talk 0 5\nu2 talk 5 25\n")
    assert evaluate(found(), **files, documents="utterance", segments=segments).rows[0].recall == 0.75
    with pytest.raises(OptionError, match="choose from 'kind', source, duration"):
        counts(by="colour")


def test_a_result_with_no_hits_scores_nothing_and_stays_json(file):
    result, terms = file("f.xml", "".join(Kwslist(hits={"capex": []}).lines())), file("t.txt", "capex")
    command = "evaluate", result, "--reference", file("r.rttm", RTTM), "--terms", terms
    out = run(*command, "-p", "jsonl", "--plot", result.with_suffix(".png")).out
    row = json.loads(out, parse_constant=pytest.fail)
    assert (row["atwv"], row["mtwv"], row["precision"]) == (0, 0, None)
    assert result.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_files_that_do_not_belong_together_are_noticed(file):
    one, two = file("one.rttm", RTTM), file("two.rttm", RTTM + RTTM.replace("talk", "more"))
    renamed = evaluate(found("other"), reference=one, terms=TERMS)
    assert (renamed.rows[0].correct, "taken for the same recording" in renamed.warnings[0]) == (2, True)
    assert "channels that the reference lacks" in evaluate(found(channel="2"), reference=one, terms=TERMS).warnings[0]
    for result, reference, terms, message in (
        (found("other"), two, TERMS, "the result has 'other' and the reference 'more', 'talk'"),
        (found(), one, ["zebra"], "give the list it is for"),
        (Kwslist(hits={}), one, ["zebra"], "none of the terms occurs"),
        (found(), one, None, "`terms`"),
        (found(), file("bad.rttm", RTTM.replace("10.0", "ten")), TERMS, r"bad\.rttm, line 4"),
        (one, one, TERMS, "is a transcript"),
    ):
        with pytest.raises(SaidwhenError, match=message):
            evaluate(result, reference=reference, terms=terms)


def test_a_transcript_gets_its_word_errors(file):
    heard = file("heard.ctm", "talk 1 1 0.3 NET\ntalk 1 10 0.2 cap\ntalk 1 10.2 0.3 x\ntalk 1 20 0.5 capex\n")
    [row] = run("evaluate", heard, "--reference", file("talk.srt", SRT), "-p", "jsonl").rows
    assert (row["group"], row["words"], row["wer"], row["substitution_share"]) == ("all", 4, 0.5, 1)


def test_the_word_error_rate_of_real_speech_is_jiwers(shared, file):
    def words(name, column):
        lines = gzip.decompress((shared / "corpora/books" / name).read_bytes()).decode().splitlines()
        kept = [line for line in lines if "1089-134686 " in line and line.split()[column].isalpha()]
        return file(name.removesuffix(".gz"), "\n".join(kept)), " ".join(line.split()[column] for line in kept)

    (heard, hypothesis), (said, truth) = words("words.ctm.gz", 4), words("reference.rttm.gz", 5)
    assert evaluate(heard, reference=said).rows[0].wer == pytest.approx(jiwer.wer(truth, hypothesis), abs=0.003)


def test_plots_show_names_as_text(file, tmp_path):
    odd, picture = r"$\frac$<b>", tmp_path / "plot.svg"
    reference = file("r.rttm", RTTM.replace("capex", odd) + RTTM.replace("talk", odd))
    evaluate(Kwslist(hits={odd: found().hits["capex"]}), reference=reference, terms=[odd], by="term", plot=picture)
    assert not list(etree.parse(picture).iter("{*}b"))
    assert all(text in picture.read_text() for text in ("Detection error trade-off", r"term=$\frac$&lt;b&gt; (ATWV"))
    evaluate(reference, reference=reference, plot=picture)
    assert "Word errors" in picture.read_text()
    with pytest.raises(OptionError, match=r"\.png, \.svg or \.pdf"):
        evaluate(reference, reference=reference, plot=tmp_path / "plot.txt")
