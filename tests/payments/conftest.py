import pytest

from tests.support import steps


@pytest.fixture
def february(retailer):
    """The default customer's first invoice; see `tests.payments.support`."""
    return steps.billed_customer()
