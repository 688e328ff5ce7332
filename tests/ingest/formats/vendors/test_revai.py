from tests.support.vendors import TIMED, column, later, read, revai_elements


def test_punctuation_and_inaudible_stretches_are_not_words():
    others = [{"type": "punct", "value": "."}, {"type": "unknown", "value": "<inaudible>", "ts": 2, "end_ts": 3}]
    monologue = {"speaker": 0, "speaker_info": {"display_name": "Host"}, "elements": revai_elements() + others}
    reading = read({"monologues": [monologue]})
    assert (reading.text, column(reading, "speaker")) == ("the café opens.", ["Host"] * 3)


def test_the_monologues_of_two_channels_stay_whole():
    spoken = [
        (0, later(0)),
        (1, later(0.25, "is that so")),
        (1, later(1.5, "I had wondered")),
        (0, later(9, "it is so")),
    ]
    reading = read({"monologues": [{"speaker": who, "elements": revai_elements(words)} for who, words in spoken]})
    texts = [" ".join(word.text for word in transcript.words) for transcript in reading.speech]
    assert texts == ["the café opens it is so", "is that so I had wondered"]
    assert set(column(reading, "timing")) == {"exact"}


def test_speakers_who_take_turns_share_a_transcript():
    monologues = [{"speaker": at % 2, "elements": revai_elements(later(1.2 * at))} for at in range(4)]
    assert len(read({"monologues": monologues}).speech) == 1


def test_a_stream_gives_its_final_hypotheses():
    partial = {"type": "partial", "elements": [{"type": "text", "value": "calf"}]}
    assert read({"type": "connected"}, partial, {"type": "final", "elements": revai_elements()}).timed == TIMED
