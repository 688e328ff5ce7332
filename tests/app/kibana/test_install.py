"""The import request, against a small server that answers as Kibana's API is documented to."""

import base64
import contextlib
import email
import json
import ssl
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import saidwhen
from saidwhen.core.errors import OptionError, SaidwhenError
from saidwhen.mappings.kibana import saved_objects
from tests.support.cli import run
from tests.support.node import free_port
from tests.support.tls import certificates, cloud_id


class Importer(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        (part,) = email.message_from_bytes(
            f"Content-Type: {self.headers['Content-Type']}\n\n".encode() + body
        ).get_payload()
        objects = [json.loads(line) for line in part.get_payload(decode=True).splitlines()]
        self.server.seen.append((self.path, self.headers, part, objects))
        status, answer = self.server.answer or (200, {"success": True, "successCount": len(objects)})
        self.send_response(status)
        self.send_header("Location", "/login")
        self.end_headers()
        self.wfile.write(answer if isinstance(answer, bytes) else json.dumps(answer).encode())

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def serving(tls=None):
    with HTTPServer(("127.0.0.1", 0), Importer) as server:
        server.socket = tls.wrap_socket(server.socket, server_side=True) if tls else server.socket
        server.seen, server.answer, server.url = [], None, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.fixture
def kibana():
    with serving() as server:
        yield server


@pytest.fixture
def calls(tmp_path):
    with saidwhen.Index(tmp_path / "a.db", name="calls") as index:
        yield index


def test_the_request_is_as_kibana_requires(calls, kibana):
    report = calls.kibana(kibana.url)
    ((path, headers, part, objects),) = kibana.seen
    assert path == "/api/saved_objects/_import?overwrite=true"
    assert (headers["kbn-xsrf"], headers["Authorization"]) == ("true", None)
    assert part.get_param("name", header="content-disposition") == "file"
    assert part.get_filename().endswith(".ndjson")
    assert objects == saved_objects("calls")
    assert (report.objects, report.dashboard) == (
        len(objects),
        f"{kibana.url}/app/dashboards#/view/{objects[-1]['id']}",
    )


@pytest.mark.parametrize(
    ("ending", "space", "root"),
    [
        ("/", "team", "/s/team"),
        ("/kb/app/home#/", None, "/kb"),
        ("/s/old/app/home", "default", ""),
        ("/s/a", None, "/s/a"),
    ],
)
def test_spaces_base_paths_and_addresses_copied_from_a_browser(calls, kibana, ending, space, root):
    calls.kibana(kibana.url + ending, space=space)
    assert kibana.seen[0][0] == f"{root}/api/saved_objects/_import?overwrite=true"


def test_the_link_follows_a_dashboard_that_kibana_gave_a_new_id(calls, kibana):
    objects = saved_objects("calls")
    results = [{"id": objects[-1]["id"], "destinationId": "new-id"}]
    kibana.answer = 200, {"success": True, "successCount": len(objects), "successResults": results}
    assert calls.kibana(kibana.url, space="b").dashboard.endswith("/s/b/app/dashboards#/view/new-id")


def test_credentials_come_from_the_environment(calls, kibana, monkeypatch):
    monkeypatch.setenv("SAIDWHEN_USER", "elastic")
    monkeypatch.setenv("SAIDWHEN_PASSWORD", "pä:ss")
    calls.kibana(kibana.url)
    monkeypatch.setenv("SAIDWHEN_API_KEY", "a2V5+/==")
    calls.kibana(kibana.url)
    basic = base64.b64encode("elastic:pä:ss".encode()).decode()
    assert [headers["Authorization"] for _, headers, *_ in kibana.seen] == [f"Basic {basic}", "ApiKey a2V5+/=="]


@pytest.mark.parametrize(
    ("status", "answer", "message"),
    [
        (
            200,
            {"success": False, "successCount": 2, "errors": [{"id": "x", "error": {"type": "conflict"}}]},
            "2 of.*x: conflict",
        ),
        (200, {"success": True, "successCount": 1}, "took 1 of"),
        (200, b"<html>Sign in</html>", "address of Kibana"),
        (302, b"", "302"),
        (401, {"message": "unable to\nauthenticate"}, "unable to authenticate.*SAIDWHEN_USER"),
        (404, [], "the space"),
    ],
)
def test_a_failed_import_is_one_line_with_no_secret(calls, kibana, status, answer, message):
    kibana.answer = status, answer
    with pytest.raises(SaidwhenError, match=message) as raised:
        calls.kibana(kibana.url.replace("//", "//elastic:hunter22@"))
    assert "hunter22" not in str(raised.value)
    assert len(kibana.seen) == 1


def test_a_private_authority_is_trusted_as_the_store_trusts_it(calls, tmp_path, monkeypatch):
    for name, content in certificates().items():
        (tmp_path / name).write_bytes(content)
    create = ssl.create_default_context

    def as_in_python_3_13(**options):
        strict = create(**options)
        strict.verify_flags |= ssl.VERIFY_X509_STRICT
        return strict

    monkeypatch.setattr(ssl, "create_default_context", as_in_python_3_13)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "node.pem", tmp_path / "node.key")
    with serving(context) as kibana:
        address = cloud_id(free_port(), kibana.server_port)
        with pytest.raises(SaidwhenError, match=r"certificate verify failed.*SAIDWHEN_CA_CERTS"):
            calls.kibana(address)
        monkeypatch.setenv("HOME", str(tmp_path))
        monkeypatch.setenv("SAIDWHEN_CA_CERTS", "~/authority.pem")
        assert calls.kibana(address).dashboard.startswith(f"https://127.0.0.1:{kibana.server_port}/app/")
        monkeypatch.setenv("SAIDWHEN_CA_CERTS", "~/missing.pem")
        with pytest.raises(OptionError, match=r"SAIDWHEN_CA_CERTS names ~/missing\.pem"):
            calls.kibana(address)


