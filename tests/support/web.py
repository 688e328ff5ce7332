"""A small collection with audio, and a real server on it."""

import threading
from contextlib import contextmanager

from starlette.testclient import TestClient

from saidwhen.web.access import Access
from saidwhen.web.application import application
from saidwhen.web.server import Server
from tests.support.audio import rising_tones, write_wav

MARKUP = "<img src=x onerror=alert(1)>"
_SAID = "hello I would like a refund for my order please and then a second refund thank you"


def words(text, speaker=None):
    """Return a word for every half second."""
    return [
        {"text": word, "start": at / 2, "end": at / 2 + 0.45, "speaker": speaker}
        for at, word in enumerate(text.split())
    ]


def fill(index, folder):
    """Load "call", with 12 s of `rising_tones` and "refund" at 2.5 s and 7 s, and "memo", with no audio."""
    audio = write_wav(folder / "call.wav", rising_tones(12))
    index.load_words("call", words(_SAID, "customer"), audio=audio, meta={"team": "support", "date": "2024-03-01"})
    index.load_words("memo", words("the refund policy has changed"), meta={"team": "legal", "date": "2024-06-01"})
    return audio


def client_of(index, edit=False):
    """Return a client of the application in this process: nothing listens."""
    return TestClient(application(index._collection, Access(edit=edit)), "http://localhost")


@contextmanager
def serving(index, token=None, allow_host=(), edit=False):
    """Yield the address of a server on a free port of loopback."""
    with running(Server(index._collection, "127.0.0.1", 0, token, allow_host, edit)) as server:
        yield server.url


@contextmanager
def running(server):
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        yield server
    finally:
        server.stop()
        thread.join()
