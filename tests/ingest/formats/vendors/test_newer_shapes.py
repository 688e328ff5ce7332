"""The shapes of NeMo, FunASR, sherpa-onnx, Soniox, Gladia, podcasts and Premiere, and vendors' names of speakers."""

import pytest

from tests.support.vendors import TIMED, WRITERS, by, column, read


def test_nemos_lines_count_from_their_offsets_and_the_prediction_wins():
    line = {"audio_filepath": "a.wav", "offset": 10, "duration": 2, "text": "truth", "pred_text": "guess"}
    timed = line | {"offset": 20, "word": [{"word": "guess", "start": 0.5, "end": 1}]}
    assert read(line, timed).timed == [("guess", 10, 12), ("guess", 20.5, 21)]
    assert by("recording", read(line, line | {"audio_filepath": "b.wav"})) == {"a": "guess", "b": "guess"}


@pytest.mark.parametrize("pairs", [[[0, 100], [100, 200], [300, 900]], "[[0,100],[100,200],[300,900]]"])
def test_funasr_has_times_for_characters_and_words_and_none_for_punctuation(pairs):
    reading = read({"wav_name": "a", "mode": "offline", "text": "打开，wifi。", "timestamp": pairs})
    assert reading.timed == [("打", 0, 0.1), ("开，", 0.1, 0.2), ("wifi。", 0.3, 0.9)]


def test_funasr_has_speakers_for_sentences_and_a_recording_for_each_key():
    result = {"key": "a", "text": "好", "sentence_info": [{"text": "好", "timestamp": [[0, 100]], "spk": 1}]}
    reading = read([result, result | {"key": "b"}])
    assert (by("recording", reading), column(reading, "speaker")) == ({"a": "好", "b": "好"}, ["1", "1"])


@pytest.mark.parametrize("tokens", [["▁the", "▁ca", "fé"], ["the", "ca@@", "fé"]])
def test_sherpa_onnx_keeps_the_last_result_of_a_segment(tokens):
    last = {"text": "the café", "tokens": tokens, "timestamps": [0, 0.2, 0.4], "segment": 3, "start_time": 10}
    assert read(last | {"text": "a", "tokens": ["a"]}, last).timed == [("the", 10, 10.2), ("café", 10.2, 10.7)]


def test_sherpa_onnx_may_spell_a_character_in_bytes():
    tokens = [" ", "<0xC3>", "<0x96>", "l", " ist"]
    reading = read({"text": " Öl ist", "tokens": tokens, "timestamps": [1, 1.1, 1.2, 1.3, 1.6]})
    assert [word[:2] for word in reading.timed] == [("Öl", 1.1), ("ist", 1.6)]


def test_soniox_joins_final_tokens_across_messages():
    def token(text, at, **more):
        return {"text": text, "start_ms": at, "end_ms": at + 100, "is_final": True, "speaker": "1", **more}

    first = [token("ca", 0), token("t", 100, is_final=False)]
    second = [token("fé", 100), token("<end>", 200), token("Kaffee", 0, translation_status="translation")]
    assert read({"tokens": first}, {"tokens": second}).timed == [("café", 0, 0.2)]


def test_gladias_live_messages():
    def message(text, final):
        utterance = {"text": text, "start": 1, "end": 2, "channel": 1, "language": "fr"}
        return {"type": "transcript", "data": {"is_final": final, "utterance": utterance}}

    reading = read(message("bon", False), message("bonjour", True))
    assert (by("channel", reading), reading.speech[0].language) == ({"2": "bonjour"}, "fr")


def test_the_prediction_of_gladias_first_api():
    words = [{"word": f" {text}", "time_begin": a, "time_end": b, "confidence": 0.5} for text, a, b in TIMED]
    utterance = {"time_begin": 0, "time_end": 2, "transcription": "the café opens", "channel": "channel_1"}
    reading = read({"prediction": [utterance | {"words": words}]})
    assert (reading.timed, by("channel", reading)) == (TIMED, {"2": "the café opens"})


def test_a_podcasts_segments():
    segments = [{"speaker": "Ann", "startTime": a, "endTime": b, "body": text} for text, a, b in TIMED]
    reading = read({"version": "1.0.0", "segments": segments})
    assert (reading.timed, column(reading, "speaker")) == (TIMED, ["Ann"] * 3)


def test_premieres_words_have_durations_and_its_speakers_have_names():
    words = [{"text": text, "start": a, "duration": b - a, "confidence": 1, "type": "word"} for text, a, b in TIMED]
    reading = read(
        {"segments": [{"start": 0, "speaker": "7", "words": words}], "speakers": [{"id": "7", "name": "Bo"}]}
    )
    assert (reading.timed, column(reading, "speaker")) == (TIMED, ["Bo"] * 3)


@pytest.mark.parametrize("languages", [[{"code": "de"}], ["de"]])
def test_openais_list_of_languages(languages):
    assert read({"text": "25 Stühle", "languages": languages}).speech[0].language == "de"


def test_a_diarized_stream_of_elevenlabs_has_times_merged_speakers_and_names():
    def sent(kind, **fields):
        return {"message_type": kind, **fields}

    diarized = WRITERS["elevenlabs"](speaker_id="s2") | sent("diarized_transcript")
    reading = read(
        sent("committed_transcript", text=diarized["text"]),
        diarized,
        sent("speaker_names", speaker_names={"s0": "Anne"}),
        sent("speakers_merged", from_speaker_id="s2", to_speaker_id="s1"),
        sent("speakers_merged", from_speaker_id="s1", to_speaker_id="s0"),
        sent("speaker_names", speaker_names={"s0": "Ann"}),
        sent("committed_transcript", text="today"),
    )
    assert (reading.timed[:3], reading.text) == (TIMED, "the café opens today")
    assert column(reading, "speaker")[:3] == ["Ann"] * 3


def test_elevenlabs_and_assemblyai_name_their_speakers():
    named = WRITERS["elevenlabs"](speaker_id="s0") | {"speaker_names": {"s0": "Ann", "s1": None}}
    assert column(read(named), "speaker") == ["Ann"] * 3
    words = [{"text": "hi", "start": 0, "end": 300, "confidence": 1, "speaker": "A"}]
    understood = {"response": {"speaker_identification": {"mapping": {"A": "Ann"}}}}
    assert column(read({"words": words, "speech_understanding": understood}), "speaker") == ["Ann"]
