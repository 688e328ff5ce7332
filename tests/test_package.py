"""The shape of the source, and the package as it is installed."""

import ast
import doctest
import graphlib
import importlib
import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest

import saidwhen
from tests.support.shared import ROOT

MAY_IMPORT = {
    "training": {"evaluation", "query", "scoring", "language", "core"},
    "ingest": {"store", "language", "core"},
    "query": {"store", "scoring", "language", "core"},
    "evaluation": {"ingest", "query", "scoring", "language", "core"},
    "scoring": {"core"},
    "language": {"core"},
    "store": {"mappings", "core"},
    "mappings": {"core"},
    "core": set(),
}
FILES = [
    path.relative_to(ROOT)
    for folder in ("app", *MAY_IMPORT)
    for path in sorted((ROOT / folder).rglob("*"))
    if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
]
SOURCES = [path for path in FILES if path.suffix == ".py"]


def installed(path):
    return "/".join(["saidwhen", *path.parts[path.parts[0] == "app" :]])


def module_of(path):
    return installed(path).removesuffix(".py").removesuffix("/__init__").replace("/", ".")


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_those_below_it(folder):
    for path in (path for path in SOURCES if path.parts[0] == folder):
        for node in ast.walk(ast.parse((ROOT / path).read_text())):
            names = [node.module or ""] if isinstance(node, ast.ImportFrom) else []
            names += [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            used = {[*name.split("."), "app"][1] for name in names if name.split(".")[0] == "saidwhen"}
            assert used <= {folder, *MAY_IMPORT[folder]}, path


@pytest.mark.parametrize("path", [path for path in SOURCES if ">>> " in (ROOT / path).read_text()], ids=str)
def test_the_examples_in_docstrings_hold(path):
    module = importlib.import_module(module_of(path))
    failed, tried = doctest.testmod(module)
    assert (failed, tried > 0) == (0, True)


def test_every_public_name_is_there_and_documented():
    for name in saidwhen.__all__:
        assert getattr(saidwhen, name).__doc__
    manual = (ROOT / "docs" / "python.md").read_text()
    for name in [*saidwhen.__all__, *(name for name in vars(saidwhen.Index) if not name.startswith("_"))]:
        assert f"`{name}" in manual, name


def test_the_wheel_holds_every_file_and_works_outside_the_checkout(tmp_path):
    for path in [*FILES, "pyproject.toml", "README.md", "LICENSE", "NOTICE"]:
        (tmp_path / "source" / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / path, tmp_path / "source" / path)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, tmp_path / "source"]
    subprocess.run(build, check=True, capture_output=True, cwd=tmp_path)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if name.startswith("saidwhen/")} == set(map(installed, FILES))
        wheel.extractall(tmp_path / "site")

    # Without `site`, the dependencies are found but the editable install is not.
    search_path = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    demo = [sys.executable, "-S", "-m", "saidwhen", "demo"]
    done = subprocess.run(
        demo, cwd=tmp_path, env=os.environ | {"PYTHONPATH": search_path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "synthetic" in done.stdout + done.stderr


def imports_of(path, modules):
    """Return the modules of the package that a file imports: at its top, inside a function or only for types."""
    found = set()
    for node in ast.walk(ast.parse((ROOT / path).read_text())):
        if isinstance(node, ast.Import):
            found.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            inner = [f"{node.module}.{alias.name}" for alias in node.names]
            found.update(name if name in modules else node.module for name in inner)
    return found & modules.keys()


def test_no_modules_import_each_other_in_a_circle():
    modules = {module_of(path): path for path in SOURCES}
    graph = {name: imports_of(path, modules) for name, path in modules.items()}
    assert "saidwhen.api.collection" in graph["saidwhen.index"]
    graphlib.TopologicalSorter(graph).prepare()  # raises an error that names the circle
