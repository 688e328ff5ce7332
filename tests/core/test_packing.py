from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.core.packing import pack, unpack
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
