import gzip
import os
from types import SimpleNamespace

import pytest

import saidwhen
from saidwhen.core.phone_string import to_sounds
from saidwhen.ingest.load import loader
from tests.support.files import ctm, said, srt, timed, whisper, write
from tests.support.graphs import lattice_of, slf


def names(index):
    return [recording.recording for recording in index.list()]


def one_word(word):
    return slf(lattice_of([(0, 1, word, 0)], [0, 0.5]))


def test_an_unchanged_file_does_nothing_and_a_changed_one_needs_replace(index, tmp_path):
    path = write(tmp_path / "all.ctm", ctm(a="red fox", b="red hen"))
    report = index.load(path)
    assert (report.files, report.recordings, report.occurrences, report.seconds) == (1, ["a", "b"], 4, 1.6)
    stored = index._store.read(lambda snapshot: snapshot.pieces())
    for same in (path, write(tmp_path / "zipped.ctm.gz", gzip.compress(path.read_bytes()))):
        report = index.load(same, replace=True)
        assert (report.files, report.unchanged) == (0, 1)
    assert index._store.read(lambda snapshot: snapshot.pieces()) == stored

    write(path, ctm(c="new", a="blue fox"))
    [error] = index.load(path).refused
    assert isinstance(error, saidwhen.ConflictError)
    assert "replace=True" in str(error)
    assert names(index) == ["a", "b"]
    assert not index.load(path, replace=True).refused
    assert (said(index, "red"), said(index, "blue"), names(index)) == (["b"], ["a"], ["a", "b", "c"])


def test_other_options_are_a_change(index, tmp_path):
    path = write(tmp_path / "a.slf", one_word("ant"))
    index.load(path)
    assert "other content or options" in str(index.load(path, beam=1).refused[0])


def test_a_new_version_ends_the_channels_that_it_lacks(index, tmp_path):
    path = write(tmp_path / "a.ctm", ctm(a="left") + ctm(channel="2", a="right"))
    index.load(path)
    index.load(write(path, ctm(a="centre")), replace=True)
    assert (said(index, "right"), said(index, "centre")) == ([], ["a"])


def test_good_files_land_beside_bad_ones(index, tmp_path):
    folder = tmp_path / "in"
    write(folder / "good.ctm", ctm(good="fine"))
    write(folder / "broken.ctm", ctm(broken="one two") + "broken 1 inf 0.1 three\n")
    write(folder / "cut.ctm.gz", gzip.compress(ctm(cut="many words " * 50).encode())[:-30])
    write(folder / "empty.srt", "")
    write(
        folder / "loop.slf",
        slf(lattice_of([(0, 1, "ant", 0), (1, 2, "", 0), (2, 1, "", 0), (2, 3, "bee", 0)], [0, 1, 1, 2])),
    )
    for name, content in {".DS_Store": "\0\1", "README.md": "# Calls\n", "package.json": '{"name": "x"}'}.items():
        write(folder / name, content)
    report = index.load(folder, tmp_path / "missing.ctm")
    refused = {os.path.basename(error.source): str(error) for error in report.refused}
    assert sorted(refused) == ["broken.ctm", "cut.ctm.gz", "empty.srt", "loop.slf", "missing.ctm"]
    assert "line 3" in refused["broken.ctm"]
    assert "cycle" in refused["loop.slf"]
    assert (names(index), len(report.skipped)) == (["good"], 3)
    assert len(index.load(folder / "README.md").refused) == 1


def test_a_folder_with_no_speech_is_an_error_and_makes_no_store(tmp_path):
    write(tmp_path / "in" / "talk.mp3", b"ID3")
    with saidwhen.Index(tmp_path / "a.db") as index:
        assert "transcribe" in str(index.load(tmp_path / "in").refused[0])
    assert not (tmp_path / "a.db").exists()


