"""Plain command lines against typer's reading of them."""

import subprocess
import sys
from functools import cache, wraps

import pytest
import typer
from hypothesis import given, settings
from hypothesis import strategies as st

import saidwhen
from saidwhen.cli.application import for_typer
from saidwhen.cli.parameters import plain_arguments
from saidwhen.cli.search import COMMANDS, search
from tests.support.speaking import spoken

_VALUES = ["net", "a b", "", "3", "-3", " 1_0", "0.5", "nan", "csv", "CSV", "a=b", "é\udcff", "-", "--", "-h", "--help"]


@cache
def parser_of(command):
    """Return typer's form of a command that only returns its keywords."""
    app = typer.Typer(add_completion=False)
    app.command()(wraps(for_typer(command))(lambda **values: values))
    return typer.main.get_command(app)


def assert_same_as_typer(command, words, values):
    expected = parser_of(command).main(list(words), "saidwhen", standalone_mode=False)
    assert repr(sorted(values.items())) == repr(sorted(expected.items()))


def flags_of(command):
    return [flag for each in parser_of(command).params for flag in each.opts if flag.startswith("-")]


@pytest.mark.parametrize("command", COMMANDS)
@settings(max_examples=300)
@given(data=st.data())
def test_a_command_line_is_read_as_typer_reads_it_or_else_left_to_typer(command, data):
    flag, value = st.sampled_from(flags_of(command)), st.sampled_from(_VALUES)
    joined = st.tuples(flag, st.sampled_from(["=", ""]), value).map("".join)
    parts = data.draw(st.lists(st.tuples(flag, value) | st.tuples(flag | value | joined), max_size=4))
    words = [word for part in parts for word in part]
    if (values := plain_arguments(command, words)) is not None:
        assert_same_as_typer(command, words, values)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_can_be_given_plainly_and_twice(command):
    for flag in flags_of(command):
        first, second = ("csv", "json") if flag in ("-p", "--print") else ("3", "4")
        words = ["net", flag, first, "income", flag, second]
        assert_same_as_typer(command, words, plain_arguments(command, words))


@pytest.mark.parametrize(
    "line", ["--help", "a -h", "a --limit", "a -n x", "a -n5", "a --lim 5", "-- -a", "--reverse=1"]
)
def test_help_mistakes_and_rare_forms_are_left_to_typer(line):
    assert plain_arguments(search, line.split()) is None


def test_a_plain_search_does_not_import_typer(tmp_path):
    with saidwhen.Index(tmp_path / "a.db") as index:
        index.load_words("a", spoken("net income"))
    program = "import sys; from saidwhen.cli.main import run; print(run(sys.argv[1:]), 'typer' in sys.modules)"
    command = [sys.executable, "-c", program, "search", "net", "--store", tmp_path / "a.db"]
    assert subprocess.run(command, capture_output=True, text=True).stdout.splitlines()[-1] == "0 False"
