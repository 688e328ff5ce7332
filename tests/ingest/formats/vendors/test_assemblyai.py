from tests.support.vendors import TIMED, WORDS, assemblyai, assemblyai_words, by, column, later, read


def turn(order, words, finished=True, **more):
    return {"type": "Turn", "turn_order": order, "end_of_turn": finished, "words": assemblyai_words(words), **more}


def test_channels_on_the_words_or_only_on_the_utterances():
    left, right = assemblyai_words(), assemblyai_words(later(0, "is that so"))
    utterances = [{"channel": "1", "words": left}, {"channel": "2", "words": right}]
    labelled = [word | {"channel": one["channel"]} for one in utterances for word in one["words"]]
    for words in (labelled, left + right):
        reading = read(assemblyai() | {"words": words, "utterances": utterances})
        assert by("channel", reading) == {"1": "the café opens", "2": "is that so"}


def test_sentences_and_paragraphs():
    for key in ("sentences", "paragraphs"):
        reading = read({key: [{"speaker": "A", "words": assemblyai_words()}]})
        assert (reading.timed, column(reading, "speaker")) == (TIMED, ["A"] * 3)


def test_a_list_of_words_or_of_utterances_saved_alone():
    assert read([{"speaker": "A", "start": 500, "text": "", "words": assemblyai_words()}]).timed == TIMED
    assert read(assemblyai_words()).timed == TIMED


def test_a_stream_gives_each_finished_turn_once_in_its_last_form():
    turns = [
        turn(0, WORDS[:1], False),
        turn(0, WORDS),
        turn(0, later(0, "The café opens.")),
        turn(1, later(2, "Good.")),
    ]
    assert read({"type": "Begin"}, *turns, {"type": "Termination"}).text == "The café opens. Good."


def test_a_stream_may_revise_its_speakers():
    revision = {"turn_order": 0, "speaker_label": "B", "words": [{"start": 1250, "speaker": "C"}]}
    turns = [turn(0, WORDS, speaker_label="A"), turn(1, later(2, "good"), speaker_label="PENDING")]
    assert column(read(*turns, {"type": "SpeakerRevision", "revisions": [revision]}), "speaker") == [*"BBC", None]


def test_the_older_stream():
    partial = {"message_type": "PartialTranscript", "words": assemblyai_words(later(0, "the calf"))}
    assert read(partial, {"message_type": "FinalTranscript", "words": assemblyai_words()}).timed == TIMED


def test_words_without_times_keep_their_confidences():
    reading = read({"text": "hi", "words": [{"text": "hi", "confidence": 0.5}], "audio_duration_ms": 900})
    assert (column(reading, "confidence"), column(reading, "timing")) == ([0.5], ["unknown"])
