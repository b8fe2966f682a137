import pytest

from core.models import User
from tests.admin.support import signed_in


@pytest.fixture
def boss(db):
    """A superuser's client, in English."""
    return signed_in(User.objects.create_superuser("boss@example.com"))
