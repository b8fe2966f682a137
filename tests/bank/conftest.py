import pytest

from tests.bank import support
from tests.payments.conftest import february

__all__ = ["february"]


@pytest.fixture
def debited(february):
    """February's invoice, with the bank set up and a mandate."""
    support.set_up_bank()
    support.register(february)
    return february
