import signal
import socket
import subprocess
import sys

import httpx
import pytest

import saidwhen
from saidwhen.core.errors import MissingExtraError, OptionError, SaidwhenError, StoreError
from tests.support.web import fill, serving


@pytest.fixture
def empty(tmp_path):
    with saidwhen.Index(tmp_path / "a.db") as index:
        yield index


def test_the_command_serves_on_loopback_until_interrupted(empty, tmp_path):
    fill(empty, tmp_path)
    command = [sys.executable, "-c", "from saidwhen.cli.main import main; main()", "serve", "--port", "0"]
    with subprocess.Popen([*command, "--store", empty.location], stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().strip()
            assert url.startswith("http://127.0.0.1:")
            assert len(httpx.get(f"{url}api/search?q=refund&method=best", trust_env=False).json()["hits"]) == 3
            server.send_signal(signal.SIGINT)
            assert server.wait(30) == 0
        finally:
            server.kill()


def test_a_made_up_token_is_in_the_address_and_opens_the_page(empty):
    with serving(empty, allow_host=["speech.test"]) as url, httpx.Client(trust_env=False) as visitor:
        assert visitor.get(url.partition("?")[0]).status_code == 401
        assert visitor.get(url, follow_redirects=True).status_code == 200


def test_a_port_in_use_or_out_of_range_is_named(empty):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(SaidwhenError, match=r"in use.*port"):
        empty.serve(port=taken.getsockname()[1])
    with pytest.raises(OptionError, match="no port 70000"):
        empty.serve(port=70_000)


def test_a_store_that_cannot_be_read_fails_at_the_start(tmp_path):
    (tmp_path / "text.db").write_text("this is no database, only some text")
    with pytest.raises(StoreError), saidwhen.Index(tmp_path / "text.db") as index:
        index.serve(port=0)


def test_the_missing_extra_is_named(empty, monkeypatch):
    monkeypatch.setitem(sys.modules, "fastapi", None)
    with pytest.raises(MissingExtraError, match=r"pip install '\.\[web\]'"):
        empty.serve(port=0)
