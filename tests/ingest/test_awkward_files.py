"""Faults that people's files really have, from the file to the hit."""

import gzip
import json
from dataclasses import replace

import pytest

import saidwhen
from saidwhen.core.errors import InputError
from tests.support.cli import run
from tests.support.formats import ARCS, CTM, MESH, SLF, SMALL, SRT, SYMBOLS, kaldi_binary, sausage_text, written

WHISPER = {
    "text": " the café opens",
    "language": "en",
    "segments": [
        {
            "start": 0.5,
            "end": 1.75,
            "text": " the café opens",
            "words": [
                {"word": f" {word}", "start": start, "end": end, "probability": 0.5}
                for word, start, end in (("the", 0.5, 0.75), ("café", 0.75, 1.25), ("opens", 1.25, 1.75))
            ],
        }
    ],
}


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "files"


@pytest.fixture
def symbols(tmp_path):
    return written(tmp_path, "words.txt", SYMBOLS)


def ctm(said):
    return "".join(f"talk 1 {at * 0.3:.1f} 0.3 {word}\n" for at, word in enumerate(said.split()))


def found(index, query):
    return index.search(query, method="lattice", limit=0)


def recordings(index):
    return sorted(recording.recording for recording in index.list())


def test_a_folder_of_every_format_and_a_phrase_across_cues(index, folder, symbols):
    for number, (name, (_, content)) in enumerate(SMALL.items()):
        renamed = f"r{number:03}" if isinstance(content, str) else f"r{number:03}".encode()
        written(
            folder, f"r{number:03}{name[4:]}", content.replace("talk" if isinstance(content, str) else b"talk", renamed)
        )
    report = index.load(folder, symbols=symbols)
    assert (report.files, report.refused, report.skipped) == (len(SMALL), [], [])
    assert len({hit.recording for hit in found(index, "the café opens")}) == len(SMALL)


def test_markers_and_variants_are_no_words_but_an_unknown_word_is_kept(index, folder):
    path = written(folder, "a.ctm", ctm("turning around(2) <sil> to(2) [NOISE] %HESITATION <unk> !NULL this team"))
    assert [one.unit for one in saidwhen.inspect(path)] == ["turning", "around", "to", "<unk>", "this", "team"]
    index.load(path)
    assert [len(found(index, query)) for query in ("around to", "noise", "hesitation", "i am")] == [1, 0, 0, 0]


def test_phrases_skip_the_empty_word_of_a_network(index, folder, symbols):
    index.load(written(folder, "a.sau", sausage_text()), symbols=symbols)
    (hit,) = found(index, "the café")
    assert (hit.score, hit.timing) == (pytest.approx(0.75 * 0.5, abs=1e-3), "unknown")


@pytest.mark.parametrize("extra", ["J=4 S=1 E=4 W=dead", "J=4 S=4 E=2 W=unreachable"])
def test_a_lattice_is_trimmed(folder, extra):
    content = SLF.replace("N=4 L=4", "start=0 end=3\nN=5 L=5\nI=4 t=1.0") + extra
    whole, trimmed = (list(saidwhen.inspect(written(folder, "a.slf", text))) for text in (SLF, content))
    assert trimmed == whole


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SLF.replace("lmscale", "start=0 end=3 lmscale").replace("S=2 E=3", "S=1 E=2"), "no path"),
        (SLF.replace("S=1 E=2 W=coffee", "S=2 E=1 W=coffee"), "cycle"),
        (kaldi_binary(finals=()), "no path"),
        (kaldi_binary([*ARCS, (2, 1, 1, 0.0, 0.0, 5)]), "cycle"),
    ],
    ids=["slf unfinished", "slf cycle", "kaldi unfinished", "kaldi cycle"],
)
def test_a_graph_that_is_no_lattice_is_named(folder, symbols, content, cause):
    with pytest.raises(InputError, match=f"utterance 'talk': .*{cause}"):
        list(saidwhen.inspect(written(folder, "a.lat", content), symbols=symbols))


def test_whispers_five_files_are_one_recording(index, folder):
    for name in ("talk.srt", "talk.vtt", "talk.tsv"):
        written(folder, name, SMALL[name][1].replace("<v Ann>", ""))
    written(folder, "talk.json", json.dumps(WHISPER))
    written(folder, "talk.txt", "the café opens\n")
    audio = written(folder, "talk.mp3", b"ID3")
    report = index.load(folder)
    assert [(one.recording, one.audio) for one in index.list()] == [("talk", str(audio))]
    assert [hit.score for hit in found(index, "café")] == [0.5]
    assert "talk.json" in report.warnings[0]


@pytest.mark.parametrize("together", [True, False])
def test_files_of_one_name_are_two_recordings(index, folder, together):
    paths = [written(folder, f"{day}/transcript.srt", SRT.replace("opens", day)) for day in ("monday", "tuesday")]
    for some in [paths] if together else [paths[:1], paths[1:]]:
        assert not index.load(*some, replace=True).refused
    assert recordings(index) == ["monday/transcript" if together else "transcript", "tuesday/transcript"]
    assert len(found(index, "monday")) == len(found(index, "tuesday")) == 1


def test_archives_of_one_recording_on_two_days_both_stay(index, folder, symbols):
    segments = written(folder, "segments", "u1 talk 0 2\nu2 talk 10 12\n")
    for job in (1, 2):
        path = written(folder, f"lat.{job}.gz", gzip.compress(kaldi_binary(key=f"u{job}")))
        assert not index.load(path, symbols=symbols, segments=segments).refused
    assert sorted((hit.recording, hit.start) for hit in found(index, "opens")) == [("talk", 0.75), ("talk", 10.75)]


def test_other_files_are_skipped_in_a_folder_and_refused_by_name(index, folder):
    others = {".DS_Store": b"\0\0\0\1Bud1", "README.md": "# Talks\n", "package.json": '{"name": "a"}', "a.py": ""}
    paths = [written(folder, name, content) for name, content in others.items()]
    written(folder, "talk.ctm", CTM)
    report = index.load(folder)
    assert (report.files, len(report.skipped), report.refused) == (1, 4, [])
    assert len(index.load(*paths).refused) == 4


def test_metadata_from_a_spreadsheet_filters_by_range(index, folder):
    for name in "ab":
        written(folder, f"{name}.srt", SRT)
    table = written(
        folder, "talks.csv", "File;date;price\na.mp3;01.03.2024;9,5\nb.mp3;25.11.2024;10,25\n".encode("utf-16")
    )
    index.load(folder, meta_file=table)
    for where, expected in (("date<2024-06", "a"), ("price>9.9", "b")):
        assert [one.recording for one in index.list(where=where)] == [expected]


@pytest.mark.parametrize("form", ["csv", "jsonl"])
@pytest.mark.parametrize(
    "content", [CTM, MESH, SLF, SRT, ctm("SIL K AE1 T")], ids=["ctm", "mesh", "slf", "srt", "phones"]
)
def test_what_inspect_prints_can_be_read_again(folder, form, content):
    first = written(folder, "talk.txt", content)
    printed = run("inspect", first, "--print", form).out
    again = written(folder, "again", printed)
    before, after = ([replace(one, written="") for one in saidwhen.inspect(path)] for path in (first, again))
    assert after == before
