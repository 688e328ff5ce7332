import json
import math

import pytest

from tests.support.formats import Reading
from tests.support.vendors import TIMED, by, column, later, read, whisper


def segment(text, start, end, **more):
    return {"start": start, "end": end, "text": text, **more}


def aligned(*words, start=1.0, end=4.0):
    """Return WhisperX's output for one segment; a bare text is a word that it could not align."""
    listed = [{"word": w} if isinstance(w, str) else dict(zip(("word", "start", "end"), w), score=0.7) for w in words]
    text = " ".join(word["word"] for word in listed)
    return {"segments": [segment(text, start, end, words=listed)], "word_segments": listed}


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["1", ("more", 1.5, 2.0)], ("1", 1.0, 1.5)),
        ([("room", 1.0, 1.5), "1", ("please", 2.0, 4.0)], ("1", 1.5, 2.0)),
        ([("room", 1.0, 3.5), "1"], ("1", 3.5, 4.0)),
        (["1"], ("1", 1.0, 4.0)),
    ],
)
def test_a_numeral_that_whisperx_could_not_align_is_timed_by_its_neighbours(words, expected):
    reading = read(aligned(*words))
    at = words.index("1")
    assert len(reading.words) == len(words)
    assert reading.timed[at] == expected
    assert (reading.words[at].timing, reading.words[at].confidence) == ("estimated", None)
    assert column(reading, "timing").count("estimated") == 1


def test_backward_empty_and_overlapping_segments_keep_every_word_in_order():
    spans = [(0, 2), (5, 3), (6, 6), (7, 10), (9, 12)]
    texts = ["one two", "three four", "five six", "seven eight nine", "ten eleven"]
    reading = read({"segments": [segment(" " + text, *span) for text, span in zip(texts, spans)]})
    assert reading.text == " ".join(texts)
    assert all(word.end > word.start for word in reading.words)
    assert column(reading, "start") == sorted(column(reading, "start"))
    assert [start for text, start, _ in reading.timed if text in ("three", "five", "ten")] == [5, 6, 9]


@pytest.mark.parametrize("end", [{}, {"end": None}, {"end": "unknown"}, {"end": ""}, {"end": "1.25"}, {"end": 0}])
@pytest.mark.parametrize(("at", "expected"), [(1, 1.25), (2, 1.75)])
def test_an_end_that_is_absent_null_or_a_string_becomes_a_sensible_one(end, at, expected):
    result = whisper()
    word = result["segments"][0]["words"][at]
    del word["end"]
    word.update(end)
    found = read(result).words[at]
    assert found.start == TIMED[at][1]
    assert found.end == pytest.approx(expected, abs=0.5 if at == 2 else 0)
    assert found.end >= found.start


def test_a_hallucinated_farewell_scores_low_with_a_warning_that_names_the_place():
    cues = [segment(" Thanks for watching!", 10, 83)] + [
        segment(" Thanks for watching!", t, t + 1) for t in range(83, 92)
    ]
    reading = read({"segments": [segment(" Good morning.", 0, 2), *cues]})
    assert column(reading, "confidence") == [None] * 2 + [0.05] * 30
    warning, stretched = reading.warnings
    assert "at 10.0 s: 'Thanks for watching!' lasts 73 s" in stretched
    assert "from 10.0 s to 92.0 s" in warning
    assert "'Thanks for watching!' is repeated 10 times" in warning


def test_segments_alone_give_estimated_times_and_no_confidences():
    reading = read({"text": " ab cd", "segments": [segment(" ab cd", 2, 4, avg_logprob=-0.3)], "language": "en"})
    assert reading.timed == [("ab", 2, 3), ("cd", 3, 4)]
    assert {(word.timing, word.confidence) for word in reading.words} == {("estimated", None)}


def test_openai_lists_words_beside_the_segments():
    words = [{"word": w, "start": a, "end": b} for w, a, b in TIMED]
    for more in ({}, {"segments": None}, {"segments": [segment(" The café opens.", 0, 2)]}):
        reading = read({"task": "transcribe", "language": "english", "duration": "2.5", "words": words, **more})
        assert reading.timed == TIMED
        assert (reading.speech[0].language, reading.speech[0].duration) == ("english", 2.5)


def test_text_alone_has_unknown_times_and_the_confidences_of_its_tokens():
    tokens = [("The", 1.0), (" caf", 0.5), ("é", 0.7), (".", 0.1)]
    reading = read({"text": "The café.", "logprobs": [{"token": t, "logprob": math.log(p)} for t, p in tokens]})
    assert reading.text == "The café."
    assert (column(reading, "confidence"), column(reading, "timing")) == ([1.0, 0.6], ["unknown"] * 2)


