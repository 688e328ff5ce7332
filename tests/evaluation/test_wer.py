import jiwer
from hypothesis import given
from hypothesis import strategies as st

from saidwhen.evaluation.nist.ecf import Ecf, Excerpt
from saidwhen.evaluation.reference import Reference, Stream, Token
from saidwhen.evaluation.wer import WordErrors, recording_errors, word_errors

words = st.lists(st.sampled_from("abcd"), min_size=1, max_size=12)


def edit_distance(said, heard):
    row = list(range(len(heard) + 1))
    for word in said:
        above, row = row, [row[0] + 1]
        for at, other in enumerate(heard):
            row.append(min(above[at] + (word != other), above[at + 1] + 1, row[-1] + 1))
    return row[-1]


@given(words, words)
def test_errors_are_those_of_jiwer_and_of_the_full_table(said, heard):
    ours, theirs = word_errors(said, heard), jiwer.process_words(" ".join(said), " ".join(heard))
    assert ours == WordErrors(len(said), theirs.substitutions, theirs.deletions, theirs.insertions)
    assert ours.errors == edit_distance(said, heard)


def call(*channels):
    """Return a call whose channels each have words of a second, by their starts."""
    tokens = [[Token(word, start, start + 1, True) for start, word in spoken.items()] for spoken in channels]
    return Reference([Stream("call", str(number), each) for number, each in enumerate(tokens, 1)])


def test_channels_are_compared_apart_where_both_have_them_and_mixed_otherwise():
    said = call({0: "a", 2: "c"}, {1: "b"})
    assert recording_errors(said, call({0: "a", 1: "b", 2: "c"}), None) == {"call": WordErrors(3)}
    assert recording_errors(said, call({0: "a", 1: "b"}, {2: "c"}), None) == {"call": WordErrors(3, 2)}


def test_only_words_within_an_extent_count():
    extent = Ecf([Excerpt("call", "1", 0, 5)])
    assert recording_errors(call({0: "a", 9: "b"}), call({0: "a", 9: "x"}), extent) == {"call": WordErrors(1)}
