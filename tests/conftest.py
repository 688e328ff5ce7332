"""Fixtures that every test shares. `location` runs a test on a file and on a real node that the run starts."""

import os
import uuid

import pytest
from hypothesis import HealthCheck, settings

from tests.support.shared import SHARED

settings.register_profile("quick", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("quick")

for variable in [name for name in os.environ if name.startswith("SAIDWHEN_")]:
    del os.environ[variable]


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip(f"the corpora and samples are not in {SHARED}: set SAIDWHEN_CORPORA to their folder")
    return SHARED


@pytest.fixture(scope="session")
def node_url():
    from tests.support.node import running_node

    with running_node() as url:
        yield url


@pytest.fixture(params=["sqlite", "elastic"])
def location(request, tmp_path):
    """What `--store` takes."""
    return request.getfixturevalue("node_url") if request.param == "elastic" else str(tmp_path / "test.db")


@pytest.fixture
def name():
    """A collection name that no other test has."""
    return f"t{uuid.uuid4().hex[:12]}"


@pytest.fixture
def index(location, name):
    import saidwhen

    with saidwhen.Index(location, name=name) as opened:
        yield opened
        opened.drop()
