import pytest

from saidwhen.core.errors import InputError
from tests.support.formats import INTERVALS, Reading, textgrid

PHONES = [(0.5, 0.6, "DH"), (0.6, 0.75, "AH0")]
POINTS = '"TextTier"\n"pitch"\n0\n9\n1\n0.6\n"120"\n'


@pytest.mark.parametrize("short", [False, True], ids=["long", "short"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_awkward_labels_and_numbers_are_read_whole(short, encoding):
    content = textgrid(
        {"words": [(0, 1, 'say "hi"!'), (1, 2, "two\nlines"), (2, 3, "xmin = 5"), (3, 4, "é")]}, short, "-0"
    )
    read = Reading(content.encode(encoding))
    assert read.text == 'say "hi"! two lines xmin = 5 é'
    assert (read.timed[-1], read.speech[0].duration) == (("é", 3, 4), 9)


def test_words_and_phones_are_both_kept():
    content = textgrid({"phones": PHONES, "words": INTERVALS}, short=True) + POINTS
    read = Reading(content)
    assert [(one.unit, len(one.words)) for one in read.speech] == [("word", 3), ("phone", 2)]
    assert Reading(content, unit="phone").text == "DH AH0"


@pytest.mark.parametrize("pattern", ["{} - words", "{}"])
def test_a_tier_for_each_speaker(pattern):
    read = Reading(textgrid({pattern.format("Ann"): [(0, 1, "hello")], pattern.format("Bo"): [(2, 3, "hi")]}))
    assert [(word.speaker, word.text) for word in read.words] == [("Ann", "hello"), ("Bo", "hi")]


def test_tiers_that_are_left_out_are_named():
    read = Reading(textgrid({"sentence": [(0, 2, "the café opens")], "words": INTERVALS, "notes": [(0, 1, "noisy")]}))
    assert read.text == "the café opens"
    assert "'sentence', 'notes'" in read.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (textgrid({"words": INTERVALS}).partition("opens")[0], r"line 30: the TextGrid stops short"),
        (textgrid({"words": INTERVALS}).replace("xmin = 0.75", "xmin = nan"), "line 24: 'nan' stands where a time"),
        (b"ooBinaryFile\x08TextGrid\0\0\0", "Save as text file"),
    ],
    ids=["cut", "nan", "binary"],
)
def test_a_fault_is_named(content, message):
    with pytest.raises(InputError, match=message):
        Reading(content)


def test_a_speaker_with_no_tier_of_words_is_read_from_the_text():
    tiers = {"Ann": [(0, 1, "we weave")], "Ann - words": [(0, 0.2, "we"), (0.2, 1, "weave")], "Bo": [(2, 3, "I see")]}
    read = Reading(textgrid(tiers))
    assert (read.text, read.timed[1][1], read.words[-1].speaker) == ("we weave I see", 0.2, "Bo")
