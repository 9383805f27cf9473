import os
from contextlib import ExitStack

import pytest

from tests.harness.deployment import Deployment

# A developer's own settings must not reach the servers and commands under test.
for name in [name for name in os.environ if name.startswith("UPSHARE_")]:
    del os.environ[name]


@pytest.fixture(scope="session")
def service():
    """One deployment, for every test that does it no harm."""
    with Deployment() as deployment:
        deployment.worker(queues="solve")
        deployment.worker(queues="search")
        yield deployment


@pytest.fixture(scope="session")
def api(service):
    return service.api()


@pytest.fixture
def deploy():
    """Makes a deployment of the test's own, with a short lease."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(Deployment(**{"lease_seconds": 1} | settings))
