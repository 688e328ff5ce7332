"""Stores a small collection in today's format, for the test that every release still opens it.

    python -m scripts.build_store_fixtures

Run it when `FORMAT_VERSION` rises. The fixtures of a format that was released are never made again.
"""

import gzip
import json
import tempfile
from pathlib import Path

from elasticsearch import Elasticsearch

import saidwhen
from saidwhen.core.catalog import FORMAT_VERSION
from tests.support.node import running_node

FOLDER = Path(__file__).parents[1] / "tests" / "store" / "fixtures"

_LATTICE = """VERSION=1.0
UTTERANCE=lattice
N=3 L=3
I=0 t=0.00
I=1 t=0.50
I=2 t=1.00
J=0 S=0 E=1 W=net p=0.75
J=1 S=0 E=1 W=neat p=0.25
J=2 S=1 E=2 W=income p=1
"""


def fill(index: saidwhen.Index, scratch: Path) -> None:
    """Load one of each thing that a store holds."""
    (scratch / "lattice.slf").write_text(_LATTICE)
    index.load(scratch / "lattice.slf")
    texts = [text for first in "bcdfghmprt" for last in "dgnt" for text in ("Net", f"{first}a{last},", "Café")]
    words = [{"text": text, "start": at, "end": at + 0.9} for at, text in enumerate(texts)]
    index.load_words("call", [word | {"confidence": 0.5, "speaker": "host"} for word in words], meta={"year": 2024})
    index.load_words("phones", [("K", 0, 0.1), ("AE", 0.1, 0.2), ("T", 0.2, 0.3)], unit="phone")
    index._store.put_model("note", b"any bytes")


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


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, running_node() as url, Elasticsearch(url) as client:
        scratch = Path(folder)
        with saidwhen.Index(scratch / "fixture.db", "speech") as index:
            fill(index, scratch)
            index.copy(url)
        contents = {"db": (scratch / "fixture.db").read_bytes(), "json": json.dumps(dumped(client)).encode()}
    for suffix, content in contents.items():
        (FOLDER / f"format-{FORMAT_VERSION}.{suffix}.gz").write_bytes(gzip.compress(content, mtime=0))


if __name__ == "__main__":
    main()
