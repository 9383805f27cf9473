import asyncio
import inspect
from contextlib import ExitStack

import pytest

from tests.client.proxy import proxying
from upshare import AsyncClient, Client


class Awaited:
    """An `AsyncClient` behind blocking methods, so that one test serves both clients."""

    def __init__(self, runner, client):
        self._runner = runner
        self._client = client

    def __getattr__(self, name):
        method = getattr(self._client, name)
        assert inspect.iscoroutinefunction(method)
        return lambda *args, **kwargs: self._runner.run(method(*args, **kwargs))


@pytest.fixture(params=["blocking", "async"])
def connect(request):
    with ExitStack() as stack:

        def make(*args, **kwargs):
            if request.param == "blocking":
                return stack.enter_context(Client(*args, **kwargs))
            client = Awaited(stack.enter_context(asyncio.Runner()), AsyncClient(*args, **kwargs))
            stack.callback(client.close)
            return client

        yield make


@pytest.fixture
def client(api, connect):
    return connect(api.url)


@pytest.fixture
def proxy(api):
    with proxying(api) as proxy:
        yield proxy