def test_of_a_long_stream_of_events_only_the_final_text_counts():
    events = [{"type": "transcript.text.delta", "delta": "no"}] * 400 + [
        {"type": "transcript.text.done", "text": "yes"}
    ]
    assert Reading("".join(f"data: {json.dumps(event)}\n\n" for event in events) + "data: [DONE]\n").text == "yes"


def test_diarised_segments_in_a_response_and_in_a_stream():
    segments = [
        segment(text, at, at + 1, type="transcript.text.segment", speaker=who)
        for at, (who, text) in enumerate([("A", "hello there"), ("B", "hi")])
    ]
    done = {"type": "transcript.text.done", "text": "hello there hi"}
    for reading in (read({"text": done["text"], "segments": segments}), read(*segments, done)):
        assert (reading.text, column(reading, "speaker")) == (done["text"], ["A", "A", "B"])


def test_whisperx_words_without_a_speaker_take_their_segments():
    result = aligned(("a", 1, 2), ("b", 2, 3))
    result["segments"][0]["speaker"] = "SPEAKER_00"
    result["segments"][0]["words"][1]["speaker"] = "SPEAKER_01"
    assert column(read(result), "speaker") == ["SPEAKER_00", "SPEAKER_01"]


def test_whisper_timestamped_has_its_own_keys():
    words = [{"text": w, "start": a, "end": b, "confidence": 0.5} for w, a, b in TIMED]
    reading = read({"segments": [segment(" the café opens", 0.5, 1.75, words=words)]})
    assert (reading.format, reading.timed, column(reading, "confidence")) == ("whisper", TIMED, [0.5] * 3)


def test_faster_whisper_dumped_as_lines_as_a_list_or_with_its_info():
    segments = whisper()["segments"]
    segments[0]["words"] = [[a, b, " " + w, 0.5] for w, a, b in TIMED]
    with_info = read({"segments": segments, "info": {"language": "fr", "duration": 9}})
    assert read(*segments).timed == read(segments).timed == with_info.timed == TIMED
    assert (with_info.speech[0].language, with_info.speech[0].duration) == ("fr", 9)


def test_pieces_without_a_space_join_the_word_before():
    reading = read(aligned((" e", 1, 1.5), ("-mail", 1.5, 2), (" me", 2, 3), (" now", 3, 4)))
    assert reading.timed == [("e-mail", 1, 2), ("me", 2, 3), ("now", 3, 4)]


def test_chinese_pieces_keep_their_own_times():
    result = aligned(("你好", 1, 2), ("世界", 2, 3))
    result["segments"][0]["text"] = "你好世界"
    assert read(result).timed == [("你好", 1, 2), ("世界", 2, 3)]


def test_hugging_face_chunks_run_on_across_windows_and_may_lack_the_last_end():
    spans = [[0, 14], [14, 28], [0, 5], [5, None]]
    reading = read({"text": "", "chunks": [{"text": f" a{at} b{at}", "timestamp": t} for at, t in enumerate(spans)]})
    assert column(reading, "start")[::2] == [0, 14, 28, 33]
    assert reading.words[-1].end > 33


def test_hugging_face_words_are_exact():
    reading = read({"text": "", "chunks": [{"text": " " + w, "timestamp": [a, b]} for w, a, b in TIMED]})
    assert (reading.timed, column(reading, "timing")) == (TIMED, ["exact"] * 3)


def test_milliseconds_in_whispers_shape_are_noticed():
    reading = read(whisper([(w, a * 1000, b * 1000, 0.5) for w, a, b in TIMED]))
    assert reading.timed == TIMED
    assert "read as milliseconds" in reading.warnings[0]


def test_long_cues_in_seconds_stay_in_seconds():
    reading = read({"segments": [segment(" Music", 0, 30), segment(" you", 30, 60), segment(" Bye.", 60, 90)]})
    assert column(reading, "start") == [0, 30, 60]
    assert "milliseconds" not in str(reading.warnings)


def test_a_translation_is_in_english():
    assert read(whisper() | {"task": "translate", "language": "de"}).speech[0].language == "en"


def test_results_that_name_their_audio_are_recordings():
    reading = read(whisper() | {"file": "in/a.wav"}, whisper(later(0, "and then shuts")) | {"file": "in/b.wav"})
    assert by("recording", reading) == {"a": "the café opens", "b": "and then shuts"}


def test_silence_is_a_warning():
    reading = read({"text": "", "segments": [], "language": "en"})
    assert (reading.speech, reading.warnings) == ([], ["file: there is no speech in it"])
