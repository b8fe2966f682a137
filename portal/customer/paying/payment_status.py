"""Whether each bill is paid, and if not, how it will be."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import models
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import pgettext_lazy

from billing.collecting.cards import queries as cards
from billing.collecting.debits._coming_debits import ComingDebit, coming_debits
from billing.collecting.slips.barcodes import MOST_YEN
from billing.models import Invoice
from billing.models.collections import Collection
from billing.models.debits import Mandate
from billing.models.payments import Allocation, Method, ReportedPayment
from billing.models.slips import Slip
from billing.receivables import queries as payments
from billing.receivables._channels.cards import awaits_first_charge, cards_are_offered
from billing.receivables._channels.handovers import is_handed_over
from core import formats
from core.language import localize
from portal.customer.paying import _debits

Outcome = Collection.Outcome


class State(models.TextChoices):
    """A bill's payment status: the states of `billing.receivables.queries.State`, and more for open bills."""

    UNPAID = "unpaid", pgettext_lazy("portal state", "Not yet paid")
    PART_PAID = "part_paid", pgettext_lazy("portal state", "Partly paid")
    OVERDUE = "overdue", pgettext_lazy("portal state", "Overdue")
    PAID = "paid", pgettext_lazy("portal state", "Paid")
    # A write-off is the retailer's bookkeeping. It neither pays nor forgives the bill.
    WRITTEN_OFF = "written_off", pgettext_lazy("portal state", "Unpaid: please contact us")
    CREDIT = "credit", pgettext_lazy("portal state", "In your favour")
    CANCELLED = "cancelled", pgettext_lazy("portal state", "Cancelled")
    HANDED_OVER = "handed_over", pgettext_lazy("portal state", "Handed over for collection")
    REPORTED = "reported", pgettext_lazy("portal state", "Reported paid at a store")
    TO_DEBIT = "to_debit", pgettext_lazy("portal state", "Awaiting the debit day")
    DEBITING = "debiting", pgettext_lazy("portal state", "Awaiting the debit's result")
    TO_CHARGE = "to_charge", pgettext_lazy("portal state", "Awaiting the card charge")
    CHARGING = "charging", pgettext_lazy("portal state", "Awaiting the card's result")
    TO_CONFIRM = "to_confirm", pgettext_lazy("portal state", "Confirm your card payment")
    FAILED = "failed", pgettext_lazy("portal state", "Payment failed")


_FOR_THE_CUSTOMER = (State.UNPAID, State.PART_PAID, State.OVERDUE, State.FAILED)
_TROUBLE = (State.OVERDUE, State.FAILED, State.HANDED_OVER, State.WRITTEN_OFF, State.TO_CONFIRM)


