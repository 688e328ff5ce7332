import random

from saidwhen.core.transcript_comparison import TimedWords, mismatch

WORDS = [f"w{number}" for number in range(400)]


def timed(words=WORDS, shift=0, pace=400):
    return TimedWords(words, [shift + pace * at for at in range(len(words))])


def test_a_poor_recogniser_with_slightly_other_times_is_no_mismatch():
    chance = random.Random(0)
    poor = [word if chance.random() < 0.55 else "other" for word in WORDS]
    assert mismatch(timed(poor, shift=900), timed()) is None


def test_transcripts_of_different_parts_are_no_mismatch():
    assert mismatch(timed(WORDS[200:], shift=80_000), timed(WORDS[:200])) is None
    assert mismatch(timed(WORDS[200:], shift=80_000), timed()) is None
    assert mismatch(timed([]), timed()) is None


def test_a_shift_a_drift_and_other_speech_are_told_apart():
    assert mismatch(timed(), timed(shift=12_500)) == "its times are 12.5 s earlier"
    assert mismatch(timed(pace=440), timed()).startswith("its times drift, from 4.0 s later")
    assert mismatch(timed([f"x{word}" for word in WORDS]), timed()) == "it has other speech"
