"""A node with TLS from a private authority, passwords, and the roles that the manual gives."""

import base64
import hashlib
import json
import os
import re
from pathlib import Path

import pytest

import saidwhen
from tests.support.cli import run
from tests.support.node import free_port, local_node
from tests.support.tls import certificates, cloud_id
from tests.support.versions import found_versions, held_versions, write_version

MANUAL = Path(__file__).parents[3] / "docs" / "clusters.md"
PASSWORDS = {"loader": "loader's secret", "searcher": "searcher's secret"}


def user_line(name):
    salt = bytes(range(32))
    digest = hashlib.pbkdf2_hmac("sha512", PASSWORDS[name].encode(), salt, 1000, 32)
    return f"{name}:{{PBKDF2}}1000${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}\n"


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    roles = json.loads(re.search(r"## Least privileges.*?```json(.*?)```", MANUAL.read_text(), re.DOTALL)[1])
    files = certificates() | {
        "roles.yml": "".join(f"{name}: {json.dumps(role)}\n" for name, role in roles.items()).encode(),
        "users": "".join(map(user_line, PASSWORDS)).encode(),
        "users_roles": "".join(f"{name}:{name}\n" for name in PASSWORDS).encode(),
    }
    settings = {
        "enabled": True,
        "http.ssl.enabled": True,
        "http.ssl.key": "node.key",
        "http.ssl.certificate": "node.pem",
    }
    authority = tmp_path_factory.mktemp("tls") / "authority.pem"
    authority.write_bytes(files["authority.pem"])
    with local_node(files=files, settings={f"xpack.security.{key}": value for key, value in settings.items()}) as node:
        yield node.start(free_port()).url.replace("http:", "https:"), authority


@pytest.fixture
def url(secured, monkeypatch):
    monkeypatch.setenv("SAIDWHEN_CA_CERTS", str(secured[1]))
    return secured[0]


def sign_in(monkeypatch, user, password=None):
    monkeypatch.setenv("SAIDWHEN_USER", user)
    monkeypatch.setenv("SAIDWHEN_PASSWORD", password or PASSWORDS[user])


def test_the_least_privileges_suffice(url, monkeypatch, tmp_path):
    sign_in(monkeypatch, "loader")
    with saidwhen.Index(url) as loader:
        loader.load(write_version(tmp_path, "alpha", "one", "two"))
        assert loader.info().size > 0

        sign_in(monkeypatch, "searcher")
        with saidwhen.Index(url) as searcher:
            assert held_versions(searcher) == {"one": "alpha", "two": "alpha"}
            assert searcher.copy(tmp_path / "copy.db") == 2

            def during_a_replacement(snapshot):
                loader.load(write_version(tmp_path, "bravo", "one"), replace=True)
                return snapshot.expected(["bravo"])

            assert searcher._store.read(during_a_replacement)
            explained = run("search", "marker", "--explain", "--store", url)
            assert explained.status == 0
            assert "speech-passages/_search" in explained.out + explained.err
            assert "secret" not in explained.out + explained.err

            for command in ["load", tmp_path / "two.ctm", "--recording", "x"], ["remove", "one"], ["drop", "--yes"]:
                refused = run(*command, "--store", url)
                assert (refused.status, refused.err.count("\n")) == (1, 1)
                assert "privileges" in refused.err and "secret" not in refused.err
            assert found_versions(searcher) == {"one": "bravo", "two": "alpha"}
        assert (loader.remove("two"), loader.check(repair=True), loader.drop()) == (["two"], [], True)


def test_each_wrong_way_in_gets_its_cause(url, monkeypatch):
    def complaint(location):
        outcome = run("search", "marker", "--store", location)
        assert (outcome.status, outcome.err.count("\n")) == (1, 1)
        assert "secret" not in outcome.err
        return outcome.err

    assert "SAIDWHEN_USER" in complaint(url)
    sign_in(monkeypatch, "searcher", "a wrong secret")
    assert "SAIDWHEN_PASSWORD" in complaint(url)
    sign_in(monkeypatch, "searcher")
    assert "nothing is loaded" in complaint(url)
    assert "http or https" in complaint(url.replace("https:", "http:"))
    assert "a host name that it covers" in complaint(url.replace("127.0.0.1", "localhost"))
    monkeypatch.delenv("SAIDWHEN_CA_CERTS")
    assert "SAIDWHEN_CA_CERTS" in complaint(url)


def test_a_cloud_id_connects_and_makes_no_file(url, monkeypatch, tmp_path):
    sign_in(monkeypatch, "loader")
    monkeypatch.chdir(tmp_path)
    there = "--store", cloud_id(url.rpartition(":")[2]), "--index", "speech-cloud"
    assert run("load", *write_version(tmp_path, "alpha", "one"), *there).status == 0
    assert os.listdir() == ["one.ctm"]
    with saidwhen.Index(url, "speech-cloud") as index:
        assert held_versions(index) == {"one": "alpha"}
        index.drop()
