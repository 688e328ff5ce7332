import pytest

from saidwhen.core.errors import InputError
from saidwhen.core.speech import Transcript, Word
from saidwhen.evaluation.reference import ReferenceOccurrence, read_rttm, reference_of


@pytest.fixture
def rttm(tmp_path):
    def read(*lines):
        (tmp_path / "r.rttm").write_text("".join(f"LEXEME talk 1 {line} <NA>\n" for line in lines))
        return read_rttm(tmp_path / "r.rttm")

    return read


@pytest.mark.parametrize(
    ("rest", "found"),
    [
        (["1.9 0.3 Income lex a"], True),
        (["1.91 0.3 income lex a"], False),
        (["1.5 0.3 income lex b"], False),
        (["1.4 0.1 gross lex a", "1.5 0.3 income lex a"], False),
        (["1.4 0.1 yes lex b", "1.5 0.3 income lex a"], True),
        (["1.5 0.6 uh fp a", "2.2 0.3 income lex a"], True),
    ],
)
def test_a_phrase_is_one_speakers_words_with_short_gaps(rttm, rest, found):
    assert bool(rttm("1.0 0.4 net lex a", *rest).find("net income")) == found


def test_case_counts_only_on_request(rttm):
    reference = rttm("1 1 Bill lex a", "3 1 bill lex a")
    assert len(reference.find("BILL")) == 2
    assert reference.find("Bill", lowercase=False) == [ReferenceOccurrence("talk", "1", 1, 2)]


def test_a_transcript_is_matched_in_its_written_and_spoken_forms():
    words = [Word("In", 0, 1), Word("Q3,", 1, 2), Word("twenty", 2, 3), Word("five", 3, 4), Word("stores.", 4, 5)]
    reference = reference_of([Transcript(recording="talk", words=words, duration=60)])
    assert reference.find("q three") == reference.find("Q3") == [ReferenceOccurrence("talk", "1", 1, 2)]
    assert reference.find("25 stores") == [ReferenceOccurrence("talk", "1", 2, 5)]
    assert reference.extent.seconds == 60


@pytest.mark.parametrize("line", ["nan 1 a lex a", "1 -1 a lex a", "1 soon a lex a"])
def test_a_bad_time_is_named_with_its_line(rttm, line):
    with pytest.raises(InputError, match=r"r\.rttm, line 2: .*times in seconds"):
        rttm("1 1 a lex a", line)
