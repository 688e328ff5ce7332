"""NIST's RTTM and STM."""

import pytest

from saidwhen.core.errors import InputError, UnknownFormatError
from tests.support.formats import RTTM, STM, Reading


def test_only_lexemes_are_words():
    read = Reading(RTTM + "NON-LEX talk 1 2.0 0.5 cough other ann <NA>\nLEXEME talk 2 0.1 0.2 yes lex <NA> <NA> <NA>\n")
    assert read.timed == [("the", 0.5, 0.75), ("café", 0.75, 1.25), ("opens", 1.25, 1.75), ("yes", 0.1, 0.3)]
    assert [(word.speaker, word.confidence) for word in read.words[1:]] == [("ann", 0.6), ("ann", None), (None, None)]
    assert [one.channel for one in read.speech] == ["1", "2"]


def test_an_rttm_of_speakers_alone_is_no_transcript():
    with pytest.raises(UnknownFormatError, match="who spoke"):
        Reading(RTTM.splitlines()[0])


def test_a_segment_shares_its_time_among_its_words():
    read = Reading(';; LABEL "o" "Overall" "All"\n' + STM)
    assert (read.text, read.words[0].start, read.words[1].end) == ("the café opens", 0.5, 1.25)
    assert {(word.speaker, word.timing) for word in read.words} == {("ann", "estimated")}


@pytest.mark.parametrize("content", [STM.replace(",", ", "), STM.replace("ann", "2"), STM.replace("<o,f0,female>", "")])
def test_labels_and_speakers_of_other_kinds(content):
    read = Reading(content)
    assert (read.format, read.timed) == ("stm", Reading(STM).timed)


def test_alternatives_optional_words_and_unscored_segments():
    read = Reading("a 1 ann 0.0 3.0 (uh) { ok / okay / @ } then\na 1 gap 3.0 4.0 IGNORE_TIME_SEGMENT_IN_SCORING\n")
    assert read.text == "uh ok then"
    assert [other.text for other in read.words[1].alternatives] == ["okay", ""]


def test_speakers_who_overlap_keep_their_phrases():
    read = Reading("a 1 ann 0.0 3.0 we should go\na 1 bo 1.0 2.0 no way\n")
    assert [[word.text for word in one.words] for one in read.speech] == [["we", "should", "go"], ["no", "way"]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (RTTM + "LEXEME talk 1 inf 0.5 x lex ann <NA>", "line 5: the start 'inf'"),
        (RTTM + "LEXEME talk 1 2.0", "line 5: the line is cut short"),
        (RTTM + "WORD talk 1 2.0 0.5 x", "line 5: 'WORD' is not a type"),
        (STM + "talk A ann 2.0 later x", "line 3: the end 'later'"),
    ],
)
def test_a_bad_line_is_named(content, message):
    with pytest.raises(InputError, match=message):
        Reading(content)
