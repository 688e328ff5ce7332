"""SubStation Alpha."""

import pytest

from saidwhen.core.errors import InputError
from tests.support.formats import Reading, ass


def line(text, start=1, end=3, kind="Dialogue", name=""):
    return f"{kind}: 0,0:00:{start:05.2f},0:00:{end:05.2f},Default,{name},0,0,0,,{text}"


@pytest.mark.parametrize(
    ("events", "text"),
    [
        ([line("We bake, daily."), line("check this", 4, 5, "Comment")], "We bake, daily."),
        ([line(r"{\i1}We{\i0} bake{is it 'break'?}\Nthe\hbread\ndaily")], "We bake the bread daily"),
        ([line(r"{\p1}m 0 0 l 100 0 100 100{\p0}We bake"), line(r"{\pos(1,2)\p4}m 0 0 l 9 9", 4, 5)], "We bake"),
        ([line(r"{\bord3}We bake"), line(r"{\bord0}We bake")], "We bake"),
        ([line(r"{\c&H1&}We{\r} bake", 1, 2), line(r"We {\c&H1&}bake{\r}", 2, 3)], "We bake"),
        ([line("Go on.", 1, 2), line(r"{\i1}Go on.", 2, 3)], "Go on. Go on."),
        ([line('He said, "go', 1, 2), line('home"', 2, 3)], 'He said, "go home"'),
    ],
)
def test_only_what_is_shown_is_read_and_only_once(events, text):
    assert Reading(ass(*events)).text == text


def test_karaoke_gives_the_times_of_words():
    read = Reading(ass(line(r"{\k50}We {\kf25}ba{\k25}ke {\k100}bread", name="Ann")))
    assert (read.timed, read.words[0].speaker) == ([("We", 1, 1.5), ("bake", 1.5, 2), ("bread", 2, 3)], "Ann")


def test_the_fields_are_those_that_the_file_names():
    content = "[Events]\nFormat: Marked, End, Start, Text\nDialogue: Marked=0,0:01:10.00,0:01:09.50,Yes\n"
    assert Reading(content).timed == [("Yes", 69.5, 70)]


@pytest.mark.parametrize(
    ("event", "cause"),
    [("Dialogue: 0,0:00:01.00,0:0", "3 of the 10 fields"), (line("a").replace(":01.", ":x."), "start")],
)
def test_a_broken_line_is_named(event, cause):
    with pytest.raises(InputError, match=f"line 10: .*{cause}"):
        Reading(ass(event))
