import contextlib

import pytest

from saidwhen.store.opening import open_store


@pytest.fixture
def store(location, name):
    with contextlib.closing(open_store(location, name)) as opened:
        yield opened
        opened.drop()


@pytest.fixture
def there(location, name):
    """The options that name the test's collection."""
    return "--store", location, "--index", name


@pytest.fixture
def client(node_url):
    """A client of the node, for looking and meddling behind the store's back."""
    from tests.support.node import client_of

    with client_of(node_url) as opened:
        yield opened