def test_the_metadata_to_group_by_is_chosen_or_given(index, tmp_path):
    output = tmp_path / "k.ndjson"
    assert index.kibana(output=output, by="team").by == ("team",)
    for number in range(3):
        meta = {"Title": f"call {number}", "team": str(number % 2), "site": "one", "date": f"2024-01-0{number + 1}"}
        index.load_words(f"r{number}", [("hello", 0, 1)], meta=meta | {"notes": f"{number} " * 80})
    assert index.kibana(output=output).by == ("team", "Title")
    there = "--store", index.location, "--index", index.name, "--output", output
    assert "groups by site, title;" in run("kibana", *there, "--by", "site", "--by", "title", "--by", "date").err
    assert json.loads(output.read_text().splitlines()[-1]) == saved_objects(index.name, ["site", "title"])[-1]
    assert "choose from Title, date, notes, site, team" in run("kibana", *there, "--by", "taem").err


def test_the_objects_are_made_when_the_store_cannot_be_read(tmp_path):
    outcome = run("kibana", "--store", f"http://127.0.0.1:{free_port()}", "--output", tmp_path / "k.ndjson")
    assert outcome.status == 0 and "metadata could not be read" in outcome.err
    assert (tmp_path / "k.ndjson").stat().st_size > 0


def test_a_kibana_that_has_stopped_is_named(calls, kibana):
    kibana.shutdown()
    kibana.server_close()
    with pytest.raises(SaidwhenError, match=f"{kibana.url} cannot be reached"):
        calls.kibana(kibana.url)


def test_the_file_can_be_written_instead(calls, tmp_path):
    assert calls.kibana(output=tmp_path / "k.ndjson").dashboard is None
    assert [json.loads(line) for line in (tmp_path / "k.ndjson").read_text().splitlines()] == saved_objects("calls")


@pytest.mark.parametrize(
    "wrong",
    [{}, {"url": "ftp://"}, {"url": "http://:x"}, {"output": "k.json"}, {"output": "k.ndjson", "space": "../x"}],
)
def test_wrong_usage(calls, wrong):
    with pytest.raises(OptionError):
        calls.kibana(**wrong)
