from tests.support.vendors import TIMED, WORDS, by, column, deepgram, deepgram_channel, later, read, rivals


def test_channels_speakers_and_language_with_each_word_once():
    channels = [deepgram_channel(speaker=0) | {"detected_language": "fr"}, deepgram_channel(later(0, "is that so"))]
    reading = read({"results": {"channels": channels, "utterances": channels[0]["alternatives"]}})
    assert by("channel", reading) == {"1": "the café opens", "2": "is that so"}
    assert (column(reading, "speaker")[:3], reading.speech[0].language) == (["0"] * 3, "fr")


def test_the_punctuated_word_is_preferred_unless_it_is_empty():
    response = deepgram()
    for word, text in zip(response["results"]["channels"][0]["alternatives"][0]["words"], ["The", "", None]):
        word["punctuated_word"] = text
    assert read(response).text == "The café opens"


def test_alternatives():
    channel = deepgram_channel()
    channel["alternatives"] += deepgram_channel([WORDS[0], ("coffee", 0.75, 1.25, 0.3), WORDS[2]])["alternatives"]
    assert rivals(read({"results": {"channels": [channel]}})) == {"café": [("coffee", 0.3)]}


def test_a_live_stream_gives_its_final_results_on_their_channel():
    def message(words, final):
        return {"type": "Results", "channel_index": [1, 2], "is_final": final, "channel": deepgram_channel(words)}

    others = [{"type": "SpeechStarted", "channel": [0, 1]}, {"type": "Metadata", "channels": 2}]
    reading = read(others[0], message(later(0, "the calf"), False), message(WORDS, True), others[1])
    assert (reading.timed, reading.speech[0].channel) == (TIMED, "2")


def test_flux_gives_finished_turns():
    words = [{"word": "ab", "confidence": 0.5}, {"word": "cd", "confidence": 0.25}]
    turn = {"type": "TurnInfo", "audio_window_start": 1, "audio_window_end": 3, "words": words, "languages": ["es"]}
    reading = read(turn | {"event": "EagerEndOfTurn", "audio_window_end": 2}, turn | {"event": "EndOfTurn"})
    assert (reading.timed, reading.speech[0].language) == ([("ab", 1, 2), ("cd", 2, 3)], "es")


def test_results_or_utterances_saved_alone():
    assert read(deepgram()["results"]).timed == TIMED
    utterance = deepgram_channel()["alternatives"][0] | {"channel": 1}
    assert by("channel", read({"results": {"utterances": [utterance]}})) == {"2": "the café opens"}
