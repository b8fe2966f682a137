"""Which invoices can have a slip, which need one, and which slips can still be paid."""

from datetime import date, timedelta
from typing import Any

from django.db import models
from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet, Subquery, Value, When
from django.utils import translation
from django.utils.translation import pgettext_lazy

from billing.collecting.debits.queries import awaits_second_debit
from billing.collecting.slips.barcodes import MOST_YEN
from billing.models import Invoice
from billing.models.cards import Card
from billing.models.collections import Collection
from billing.models.payments import _DRAWN_METHODS, Method
from billing.models.slips import Slip, SlipAgent
from billing.receivables._channels.debits import awaits_first_debit, has_mandate
from billing.receivables._channels.handovers import is_handed_over
from billing.receivables._channels.transfers import transfer_account
from billing.receivables.queries import (
    awaiting_confirmation,
    awaits_older_collection,
    concerns_invoice,
    open_invoices,
    with_outstanding,
)
from contracts.models import Notice
from core.messages import Message, msg

OVER_LIMIT_NOTICE = "slip_over_limit"
DRAWN_METHODS = _DRAWN_METHODS
# A customer with no mandate or card yet gets the slip in time to pay without interest.
_TIME_TO_PAY = timedelta(days=10)


class State(models.TextChoices):
    PAYABLE = "payable", pgettext_lazy("slip state", "Payable")
    WAITING = "waiting", pgettext_lazy("slip state", "Payment under way")
    OUTDATED = "outdated", pgettext_lazy("slip state", "Needs reissuing")
    REPLACED = "replaced", pgettext_lazy("slip state", "Replaced")
    HANDED_OVER = "handed_over", pgettext_lazy("slip state", "Handed over")
    CLOSED = "closed", pgettext_lazy("slip state", "Nothing to pay")


def _with_money_under_way(invoices: QuerySet[Any]) -> QuerySet[Any]:
    annotated: QuerySet[Any] = invoices.annotate(
        is_being_collected=concerns_invoice(Collection.objects.filter(outcome=Collection.Outcome.UNKNOWN))
        | awaits_older_collection(),
        is_reported_paid=concerns_invoice(awaiting_confirmation()),
    )
    return annotated


def _with_none_under_way(invoices: QuerySet[Any]) -> QuerySet[Any]:
    return _with_money_under_way(invoices).filter(is_being_collected=False, is_reported_paid=False)


def needing_slip(invoices: QuerySet[Invoice], *, on: date) -> QuerySet[Any]:
    """Returns the invoices that need a first slip, or a notice that they are too large for one.

    Adds `outstanding`.
    """
    attempts = Collection.objects.filter(invoice=OuterRef("pk")).order_by("-pk")
    without_slip = invoices.filter(~Exists(Slip.objects.filter(invoice=OuterRef("pk"))), issue_date__lte=on)
    ours = without_slip.filter(~is_handed_over(), ~awaits_first_debit(), ~awaits_second_debit(on=on))
    wanted = ours.alias(last_outcome=Subquery(attempts.values("outcome")[:1])).filter(
        Q(payment_method=Method.CONVENIENCE_STORE)
        | Q(last_outcome=Collection.Outcome.FAILED)
        | Q(payment_method__in=DRAWN_METHODS, due_date__lt=on)
        | (_cannot_be_drawn() & Q(due_date__lte=on + _TIME_TO_PAY))
    )
    was_told = Exists(Notice.objects.filter(kind=OVER_LIMIT_NOTICE, reference=OuterRef("number")))
    return open_invoices(_with_none_under_way(wanted)).filter(Q(outstanding__lte=MOST_YEN) | ~was_told)


def _cannot_be_drawn() -> Q:
    cards = Card.objects.filter(customer=OuterRef("customer"), removed_date=None)
    return Q(~has_mandate(), payment_method=Method.DIRECT_DEBIT) | Q(
        ~Exists(cards), payment_method=Method.CARD
    )


def obstacle(invoice: Invoice) -> Message | None:
    """Returns why the invoice can have no slip now, in words fit for its customer, or None if it can."""
    if not SlipAgent.objects.exists():
        return msg("Payment at convenience stores is not offered.")
    stored = Invoice.objects.filter(pk=invoice.pk).annotate(is_handed_over=is_handed_over())
    now = with_outstanding(_with_money_under_way(stored)).get()
    if not now.outstanding:
        return msg("Nothing is left to pay on this invoice.")
    if now.is_handed_over:
        return msg("This invoice was handed over for collection. Please pay as that notice says.")
    if now.is_being_collected:
        return msg("No slip can be issued until the result of the direct debit or card payment is known.")
    if now.is_reported_paid:
        return msg("A store has reported this invoice paid. It is waiting for confirmation.")
    return _over_limit() if now.outstanding > MOST_YEN else None


def account_for_large_amounts() -> str:
    """Returns the retailer's account as a Japanese bank's form asks for it; empty if there is none."""
    account = transfer_account()
    if account is None:
        return ""
    with translation.override("ja"):
        kind = account.get_account_type_display()
    return f"{account} {kind} {account.account_number} {account.holder}"


def _over_limit() -> Message:
    most = f"{MOST_YEN:,}"
    if account := account_for_large_amounts():
        return msg(
            "Stores take at most {most} yen. Please pay by bank transfer to: {account}",
            most=most,
            account=account,
        )
    return msg("Stores take at most {most} yen. Please contact us to pay by bank transfer.", most=most)


def with_state(slips: QuerySet[Slip], *, on: date) -> QuerySet[Any]:
    invoice = Invoice.objects.filter(pk=OuterRef("invoice"))
    later = Slip.objects.filter(invoice=OuterRef("invoice"), reissue_count__gt=OuterRef("reissue_count"))
    state = Case(
        When(Exists(later), then=Value(State.REPLACED.value)),
        When(outstanding=0, then=Value(State.CLOSED.value)),
        When(Exists(invoice.filter(is_handed_over())), then=Value(State.HANDED_OVER.value)),
        When(~Exists(_with_none_under_way(invoice)), then=Value(State.WAITING.value)),
        When(amount=F("outstanding"), last_usable_date__gte=on, then=Value(State.PAYABLE.value)),
        default=Value(State.OUTDATED.value),
    )
    outstanding = Subquery(with_outstanding(invoice).values("outstanding"))
    annotated: QuerySet[Any] = slips.alias(outstanding=outstanding).annotate(state=state)
    return annotated


def payable(slips: QuerySet[Slip], *, on: date) -> QuerySet[Slip]:
    return with_state(slips, on=on).filter(state=State.PAYABLE)
