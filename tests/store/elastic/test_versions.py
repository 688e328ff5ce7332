"""Clients 8 and 9 against servers 8 and 9. The default run has both at 8, and the slow tests try the other pairs."""

import os
import subprocess
import sys
from pathlib import Path

import elasticsearch
import pytest

import saidwhen
from saidwhen.mappings.documents import Word
from tests.support.node import VERSION, cache
from tests.support.shared import ROOT
from tests.support.versions import MARKERS, write_version

#: Where `make test-slow` installs client 9, beside the client that the other tests use.
CLIENT_9 = Path(sys.prefix, "elasticsearch-9")
SUITE = [
    "tests/store/test_contract.py",
    "tests/store/elastic/test_address.py",
    "tests/store/elastic/test_serverless.py",
    "tests/store/elastic/test_versions.py",
    "tests/mappings/test_kibana_objects.py",
]


def test_the_pair_is_the_one_asked_for(client):
    assert client.cat.nodes(h="version", format="json")[0]["version"].startswith(VERSION)
    assert str(elasticsearch.__version__[0]) in os.environ.get("TEST_CLIENT", "8 9").split()


@pytest.mark.parametrize("own_client", [False, True])
def test_the_dsl_searches_aggregates_and_scans(node_url, name, tmp_path, own_client):
    with saidwhen.Index(elasticsearch.Elasticsearch(node_url) if own_client else node_url, name) as index:
        index.load(write_version(tmp_path, "alpha", "one", "two"))
        search = index.occurrences("word").filter("term", unit="alpha")
        search.aggs.bucket("recordings", "terms", field="recording").metric("expected", "sum", field="posterior")
        answer = search.execute()
        assert isinstance(answer[0], Word) and answer[0].posterior == 0.5
        sums = {bucket.key: bucket.expected.value for bucket in answer.aggregations.recordings.buckets}
        assert sums == {"one": MARKERS / 2, "two": MARKERS / 2}
        assert sum(1 for _ in index.occurrences("word").filter("term", unit="alpha").scan()) == 2 * MARKERS
        index.drop()


@pytest.mark.slow
@pytest.mark.parametrize(("client_version", "server_version"), [("8", "9"), ("9", "8"), ("9", "9")])
def test_the_contract_holds_for_another_pair(client_version, server_version):
    cache(server_version)
    environment = os.environ | {"TEST_CLIENT": client_version, "TEST_ELASTICSEARCH": server_version}
    if client_version == "9":
        if not CLIENT_9.is_dir():
            pytest.skip(f"client 9 is not in {CLIENT_9}: 'make test-slow' installs it")
        environment["PYTHONPATH"] = str(CLIENT_9)
    # A server warns of whatever it is going to stop accepting.
    options = ["-q", "-p", "no:cacheprovider", "-k", "not sqlite", "-W", "error::elasticsearch.ElasticsearchWarning"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options, *SUITE], cwd=ROOT, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0 and " skipped" not in done.stdout, done.stdout[-5000:] + done.stderr[-2000:]
