from tests.payments.conftest import february

__all__ = ["february"]