def test_the_richest_of_one_recordings_files_is_taken_and_its_audio_linked(index, tmp_path):
    folder = tmp_path / "in"
    write(folder / "talk.srt", srt("hello there"))
    write(folder / "talk.json", whisper("hello there"))
    write(folder / "talk.txt", "hello there\n")
    audio = write(folder / "talk.MP3", b"ID3")
    report = index.load(sorted(folder.iterdir()))
    [hit], [recording] = index.search("hello", method="best"), index.list()
    assert (hit.score, hit.timing, recording.audio, report.refused) == (0.8, "exact", str(audio), [])
    assert "talk.srt" in report.warnings[0]


@pytest.mark.parametrize("together", [True, False])
def test_files_of_one_name_in_two_folders_are_two_recordings(index, tmp_path, together):
    days = [write(tmp_path / day / "transcript.json", whisper(day)) for day in ("monday", "tuesday")]
    for paths in [days] if together else days:
        assert not index.load(paths, replace=True).refused
    wanted = ["monday/transcript" if together else "transcript", "tuesday/transcript"]
    assert said(index, "monday") + said(index, "tuesday") == wanted
    assert index.load(days[::-1]).unchanged == 2
    index.load(write(days[1], whisper("later")), replace=True)
    assert (said(index, "later"), names(index)) == (wanted[1:], sorted(wanted))


def test_a_moved_file_is_unchanged_and_a_name_can_be_given(index, tmp_path):
    path = write(tmp_path / "old" / "talk.srt", srt("hello"))
    index.load(path)
    path.parent.rename(tmp_path / "new")
    assert index.load(tmp_path / "new").unchanged == 1
    index.load(tmp_path / "new", recording="keynote")
    assert names(index) == ["keynote", "talk"]
    with pytest.raises(saidwhen.OptionError, match="several"):
        index.load(write(tmp_path / "two.ctm", ctm(a="x", b="y")), recording="one")


def test_utterances_of_one_recording_arrive_apart_and_keep_their_times(index, tmp_path):
    segments = write(tmp_path / "segments", "u1 call 10 11\nu2 call 20 21\n")
    index.load(write(tmp_path / "u1.slf", one_word("ant")), segments=segments)
    index.load(write(tmp_path / "part.ctm", ctm(u2="bee")), segments=segments)
    index.load(write(tmp_path / "u1.slf", one_word("cow")), segments=segments, replace=True)
    hits = index.search("ant OR bee OR cow", method="lattice")
    assert sorted((hit.recording, hit.start, hit.heard) for hit in hits) == [("call", 10, "cow"), ("call", 20, "bee")]
    assert [count.key for count in index.count("bee", by="utterance")] == ["u2"]
    report = index.load(write(tmp_path / "u3.slf", one_word("ant")), segments=segments)
    assert "not in the segments" in report.warnings[0]
    assert index.load(write(tmp_path / "whole.ctm", ctm(call="ant"))).refused


def test_words_and_phones_of_a_recording_both_stay(index, tmp_path):
    index.load(write(tmp_path / "words.ctm", ctm(a="cat")))
    assert not index.load(write(tmp_path / "phones.ctm", ctm(a="K AE T")), unit="phone").refused
    assert (index.info().words, index.info().phones, index.info().seconds) == (1, 3, 1.2)


def test_two_files_of_one_load_cannot_claim_the_same_speech(index, tmp_path):
    paths = [write(tmp_path / f"{word}.ctm", ctm(a=word)) for word in ("weak", "strong")]
    [error] = index.load(paths, replace=True).refused
    assert (error.source, said(index, "weak")) == (str(paths[1]), ["a"])


def test_a_recording_spread_over_files_is_committed_whole(index, tmp_path, monkeypatch):
    monkeypatch.setattr(loader, "BATCH_PIECES", 1)
    write(tmp_path / "in" / "segments", "u1 a 0 1\nu2 b 0 1\nu3 a 1 2\nu4 b 1 2\n")
    for number in range(1, 5):
        write(tmp_path / "in" / "lattices" / f"u{number}.slf", one_word("ant"))
    seen = []
    index.load(tmp_path / "in", progress=lambda *_: seen.append({each.occurrences for each in index.list()}))
    assert seen == [set(), {2}, {2}, {2}]


