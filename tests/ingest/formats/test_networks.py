"""Kaldi's confusion networks and SRILM's word meshes."""

import pytest

from saidwhen.core.errors import InputError
from tests.support.formats import MESH, SYMBOLS, Reading, sausage_binary, sausage_text, written


def slots(read):
    return [[(word.text, word.confidence), *word.alternatives] for word in read.words]


@pytest.mark.parametrize("archive", [sausage_text, sausage_binary])
def test_a_sausage_has_empty_words_and_no_times(tmp_path, archive):
    content = archive() + archive([[(0, 1.0)]], "silent") + archive([[(4, 1.0)]], "more")
    read = Reading(content, symbols=written(tmp_path, "words.txt", SYMBOLS))
    assert [one.utterance for one in read.speech] == ["talk", "more"]
    assert slots(read)[1:3] == [[("", 0.75), ("coffee", 0.25)], [("café", 0.5), ("coffee", 0.25), ("", 0.25)]]
    assert {word.timing for word in read.words} == {"unknown"}
    assert "utterance 'silent': the network is empty" in read.warnings[0]


def test_a_sausage_of_words():
    assert slots(Reading("talk [ <eps> 1 ] [ yes 0.99 yeah 1e-02 ]\n")) == [[("yes", 0.99), ("yeah", 0.01)]]


@pytest.mark.parametrize(
    ("content", "message"),
    [(sausage_text()[:-3], "line 1: slot 4 is not"), (sausage_binary()[:-3], "'talk': the archive stops short")],
)
def test_a_sausage_cut_short(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        Reading(content, symbols=written(tmp_path, "words.txt", SYMBOLS))


def test_a_mesh_with_times():
    read = Reading("reading lattice talk\n" + MESH + "reference 2 opens\nhyps 2 opens 0 1\n")
    assert read.timed == [("the", 0.5, 0.75), ("café", 0.75, 1.25), ("opens", 1.25, 1.75)]
    assert slots(read)[1] == [("café", 0.6), ("coffee", 0.3), ("", 0.1)]
    assert read.speech[0].utterance == "talk"


def test_slots_are_divided_by_the_posterior_of_the_mesh():
    read = Reading("numaligns 2\nposterior 0.5\nalign 0 <s> 0.5\nalign 1 no 0.125 yes 0.375\n")
    assert slots(read) == [[("yes", 0.75), ("no", 0.25)]]
    assert read.words[0].timing == "unknown"


def test_time_lines_give_starts():
    read = Reading("numaligns 2\nposterior 1\nalign 0 go 1\ntime 0 3.5\nalign 1 on 1\ntime 1 3.9\n")
    assert [word.start for word in read.words] == [3.5, 3.9]


def test_several_meshes():
    assert [one.utterance for one in Reading(MESH + MESH.replace("talk", "more")).speech] == ["talk", "more"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("numaligns 3", "numaligns 4", "line 2: the header promises 4"), ("coffee 0.3", "coffee", "line 6: the align")],
)
def test_a_damaged_mesh(old, new, message):
    with pytest.raises(InputError, match=message):
        Reading(MESH.replace(old, new))
