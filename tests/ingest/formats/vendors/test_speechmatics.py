from tests.support.vendors import TIMED, by, column, later, read, rivals, speechmatics, speechmatics_results


def test_alternatives_punctuation_and_speakers():
    results = speechmatics_results(speaker="S1") + speechmatics_results([(".", 1.75, 1.75, 1)], type="punctuation")
    results[1]["alternatives"].append({"content": "coffee", "confidence": 0.3})
    reading = read(speechmatics() | {"results": results})
    assert (reading.text, rivals(reading)) == ("the café opens.", {"café": [("coffee", 0.3)]})
    assert column(reading, "speaker") == ["S1"] * 3
    assert column(read(speechmatics()), "speaker") == [None] * 3


def test_an_entity_is_read_once_in_its_spoken_form():
    written = speechmatics_results([("$2.05", 0.5, 1.75, 1)])
    entity = written[0] | {"type": "entity", "written_form": written}
    assert read({"results": [entity]}).text == "$2.05"
    entity["spoken_form"] = speechmatics_results(later(0, "two dollars five"))
    assert read({"results": [entity]}).text == "two dollars five"


def test_channels_by_number_or_by_name():
    results = speechmatics_results(channel="channel_2") + speechmatics_results(later(0, "is that so"), channel="Caller")
    assert by("channel", read({"results": results})) == {"2": "the café opens", "Caller": "is that so"}


def test_a_stream_gives_its_final_results():
    partial = {"message": "AddPartialTranscript", "results": speechmatics_results(later(0, "the calf"))}
    final = {"message": "AddTranscript", "channel": "Agent", "results": speechmatics_results()}
    again = {"message": "AddSegment", "segment": {"transcript": "the café opens"}}
    reading = read({"message": "RecognitionStarted"}, partial, final, again, {"message": "EndOfTranscript"})
    assert (reading.timed, reading.speech[0].channel) == (TIMED, "Agent")


def test_an_agents_segments():
    times = {"metadata": {"start_time": 1, "end_time": 3}}
    one = {"segment": {"transcript": "ab cd", "speaker": "S1"}, **times}
    several = {"segments": [{"text": "ab cd", "speaker_id": "S1", **times}]}
    for body in (one, several):
        reading = read(
            {"message": "AddPartialSegment", "segment": {"transcript": "no"}}, {"message": "AddSegment"} | body
        )
        assert (reading.timed, column(reading, "speaker")) == ([("ab", 1, 2), ("cd", 2, 3)], ["S1"] * 2)


def test_the_first_format():
    words = [{"name": w, "time": str(a), "duration": str(b - a), "confidence": "0.5"} for w, a, b in TIMED]
    speakers = [{"name": "F1", "time": "0.5"}, {"name": "M1", "time": "1.25"}]
    reading = read({"job": {"lang": "en"}, "speakers": speakers, "words": words})
    assert (reading.timed, column(reading, "speaker")) == (TIMED, ["F1", "F1", "M1"])
