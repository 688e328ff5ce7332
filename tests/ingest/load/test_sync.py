"""Following a folder: files that are renamed, moved, changed and deleted."""

import os
import shutil

import pytest

import saidwhen
from saidwhen.ingest.load.convert import Reader
from tests.support.cli import run
from tests.support.files import ctm, said, srt, timed, whisper, write

ANIMALS = ["ant", "bee", "cow", "dog"]


@pytest.fixture
def folder(index, tmp_path):
    for word in ANIMALS:
        write(tmp_path / "in" / f"{word}.srt", srt(f"a {word}"))
    assert index.load(tmp_path / "in").files == 4
    return tmp_path / "in"


def names(index):
    return [recording.recording for recording in index.list()]


def pieces(index):
    return index._store.read(lambda snapshot: snapshot.pieces())


def test_a_renamed_file_counts_once_under_its_new_name(index, folder):
    index.load(folder / "ant.srt", meta={"legs": "6"})
    [before] = [piece for piece in pieces(index) if piece.recording == "ant"]
    (folder / "ant.srt").rename(folder / "insect.srt")
    audio = write(folder / "insect.mp3", b"ID3")
    report = index.load(folder)
    assert (report.files, report.unchanged, report.gone, report.warnings) == (0, 4, [], [])
    assert report.moved == [(str(folder / "ant.srt"), str(folder / "insect.srt"))]
    assert said(index, "ant") == ["insect"]
    after = pieces(index)[-1]
    assert (after.meta, after.audio, after.loaded) == ({"legs": "6"}, str(audio), before.loaded)
    assert not index.load(folder).moved


def test_a_renamed_file_keeps_a_name_that_was_given_or_that_another_transcript_shares(index, folder):
    index.load(write(folder / "x.srt", srt("an eel")), recording="fish")
    index.load_words("ant", timed("a ant"), transcript="other")
    (folder / "x.srt").rename(folder / "y.srt")
    (folder / "ant.srt").rename(folder / "z.srt")
    assert len(index.load(folder).moved) == 2
    assert names(index) == [*ANIMALS, "fish"]


def test_a_moved_folder_is_followed_and_then_synced_in_its_new_place(index, folder, tmp_path):
    write(folder / "named.ctm", ctm(eel="an eel", fox="a fox"))
    index.load(folder)
    folder.rename(tmp_path / "new")
    assert len(index.load(tmp_path / "new").moved) == 5
    (tmp_path / "new" / "named.ctm").unlink()
    assert index.load(tmp_path / "new", sync=True).removed == ["eel", "fox"]
    assert names(index) == ANIMALS


def test_a_copy_is_not_a_move(index, folder):
    shutil.copy(folder / "ant.srt", folder / "twin.srt")
    report = index.load(folder, sync=True)
    assert (report.moved, said(index, "ant")) == ([], ["ant", "twin"])


def test_a_plain_load_reports_what_has_gone_and_removes_nothing(index, folder):
    (folder / "bee.srt").unlink()
    report = index.load(folder)
    assert (report.gone, report.refused, names(index)) == ([str(folder / "bee.srt")], [], ANIMALS)
    assert "bee.srt" in report.warnings[0]


def test_sync_adds_replaces_and_removes_as_its_dry_run_says(index, folder, tmp_path):
    index.load(write(tmp_path / "in-too" / "elsewhere.srt", srt("far away")))
    (tmp_path / "in-too" / "elsewhere.srt").unlink()
    index.load_words("bee", timed("a bee"), transcript="other")
    (folder / "bee.srt").unlink()
    write(folder / "cow.srt", srt("a calf"))
    write(folder / "deep" / "eel.srt", srt("an eel"))
    before = pieces(index)
    dry = index.load(folder, sync=True, dry_run=True)
    assert pieces(index) == before
    assert (dry.recordings, dry.replaced, dry.removed, dry.unchanged) == (["cow", "eel"], ["cow"], ["bee"], 2)
    assert index.load(folder, sync=True) == dry
    assert (said(index, "calf"), said(index, "cow")) == (["cow"], [])
    assert names(index) == [*ANIMALS, "eel", "elsewhere"]
    assert [piece.transcript for piece in pieces(index) if piece.recording == "bee"] == ["other"]


def test_sync_does_not_replace_what_came_from_elsewhere(index, folder, tmp_path):
    index.load(write(tmp_path / "other.ctm", ctm(eel="theirs")))
    write(folder / "eel.ctm", ctm(eel="ours"))
    [error] = index.load(folder, sync=True).refused
    assert isinstance(error, saidwhen.ConflictError) and said(index, "theirs") == ["eel"]


def test_sync_leaves_a_named_transcript_in_the_same_folder_alone(index, folder):
    index.load(write(folder / "ant.json", whisper("a aunt")), transcript="whisper")
    before = pieces(index)
    report = index.load(folder, sync=True)
    assert (pieces(index), report.unchanged, report.refused) == (before, 4, [])


def test_sync_removes_recordings_and_utterances_that_a_file_no_longer_has(index, folder):
    write(folder / "parts" / "segments", "u1 call 0 1\nu2 call 5 6\n")
    path = write(folder / "parts" / "all.ctm", ctm(u1="first", u2="second", memo="third"))
    index.load(folder)
    write(path, ctm(u1="first"))
    assert index.load(folder, sync=True).removed == ["memo"]
    assert (said(index, "first OR second OR third"), names(index)) == (["call"], ["ant", "bee", "call", "cow", "dog"])


