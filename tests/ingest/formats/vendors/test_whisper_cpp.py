import json

from tests.support.formats import Reading
from tests.support.vendors import TIMED, column, read, whisper_cpp


def piece(text, start, end, **more):
    return {"offsets": {"from": start, "to": end}, "text": text, **more}


def raw(*segments):
    """Write as whisper.cpp does: a token's bytes as they are."""
    return json.dumps({"transcription": segments}, ensure_ascii=False).encode("utf-8", "surrogateescape")


SPLIT = [
    piece("[_BEG_]", 0, 0, p=0.1),
    piece(" un", 0, 300, p=0.9),
    piece(" caf", 300, 500, p=0.8),
    piece("\udcc3", 500, 600, p=0.6),
    piece("\udca9", 600, 700, p=0.6),
    piece(".", 700, 900, p=0.1),
    piece("[_TT_45]", 900, 900, p=0.1),
]


def test_a_character_split_over_tokens_is_joined_and_tokens_become_words():
    reading = Reading(raw(piece(" un café.", 0, 900, tokens=SPLIT)))
    assert reading.timed == [("un", 0, 0.3), ("café.", 0.3, 0.7)]
    assert (column(reading, "confidence"), reading.warnings) == ([0.9, 0.7], [])


def test_a_character_split_over_segments_is_joined():
    data = raw(piece("東", 0, 200), piece("\udce4\udcba", 200, 300), piece("\udcac", 300, 400))
    assert Reading(data).timed == [("東", 0, 0.2), ("京", 0.2, 0.4)]


def test_where_an_editor_destroyed_the_split_characters_the_segment_is_used():
    data = raw(piece(" un café.", 0, 900, tokens=SPLIT)).decode("utf-8", "replace")
    assert Reading(data).text == "un café."


def test_segments_alone_are_estimated_and_keep_their_speakers():
    reading = read({"transcription": [piece(" ab cd", 0, 2000, speaker="0"), piece(" ef", 2000, 3000, speaker="?")]})
    assert reading.timed == [("ab", 0, 1), ("cd", 1, 2), ("ef", 2, 3)]
    assert (column(reading, "speaker"), column(reading, "timing")) == (["0", "0", None], ["estimated"] * 3)


def test_a_segment_for_each_token_gives_exact_words():
    segments = [piece("", 0, 500), piece(" the", 500, 750), piece(" ca", 750, 900), piece("fé", 900, 1250)]
    reading = read({"transcription": [*segments, piece(" opens", 1250, 1750)]})
    assert (reading.timed, column(reading, "timing")) == (TIMED, ["exact"] * 3)


def test_tokens_without_times_share_their_segment():
    tokens = [{"text": " ab", "p": 0.5}, {"text": " cd", "p": 0.25}]
    reading = read({"transcription": [piece(" ab cd", 1000, 3000, tokens=tokens)]})
    assert (reading.timed, column(reading, "confidence")) == ([("ab", 1, 2), ("cd", 2, 3)], [0.5, 0.25])


def test_tokens_timed_without_the_silences_move_to_their_segment():
    result = whisper_cpp()
    result["transcription"][0]["offsets"] = {"from": 10_500, "to": 11_750}
    assert column(read(result), "start") == [10.5, 10.75, 11.25]
