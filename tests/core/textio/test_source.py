import pytest

from saidwhen.core.errors import InputError, OptionError
from saidwhen.core.limits import MAX_LINE
from saidwhen.core.textio.source import Source
from saidwhen.ingest.options import ReadOptions
from tests.support.formats import CTM, Reading


def test_lines_are_numbered_across_blocks():
    lines = [f"line {number}" * (number % 3) for number in range(1, 30_002)]
    assert list(Source("file", "\n".join(lines).encode()).lines()) == list(enumerate(lines, 1))


def test_a_line_over_the_limit_is_refused():
    with pytest.raises(InputError, match="line 4: the line is over the limit of 16,777,216 characters"):
        Reading(CTM + "x" * (MAX_LINE + 1))


def test_warnings_are_few_and_not_repeated():
    source = Source("file", b"x")
    for line in [1, *range(1, 100)]:
        source.warn("odd", line)
    assert source.warnings[:2] == ["file, line 1: odd", "file, line 2: odd"]
    assert source.warnings[20:] == ["file: there are more warnings than are shown"]


@pytest.mark.parametrize(
    ("option", "value"),
    [("unit", "letter"), ("frame_shift", 30), ("beam", -1), ("lm_scale", float("nan")), ("encoding", "klingon")],
)
def test_an_option_that_makes_no_sense(option, value):
    with pytest.raises(OptionError, match=option.replace("_", "-")):
        ReadOptions(**{option: value})
