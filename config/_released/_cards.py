"""Released names of card payments that Kenshin itself no longer uses."""

from typing import Protocol, runtime_checkable

from django.utils import timezone

from billing.collecting.cards.gateway import Charge, Dispute, Event, Refund, RegisteredCard
from billing.models import Invoice
from billing.receivables import operations
from core.messages import Refusal, msg


class Gateway(Protocol):
    """Describes the calls of a `CardProvider`. An object that has them can stand in for Stripe."""

    def add_holder(self, customer_number: str) -> str: ...
    def knows_holder(self, holder: str) -> bool: ...
    def registration_url(self, holder: str, *, done_url: str, back_url: str, language: str) -> str: ...
    def registered_card(self, registration: str) -> RegisteredCard | None: ...
    def forget_card(self, card: str) -> None: ...
    def prepare_charge(self, holder: str, *, amount: int, invoice_number: str) -> str: ...
    def attempt_charge(self, charge: str, *, card: str, return_url: str = "") -> Charge: ...
    def look_up_charge(self, charge: str) -> Charge: ...
    def cancel_charge(self, charge: str) -> Charge: ...
    def refund(self, charge: str, *, amount: int, token: str) -> None: ...
    def refunds(self, charge: str) -> list[Refund]: ...
    def read_event(self, body: bytes, signature: str) -> Event: ...


@runtime_checkable
class ReadsDisputes(Protocol):
    """Describes a gateway that can also tell of disputes."""

    def disputes(self, charge: str = "") -> list[Dispute]: ...


class OlderBillFirst(Refusal):
    """Is never raised, since a charge pays its own invoice. Programs may still catch it."""

    def __init__(self, older: Invoice) -> None:
        cause = msg(
            "Payments go to your oldest bill first, so please pay {number} first.", number=older.number
        )
        super().__init__(cause)
        self.older = older


def credit_of(customer_id: int) -> int:
    """Returns the yen of the customer's credit."""
    credit, _ = operations._refundable(customer_id, on=timezone.localdate())
    return credit