def test_other_processes_load_the_same(index, tmp_path):
    for number in range(6):
        write(tmp_path / "in" / f"{number}.ctm", ctm(**{f"r{number}": "red fox " * (number + 1)}))
    write(tmp_path / "in" / "bad.ctm", "bad 1 0 0.1 x\nbad 1 inf 0.1 y\n")
    with saidwhen.Index(tmp_path / "alone.db") as alone:
        reports = alone.load(tmp_path / "in", jobs=1), index.load(tmp_path / "in", jobs=2)
        assert index.search("red fox", method="best", limit=0) == alone.search("red fox", method="best", limit=0)
    assert [str(error) for error in reports[0].refused] == [str(error) for error in reports[1].refused] != []


def test_metadata_and_audio_are_updated_without_replace_and_survive_it(index, tmp_path):
    path = write(tmp_path / "all.ctm", ctm(a="x", b="y"))
    index.load(path, meta={"team": "red"})
    table = write(tmp_path / "meta.csv", "file,date,Speaker\nA.wav,2024-01-02,Host\n")
    audio = write(tmp_path / "sound" / "deep" / "b.flac", b"fLaC")
    report = index.load(path, meta_file=table, audio=tmp_path / "sound")
    assert not report.refused
    assert any("no row for the recording 'b'" in warning for warning in report.warnings)
    assert said(index, "x", where={"speaker": "Host", "DATE>=": 2024}) == ["a"]
    index.load(write(path, ctm(a="x", b="z")), replace=True)
    assert [(each.meta, each.audio) for each in index.list()] == [
        ({"team": "red", "date": "2024-01-02", "speaker": "Host"}, None),
        ({"team": "red"}, str(audio)),
    ]
    index.load_words("a b", timed("x"), audio="https://example.org/{recording}.mp3")
    assert index.list(where={"recording": "a b"})[0].audio == "https://example.org/a%20b.mp3"


def test_a_lexicon_stays_with_the_index(index, tmp_path):
    index.load(
        write(tmp_path / "a.ctm", ctm(a="hello")), lexicon=write(tmp_path / "words.dict", "xq K AE T AH L AO G\n")
    )
    index.load_words("b", timed("the xq is here"))
    assert index.search("catalog", method="sound")[0].heard == "xq"
    assert index.info().models == ("lexicon",)


def test_words_in_memory_come_in_any_shape(index):
    words = [
        saidwhen.Word("one", 0, 1),
        ("two", 1, 2, 0.5),
        {"word": "three", "start": 2, "end": "3", "score": 0.6, "alternatives": [("tree", 0.4)]},
        SimpleNamespace(word=" four", start=3, end=4, probability=0.5),
    ]
    index.load_words("talk", words)
    assert index.search("one two tree four", method="lattice")[0].score == pytest.approx(0.1, abs=1e-3)
    assert index.load_words("talk", words).unchanged == 1
    with pytest.raises(saidwhen.ConflictError):
        index.load_words("talk", words[:2])
    with pytest.raises(saidwhen.InputError, match="word 2"):
        index.load_words("other", [("one", 0, 1), ("two", "soon", 2)])


def test_a_file_whose_name_is_not_unicode_loads(index, tmp_path):
    write(tmp_path / "in" / os.fsdecode(b"caf\xe9.srt"), srt("hello"))
    assert index.load(tmp_path / "in").recordings == said(index, "hello") == ["caf\\udce9"]


@pytest.mark.parametrize("stem", ["Cafe\u0301.en-US", "café.transcript", "café.mp4"])
def test_audio_is_found_under_the_names_that_tools_give(index, tmp_path, stem):
    audio = write(tmp_path / "café.mp4", b"")
    index.load(write(tmp_path / f"{stem}.srt", srt("hello")), meta={"channel": "news"})
    assert [recording.audio for recording in index.list(where="channel=news")] == [str(audio)]


def sounds(index):
    def read(snapshot):
        return [snapshot.passages([piece.id], graphs=False)[0].path.sounds for piece in snapshot.pieces()]

    return index._store.read(read)


