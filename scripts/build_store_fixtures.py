"""Stores small collections in a release's format, for the tests that every later release still opens them.

    python -m scripts.build_store_fixtures [plain] [trained] [--python PATH]

Run it when `FORMAT_VERSION` rises. A plain fixture holds one of each kind of speech, and a trained one every kind of
model. The fixtures of a format that was released are only ever made by that release: give its Python.
"""

import argparse
import gzip
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from elasticsearch import Elasticsearch

from tests.support.node import running_node

FOLDER = Path(__file__).parents[1] / "tests" / "store" / "fixtures"
KINDS = ("plain", "trained")

_CONTENTS = Path(__file__).with_name("store_fixture_contents.py")


def dumped(client: Elasticsearch) -> dict[str, object]:
    """Return each index's definition and documents."""
    indices = client.indices.get(index="speech-*").body
    for name, index in indices.items():
        index["settings"] = {
            key: value for key, value in index["settings"]["index"].items() if key in ("sort", "codec", "mapping")
        }
        hits = client.search(index=name, size=10_000)["hits"]["hits"]
        index["documents"] = {hit["_id"]: hit["_source"] for hit in hits}
        if name == "speech-catalog":
            index["documents"]["head"] = client.get(index=name, id="head")["_source"]
    return indices


def build(kind: str, python: str, url: str) -> None:
    """Write one fixture: the file, the cluster's documents, and any facts about them."""
    with tempfile.TemporaryDirectory() as folder, Elasticsearch(url) as client:
        file = Path(folder, "fixture.db")
        filled = subprocess.run([python, _CONTENTS, kind, file, url], stdout=subprocess.PIPE, check=True)
        facts, indices = json.loads(filled.stdout), dumped(client)
        client.indices.delete(index=list(indices))
        contents = {"db": file.read_bytes(), "json": json.dumps(indices).encode()}
    name = f"format-{facts.pop('format')}{'' if kind == 'plain' else f'-{kind}'}"
    for suffix, content in (contents | ({"facts.json": json.dumps(facts).encode()} if facts else {})).items():
        (FOLDER / f"{name}.{suffix}.gz").write_bytes(gzip.compress(content, mtime=0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help="plain or trained; both by default")
    parser.add_argument("--python", default=sys.executable, help="a Python in which the release is installed")
    arguments = parser.parse_args()
    if unknown := set(arguments.kinds) - set(KINDS):
        parser.error(f"there is no kind {min(unknown)}: choose from {', '.join(KINDS)}")
    with running_node() as url:
        for kind in arguments.kinds or KINDS:
            build(kind, arguments.python, url)


if __name__ == "__main__":
    main()
