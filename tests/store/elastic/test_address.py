"""URLs, credentials and what is said when nothing answers."""

import base64
import http.server
import json
import os
import socket
import subprocess
import sys
import threading
import traceback

import pytest
from elastic_transport.client_utils import parse_cloud_id
from elasticsearch import Elasticsearch

import saidwhen
from saidwhen.core.errors import OptionError, StoreError
from saidwhen.store.elastic.compatibility import with_api_8
from tests.support.cli import run
from tests.support.node import free_port
from tests.support.pieces import addition, nothing

SECRET = "s3cr,et/@:#x"


def basic(pair):
    return f"Basic {base64.b64encode(pair.encode()).decode()}"


@pytest.mark.parametrize(
    ("login", "environment", "header"),
    [
        ("", {}, None),
        ("", {"API_KEY": "a2V5\n", "USER": "ann"}, "ApiKey a2V5"),
        ("", {"API_KEY": "id:key"}, "ApiKey aWQ6a2V5"),
        ("", {"USER": "ann", "PASSWORD": "pä:ss"}, basic("ann:pä:ss")),
        ("ann@", {"PASSWORD": "word"}, basic("ann:word")),
        ("ann:a%40b@", {"API_KEY": "a2V5"}, basic("ann:a@b")),
        (f"ann:{SECRET}@", {}, basic(f"ann:{SECRET}")),
    ],
)
def test_the_header_that_is_sent(proxy, name, monkeypatch, login, environment, header):
    for variable, value in environment.items():
        monkeypatch.setenv(f"SAIDWHEN_{variable}", value)
    with saidwhen.Index(proxy.url.replace("//", f"//{login}"), name) as index:
        assert (index.list(), index.location) == ([], proxy.url)
    assert {request.headers.get("authorization") for request in proxy.seen} == {header}


def test_a_closed_port_gets_one_line_without_the_password():
    address = f"127.0.0.1:{free_port()}"
    for command in ["search", "x"], ["info"], ["drop", "--yes"], ["check"]:
        outcome = run(*command, "--store", f"http://ann:{SECRET}@{address}")
        assert (outcome.status, outcome.err.count("\n")) == (1, 1)
        assert f"http://{address}: cannot reach Elasticsearch (connection refused)" in outcome.err
        assert "s3cr" not in outcome.err


def test_a_port_that_never_answers(monkeypatch):
    monkeypatch.setenv("SAIDWHEN_TIMEOUT", "0.1")
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(StoreError, match=r"no answer in 0\.1 s"):
        saidwhen.Index(f"http://127.0.0.1:{silent.getsockname()[1]}").list()


UNSUPPORTED_TYPE = "Content-Type header [application/vnd.elasticsearch+x-ndjson; compatible-with=8] is not supported"


