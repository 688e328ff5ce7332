import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.core.passage import NEVER, Passage, Path
from saidwhen.query.phonetic.passage_batch import MUTE, PassageBatch

#: Each word's sounds, and the silence before it.
words = st.lists(st.tuples(st.text("K@Té", max_size=3), st.sampled_from([0, 500, 501])), max_size=5)


def passage_of(number, spoken):
    sounds, size = [each for each, _ in spoken], len(spoken)
    end = np.cumsum([300 + gap for _, gap in spoken], dtype=np.int64)
    zeros = np.zeros(size, np.int32)
    path = Path(0, sounds, sounds, sounds, [str(number)] * size, end - 300, end, zeros + 1.0, zeros, zeros)
    return Passage(0, NEVER, NEVER, path, id=number)


@given(st.lists(words, max_size=4))
def test_cells_spell_each_passage_with_breaks_at_pauses(texts):
    passages = [passage_of(number, spoken) for number, spoken in enumerate(texts)]
    batch = PassageBatch(passages + passages)
    assert len(batch.passages) == sum(map(bool, texts))
    for number, (passage_number, spoken) in enumerate(zip(batch.passage_numbers(passages), texts)):
        assert (passage_number >= 0) == bool(spoken)
        if spoken:
            cells = batch.cells(np.array([passage_number]))
            shown = "".join(batch.alphabet[batch.symbols[cell]] + "-" * int(batch.inside[cell]) for cell in cells)
            parts = ("\0" * (gap > 500 or not at) + "-".join(each or MUTE) for at, (each, gap) in enumerate(spoken))
            assert shown == "".join(parts)
            assert {batch.speaker(row) for row in batch.row[cells]} == {str(number)}
            assert batch.units.runs(batch.row[cells[1:2]], batch.row[cells[-1:]]) == [tuple(each for each, _ in spoken)]


def test_times_lead_to_rows_and_cells_to_times():
    batch = PassageBatch([passage_of(1, [("K", 0)]), passage_of(2, [("K@T", 0), ("@T", 100), ("T", 0)])])
    first, last = batch.rows_between(np.array([1, 1, 0]), np.array([350, 0, 900]), np.array([800, 100, 950]))
    assert (first.tolist(), last.tolist()) == ([2, 1, 0], [3, 1, 0])
    cells = batch.cell[1] + np.arange(4)
    assert (batch.time(cells).tolist(), batch.time(cells, 1).tolist()) == ([0, 100, 200, 400], [100, 200, 300, 550])
