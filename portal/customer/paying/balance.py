"""What a sign-in owes across all of its customers and sites, and what it must be warned of."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from billing.collecting.dunning import queries as dunning
from billing.models.dunning import DunningPause, DunningStep, Handover
from billing.models.payments import Allocation
from billing.receivables.ledger.queries import customer_balance
from billing.receivables.queries import OLDEST_FIRST, open_invoices, with_outstanding
from core.models import User
from portal.customer import queries
from portal.customer.paying.payment_status import PaymentStatus, payment_statuses

_DUE_FIRST = ("due_date", *OLDEST_FIRST)


@dataclass(frozen=True)
class Balance:
    """What a sign-in owes and has in credit, with its open bills.

    One customer's credit does not pay another's bills, so there can be both.
    """

    owed: int
    credit: int
    bills: list[PaymentStatus]
    """In order of due date."""
    written_off: Sequence[Any] = ()
    """The invoices of `_written_off`. They are unpaid, but not in `owed`."""

    @property
    def written_off_yen(self) -> int:
        return sum(invoice.written_off for invoice in self.written_off)

    @property
    def spans_sites(self) -> bool:
        return len({bill.invoice.contract_id for bill in self.bills}) > 1

    @property
    def first_late(self) -> PaymentStatus | None:
        """Returns the bill due first of those that are overdue or failed, and that can be paid now."""
        return next((bill for bill in self.bills if bill.is_late), None)

    @property
    def late(self) -> int:
        return sum(bill.outstanding for bill in self.bills if bill.is_late)

    @property
    def refund_owed(self) -> int:
        """Returns what is owed but is on no bill: a refund of money that was later reversed."""
        return self.owed - sum(bill.outstanding for bill in self.bills)


@dataclass(frozen=True)
class Warnings:
    # Each notice that can still be acted on, with what is overdue on its contract now.
    terminations: list[tuple[DunningStep, int]]
    plans: list[DunningPause]
    handovers: list[Handover]


def balance(user: User, *, on: date) -> Balance:
    balances = list(user.customers.annotate(yen=customer_balance()).values_list("yen", flat=True))
    return Balance(
        owed=sum(yen for yen in balances if yen > 0),
        credit=-sum(yen for yen in balances if yen < 0),
        bills=payment_statuses(list(open_invoices(queries.all_invoices(user)).order_by(*_DUE_FIRST)), on=on),
        written_off=list(_written_off(user)),
    )


def _written_off(user: User) -> QuerySet[Any]:
    """Returns the invoices in force with a write-off that is not recovered, whose yen are `written_off`."""
    write_offs = Allocation.objects.filter(customer__user=user, kind=Allocation.Kind.WRITTEN_OFF)
    invoices = queries.all_invoices(user).in_force().filter(pk__in=write_offs.values("invoice"))
    return with_outstanding(invoices.prefetch_related(None)).filter(written_off__gt=0).order_by(*_DUE_FIRST)


def warnings(user: User, *, on: date) -> Warnings:
    """Returns the termination notices, instalment plans and handovers for collection to warn of.

    Other dunning pauses are left out: their kind is staff's record of the customer's circumstances.
    """
    customer_ids = list(user.customers.values_list("pk", flat=True))
    terminations = [
        (step, case.amount)
        for case in dunning.cases(on=on, customer_ids=customer_ids).values()
        if (step := case.last(DunningStep.Kind.TERMINATION_NOTICE))
        and step.delivered_date
        and case.holds(step, on)
    ]
    if terminations:
        named = letters(user).in_bulk([step.pk for step, _ in terminations])
        terminations = [(named[step.pk], amount) for step, amount in terminations]
    plans = dunning.standing_pauses().filter(customer__in=customer_ids, kind=DunningPause.Kind.INSTALMENTS)
    still_owed = dunning.unpaid(customer_ids).filter(customer=OuterRef("customer"), is_handed_over=True)
    handovers = Handover.objects.filter(Exists(still_owed), customer__in=customer_ids, recalled_date=None)
    return Warnings(terminations, list(plans.prefetch_related("instalments")), list(handovers.order_by("pk")))


def letters(user: User) -> QuerySet[DunningStep]:
    """Returns the dunning letters that were sent or posted, newest first."""
    delivered = DunningStep.objects.filter(invoice__customer__user=user, delivered_date__isnull=False)
    return delivered.select_related("invoice").order_by("-delivered_date", "-pk")
