"""ELAN and CHAT."""

import pytest

from saidwhen.core.errors import InputError
from tests.support.formats import CHAT, ELAN, Reading


def dependent(name, text):
    entry = f'<REF_ANNOTATION ANNOTATION_ID="b" ANNOTATION_REF="a1"><ANNOTATION_VALUE>{text}</ANNOTATION_VALUE>'
    tier = f'<TIER TIER_ID="{name}" PARENT_REF="A"><ANNOTATION>{entry}</REF_ANNOTATION></ANNOTATION></TIER>'
    return ELAN.replace("</TIER>", "</TIER>" + tier)


def test_a_tier_that_depends_on_another_is_left_out_with_a_warning():
    read = Reading(dependent("German", "das Café öffnet"))
    assert (read.text, read.words[0].speaker, read.timed[0][1]) == ("the café opens", "Ann", 0.5)
    assert "left out: 'German'" in read.warnings[0]


def test_a_transcription_takes_the_times_of_its_reference_tier():
    read = Reading(dependent("tx@Bo", "good day").replace('TIER_ID="A"', 'TIER_ID="ref@Bo"'))
    assert (read.text, read.words[0].speaker, read.timed[1][2]) == ("good day", "Bo", 1.75)


def test_a_missing_time_slot_is_named():
    with pytest.raises(InputError, match=r"line 4: .* time slot"):
        Reading(ELAN.replace('REF2="t2"', 'REF2="t9"'))


def test_chats_codes_are_not_speech():
    line = "&-um <the old> [//] the (.) ca:fé@s &=laughs 0is xxx\n\topen(s) ice+cream [: gelato] [* m] +..."
    read = Reading(CHAT.replace("the café opens .", line).replace("@End", "%mor:\tdet|the\n@End"))
    assert (read.text, read.speech[0].language) == ("um the old the café opens ice cream", "eng")
    assert (read.words[0].speaker, read.timed[0][1], read.timed[-1][2]) == ("ANN", 0.5, 1.75)


def test_chats_tier_of_words_gives_their_times():
    tier = "%wor:\tthe \x15500_600\x15 café \x15900_1000\x15 opens \x151600_1750\x15 .\n@End"
    assert Reading(CHAT.replace("@End", tier)).timed == [("the", 0.5, 0.6), ("café", 0.9, 1), ("opens", 1.6, 1.75)]
