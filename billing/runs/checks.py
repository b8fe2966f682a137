"""Checks that a period's usage is believable."""

from collections.abc import Sequence
from datetime import date

from billing import rating
from billing.runs.periods import BillingPeriod
from contracts.models import Contract


class UsageChecks:
    def __init__(self, contracts: Sequence[Contract], *, on: date) -> None:
        self.on = on

    def review(
        self, contract: Contract, period: BillingPeriod, inputs: rating.Inputs, bill: rating.Bill
    ) -> None:
        """Notes a warning, or raises `Held`."""

    def record(self) -> None:
        """Stores the warnings of the periods that were invoiced."""
