"""The manual's examples run as shown, and its links lead somewhere.

A page's `console` and `python` blocks run in order, in a folder where `saidwhen demo` has been run. In the output of a
`console` block, `...` stands for anything; a command shown with no output only has to succeed.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.support.cli import run
from tests.support.shared import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.fixture(scope="module")
def after_demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert run("demo", "--store", folder / "saidwhen.db").status == 0
    return folder


def typed(command):
    """Return a command's status, and its standard error and output. A plain saidwhen command runs in this process."""
    plain = re.sub(r"'[^']*'|\"[^\"$]*\"", "", command)
    if command.startswith("saidwhen ") and not re.search(r"[|<>$*;&]", plain):
        return run(*shlex.split(command, comments=True)[1:])
    search_path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    done = subprocess.run(command, shell=True, capture_output=True, text=True, env=os.environ | {"PATH": search_path})
    return done.returncode, done.stdout, done.stderr


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name)
def test_the_examples_run_as_shown(page, after_demo, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(after_demo, tmp_path / "work"))
    for folder in ("app", "examples"):  # The tutorial is followed in a clone.
        os.symlink(ROOT / folder, folder)
    names = {}
    for kind, block in BLOCK.findall(page.read_text()):
        if kind == "python" and block.startswith(">>> "):
            examples = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(examples, clear_globs=False).failed
            names = examples.globs
        elif kind == "python":
            exec(compile(block, page.name, "exec"), names)
        else:
            for step in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
                command, _, shown = step.partition("\n")
                status, out, err = typed(command)
                assert (status != 0) == ("error:" in shown), f"{command}\n{err}"
                fits = (doctest.OutputChecker().check_output(shown, got, FLAGS) for got in (out, err + out, out + err))
                assert not shown.strip() or any(fits), f"$ {command}\n{err}{out}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, section in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        if section:
            titles = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert section in [re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles], section
    assert page.name == "README.md" or f"docs/{page.name}" in (ROOT / "README.md").read_text()
