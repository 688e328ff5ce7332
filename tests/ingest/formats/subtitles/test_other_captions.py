"""TTML, YouTube's own formats and LRC."""

import pytest

from saidwhen.core.errors import InputError
from tests.support.formats import CTM, JSON3, SRV3, Reading, ttml


@pytest.mark.parametrize(
    "content",
    [
        JSON3,
        SRV3,
        "[00:00.50]<00:00.50>the <00:00.75>café <00:01.25>opens<00:01.75>\n",
        ttml(
            '<p begin="0.5s" end="1.75s"><span begin="0s">the</span> <span begin="250ms">café</span>\n'
            '<span begin="0.75s">opens</span></p>'
        ),
        ttml(
            '<p begin="0.5" end="1.75"><span begin="0.5">the</span> <span begin="0.75">café</span> '
            '<span begin="1.25">opens</span></p>'
        ),
    ],
)
def test_words_keep_their_own_times(content):
    read = Reading(content)
    assert (read.timed, {word.timing for word in read.words}) == (Reading(CTM).timed, {"exact"})


@pytest.mark.parametrize(
    "content",
    [
        '<transcript><text start="61.5" dur="1">it&amp;#39;s</text></transcript>',
        '<timedtext><text t="61500" d="1000">it&amp;#39;s</text></timedtext>',
        "[offset:500]\n[01:02.00]it's\n[01:03.00]\n",
        ttml('<p begin="615000000t" dur="10000000t">it\'s</p>', 'ttp:tickRate="10000000"'),
        ttml('<p begin="00:01:01:12" end="00:01:02:12">it\'s</p>', 'ttp:frameRate="24"'),
        ttml('<div begin="1m"><p begin="1.5s" end="2.5s"><span>it</span>\'s</p></div>'),
    ],
)
def test_ways_to_write_a_time(content):
    assert Reading(content).timed == [("it's", 61.5, 62.5)]


def test_a_line_of_lyrics_is_said_at_each_of_its_times():
    assert [word[:2] for word in Reading("[00:01.00][00:09.00]hey\n[00:05.00]ho\n").timed] == [
        ("hey", 1),
        ("ho", 5),
        ("hey", 9),
    ]


def test_ttml_has_a_language_and_speakers():
    read = Reading(ttml('<p begin="1s" end="2s" ttm:agent="Ann">Tag</p>', 'xml:lang="de"'))
    assert (read.speech[0].language, read.words[0].speaker) == ("de", "Ann")


def test_a_bad_time_is_named():
    with pytest.raises(InputError, match="line 4: begin='soon' is not a time"):
        Reading(ttml('<p begin="soon">hello</p>'))
