"""The guard's rules, on an application in this process: nothing listens."""

import pytest
from starlette.testclient import TestClient

import saidwhen
from saidwhen.core.errors import OptionError
from saidwhen.web.access import Access
from saidwhen.web.application import application
from tests.support.web import fill

TOKEN = "correct-horse"
PATHS = ["/", "/api/info", "/api/search?q=refund", "/api/audio?recording=call", "/api/openapi.json"]


@pytest.fixture(scope="module")
def connect(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    with saidwhen.Index(folder / "a.db") as index:
        fill(index, folder)
        yield lambda access: TestClient(
            application(index._collection, access), "http://localhost", follow_redirects=False
        )


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "::1"])
def test_loopback_needs_no_token(host):
    assert Access.for_server(host).token is None


@pytest.mark.parametrize(("host", "names"), [("0.0.0.0", ()), ("", ()), ("::", ()), ("127.0.0.1", ["speech.test"])])
def test_anything_wider_gets_a_new_token(host, names):
    first, second = (Access.for_server(host, "", names).token for _ in range(2))
    assert len(first) >= 32
    assert first != second


@pytest.mark.parametrize("wrong", [{"token": "short"}, {"token": "with a space"}, {"allow_host": ["http://a/"]}])
def test_weak_tokens_and_malformed_names_are_refused(wrong):
    with pytest.raises(OptionError):
        Access.for_server("127.0.0.1", **wrong)


@pytest.mark.parametrize(
    ("host", "status"),
    [
        *((host, 200) for host in ("localhost:8000", "LOCALHOST.", "127.0.0.1", "[::1]:80")),
        *((host, 400) for host in ("other.test", "localhost.other.test", "127.0.0.1.other.test", "192.0.2.1", "")),
    ],
)
def test_only_its_own_host_names_are_answered(connect, host, status):
    client = connect(Access())
    assert {client.get(path, headers={"Host": host}).status_code for path in PATHS} == {status}


def test_a_public_server_knows_addresses_and_the_names_it_is_given():
    access = Access.for_server("0.0.0.0", allow_host=["Speech.test"])
    assert [access.knows_host(host) for host in ("192.0.2.1:8000", "speech.test", "other.test")] == [True, True, False]


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE", "PATCH", "OPTIONS"])
def test_it_is_read_only(connect, method):
    assert connect(Access()).request(method, "/api/search?q=refund").status_code == 405


ALIAS = {"term": "rebate", "heard": ["refund"]}
OWN = {"Origin": "http://localhost", "Sec-Fetch-Site": "same-origin"}


@pytest.mark.parametrize(
    ("edit", "headers", "status"),
    [
        (False, OWN, 405),
        (True, {"Origin": "http://other.test", "Sec-Fetch-Site": "cross-site"}, 403),
        (True, {"Origin": "http://localhost:9", "Sec-Fetch-Site": "same-site"}, 403),
        *((True, {"Origin": origin}, 403) for origin in ("http://other.test", "http://localhost:9", "null")),
        *((True, OWN | {"Content-Type": kind}, 415) for kind in ("text/plain", "multipart/form-data", "")),
        (True, {"Host": "other.test", "Origin": "http://other.test", "Sec-Fetch-Site": "same-origin"}, 400),
    ],
)
def test_no_verdict_is_taken_unasked_or_from_another_site(connect, edit, headers, status):
    client = connect(Access(edit=edit))
    mark = {"term": "refund", "recording": "call", "time": 2.6}
    for path, change in [("/api/alias", ALIAS), ("/api/mark", mark)]:
        assert client.post(path, json=change, headers=headers).status_code == status
    assert client.get("/api/verdicts").json()["verdicts"] == []


def test_an_editing_server_takes_verdicts_from_its_page_and_from_programs_with_the_token(connect):
    client = connect(Access(TOKEN, edit=True))
    assert client.options("/api/alias").status_code == 405
    assert client.post("/api/alias", json=ALIAS, headers=OWN).status_code == 401
    client.headers["Authorization"] = f"Bearer {TOKEN}"
    for headers in (OWN, {"Origin": "http://localhost"}, {}):
        assert client.post("/api/alias", json=ALIAS, headers=headers).status_code == 200
        assert client.post("/api/alias", json=ALIAS | {"remove": True}, headers=headers).status_code == 200


def test_everything_but_health_and_static_files_needs_the_token(connect):
    client = connect(Access(TOKEN))
    for header, status in [("", 401), ("Bearer wrong-horse", 401), (f"Bearer {TOKEN}", 200)]:
        assert {client.get(path, headers={"Authorization": header}).status_code for path in PATHS} == {status}
    assert {client.get(path).status_code for path in ("/api/health", "/static/main.js")} == {200}


def test_the_token_is_traded_for_a_cookie_and_leaves_the_address(connect):
    client = connect(Access(TOKEN))
    assert client.get("/?token=wrong-horsé").status_code == 401
    answer = client.get(f"/?q=a+b&token={TOKEN}")
    assert (answer.status_code, answer.headers["location"]) == (303, "./?q=a+b")
    assert "HttpOnly" in answer.headers["set-cookie"]
    assert TOKEN not in answer.headers["set-cookie"]
    assert client.get("/api/info").status_code == 200


@pytest.mark.parametrize("path", [*PATHS, "/nothing"])
def test_every_answer_forbids_other_hosts(connect, path):
    headers = connect(Access()).get(path).headers
    assert headers["content-security-policy"].startswith("default-src 'none'; script-src 'self'")
    assert headers["x-content-type-options"] == "nosniff"
    assert "access-control-allow-origin" not in headers


@pytest.mark.parametrize("path", ["/static/..%2Fguard.py", "/static/%2E%2E/guard.py", "/static/", "/docs"])
def test_no_other_file_is_served(connect, path):
    assert connect(Access()).get(path).status_code == 404
