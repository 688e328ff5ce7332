"""What holds for every vendor's JSON."""

import copy
import json
import random
import re
import sys

import pytest

from saidwhen.core.errors import InputError, UnknownFormatError
from saidwhen.ingest.formats.json_stream import MAX_NESTING
from saidwhen.ingest.formats.vendors import JSON_FORMATS
from saidwhen.ingest.transcript.repair_times import is_well_timed
from tests.support.formats import Reading
from tests.support.vendors import TIMED, WRITERS, by, column, funasr, later, read, speech, whisper

every_format = pytest.mark.parametrize("kind", WRITERS)
ALL_WRITERS = WRITERS | {"funasr": funasr}


def test_every_format_has_a_writer():
    assert set(ALL_WRITERS) == {module.NAME for module in JSON_FORMATS}


def respelt(value, spell):
    if isinstance(value, dict):
        return {spell(key): respelt(item, spell) for key, item in value.items()}
    return [respelt(item, spell) for item in value] if isinstance(value, list) else value


def snake(key):
    return re.sub("(?<=.)([A-Z])", r"_\1", key).lower()


def pascal(key):
    return snake(key).title().replace("_", "")


def places(value, path=""):
    """Yield the holder, key and path of everything in a JSON value."""
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        here = f"{path}[{key}]" if isinstance(key, int) else f"{path}.{key}".lstrip(".")
        yield value, key, here
        if isinstance(item, (dict, list)):
            yield from places(item, here)


def assert_sound_or_refused(content, **options):
    try:
        reading = Reading(content, **options)
    except InputError as error:
        assert "\n" not in str(error)
        return
    for transcript in reading.speech:
        assert is_well_timed(transcript.words)
        for word in transcript.words:
            assert word.text.encode() or word.alternatives
            assert all(0 <= score <= 1 for score in [word.confidence or 0, *dict(word.alternatives).values()])


@every_format
def test_the_format_is_detected_and_gives_times_and_confidences(kind):
    reading = read(WRITERS[kind]())
    assert (reading.format, reading.timed, reading.warnings) == (kind, TIMED, [])
    assert (column(reading, "confidence"), column(reading, "timing")) == ([0.9, 0.6, 0.8], ["exact"] * 3)
    assert [(one.recording, one.channel) for one in reading.speech] == [(None, "1")]


@every_format
@pytest.mark.parametrize("spell", [snake, pascal, lambda key: key[0].lower() + pascal(key)[1:]])
def test_keys_may_be_in_any_case(kind, spell):
    assert read(respelt(WRITERS[kind](), spell)).speech == read(WRITERS[kind]()).speech


@every_format
@pytest.mark.parametrize(
    "wrap",
    [
        lambda value: [value],
        json.dumps,
        lambda value: [json.dumps(value, indent=2)],
        lambda value: {"result": value, "error": None},
        lambda value: {"status": "succeeded", "output": value},
        lambda value: {"statusCode": 200, "body": json.dumps(value)},
        lambda value: {"data": {"response": value}},
    ],
)
def test_a_response_may_be_wrapped_or_saved_as_a_string(kind, wrap):
    reading = read(wrap(WRITERS[kind]()))
    assert (reading.format, reading.timed) == (kind, TIMED)


@every_format
def test_responses_for_different_audio_are_different_recordings(kind):
    responses = {"monday/call.wav": later(0), "tuesday/call.wav": later(0, "is that so")}
    lines = [{"file": name, "response": WRITERS[kind](words)} for name, words in responses.items()]
    assert by("recording", read(*lines)) == {"monday/call": "the café opens", "tuesday/call": "is that so"}


@every_format
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(kind, encoding):
    text = json.dumps(WRITERS[kind](), ensure_ascii=False, indent="\t").replace("\n", "\r\n")
    assert Reading(f"\r\n{text}\r\n".encode(encoding)).timed == TIMED


