import pytest

from tests.cards.conftest import stripe  # noqa: F401
from tests.dunning.conftest import boss  # noqa: F401
from tests.scenarios.support import Office


@pytest.fixture
def office(stripe, boss):  # noqa: F811
    return Office(stripe, boss)
