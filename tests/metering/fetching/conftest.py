import pytest

from tests.support.fetching import add_operator


@pytest.fixture
def operator(db, server):
    return add_operator(server.url)