@every_format
def test_a_word_that_is_no_text_is_an_error_with_its_path(kind):
    value = WRITERS[kind]()
    paths = []
    for holder, key, path in list(places(value)):
        if holder[key] in ("café", " café"):
            holder[key] = {}
            paths.append(path + ".value" if kind == "sherpa-onnx" else re.sub(r"\[0\]$", ".word", path))
    with pytest.raises(InputError, match="expected text but found an object") as caught:
        read(value)
    assert caught.value.place.removeprefix("at ") in paths


def test_a_time_that_is_none_is_an_error_with_its_message_and_path():
    broken = whisper()
    broken["segments"][0]["words"][1]["start"] = "soon"
    with pytest.raises(
        InputError, match=r"at value 2\.segments\[0\]\.words\[1\]\.start: expected a time but found 'soon'"
    ):
        read(whisper(), broken)


@every_format
def test_a_file_cut_short_is_refused(kind):
    text = json.dumps(WRITERS[kind]())
    for stop in range(1, len(text), 7):
        with pytest.raises(InputError) as caught:
            Reading(text[:stop])
        if stop > len(text) / 2:
            assert "stops short" in caught.value.cause
            assert not isinstance(caught.value, UnknownFormatError)


@every_format
def test_damaged_bytes_give_sound_words_or_our_own_error(kind):
    chance = random.Random(kind)
    for _ in range(100):
        data = bytearray(json.dumps(WRITERS[kind](), ensure_ascii=False).encode())
        at = chance.randrange(len(data))
        data[at : at + chance.randrange(4)] = chance.choice([chance.randbytes(2), b"", b"-", b"9e99", b'"', b"\\ud800"])
        assert_sound_or_refused(bytes(data))


ODD_VALUES = [None, True, -1, 0, 1e308, 10**400, float("nan"), "", " ", "x y", "\ud800", [], [[]], [None], {}, [{}]]


@pytest.mark.parametrize("kind", ALL_WRITERS)
def test_damaged_values_give_sound_words_or_our_own_error(kind):
    chance = random.Random(kind)
    for _ in range(250):
        value = ALL_WRITERS[kind]()
        for holder, key, _ in chance.sample(list(places(value)), chance.randint(1, 3)):
            holder[key] = copy.deepcopy(chance.choice(ODD_VALUES))
        assert_sound_or_refused(json.dumps(value), format=chance.choice([None, kind]))


@every_format
def test_work_grows_linearly(kind):
    def calls(count):
        text, events = json.dumps(WRITERS[kind](speech(count))), []
        sys.setprofile(lambda frame, event, argument: events.append(None))
        try:
            assert len(Reading(text, format=kind).words) == count
        finally:
            sys.setprofile(None)
        return len(events)

    assert calls(1200) < 4.2 * calls(300)


def test_nesting_is_limited_and_brackets_in_texts_do_not_count():
    def nested(depth):
        return json.dumps(whisper() | {"note": "[" * 500 + '\\"{'})[:-1] + f', "deep": {"[" * depth}{"]" * depth}}}'

    assert Reading(nested(MAX_NESTING - 1)).timed == TIMED
    for depth in (MAX_NESTING, 200_000):
        with pytest.raises(InputError, match="nested more than 100 deep"):
            Reading(nested(depth))


def test_a_broken_line_of_a_stream_is_named():
    line = json.dumps(whisper())
    with pytest.raises(InputError, match="line 2: the JSON is broken at column"):
        Reading("\n".join([line, line.replace(":", "", 1), line]))
    with pytest.raises(InputError, match=r"at \[1\]: the JSON inside this string is broken"):
        read([line, line[:-5]])


def test_a_comment_or_a_fence_is_passed_over_and_other_text_is_named():
    text = json.dumps(whisper(), indent=1)
    assert Reading(f"// from Monday\n{text}").timed == Reading(f"```json\n{text}\n```\n").timed == TIMED
    with pytest.raises(UnknownFormatError, match="other text before the JSON on line 2"):
        Reading(f"Detected language: English\n{text}")
    with pytest.raises(InputError, match="the JSON is broken at column"):
        Reading(text[:-2] + ",\n}")


