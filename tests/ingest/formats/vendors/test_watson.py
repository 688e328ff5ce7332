from tests.support.vendors import TIMED, column, later, read, rivals, watson, watson_result


def slot(start, end, **entries):
    listed = [{"word": word, "confidence": score} for word, score in entries.items()]
    return {"start_time": start, "end_time": end, "alternatives": listed}


BINS = [slot(0.5, 0.75, the=1), slot(0.75, 1.25, café=0.7, calf=0.1, coffee=0.2), slot(1.25, 1.75, opens=0.9)]


def test_word_alternatives_are_a_confusion_network_with_or_without_timestamps():
    result = watson_result(word_alternatives=BINS)
    for one in (result, result | {"alternatives": [{"transcript": "the café opens "}]}):
        reading = read({"results": [one]})
        assert (reading.timed, column(reading, "confidence")) == (TIMED, [1, 0.7, 0.9])
        assert rivals(reading) == {"café": [("coffee", 0.2), ("calf", 0.1)]}


def test_a_bin_with_no_word_in_the_transcript_is_an_empty_slot():
    reading = read({"results": [watson_result(word_alternatives=[*BINS, slot(2, 2.5, now=0.25)])]})
    assert (reading.text, rivals(reading)[""], reading.timed[-1]) == ("the café opens", [("now", 0.25)], ("", 2, 2.5))


def test_the_n_best_list_gives_rivals():
    result = watson_result()
    result["alternatives"].append({"transcript": "the coffee opens "})
    assert rivals(read({"results": [result]})) == {"café": [("coffee", 0.267)]}


def test_spotted_keywords_that_the_transcript_lacks_are_rivals():
    def spotted(text, score):
        return [{"normalized_text": text, "start_time": 0.75, "end_time": 1.25, "confidence": score}]

    keywords = {"Coffee": spotted("coffee", 0.3), "café": spotted("café", 0.6)}
    reading = read({"results": [watson_result(keywords_result=keywords)]})
    assert (reading.timed, rivals(reading)) == (TIMED, {"café": [("coffee", 0.3)]})


def test_a_stream_gives_its_final_results_and_its_last_word_on_speakers():
    interim = {"result_index": 0, "results": [watson_result(later(0, "the calf"), final=False)]}
    labels = [{"speaker_labels": [{"from": a, "to": b, "speaker": who} for _, a, b in TIMED]} for who in (0, 1)]
    reading = read({"state": "listening"}, interim, watson(), *labels)
    assert (reading.timed, column(reading, "speaker")) == (TIMED, ["1"] * 3)


def test_an_asynchronous_job():
    assert read({"id": "4b", "status": "completed", "results": [watson()]}).timed == TIMED


def test_the_default_response_has_no_times():
    reading = read({"results": [{"final": True, "alternatives": [{"transcript": "ab cd ", "confidence": 0.9}]}]})
    assert (column(reading, "timing"), column(reading, "confidence")) == (["unknown"] * 2, [0.9] * 2)
