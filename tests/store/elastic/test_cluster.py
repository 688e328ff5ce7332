"""Nodes that are killed."""

import contextlib
from importlib.resources import files

import pytest

import saidwhen
from saidwhen.ingest.load import loader
from tests.support.node import client_of, free_port, local_node
from tests.support.proxy import first_run, proxy_to
from tests.support.versions import found_versions, held_versions, write_version

pytestmark = pytest.mark.slow

NAMES = [f"r{number}" for number in range(8)]


@pytest.fixture(autouse=True)
def small_commits(monkeypatch):
    monkeypatch.setattr(loader, "BATCH_PIECES", 4)


def test_a_load_outlasts_a_restart(tmp_path):
    with local_node() as node:
        running = node.start(free_port())

        def restart():
            node.stop(force=True)
            node.launch(running.port)

        with proxy_to(running.url) as proxy, saidwhen.Index(proxy.url) as index:
            index.load(write_version(tmp_path, "alpha", *NAMES))
            rule = proxy.on("_refresh", first_run(restart), skip=3)
            assert index.load(write_version(tmp_path, "bravo", *NAMES), replace=True).files == len(NAMES)
            assert (rule.fired, held_versions(index), index.check()) == (1, dict.fromkeys(NAMES, "bravo"), [])


def test_three_nodes_give_the_hits_of_one_and_go_on_without_their_master(node_url, name, tmp_path):
    def hits(index):
        queries = ["the", "gross margin", "decarbonization", "next week OR quarter"]
        return [index.search(query, method=method) for query in queries for method in ("auto", "lattice", "phones")]

    ports = {f"node{number}": free_port() for number in range(3)}
    common = {"discovery.type": None, "cluster.initial_master_nodes": list(ports)}
    common["discovery.seed_hosts"] = [f"127.0.0.1:{port}" for port in ports.values()]
    with contextlib.ExitStack() as stack:
        own = {key: common | {"node.name": key, "transport.port": port} for key, port in ports.items()}
        nodes = {key: stack.enter_context(local_node(settings=settings)) for key, settings in own.items()}
        urls = [node.launch(free_port()).url for node in nodes.values()]
        for node in nodes.values():
            node.wait()
        client = stack.enter_context(client_of(urls))
        client.cluster.health(wait_for_nodes="3", timeout="180s", master_timeout="180s")

        single = stack.enter_context(saidwhen.Index(node_url, name))
        spread = stack.enter_context(saidwhen.Index(",".join(urls), name, shards=3, replicas=1))
        for index in single, spread:
            index.load(files("saidwhen.demo") / "data" / "earnings-call")
        assert hits(spread) == hits(single)
        assert all(hits(single)[::3])  # by auto
        assert len(client.cat.shards(index=f"{name}-passages", format="json")) == 6

        spread.load(write_version(tmp_path, "alpha", *NAMES))
        client.cluster.health(wait_for_status="green", timeout="180s")
        master, during = nodes[client.cat.master(format="json")[0]["node"]], []

        def kill_halfway(done, total):
            if 2 * done >= total:
                master.stop(force=True)
                during.append(sorted(found_versions(spread)))

        spread.load(write_version(tmp_path, "bravo", *NAMES), replace=True, progress=kill_halfway)
        assert master.status() is None
        assert during and during == [NAMES] * len(during)
        assert found_versions(spread) == dict.fromkeys(NAMES, "bravo")
        spread.remove(*NAMES)
        assert (hits(spread), spread.check()) == (hits(single), [])
        single.drop()