@dataclass(frozen=True)
class PaymentStatus:
    """One bill's payment status, with what is needed to explain it."""

    invoice: Invoice
    state: State
    paid: int
    outstanding: int
    # The debit or charge that is under way, or else the last one that failed.
    attempt: Collection | None
    report: ReportedPayment | None
    # The masked account or card that it has yet to be drawn from.
    drawn_from: str
    has_slip: bool
    coming_debit: ComingDebit | None = None
    # When the card was declined, if the charge is to be tried again.
    declined_date: date | None = None

    @property
    def label(self) -> str:
        return str(self.state.label)

    @property
    def tone(self) -> str:
        if self.state in _TROUBLE:
            return "bad"
        return "caution" if self.outstanding else "good"

    @property
    def is_for_customer_to_pay(self) -> bool:
        """Returns whether nothing will happen unless the customer acts.

        Paying now then cannot pay it twice.
        """
        return self.state in _FOR_THE_CUSTOMER and not self.drawn_from

    @property
    def may_transfer_instead(self) -> bool:
        """Returns whether the customer may pay by transfer in place of a delayed card charge.

        The card has not been charged, and will not be if a transfer is recorded first.
        """
        return self.state == State.TO_CHARGE

    @property
    def is_late(self) -> bool:
        return self.is_for_customer_to_pay and self.state in _TROUBLE

    @property
    def explanation(self) -> str:
        """Returns what happened or happens next, in words, or nothing where the label says it all."""
        if self.state == State.WRITTEN_OFF:
            return _("This bill has not been paid in full. Please contact us about it.")
        if self.state == State.HANDED_OVER:
            return _("This invoice was handed over for collection. Please pay as that notice says.")
        if self.state == State.REPORTED and self.report:
            return _(
                "A store reported your payment of %(amount)s on %(day)s. "
                "It shows as paid once that is confirmed, so do not pay it again."
            ) % {"amount": formats.yen(self.report.amount), "day": formats.day(self.report.paid_date)}
        if not self.outstanding:
            return ""
        if self.state == State.TO_CHARGE:
            return self._of_coming_charge()
        if self.coming_debit:
            return _debits.explanation(self.coming_debit, self.invoice, self.drawn_from, failed=self.attempt)
        return self._of_attempt(self.attempt) if self.attempt else self._of_method()

    def _of_coming_charge(self) -> str:
        if self.declined_date:
            return _(
                "Your card issuer did not take the payment on %(day)s, and asked us to try again. "
                "We will do so, and email you if it fails."
            ) % {"day": formats.day(self.declined_date)}
        return _(
            "We have yet to charge your card, because of a delay on our side. You need not do anything: "
            "we will charge it as soon as we can, with no late interest if that succeeds."
        )

    def _of_attempt(self, attempt: Collection) -> str:
        match self.state:
            case State.DEBITING:
                words = _("We asked your bank to debit %(amount)s on %(day)s. The result takes a few days.")
            case State.CHARGING:
                words = _("We put %(amount)s to your card on %(day)s, and are waiting for the result.")
            case State.TO_CONFIRM:
                words = _("Your card issuer asks you to confirm the payment of %(amount)s.")
            case _ if attempt.method == Method.CARD:
                words = _("The card payment of %(day)s failed. %(cause)s Please pay another way.")
            case _:
                words = _("The direct debit of %(day)s failed. %(cause)s Please pay another way.")
        facts = {"amount": formats.yen(attempt.amount), "day": formats.day(attempt.attempt_date)}
        return words % (facts | {"cause": localize(attempt.cause) if attempt.cause else ""})

    def _of_method(self) -> str:
        method = self.invoice.payment_method
        if self.drawn_from:
            words = (
                _("We will charge your card (%(source)s) on the due date.")
                if method == Method.CARD
                else _("We will debit your account (%(source)s) on the due date.")
            )
            return words % {"source": self.drawn_from}
        is_for_a_store = method == Method.CONVENIENCE_STORE or self.has_slip
        if method == Method.BANK_TRANSFER or (is_for_a_store and self.outstanding > MOST_YEN):
            return _("Please pay by bank transfer.")
        if is_for_a_store:
            return _("Please pay at a convenience store.")
        if self.state == State.OVERDUE:
            return _("This bill was not collected automatically. Please pay it another way.")
        if method == Method.CARD:
            return _("We cannot charge this bill to a card. Please register one, or pay another way.")
        return _("No bank account is registered for direct debit. Please register one, or pay another way.")


