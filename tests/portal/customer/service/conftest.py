from tests.support.fixtures import boss  # noqa: F401
from tests.support.service import on_friday_20_february_2026  # noqa: F401
