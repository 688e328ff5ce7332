import pytest

from tests.support.vendors import TIMED, WORDS, by, column, google, google_result, later, read, rivals

MORE = later(2, "at nine today")


@pytest.mark.parametrize("transcript", [None, "", "at nine today"])
@pytest.mark.parametrize("key", ["speakerTag", "speakerLabel"])
def test_the_last_result_repeats_the_words_with_their_speakers(transcript, key):
    last = google_result(WORDS + MORE)
    last["alternatives"][0]["transcript"] = transcript
    for at, word in enumerate(last["alternatives"][0]["words"]):
        word[key] = 1 + at // 3
    earlier = [google_result(each={"speakerTag": 0})] + ([] if transcript else [google_result(MORE)])
    reading = read({"results": [*earlier, last]})
    assert (reading.text, column(reading, "speaker")) == ("the café opens at nine today", list("111222"))
    assert reading.timed[:3] == TIMED


def test_every_result_may_repeat_the_earlier_words_before_it_knows_speakers():
    second = google_result(WORDS + MORE)
    second["alternatives"][0]["transcript"] = "at nine today"
    reading = read({"results": [google_result(), second]})
    assert (reading.text, reading.warnings) == ("the café opens at nine today", [])


def test_a_repeat_that_differs_or_stops_early_loses_nothing_after_it():
    last = google_result(later(0, "the coffee opens"), each={"speakerTag": 1})
    reading = read({"results": [google_result(), google_result(MORE), last]})
    assert reading.text == "the coffee opens at nine today"


def test_speakers_in_each_result_are_no_repeat():
    results = [google_result(each={"speakerLabel": "0"}), google_result(later(2), each={"speakerLabel": "1"})]
    results[1]["alternatives"][0]["transcript"] = ""
    assert column(read({"results": results}), "speaker") == list("000111")


def test_alternatives_are_ranked_rivals_and_survive_diarisation():
    result = google_result()
    result["alternatives"] += [
        {"transcript": "the coffee opens", "confidence": 0.15},
        {"transcript": "the calf opens", "confidence": 0.05},
    ]
    for results in ([result], [result, google_result(each={"speakerTag": 1})]):
        assert rivals(read({"results": results})) == {"café": [("coffee", 0.15), ("calf", 0.05)]}


def test_channels():
    results = [google_result(channelTag=1), google_result(later(0, "is that so"), channelTag=2)]
    assert by("channel", read({"results": results})) == {"1": "the café opens", "2": "is that so"}


def test_version_2_leaves_out_an_offset_of_zero():
    words = [{"endOffset": "4s", "word": "well"}, {"startOffset": "4s", "endOffset": "4.5s", "word": "then"}]
    reading = read({"results": [{"alternatives": [{"words": words}], "resultEndOffset": "5s"}]})
    assert (reading.timed, column(reading, "confidence")) == ([("well", 0, 4), ("then", 4, 4.5)], [None, None])


def test_node_writes_seconds_and_nanos_and_a_list_with_nulls():
    word = {"word": "hi", "startTime": {"nanos": 500_000_000}, "endTime": {"seconds": "1", "nanos": 0}, "confidence": 0}
    reading = read([{"results": [{"alternatives": [{"words": [word], "confidence": 0.7}], "channelTag": 0}]}, None])
    assert (reading.timed, column(reading, "confidence")) == ([("hi", 0.5, 1)], [0.7])


def test_without_word_times_a_result_runs_from_the_end_of_the_one_before():
    ends = {"ab": "2s", "": "10s", "cd ef": "12s"}
    results = [{"alternatives": [{"transcript": text}], "resultEndTime": end} for text, end in ends.items()]
    assert read({"results": results}).timed == [("ab", 0, 2), ("cd", 10, 11), ("ef", 11, 12)]


def test_a_stream_gives_its_final_results():
    interim = google_result(later(0, "the calf"), stability=0.9)
    assert read({"results": [interim]}, {"results": [google_result(isFinal=True)]}).timed == TIMED


def test_a_batch_has_a_recording_for_each_file_and_warns_of_those_that_failed():
    files = {f"gs://calls/{name}.flac": {"inlineResult": {"transcript": google()}} for name in ("a", "b")}
    files["gs://calls/c.flac"] = {"error": {"code": 3, "message": "bad audio"}}
    reading = read({"done": True, "response": {"results": files}})
    assert by("recording", reading) == {"a": "the café opens", "b": "the café opens"}
    assert "c.flac' has no transcript" in reading.warnings[0]


def test_video_intelligence():
    video = {"input_uri": "/films/a.mp4", "speech_transcriptions": [google_result()]}
    assert read({"annotation_results": [video]}).timed == TIMED


def test_japanese_readings_are_left_out():
    assert read(google([("東京|トーキョー", 0, 1, 0.5)])).text == "東京"


def test_a_response_to_silence_is_a_warning():
    assert read({"totalBilledTime": "15s", "requestId": "1"}).warnings == ["file: there is no speech in it"]


def test_a_few_words_long_after_the_last_result_lie_before_their_end():
    reading = read(
        {"results": [{"alternatives": [{"transcript": "good night", "confidence": 0.9}], "resultEndTime": "400s"}]}
    )
    assert [(word.confidence, word.start >= 398) for word in reading.words] == [(0.9, True)] * 2
