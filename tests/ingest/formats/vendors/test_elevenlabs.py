import pytest

from tests.support.vendors import TIMED, by, column, elevenlabs, later, read


def test_audio_events_are_not_words_and_logprobs_of_zero_are_no_confidences():
    response = elevenlabs(logprob=0, speaker_id="speaker_1")
    response["words"].insert(0, {"text": "(door slams)", "type": "audio_event", "start": 0, "end": 0.5})
    reading = read(response)
    assert (reading.timed, column(reading, "confidence")) == (TIMED, [None] * 3)
    assert column(reading, "speaker") == ["speaker_1"] * 3


def test_channels_apart_or_combined():
    parts = [elevenlabs(channel_index=0), elevenlabs(later(0, "is that so"), channel_index=1)]
    for response in ({"transcripts": parts}, parts[0] | {"words": parts[0]["words"] + parts[1]["words"]}):
        assert by("channel", read(response)) == {"1": "the café opens", "2": "is that so"}


def test_a_webhook():
    assert read({"type": "speech_to_text_transcription", "data": {"transcription": elevenlabs()}}).timed == TIMED


@pytest.mark.parametrize("kind", ["committed", "final"])
def test_a_stream_gives_each_stretch_once(kind):
    messages = [{"message_type": f"{one}_transcript", "text": "the café opens"} for one in ("partial", kind)]
    assert read(*messages).text == "the café opens"
    assert read(*messages, elevenlabs() | {"message_type": f"{kind}_transcript_with_timestamps"}).timed == TIMED


def test_the_editors_export():
    words = [{"text": text, "start_time": a, "end_time": b} for w, a, b in TIMED for text in (w, " ")]
    segment = {"text": "the café opens", "start_time": 0.5, "speaker": {"id": "0", "name": "Host"}, "words": words}
    reading = read({"language_code": "fra", "segments": [segment]})
    assert (reading.timed, column(reading, "speaker"), reading.speech[0].language) == (TIMED, ["Host"] * 3, "fra")