def test_replace_renews_pronunciations_once(index, tmp_path):
    path = write(tmp_path / "a.ctm", ctm(a="xq"))
    index.load(path)
    index.load_words("b", timed("xq"))
    assert index.load(lexicon=write(tmp_path / "words.dict", "xq K AE T\n")).new_lexicon
    report = index.load(path)
    assert (report.unchanged, "pronunciations" in report.warnings[0], ["K@T"] in sounds(index)) == (1, True, False)
    assert index.load(path, replace=True).files == index.load_words("b", timed("xq"), replace=True).files == 1
    assert sounds(index) == [["K@T"], ["K@T"]]
    assert index.load(path, replace=True).unchanged == 1


def test_metadata_and_audio_can_follow_without_the_files(index, tmp_path):
    table = write(tmp_path / "meta.csv", "recording,speaker,team\na,Host,red\n")
    with pytest.raises(saidwhen.NotLoadedError):
        index.load(meta_file=table)
    index.load_words("a", timed("x"))
    index.load_words("b", timed("x"))
    assert index.load(meta_file=table, dry_run=True).recordings == index.load(meta_file=table).recordings == ["a"]
    assert index.load(meta_file=table).recordings == []
    assert said(index, "x", where={"team": "red", "speaker": "Host"}) == ["a"]
    index.load(recording="a", meta={"speaker": "Guest"}, audio="https://example.org/a.mp3")
    assert said(index, "x", where={"speaker": "Guest"}) == ["a"]
    assert [each.audio for each in index.list()] == ["https://example.org/a.mp3", None]
    with pytest.raises(saidwhen.OptionError):
        index.load(meta={"team": "all"})


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_words_come_in_a_data_frame(tmp_path, library):
    frame = pytest.importorskip(library).DataFrame
    columns = {"Word": ["red", "fox"], "start": [1.0, 1.5], "duration": [0.5, 0.25], "speaker": ["Host", None]}
    with saidwhen.Index(tmp_path / "a.db") as index:
        index.load_words("a", frame(columns | {"confidence": [0.5, None]}))
        [hit] = index.search("fox", method="best")
        assert (hit.start, hit.end, hit.speaker, hit.score) == (1.5, 1.75, None, 1)
        with pytest.raises(saidwhen.InputError, match="no column 'text' or 'word', only token"):
            index.load_words("b", frame({"token": ["red"]}))


def test_phones_follow_the_variant_that_a_lattice_heard(index, tmp_path):
    lexicon = write(tmp_path / "words.dict", "read R IY D\nread(2) R EH D\n")
    path = write(tmp_path / "a.slf", one_word("ant").replace("W=ant", "W=read v=2"))
    index.load(path, lexicon=lexicon, phones="lattice")
    assert sounds(index)[0] == [to_sounds(["R", "EH", "D"])]
    phones = [each.unit for each in saidwhen.inspect(path, lexicon=lexicon, phones="lattice") if each.kind == "phone"]
    assert phones == ["R", "EH", "D"]
    first = write(tmp_path / "b.slf", one_word("ant").replace("W=ant", "W=read"))
    without_lexicon = [[each.unit for each in saidwhen.inspect(one, phones="lattice")] for one in (path, first)]
    assert without_lexicon[0] == without_lexicon[1]


def test_a_mark_for_an_unknown_word_keeps_its_place_and_has_no_sounds(index):
    index.load_words("a", timed("pablo <UNK> <sil> spoke"))
    assert [bool(each) for each in sounds(index)[0]] == [True, False, True]
    assert said(index, "unk") == []


def test_words_crammed_into_a_moment_are_stored_in_linear_space(tmp_path):
    count = 8000
    with saidwhen.Index(tmp_path / "a.db") as index:
        index.load_words("a", [(f"w{at}", at / 4000, at / 4000 + 0.001) for at in range(count)])
        [piece] = index._store.read(lambda snapshot: snapshot.pieces())
        ids = range(piece.id, piece.id + piece.passages)
        shown = sum(len(each.path) for each in index._store.read(lambda snapshot: snapshot.passages(ids, graphs=False)))
        assert shown < 6 * piece.occurrences
