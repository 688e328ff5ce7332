import json

from tests.support.vendors import TIMED, azure, azure_phrase, by, column, later, read, rivals


def ticks(start, end):
    return {"Offset": round(start * 1e7), "Duration": round((end - start) * 1e7)}


def real_time(**more):
    best = {"Confidence": 0.7, "Lexical": "the café opens", "Words": [{"Word": w, **ticks(a, b)} for w, a, b in TIMED]}
    return {"RecognitionStatus": "Success", **ticks(0.5, 1.75), "NBest": [best], **more}


def test_a_batch_has_channels_speakers_and_phrases_in_any_order():
    phrases = [
        azure_phrase(later(5, "at nine today"), speaker=2),
        azure_phrase(later(0, "is that so"), channel=1),
        azure_phrase(speaker=1),
    ]
    reading = read({"duration": "PT1M2.5S", "recognizedPhrases": phrases})
    assert by("channel", reading) == {"1": "the café opens at nine today", "2": "is that so"}
    assert (column(reading, "speaker")[:6], reading.speech[0].duration) == (list("111222"), 62.5)


def test_the_n_best_list_gives_rivals_with_or_without_words():
    phrase = azure_phrase()
    phrase["nBest"] += [{"confidence": 0.1, "lexical": "the coffee opens", "display": "The coffee opens."}]
    assert rivals(read({"recognizedPhrases": [phrase]})) == {"café": [("coffee", 0.1)]}
    phrase["nBest"][1] = azure_phrase([("the", 0.5, 0.75, 0.9), ("calf", 0.75, 1.25, 0.2), ("opens", 1.25, 1.75, 0.8)])[
        "nBest"
    ][0]
    assert rivals(read({"recognizedPhrases": [phrase]})) == {"café": [("calf", 0.2)]}


def test_display_words_and_times_in_iso_8601():
    words = [{"displayText": w, "offset": f"PT1H{a}S", "duration": f"PT{b - a}S"} for w, a, b in TIMED]
    reading = read({"recognizedPhrases": [{"nBest": [{"confidence": 0.7, "displayWords": words}]}]})
    assert (reading.timed, column(reading, "confidence")) == ([(w, a + 3600, b + 3600) for w, a, b in TIMED], [0.7] * 3)


def test_fast_transcription_counts_milliseconds_under_either_name():
    for suffix in ("", "Milliseconds"):
        words = [{"text": w, f"offset{suffix}": a * 1000, f"duration{suffix}": (b - a) * 1000} for w, a, b in TIMED]
        reading = read({"combinedPhrases": [], "phrases": [{"words": words, "channel": 1, "locale": "en-GB"}]})
        assert (reading.timed, reading.speech[0].channel, reading.speech[0].language) == (TIMED, "2", "en-GB")


def test_a_real_time_stream_gives_its_final_results():
    guess, nothing = {"Text": "the calf", **ticks(0.5, 1)}, {"RecognitionStatus": "NoMatch", **ticks(2, 3)}
    reading = read(*[guess] * 200, real_time(SpeakerId="Guest-1"), nothing)
    assert (reading.timed, column(reading, "speaker"), reading.warnings) == (TIMED, ["Guest-1"] * 3, [])


def test_the_simple_form_has_times_for_the_phrase_only():
    reading = read({"RecognitionStatus": "Success", "DisplayText": "ab cd", **ticks(1, 3)})
    assert (reading.timed, column(reading, "timing")) == ([("ab", 1, 2), ("cd", 2, 3)], ["estimated"] * 2)


def test_the_javascript_sdk_keeps_the_result_in_a_string():
    result = {"privText": "The café opens.", "privJson": json.dumps(real_time(RecognitionStatus=0))}
    assert read(result).timed == read({"privResult": result}).timed == TIMED


def test_version_2_has_a_result_for_each_channel():
    files = [{"SegmentResults": [real_time()]}, {"SegmentResults": [real_time()]}]
    assert list(by("channel", read({"AudioFileResults": files}))) == ["1", "2"]


def test_a_pronunciation_assessment_gives_phones_and_not_the_omitted_words():
    result = real_time()
    words = result["NBest"][0]["Words"]
    words[0]["Phonemes"] = [{"Phoneme": "dh", **ticks(0.5, 0.6)}, {"Phoneme": "ax", **ticks(0.6, 0.75)}]
    words.append({"Word": "today", "PronunciationAssessment": {"ErrorType": "Omission"}})
    assert by("unit", read(result)) == {"word": "the café opens", "phone": "dh ax"}


def test_a_phrase_that_failed_is_a_warning():
    batch = azure()
    batch["recognizedPhrases"].append({"recognitionStatus": "Failure"})
    assert read(batch).warnings == [
        "file, at recognizedPhrases[1]: a phrase has the status 'Failure', so its words are missing"
    ]
