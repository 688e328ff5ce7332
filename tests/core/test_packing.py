from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.core.packing import numbers_of, pack, unpack
from saidwhen.core.speech import Transcript, Word
from saidwhen.ingest.lattice.algorithms import pushed
from saidwhen.ingest.passages import cut
from saidwhen.ingest.tracks import Tokeniser, lattice_track, transcript_track
from saidwhen.language.pronounce import Pronouncer
from tests.support.graphs import lattices

SPELLER = Tokeniser("word", "en", Pronouncer())


def assert_same(table, other):
    for column in fields(table):
        mine, theirs = getattr(table, column.name), getattr(other, column.name)
        if isinstance(mine, np.ndarray):
            assert theirs == pytest.approx(mine, rel=5e-4 if mine.dtype == float else 0)
        else:
            assert theirs == mine


@given(lattices())
def test_a_passage_comes_back_as_it_was_packed(lattice):
    [passage] = cut(lattice_track(lattice, pushed(lattice), SPELLER), "word")
    back = unpack(pack(passage))
    assert back.path.spoken() == passage.path.spoken()
    assert back.path.encoded("written") == passage.path.encoded("written")
    assert back.path.rows(1, 3).spoken() == "".join(f"{sounds}\0" for sounds in passage.path.sounds[1:3])
    assert_same(passage.path, back.path)
    for table in ("occurrences", "states", "arcs"):
        assert_same(getattr(passage.graph, table), getattr(back.graph, table))


@given(st.text(st.characters() | st.sampled_from("\0\ud800")))
def test_no_text_can_shift_the_columns(speaker):
    words = [Word("ant", 0, 1, speaker=speaker), Word("bee", 1, 2, speaker="last")]
    [passage] = cut(transcript_track(Transcript(words=words), SPELLER, 0), "word")
    path = unpack(pack(passage)).path
    assert (path.unit, path.speaker[1]) == (["ant", "bee"], "last")


@given(st.lists(st.tuples(st.lists(st.integers(0, 400_000), min_size=1, max_size=5), st.booleans()), max_size=4))
def test_paths_decoded_together_have_the_numbers_that_each_has_alone(tracks):
    paths, mixed = [], []
    for starts, stored in tracks:
        words = [Word(f"w{at % 2}", start, start + 0.3, 1 / (at + 3)) for at, start in enumerate(sorted(starts))]
        [passage] = cut(transcript_track(Transcript(words=words), SPELLER, 0), "word")
        paths.append(passage.path)
        mixed.append(unpack(pack(passage)).path if stored else passage.path)
    for name, column in numbers_of(mixed)._asdict().items():
        assert column.tolist() == [value for path in paths for value in getattr(path, name).tolist()]
