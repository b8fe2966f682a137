import pytest

from core.models import User
from tests.support import steps
from tests.support.admin import signed_in


@pytest.fixture
def invoice(retailer):
    """12,048 yen, due on 3 April 2026; see `tests.support.payments`."""
    return steps.billed_customer(payment_method="card")


@pytest.fixture
def staff(db):
    """A superuser's client, in English."""
    return signed_in(User.objects.create_superuser("boss@example.com"))