def payment_statuses(invoices: Sequence[Invoice], *, on: date) -> list[PaymentStatus]:
    """Returns each invoice's payment status, in the same order and in a fixed number of queries."""
    customers = {invoice.customer_id for invoice in invoices}
    stored = payments.with_state(Invoice.objects.filter(pk__in=[each.pk for each in invoices]), on=on)
    rows = stored.annotate(
        is_handed_over=is_handed_over(), has_slip=Exists(Slip.objects.filter(invoice=OuterRef("pk")))
    ).values("pk", "state", "paid", "outstanding", "is_handed_over", "has_slip")
    figures = {row["pk"]: row for row in rows}
    tried = Collection.objects.filter(invoice__customer__in=customers).filter(
        Q(outcome=Outcome.UNKNOWN) | Q(outcome=Outcome.FAILED, invoice__in=figures)
    )
    reported = payments.awaiting_confirmation().filter(customer__in=customers, invoice__isnull=False)
    all_attempts, all_reports = _by_contract(tried.order_by("-pk")), _by_contract(reported)
    asked = set(
        cards.awaiting_authentication()
        .filter(card__customer__in=customers)
        .values_list("collection", flat=True)
    )
    to_charge, held = _coming_charges(invoices)
    sources, coming = _sources(customers), coming_debits(figures, on=on)
    found = []
    for invoice in invoices:
        row = figures[invoice.pk]
        attempts, reports = all_attempts[invoice.contract_id], all_reports[invoice.contract_id]
        under_way = [a for a in attempts if a.outcome == Outcome.UNKNOWN and _will_pay(a.invoice, invoice)]
        attempt = next(iter(under_way or [a for a in attempts if a.invoice_id == invoice.pk]), None)
        report = next((each for each in reports if _will_pay(each.invoice, invoice)), None)
        state = State(row["state"])
        if row["outstanding"]:
            if report:
                state = State.REPORTED
            elif row["is_handed_over"]:
                state = State.HANDED_OVER
            elif attempt and attempt.pk in held:
                state = State.TO_CHARGE
            elif attempt:
                state = State.TO_CONFIRM if attempt.pk in asked else _state_of(attempt)
            elif state == State.OVERDUE and invoice.pk in to_charge:
                state = State.TO_CHARGE
        is_not_for_card = invoice.payment_method == Method.CARD and invoice.pk not in to_charge
        is_drawn = state in (State.UNPAID, State.PART_PAID) and not (row["has_slip"] or is_not_for_card)
        debit = coming.get(invoice.pk) if state in _FOR_THE_CUSTOMER else None
        if debit and state == State.OVERDUE:
            state = State.TO_DEBIT
        key = (invoice.customer_id, invoice.payment_method)
        source = sources.get((*key, invoice.contract_id)) or sources.get((*key, None), "")
        source = source if is_drawn or debit else ""
        found.append(
            PaymentStatus(
                invoice,
                state,
                row["paid"],
                row["outstanding"],
                attempt,
                report,
                source,
                row["has_slip"],
                debit,
                held.get(attempt.pk) if attempt else None,
            )
        )
    return found


def applied_to(invoice: Invoice) -> QuerySet[Allocation]:
    """Returns the allocations of payments and credit that are in force against the invoice."""
    money = payments.standing_allocations().exclude(kind=Allocation.Kind.WRITTEN_OFF)
    return money.filter(invoice=invoice).select_related("payment", "credit_invoice").order_by("pk")


def _coming_charges(invoices: Sequence[Invoice]) -> tuple[set[int], dict[int, date | None]]:
    """Returns the ids of the invoices that the schedule will charge, and the collections that are held up.

    Each collection's id maps to the day on which it was declined, if it was.
    """
    by_card = [each for each in invoices if each.payment_method == Method.CARD]
    if not by_card:
        return set(), {}
    waiting = Invoice.objects.filter(awaits_first_charge(), pk__in=[each.pk for each in by_card])
    held = cards._held_up().filter(card__customer__in={each.customer_id for each in by_card})
    return set(waiting.values_list("pk", flat=True)), dict(held.values_list("collection", "declined_date"))


def _by_contract(records: QuerySet[Any]) -> dict[int, list[Any]]:
    """Groups the records by their invoice's contract.

    Otherwise each bill of a company would be compared with the debits of all its sites.
    """
    found = defaultdict(list)
    for record in records.select_related("invoice__cancellation"):
        found[record.invoice.contract_id].append(record)
    return found


def _will_pay(sent_for: Invoice, invoice: Invoice) -> bool:
    """Returns whether money sent for one invoice will pay `invoice`.

    Money on its way to a cancelled invoice pays the replacement.
    """
    is_replaced = sent_for.is_cancelled and sent_for.days == invoice.days
    return sent_for.pk == invoice.pk or (is_replaced and sent_for.contract_id == invoice.contract_id)


def _state_of(attempt: Collection) -> State:
    if attempt.outcome == Outcome.FAILED:
        return State.FAILED
    return State.CHARGING if attempt.method == Method.CARD else State.DEBITING


def _sources(customer_ids: set[int]) -> dict[tuple[int, str, int | None], str]:
    """Returns masked accounts and cards, by customer, payment method and the one contract each may be for."""
    found: dict[tuple[int, str, int | None], str] = {}
    for mandate in Mandate.objects.filter(customer__in=customer_ids, end_date=None):
        found[mandate.customer_id, Method.DIRECT_DEBIT, mandate.contract_id] = str(mandate)
    if cards_are_offered():
        for card in cards.cards_in_use().filter(customer__in=customer_ids):
            found[card.customer_id, Method.CARD, None] = str(card)
    return found
