"""Elastic Cloud Serverless, as far as a stand-in in front of a real node shows it."""

import math

import pytest

import saidwhen
from saidwhen.core.errors import StoreError
from saidwhen.mappings.settings import KINDS, index_settings
from saidwhen.store.elastic.connection import Connection
from tests.support.cli import run
from tests.support.proxy import refuse
from tests.support.serverless import serverless
from tests.support.versions import MARKERS, held_versions, write_version


@pytest.fixture
def project(proxy):
    proxy.on("", serverless, times=math.inf)
    return proxy.url


def test_the_stand_in_refuses_what_an_ordinary_cluster_is_sent(project, name):
    connection = Connection.to(project)
    for kind in KINDS:
        with pytest.raises(StoreError, match=r"Settings \[.*index\.number_of_shards.*serverless mode \(HTTP 400"):
            connection.send("PUT", f"/{name}", {"settings": index_settings(kind)})
    with pytest.raises(StoreError, match=r"HTTP 410, api_not_available_exception"):
        connection.send("GET", "/_stats")


def test_a_collection_lives_its_whole_life_there(project, name, tmp_path, client):
    with saidwhen.Index(project, name, shards=3, replicas=2) as index:
        index.load(write_version(tmp_path, "alpha", "one", "two"))
        settings = client.indices.get_settings(index=f"{name}-passages")[f"{name}-passages"]["settings"]["index"]
        assert (settings["codec"], settings["sort"]["field"]) == ("best_compression", "id")
        index.load(write_version(tmp_path, "bravo", "two"), replace=True)
        assert held_versions(index) == {"one": "alpha", "two": "bravo"}
        assert index.search("brahvo")[0].recording == "two"
        assert index.occurrences("word").filter("term", unit="bravo").count() == MARKERS
        assert (index.info().size, index.copy(tmp_path / "copy.db")) == (0, 2)
        assert run("info", "--store", project, "--index", name).status == 0
        assert (index.remove("one"), index.check(repair=True), index.drop()) == (["one"], [], True)


def test_another_refusal_of_the_settings_is_not_taken_for_serverless(proxy, name, tmp_path):
    rule = proxy.on(f"PUT /{name}-catalog$", refuse(400, "illegal_argument_exception"), times=2)
    with saidwhen.Index(proxy.url, name) as index, pytest.raises(StoreError, match="injected"):
        index.load(write_version(tmp_path, "alpha", "one"))
    assert rule.fired == 1
