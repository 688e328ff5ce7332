import contextlib

import pytest

from saidwhen.store.opening import open_store
from tests.support.pieces import addition, nothing
from tests.support.proxy import proxy_to


@pytest.fixture
def location(node_url):
    return node_url


@pytest.fixture(scope="session")
def lasting(node_url):
    """A collection that tests take turns with, as creating indices takes longer than most of them."""
    with contextlib.closing(open_store(node_url, "lasting")) as store:
        store.commit([addition("first", "a")], nothing)  # Whichever test comes first must not be the one to create it.
        yield store
        store.drop()


@pytest.fixture
def direct(lasting):
    """An empty collection, which must be undamaged afterwards."""
    lasting.commit([], lambda snapshot: snapshot.pieces())
    lasting._merge_word_list()  # Or the tests before would decide which commit of this one also merges it.
    yield lasting
    assert all(finding.kind == "leftover" and finding.repaired for finding in lasting.check(repair=True))


@pytest.fixture
def proxy(node_url):
    with proxy_to(node_url) as running:
        yield running


@pytest.fixture
def proxied(proxy, direct):
    """The same collection, behind the proxy."""
    with contextlib.closing(open_store(proxy.url, "lasting")) as store:
        yield store