def test_sync_takes_a_richer_form_and_falls_back_when_it_goes(index, folder):
    write(folder / "ant.json", whisper("a ant"))
    report = index.load(folder)
    assert (report.unchanged, report.refused, "richer" in report.warnings[0]) == (4, [], True)
    for timing in ("exact", "estimated"):
        assert index.load(folder, sync=True).replaced == ["ant"]
        assert [hit.timing for hit in index.search("ant", method="best")] == [timing]
        (folder / "ant.json").unlink(missing_ok=True)


@pytest.mark.parametrize("content", ["", "1\n00:00:01,000 --> never\n", "\0\1\2"])
def test_a_file_that_cannot_be_read_keeps_what_it_had(index, folder, content):
    write(folder / "ant.srt", content)
    report = index.load(folder, sync=True)
    assert (len(report.refused), report.removed, said(index, "ant")) == (1, [], ["ant"])


@pytest.mark.parametrize("fault", ["missing", "empty", "link"])
def test_a_folder_that_looks_unmounted_removes_nothing(index, folder, tmp_path, fault):
    if fault == "link":
        write(tmp_path / "disk" / "eel.srt", srt("an eel"))
        (folder / "more").symlink_to(tmp_path / "disk")
        index.load(folder)
    before = names(index)
    shutil.rmtree(tmp_path / "disk" if fault == "link" else folder)
    if fault == "empty":
        write(folder / ".DS_Store", "\0")
    report = index.load(folder, sync=True, yes=True)
    assert (names(index), report.removed, len(report.refused)) == (before, [], fault != "link")


def test_removing_most_of_the_index_needs_yes(index, folder):
    for word in ANIMALS[1:]:
        (folder / f"{word}.srt").unlink()
    [error] = index.load(folder, sync=True).refused
    assert "most of the index" in str(error) and names(index) == ANIMALS
    assert index.load(folder, sync=True, yes=True).removed == ANIMALS[1:]
    assert names(index) == ["ant"]


def test_a_file_whose_name_is_not_unicode_is_not_taken_for_gone(index, folder):
    path = write(folder / ".hidden" / os.fsdecode(b"caf\xe9.srt"), srt("hello"))
    index.load(path)
    assert index.load(folder, sync=True).removed == []
    path.unlink()
    assert index.load(folder, sync=True).removed == ["caf\\udce9"]


def test_unchanged_files_are_not_opened_but_a_change_that_keeps_size_and_time_is_seen(index, folder, monkeypatch):
    write(folder / "eel.json", whisper("an eel"))
    write(folder / "eel.srt", srt("an eel"))
    index.load(folder)
    opened, plain = [], Reader.open
    monkeypatch.setattr(Reader, "open", lambda self, file: opened.append(file.path) or plain(self, file))
    report = index.load(folder, sync=True)
    assert (report.unchanged, len(report.skipped), opened) == (5, 1, [])
    status = (folder / "ant.srt").stat()
    os.utime(write(folder / "ant.srt", srt("a bat")), ns=(status.st_atime_ns, status.st_mtime_ns))
    assert index.load(folder, sync=True).replaced == ["ant"]


def test_a_removed_recording_comes_back_at_the_next_load(index, folder):
    write(folder / "two.ctm", ctm(eel="an eel", fox="a fox"))
    index.load(folder)
    index.remove("ant", "fox")
    assert index.load(folder).recordings == ["ant", "fox"]


def test_audio_with_no_transcript_is_named(index, folder):
    for name in ("ant.mp3", "lonely.wav"):
        write(folder / name, b"sound")
    report = index.load(folder)
    assert report.untranscribed == [str(folder / "lonely.wav")]
    assert "lonely.wav" in report.warnings[0] and "transcribe" in report.warnings[0]


def test_the_command_lists_the_changes_of_a_dry_run(index, folder, location):
    (folder / "ant.srt").rename(folder / "insect.srt")
    (folder / "bee.srt").unlink()
    write(folder / "cow.srt", srt("a calf"))
    write(folder / "eel.srt", srt("an eel"))
    outcome = run("load", folder, "--sync", "--dry-run", "--store", location, "--index", index.name)
    moved = f"move {folder / 'ant.srt'} -> {folder / 'insect.srt'}"
    assert (outcome.status, outcome.out.splitlines()) == (0, ["replace cow", "add eel", moved, "remove bee"])
    assert "nothing was changed" in outcome.err and names(index) == ANIMALS


def test_a_dry_run_makes_no_store(tmp_path):
    lexicon = write(tmp_path / "words.dict", "xq K AE T\n")
    with saidwhen.Index(tmp_path / "a.db") as index:
        assert index.load(write(tmp_path / "a.srt", srt("hello")), lexicon=lexicon, dry_run=True).files == 1
    assert not (tmp_path / "a.db").exists()


def test_marks_follow_a_renamed_file(index, folder):
    index.mark("ant", "ant", index.search("ant")[0].start, never=True)
    (folder / "ant.srt").rename(folder / "insect.srt")
    index.load(folder)
    assert said(index, "a ant") == ["insect"]
    assert "insect" not in [hit.recording for hit in index.search("ant")]


@pytest.mark.parametrize("options", [{}, {"sync": True}, {"transcript": "other"}])
def test_loading_one_more_folder_fetches_none_of_the_rest_of_the_catalog(index, folder, monkeypatch, options):
    snapshot_class, fetched = index._store.read(type), []
    fetch = snapshot_class.pieces

    def watched(*arguments, **keywords):
        fetched.extend(found := fetch(*arguments, **keywords))
        return found

    monkeypatch.setattr(snapshot_class, "pieces", watched)
    write(folder.parent / "in2" / "elk.srt", srt("an elk"))
    assert index.load(folder.parent / "in2", **options).files == 1
    assert index.load(folder.parent / "in2", **options).unchanged == 1
    assert {piece.recording for piece in fetched} == {"elk"}
