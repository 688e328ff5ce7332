import json

import pytest

from tests.support.formats import Reading
from tests.support.vendors import TIMED, column, later, read, rivals, vosk_result


@pytest.mark.parametrize(("indent", "between"), [(None, "\n"), (2, "\n"), (2, ""), (None, ",\n")])
def test_results_one_after_another_give_each_word_once(indent, between):
    partial = {"partial": "the calf", "partial_result": vosk_result(later(0, "the calf"))["result"]}
    results = [{"partial": ""}, partial, vosk_result(), {"text": ""}, vosk_result(later(2, "at nine")), {"text": ""}]
    log = "LOG (VoskAPI:ReadDataFiles():model.cc:213) Decoding params beam=10\n"
    assert (
        Reading(log + between.join(json.dumps(one, indent=indent) for one in results)).text == "the café opens at nine"
    )


def test_the_scores_of_alternatives_are_normalised():
    def entry(text, score):
        words = [{"word": w, "start": a, "end": b} for w, a, b, _ in later(0, text)]
        return {"confidence": score, "result": words, "text": text}

    reading = read({"alternatives": [entry("the café opens", 297.0), entry("the coffee opens", 295.4)]})
    assert (reading.timed, column(reading, "confidence")) == (TIMED, [1, 0.832, 1])
    assert rivals(reading) == {"café": [("coffee", 0.168)]}
    assert column(read({"alternatives": [entry("the café opens", 297.0)]}), "confidence") == [None] * 3


def test_decimal_commas():
    reading = Reading('{"result" : [{"conf" : 0,5, "end" : 1,25, "start" : 0,75, "word" : "café"}], "text" : "café"}')
    assert (reading.timed, column(reading, "confidence")) == ([("café", 0.75, 1.25)], [0.5])


def test_results_without_words():
    assert read({"partial": "the"}, {"text": "the café"}, {"text": "opens"}).text == "the café opens"


def test_the_transcribers_monologues():
    terms = [{"text": w, "start": a, "end": b, "confidence": 1, "type": "WORD"} for w, a, b in TIMED]
    assert read({"schemaVersion": "2.0", "monologues": [{"terms": terms}], "text": ["the café opens"]}).timed == TIMED
