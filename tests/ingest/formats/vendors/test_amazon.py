import pytest

from tests.support.vendors import TIMED, WORDS, amazon, amazon_items, by, column, later, read, rivals, text_of


def flat_items(words=WORDS, **more):
    return [{"Content": w, "StartTime": a, "EndTime": b, "Type": "pronunciation", **more} for w, a, b, _ in words]


def test_punctuation_redactions_and_masks_are_not_words():
    job = amazon()
    hidden = [{"start_time": "2", "end_time": "3", "alternatives": [{"content": t}]} for t in ("[PII]", "***")]
    job["results"]["items"] += [
        *hidden,
        {"alternatives": [{"confidence": None, "content": "."}], "type": "punctuation"},
    ]
    assert read(job).text == "the café opens."


def test_alternatives_make_a_confusion_network():
    def entry(*words):
        items = [{"start_time": str(a), "end_time": str(b), "content": w, "confidence": str(p)} for w, a, b, p in words]
        return {"transcript": text_of(words), "items": items}

    entries = [
        entry(*WORDS),
        *(entry(WORDS[0], (w, 0.75, 1.25, p), WORDS[2]) for w, p in [("calf", 0.1), ("coffee", 0.3)]),
    ]
    job = amazon(segments=[{"start_time": "0.5", "end_time": "1.75", "alternatives": entries}])
    with_items = read(job)
    del job["results"]["items"]
    for reading in (with_items, read(job)):
        assert (reading.timed, column(reading, "confidence")) == (TIMED, [0.9, 0.6, 0.8])
        assert rivals(reading) == {"café": [("coffee", 0.3), ("calf", 0.1)]}


def test_channels_are_counted_from_one_and_each_word_is_read_once():
    left, right = amazon_items(channel_label="ch_0"), amazon_items(later(0.1, "is that so"), channel_label="ch_1")
    merged = [item for pair in zip(left, right) for item in pair]
    labels = {"channels": [{"channel_label": "ch_0", "items": left}, {"channel_label": "ch_1", "items": right}]}
    for job in (amazon(items=merged, channel_labels=labels), amazon(items=merged)):
        assert by("channel", read(job)) == {"1": "the café opens", "2": "is that so"}


@pytest.mark.parametrize("other", ["the café opens", "the café shuts"])
def test_alternatives_that_name_no_channel_go_to_the_one_that_has_their_words(other):
    def segment(*texts):
        return {"alternatives": [{"items": flat_items(later(0, text))} for text in texts]}

    items = amazon_items(channel_label="ch_0") + amazon_items(later(0, other), channel_label="ch_1")
    segments = [segment("the café opens", "a café opens"), segment(other, other.replace("café", "calf"))]
    reading = read(amazon(items=items, segments=segments))
    found = [(one.channel, text) for one in reading.speech for word in one.words for text, _ in word.alternatives]
    assert found == [("1", "a"), ("2", "calf")]


def test_speakers_listed_apart_or_on_the_items():
    turns = [{"start_time": "0.5", "speaker_label": "spk_0"}, {"start_time": "1.25", "speaker_label": "spk_1"}]
    assert column(read(amazon(speaker_labels={"segments": turns})), "speaker") == ["spk_0", "spk_0", "spk_1"]
    assert column(read(amazon(items=amazon_items(speaker_label="spk_2"))), "speaker") == ["spk_2"] * 3


def test_the_identified_language_is_kept():
    assert read(amazon(language_code="fr-FR")).speech[0].language == "fr-FR"
    assert read(amazon(language_codes=[{"language_code": "de-DE"}])).speech[0].language == "de-DE"


def test_a_stream_gives_its_final_results():
    def event(words, partial):
        result = {
            "IsPartial": partial,
            "ChannelId": "ch_1",
            "Alternatives": [{"Items": flat_items(words, Speaker="0")}],
        }
        return {"Transcript": {"Results": [result]}}

    events = [{"Transcript": {"Results": []}}, event(later(0, "the calf"), True), event(WORDS, False)]
    for reading in (read(*events), read([{"TranscriptEvent": one} for one in events])):
        assert (reading.timed, by("channel", reading)) == (TIMED, {"2": "the café opens"})
        assert column(reading, "speaker") == ["0"] * 3


def test_a_synchronous_response_plain_or_redacted():
    results = {"Transcript": "the café opens", "Items": flat_items(ChannelLabel="ch_1", LanguageCode="en-GB")}
    for key in ("Results", "RedactedResults"):
        reading = read({"Metadata": {}, key: results})
        assert (reading.timed, reading.speech[0].channel, reading.speech[0].language) == (TIMED, "2", "en-GB")


def test_call_analytics_keeps_the_phrases_of_people_who_talk_at_once():
    def turn(role, words):
        items = [{"Content": w, "BeginOffsetMillis": a * 1000, "EndOffsetMillis": b * 1000} for w, a, b, _ in words]
        return {"ParticipantRole": role, "BeginOffsetMillis": words[0][1] * 1000, "Items": items}

    reading = read({"Transcript": [turn("AGENT", WORDS), turn("CUSTOMER", later(0.25, "is that so"))]})
    assert (reading.text, reading.timed[:3]) == ("the café opens is that so", TIMED)
    assert column(reading, "speaker") == ["AGENT"] * 3 + ["CUSTOMER"] * 3


def test_contact_lens_has_turns_without_words():
    turn = {"ParticipantId": "AGENT", "BeginOffsetMillis": 1000, "EndOffsetMillis": 3000, "Content": "ab cd"}
    assert read({"Transcript": [turn]}).timed == [("ab", 1, 2), ("cd", 2, 3)]


def test_healthscribe():
    items = [{"Alternatives": [{"Content": w}], "BeginAudioTime": a, "EndAudioTime": b} for w, a, b in TIMED]
    turns = [{"BeginAudioTime": 0.5, "ParticipantDetails": {"ParticipantRole": "PATIENT"}}]
    reading = read({"Conversation": {"TranscriptItems": items, "TranscriptSegments": turns}})
    assert (reading.timed, column(reading, "speaker")) == (TIMED, ["PATIENT"] * 3)


def test_a_transcript_without_items_has_unknown_times():
    reading = read(amazon(items=[]))
    assert (reading.text, column(reading, "timing")) == ("the café opens", ["unknown"] * 3)


def test_several_jobs_in_a_file_are_recordings():
    assert list(by("recording", read([amazon(), amazon() | {"jobName": "other"}]))) == ["talk", "other"]
