import struct

import numpy as np
import pytest

from saidwhen.core.errors import InputError
from tests.support.formats import ARCS, SYMBOLS, Reading, kaldi_binary, kaldi_text, written

EXPECTED = [("the", 0, 0.25, -2), ("café", 0.25, 0.75, -3), ("coffee", 0.25, 0.75, -4), ("opens", 0.75, 1.25, -4)]
both_forms = pytest.mark.parametrize("archive", [kaldi_text, kaldi_binary])


@pytest.fixture
def read(tmp_path):
    symbols = written(tmp_path, "words.txt", SYMBOLS)
    return lambda content, **options: Reading(content, symbols=symbols, **options)


@both_forms
def test_times_count_frames_and_costs_are_scaled(read, archive):
    found = read(archive())
    assert (found.arcs, found.speech[0].utterance, found.warnings) == (EXPECTED, "talk", [])
    assert read(archive(), frame_shift=0.03, acoustic_scale=1, lm_scale=2).arcs[0] == ("the", 0, 0.75, -12)


@both_forms
def test_keys_may_be_numbers(read, archive):
    assert [one.utterance for one in read(archive(key="1") + archive(key="2")).speech] == ["1", "2"]


@both_forms
def test_an_empty_lattice_is_skipped_with_a_warning(read, archive):
    empty = archive([], "silent", finals=())
    found = read(archive() + empty + archive(key="more"))
    assert [one.utterance for one in found.speech] == ["talk", "more"]
    assert found.warnings == ["file, utterance 'silent': the lattice is empty, so it was skipped"]
    assert read(empty).speech == []
    assert "there is no speech in it" in read(empty).warnings[-1]


@both_forms
def test_a_chain_model_is_suspected_from_the_speaking_rate(read, archive):
    content = archive([(at, at + 1, 1 + at % 4, 0.0, 0.0, 10) for at in range(8)], finals=(8,))
    assert "give --frame-shift 0.03" in read(content).warnings[0]
    assert not read(content, frame_shift=0.03).warnings


@both_forms
def test_ids_need_their_symbols(read, archive):
    with pytest.raises(InputError, match=r"give the recogniser's words\.txt as --symbols"):
        Reading(archive())
    with pytest.raises(InputError, match="utterance 'talk': the id 99 is not in the symbol table"):
        read(archive([*ARCS, (2, 3, 99, 0.0, 0.0, 50)]))


@both_forms
def test_a_cost_that_is_no_number(read, archive):
    with pytest.raises(InputError, match="utterance 'talk': a cost is not a number"):
        read(archive([*ARCS, (2, 3, 1, float("nan"), 0.0, 50)]))


def test_words_in_the_place_of_ids_need_no_symbols():
    words = ["", "the", "café", "coffee", "opens"]
    assert Reading(kaldi_text([(a, b, words[word], *rest) for a, b, word, *rest in ARCS])).arcs == EXPECTED


def test_in_a_plain_lattice_a_word_lasts_for_the_frames_after_it(read):
    arcs = [(at, at + 1, 7, {0: 1, 30: 2}.get(at, 0)) for at in range(70)]
    text = "talk\n" + "".join(f"{a} {b} {transition} {word} 0.5,1\n" for a, b, transition, word in arcs) + "70\n\n"
    binary = b"talk " + struct.pack("<ii6si8siiQqqq", 2125659606, 6, b"vector", 8, b"lattice4", 2, 0, 0, 0, 71, 0)
    binary += b"".join(struct.pack("<ffqiiffi", np.inf, np.inf, 1, *labels, 0.5, 1, b) for _, b, *labels in arcs)
    binary += struct.pack("<ffq", 0, 0, 0)
    assert read(text).arcs == read(binary).arcs == [("the", 0, 0.3, -18), ("café", 0.3, 0.7, -24)]


def test_a_lattice_that_is_not_word_aligned(read):
    assert "lattice-align-words" in read(kaldi_text(finals=("3\t0,0,7_7",))).warnings[0]


def test_a_lattice_with_no_frames_has_only_an_order(read):
    assert read(kaldi_text([(*arc[:5], 0) for arc in ARCS])).speech[0].timing == "unknown"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (kaldi_binary()[:-9], "utterance 'talk': the archive stops short"),
        (kaldi_binary(states=10**12), "over the limit of 10,000,000 states"),
        (kaldi_text(finals=()), "utterance 'talk': the lattice has no final state"),
        (kaldi_text().replace("1.0,30.0", "1.0,x"), "line 5: .* is not an arc"),
    ],
    ids=["cut", "huge", "unfinished", "damaged"],
)
def test_a_fault_is_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_kaldis_own_binary_and_text_archives_agree(shared):
    folder = shared / "corpora/books/kaldi"
    binary, text = (
        Reading((folder / name).read_bytes(), symbols=folder / "words.txt.gz") for name in ("lat.1.gz", "lat.1.txt.gz")
    )
    assert [one.utterance for one in binary.speech] == [one.utterance for one in text.speech]
    assert len(binary.speech) > 10
    for one, other in zip(binary.speech, text.speech):
        assert sorted(one.labels) == sorted(other.labels)
        assert np.array_equal(one.time, other.time)
        assert np.allclose(np.sort(one.weight), np.sort(other.weight), atol=1e-3)
