import pytest

from tests.support.dunning import boss  # noqa: F401
from tests.support.office import Office


@pytest.fixture
def office(stripe, boss):  # noqa: F811
    return Office(stripe, boss)
