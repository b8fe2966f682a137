import pytest

from tests.support import steps
from tests.support.slips import add_agent


@pytest.fixture
def invoice(retailer):
    """12,048 yen with 1,095 of tax, due on 3 April 2026, to be paid at a store."""
    add_agent()
    return steps.billed_customer(payment_method="convenience_store")
