from datetime import date

import pytest
import time_machine

from tests.admin.conftest import boss

__all__ = ["boss"]


@pytest.fixture(autouse=True)
def _on_15_january_2026(retailer):
    with time_machine.travel(date(2026, 1, 15)):
        yield
