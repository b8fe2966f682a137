import pytest

from tests.fetching.support import OperatorServer, add_operator


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with OperatorServer() as running:
        yield running


@pytest.fixture
def operator(db, server):
    return add_operator(server.url)
