"""`Index` offers every operation as it is, and speaks Python."""

import ast
import importlib
import inspect
import pickle
import re

import pytest

import saidwhen
from saidwhen.api.load import ReadKeywords
from saidwhen.wording import for_python
from tests.support.cli import run
from tests.support.files import ctm, write
from tests.support.shared import ROOT

[CLASS] = [node for node in ast.parse((ROOT / "app/index.py").read_text()).body if isinstance(node, ast.ClassDef)]
#: Each method, and the import of the operation that it calls.
METHODS = {
    method.name: (method, node)
    for method in CLASS.body
    if isinstance(method, ast.FunctionDef)
    for node in method.body
    if isinstance(node, ast.ImportFrom)
}
#: Operations of which a method gives the useful part, or which only the page needs.
INNER = {"listing", "corrected_words"}


@pytest.mark.parametrize("name", sorted(METHODS.keys() - {"copy"}))
def test_a_method_takes_and_passes_on_all_that_its_operation_takes(name):
    method, source = METHODS[name]
    operation = getattr(importlib.import_module(source.module), source.names[0].name)

    def parameters(function):
        return [(each.name, each.kind, each.default) for each in inspect.signature(function).parameters.values()][1:]

    assert parameters(getattr(saidwhen.Index, name)) == parameters(operation)
    passed = {node.id for node in ast.walk(method.body[-1]) if isinstance(node, ast.Name)}
    assert passed >= {each for each, _, _ in parameters(operation)}


def test_every_operation_on_a_collection_is_a_method():
    called = {source.names[0].name for _, source in METHODS.values()}
    for path in (ROOT / "app/api").glob("*.py"):
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.FunctionDef) and [each.arg for each in node.args.args[:1]] == ["collection"]:
                assert node.name.startswith("_") or node.name in called | INNER, node.name


def messages():
    """Yield the text in the library's source, apart from docstrings and what only commands and servers say."""
    apart = ("app/cli", "app/web/", "app/wording", "store/elastic/local")
    for folder in ("app", "core", "evaluation", "ingest", "language", "query", "scoring", "store", "training"):
        for path in (ROOT / folder).rglob("*.py"):
            if not path.relative_to(ROOT).as_posix().startswith(apart):
                nodes = list(ast.walk(ast.parse(path.read_text())))
                docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
                constants = (node for node in nodes if isinstance(node, ast.Constant) and id(node) not in docstrings)
                yield from (node.value for node in constants if isinstance(node.value, str))


def test_every_option_and_command_in_a_message_becomes_a_keyword_or_a_method_that_exists():
    functions = [saidwhen.evaluate, saidwhen.inspect, *filter(inspect.isfunction, vars(saidwhen.Index).values())]
    parameters = [each for function in functions for each in inspect.signature(function).parameters.values()]
    keywords = {each.name for each in parameters} | ReadKeywords.__annotations__.keys()
    switches = {each.name for each in parameters if each.default is False} - {"total"}
    changed = 0
    for message in messages():
        worded = for_python(message)
        changed += worded != message
        for code in set(re.findall("`(.*?)`", worded)) - set(re.findall("`(.*?)`", message)):
            for method in re.findall(r"Index\.(\w+)", code):
                assert hasattr(saidwhen.Index, method), message
            for keyword, value in re.findall(r"(?:^|\(|, )([a-z_]+)(=\w*|$)", code):
                assert keyword in keywords, message
                assert keyword not in switches or value == "=True", message
    assert changed > 100


@pytest.mark.parametrize(
    ("message", "worded"),
    [
        ("--min-score is a number, not '--all'", "`min_score` is a number, not '--all'"),
        ("the recogniser's words.txt as --symbols", "the recogniser's words.txt as `symbols`"),
        ("use --method auto or phones.", "use `method='auto'` or phones."),
        ("load with --meta source_type=NAME", "load with `meta={'source_type': NAME}`"),
        ("add it with 'saidwhen load FILE --unit phone'", "add it with `Index.load(FILE, unit='phone')`"),
        ("write it again with --frame-shift=0.03", None),
        ("'saidwhen local start' runs one", None),
        ('no recording "it\'s --replace" in a--b/ --c.ctm', None),
    ],
)
def test_only_our_own_options_are_reworded(message, worded):
    assert for_python(message) == (worded or message)


def test_python_and_the_command_line_each_get_their_own_words(tmp_path):
    store, path = tmp_path / "a.db", write(tmp_path / "my --replace me.ctm", ctm(a="hello"))
    with saidwhen.Index(store) as index:
        with pytest.raises(saidwhen.NotLoadedError, match=r"run `Index\.load\(PATH\)`"):
            index.search("hello")
        index.load(path)
        [error] = index.load(write(path, ctm(a="goodbye"))).refused
        assert "add `replace=True`" in str(error) and str(error).startswith(str(path))
        assert str(pickle.loads(pickle.dumps(error))) == str(error)
        with pytest.raises(saidwhen.OptionError, match=r"^`Index\.watch\(\)` needs"):
            next(index.watch())
    assert "add --replace" in run("load", path, "--store", store).err
    warnings = []
    list(saidwhen.inspect(write(tmp_path / "ids.ctm", ctm(a="12 7 99")), warn=warnings.append))
    assert "as `symbols`" in warnings[0]
