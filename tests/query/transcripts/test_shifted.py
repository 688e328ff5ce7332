"""Transcripts whose times are shifted against each other still give each place once."""

import pytest

from tests.support.speaking import spoken

# As in real speech, the sentences share their common words, so each agrees a little with the wrong one.
SENTENCES = [
    "and the owner of a bakery told us that kowalski was in the garden for most of that week",
    "and so the captain of our ferry thinks that even kowalski was seen in town for some of it",
    "but the keeper of old maps wrote that young kowalski was never in any cellar for fear of rats",
    "and later the mayor of this village heard that poor kowalski was lost in a forest for days",
    "and yet the driver of one tractor swears that mister kowalski was asleep in his meadow for hours",
]


def places(index):
    hits = index.search("kowalski", method="best", limit=0)
    return len(hits), {len(hit.transcripts) for hit in hits}


@pytest.mark.parametrize("shift", [4.5, 9.0, 14.0])
def test_common_words_at_the_same_time_do_not_hide_the_place_further_off(index, shift):
    index.load_words("call", spoken(" ".join(SENTENCES), confidence=0.9), transcript="first")
    index.load_words("call", spoken(" ".join(SENTENCES), shift, confidence=0.8), transcript="late")
    assert places(index) == (len(SENTENCES), {2})


def test_a_place_after_the_end_of_the_other_transcript_is_found_in_it(index):
    index.load_words("call", spoken(SENTENCES[0], confidence=0.8), transcript="first")
    index.load_words("call", spoken(SENTENCES[0], 12, confidence=0.9), transcript="late")
    assert places(index) == (1, {2})
