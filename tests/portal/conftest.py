from tests.cards.conftest import stripe
from tests.dunning.conftest import boss
from tests.payments.conftest import february

__all__ = ["boss", "february", "stripe"]
