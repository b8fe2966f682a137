"""How to pay an invoice that is meant to be debited or charged, but has no account or card to draw on."""

from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q

from billing.invoicing.invoices import transfers
from billing.models import Invoice
from billing.models.payments import Method
from billing.models.slips import Slip, SlipAgent
from billing.receivables._channels import cards, debits
from billing.receivables._channels.handovers import is_handed_over
from billing.receivables._channels.transfers import transfer_account
from billing.receivables.queries import outstanding_on


class WaysToPay(NamedTuple):
    invoice: Invoice
    outstanding: int
    transfer: list[tuple[str, str]]
    offers_slip: bool
    offers_card: bool


def ways_to_pay(number: str) -> WaysToPay | None:
    """Returns None if the invoice is settled, will be collected, or is already being paid another way."""
    lacks_account = Q(~debits.has_mandate(), payment_method=Method.DIRECT_DEBIT)
    lacks_card = Q(~cards.awaits_first_charge(), payment_method=Method.CARD)
    invoice = Invoice.objects.filter(
        lacks_account | lacks_card,
        ~Exists(debits.attempts()),
        ~Exists(Slip.objects.filter(invoice=OuterRef("pk"))),
        ~is_handed_over(),
        number=number,
        open__isnull=False,
    ).first()
    if invoice is None:
        return None
    account = transfer_account()
    return WaysToPay(
        invoice,
        outstanding_on(invoice),
        transfers.facts(account, invoice.customer) if account else [],
        offers_slip=SlipAgent.objects.exists(),
        offers_card=cards.cards_are_offered(),
    )