def test_a_speaker_written_as_a_float_is_the_same_speaker():
    assert column(read(WRITERS["elevenlabs"](speaker_id=1.0)), "speaker") == ["1"] * 3


def test_half_a_surrogate_pair_is_replaced_and_a_whole_one_is_kept():
    rows = [{"word": "a\ud83d", "start": 0, "end": 1}, {"word": "\U00020000\\ud83d", "start": 1, "end": 2}]
    assert Reading(json.dumps(rows)).text == "a\ufffd \U00020000\\ud83d"


def test_nan_as_python_writes_it_is_no_value():
    result = whisper()
    result["segments"][0]["words"][1].update(start=float("nan"), probability=float("nan"))
    reading = read(result)
    assert (reading.timed, column(reading, "confidence")) == (TIMED, [0.9, None, 0.8])


OPERATION = {
    "name": "7",
    "metadata": {"@type": "type.googleapis.com/google.cloud.speech.v1.LongRunningRecognizeMetadata"},
}


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ({"error": {"message": "Invalid file format."}}, "error .'Invalid file format"),
        ({"TranscriptionJob": {"TranscriptionJobStatus": "FAILED", "FailureReason": "Too short"}}, "error .'Too short"),
        ({"TranscriptionJob": {"TranscriptionJobStatus": "COMPLETED", "Transcript": {}}}, "download the transcript"),
        ({"status": "error", "error": "No audio", "audio_url": "a.mp3", "text": None, "words": None}, "'No audio"),
        ({"status": "processing", "audio_url": "a.mp3", "text": None, "words": None}, "had not finished"),
        ({"err_code": "Bad Request", "err_msg": "Corrupt data"}, "'Corrupt data"),
        ({"status": "Failed", "properties": {"error": {"message": "Bad URI"}}}, "'Bad URI"),
        ({"job": {"status": "rejected", "errors": [{"message": "Bad audio"}]}}, "'Bad audio"),
        ({"message": "Error", "type": "not_authorised", "reason": "Bad key"}, "'Bad key"),
        ({"status": "failed", "failure_detail": "No media"}, "'No media"),
        (OPERATION, "had not finished"),
        (OPERATION | {"done": True, "error": {"code": 3, "message": "Bad rate"}}, "'Bad rate"),
    ],
)
def test_the_record_of_a_job_says_why_it_is_no_transcript(record, cause):
    with pytest.raises(InputError, match=cause):
        read(record)


def test_only_a_transcription_that_failed_may_not_be_skipped_in_a_folder():
    def skipped(record):
        with pytest.raises(InputError) as caught:
            read(record)
        return isinstance(caught.value, UnknownFormatError)

    assert not skipped({"status": "error", "error": "No audio", "audio_url": "a.mp3"})
    assert skipped({"status": "queued", "audio_url": "a.mp3"})
    assert skipped({"status": "failed", "error": "3 tests failed"})


def test_a_response_as_python_prints_it_says_how_to_save_it():
    with pytest.raises(UnknownFormatError, match=r"json\.dump"):
        Reading(str(whisper()))


@pytest.mark.parametrize(
    "text",
    [
        '{"name": "site", "version": "1.0.0", "scripts": {"start": "node ."}}',
        '{"compilerOptions": {/* strict */}}',
        '{"results": [{"id": 1, "title": "a"}], "data": [1, 2]}',
        '{"messages": [{"role": "user", "text": "hello"}]}',
        '{"data": {"text": "Buy now"}, "id": 3}',
        "[]",
        "{}",
    ],
)
def test_other_json_is_no_transcript(text):
    with pytest.raises(UnknownFormatError):
        Reading(text)


def test_naming_the_wrong_format_says_so():
    with pytest.raises(InputError, match="not JSON as Deepgram writes it"):
        read(whisper(), format="deepgram")
