"""Words that were probably never said score low."""

import json

import pytest

from saidwhen.core.speech import LOOP_CONFIDENCE
from tests.support.formats import Reading

SILENT = {"start": 0, "end": 5, "text": "hello", "no_speech_prob": 0.95, "avg_logprob": -1.4}
SURE = SILENT | {"start": 5, "end": 6, "avg_logprob": -0.2}
WORDS = [{"word": "hello", "start": at, "end": at + 1} for at in (0, 5)]


def confidences(content):
    return [word.confidence for word in Reading(content).words]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps({"segments": [SILENT, SURE]}),
        json.dumps([SILENT, SURE]),
        json.dumps({"segments": [SILENT, SURE], "words": WORDS}),
        json.dumps({"segments": [SILENT | {"words": WORDS[:1]}, SURE | {"words": WORDS[1:]}]}),
        "start,end,text,no_speech_prob,avg_logprob\n0,5,hello,0.95,-1.4\n5,6,hello,0.95,-0.2\n",
    ],
)
def test_what_whisper_marks_as_no_speech(content):
    assert confidences(content) == [LOOP_CONFIDENCE, None]


@pytest.mark.parametrize(
    "content",
    [
        '{"segments": [{"start": 0, "end": 60, "text": "see you soon"}]}',
        "start_s,end_s,text\n0,60,see you soon\n",
        "r 1 0.0 20.0 see\nr 1 20.0 20.0 you\nr 1 40.0 20.0 soon\n",
        "00:00:00,000 --> 00:01:10,000\nThanks for watching\n",
    ],
)
def test_three_words_over_a_minute(content):
    assert confidences(content) == [LOOP_CONFIDENCE] * 3


def test_a_subtitle_that_is_stretched_scores_low_unless_its_lines_roll_up():
    cue = "00:00:10,000 --> 00:02:00,000\nsee you soon\n"
    assert confidences(cue) == [LOOP_CONFIDENCE] * 3
    read = Reading(f"00:00:08,000 --> 00:00:12,000\nbye\n\n{cue}")
    assert ([word.confidence for word in read.words], read.words[-1].end, read.warnings) == ([None] * 4, 13, [])


def test_one_word_may_take_in_a_silence():
    assert confidences("r 1 0.0 80.0 so 0.9\nr 1 80.0 0.3 today 0.9\n") == [0.9, 0.9]


def test_a_cue_with_more_words_than_its_time_can_hold_is_made_longer():
    text = " ".join(f"w{at}" for at in range(1000))
    assert Reading(f"00:00:00,000 --> 00:00:02,000\n{text}\n").words[-1].end == pytest.approx(300)