@pytest.mark.parametrize(
    ("status", "reply", "said"),
    [
        (200, "", "is not Elasticsearch"),
        (200, {"found": True}, "is not Elasticsearch"),
        (404, "", "HTTP 404: check that this is the address of Elasticsearch"),
        (404, "<html><title>No such page</title><p>Sorry", "HTTP 404 (No such page)"),
        (404, {"ok": False, "message": "Unknown resource."}, "HTTP 404 (Unknown resource.)"),
        (406, {"error": UNSUPPORTED_TYPE, "status": 406}, f"HTTP 406 ({UNSUPPORTED_TYPE})"),
        (400, "Not\x1b[2J\nhere. " + "Go away. " * 99, "(Not [2J here. Go away."),
        (
            400,
            {"error": {"type": "illegal_argument_exception", "reason": "unknown setting [x]"}},
            "unknown setting [x]",
        ),
        (
            400,
            {"error": {"type": "media_type_header_exception", "reason": "Invalid", "caused_by": {"reason": "7 or 6"}}},
            "Invalid: 7 or 6",
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_another_kind_of_server_has_its_reason_passed_on_with_what_is_supported(status, reply, said):
    class Other(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response_only(status)
            self.send_header("content-type", "text/html" if isinstance(reply, str) else "application/json")
            self.end_headers()
            self.wfile.write((reply if isinstance(reply, str) else json.dumps(reply)).encode())

    with http.server.HTTPServer(("127.0.0.1", 0), Other) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        outcome = run("list", "--store", f"http://127.0.0.1:{server.server_port}")
        server.shutdown()
    assert (outcome.status, outcome.err.count("\n")) == (1, 1)
    assert said in outcome.err and "Elasticsearch 8.19 and 9" in outcome.err and len(outcome.err) < 700


def encoded(text):
    return base64.b64encode(text.encode()).decode()


@pytest.mark.parametrize("label", ["calls:", "My_deployment:", ":"])
@pytest.mark.parametrize(
    "parts", ["eu-west-1.cloud.example$0a1b$2c3d", "eu.cloud.example:9243$0a1b.es$0a1b.kb", "cloud.example:443$0a1b2$"]
)
def test_a_cloud_id_names_the_address_that_the_client_finds_in_it(label, parts):
    """Opening an index sends nothing, so these hosts are never looked up."""
    cloud_id = label + encoded(parts)
    location = "https://{}:{}".format(*parse_cloud_id(cloud_id).es_address)
    for text in cloud_id, cloud_id.rstrip("="), f" {cloud_id}\n":
        assert saidwhen.Index(text).location == location


def test_a_cloud_id_that_is_cut_short_is_not_taken_for_a_file():
    cloud_id = "calls:" + encoded("eu-west-1.cloud.example$0a1b$2c3d")
    for length in range(22, 38):
        with pytest.raises(OptionError, match="cloud id names no Elasticsearch"):
            saidwhen.Index(cloud_id[:length])


@pytest.mark.parametrize("path", ["archive:recordingsOfLastYear", "./a:" + encoded("cloud.example$0a1b2$")])
def test_a_file_with_a_colon_in_its_name_is_still_a_file(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with saidwhen.Index(path) as index:
        index.load_words("one", [("hello", 0, 1)])
    assert os.listdir() == [path.removeprefix("./")]


@pytest.mark.parametrize(
    "url", ["ftp://a:{}@h:1", "http://a:{}@", "http://a:{}", "http://h:1?key={}", "http://a:{}@h:x"]
)
def test_a_malformed_url_is_refused_without_being_repeated(url):
    with pytest.raises(OptionError, match="URL is not valid") as caught:
        saidwhen.Index(url.format(SECRET))
    assert "s3cr" not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(("variable", "value"), [("API_KEY", "s3cr\net"), ("TIMEOUT", "0"), ("CA_CERTS", __file__)])
def test_a_bad_variable_is_named(monkeypatch, variable, value):
    monkeypatch.setenv(f"SAIDWHEN_{variable}", value)
    with pytest.raises(OptionError, match=f"SAIDWHEN_{variable}") as caught:
        saidwhen.Index(f"https://127.0.0.1:{free_port()}")
    assert "s3cr" not in str(caught.value)


def test_several_urls_of_which_some_are_down(direct, node_url):
    direct.commit([addition("one", "a")], nothing)
    with saidwhen.Index(
        f"http://127.0.0.1:{free_port()}, {node_url},http://127.0.0.1:{free_port()}", "lasting"
    ) as index:
        assert [len(index.list()) for _ in range(4)] == [1] * 4


def test_the_users_own_client_is_used_and_left_open(direct, proxy):
    with Elasticsearch(proxy.url, api_key="b3du") as client:
        with saidwhen.Index(client, "lasting") as index:
            index.load_words("one", [("hello", 0, 1)])
            assert (len(index.search("hello", method="best")), index.location) == (1, proxy.url)
        assert with_api_8(client).count(index="lasting-words")["count"] == 1
    assert {request.headers["authorization"] for request in proxy.seen} == {"ApiKey b3du"}


def test_a_search_does_not_import_the_dsl(direct, node_url):
    direct.commit([addition("one", "hello")], nothing)
    search = f"saidwhen.Index({node_url!r}, 'lasting').search('hello', method='best')"
    subprocess.run(
        [sys.executable, "-c", f"import saidwhen, sys; assert {search}; assert 'elasticsearch.dsl' not in sys.modules"],
        check=True,
    )
