"""The day on which an invoice that is in no request will be debited, as things stand."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import Any, NamedTuple

from django.db.models import QuerySet

from billing.collecting.debits import queries
from billing.models import Invoice
from billing.models.collections import Collection as Attempt
from billing.models.debits import BankSettings, DebitRequest
from billing.models.payments import Method
from billing.receivables._channels import debit_days, debits
from core.calendars import BANK_HOLIDAYS
from core.periods import DAY


class ComingDebit(NamedTuple):
    debit_date: date | None
    """None where staff choose each day by hand."""
    is_second_attempt: bool


class FirstAttempts:
    """Gives each invoice the day of its first debit.

    Both the requests and what customers are told go by it, so the two agree.
    """

    def __init__(self, bank: BankSettings, *, on: date) -> None:
        self._bank, self._on = bank, on
        closed = DebitRequest.objects.filter(debit_date__gt=on, withdrawn_date=None)
        if bank.debit_days:
            # A contracted day comes round too seldom to be missed, so its request fills until it is sent.
            closed = closed.filter(downloaded_date__isnull=False)
        self._closed = set(closed.values_list("debit_date", flat=True))
        self._known: dict[tuple[date, date], date] = {}

    def date_of(self, invoice: Any) -> date:
        key = invoice.due_date, invoice.issue_date
        if key not in self._known:
            self._known[key] = self._first_open(*key)
        return self._known[key]

    def _first_open(self, due_date: date, issue_date: date) -> date:
        bank = self._bank
        planned = debit_days.planned_date(bank, due_date=due_date, issue_date=issue_date)
        day = max(planned, debit_days.next_date(bank, on=self._on))
        while day in self._closed:
            later = debit_days.dates_from(day + DAY, bank.debit_days)
            day = next(later, BANK_HOLIDAYS.open_on_or_after(day + DAY))
        return day


def coming_debits(invoice_ids: Collection[int], *, on: date) -> dict[int, ComingDebit]:
    """Returns the coming debit of each invoice that awaits a first or second attempt, by invoice id.

    It takes a fixed number of queries.
    """
    bank = queries.debit_settings()
    if bank is None:
        return {}
    invoices = Invoice.objects.filter(pk__in=invoice_ids)
    days, is_unknown = FirstAttempts(bank, on=on), bank.requests_by_hand and not bank.debit_days
    found = {
        invoice.pk: ComingDebit(None if is_unknown else days.date_of(invoice), False)
        for invoice in _dated(invoices.filter(debits.awaits_first_debit()))
    }
    second = invoices.filter(queries.awaits_second_debit(on=on), collections__debit__retry_date__gt=on)
    for pk, day in second.values_list("pk", "collections__debit__retry_date"):
        found[pk] = ComingDebit(day, True)
    return found


def waiting_for(
    bank: BankSettings, debit_date: date, *, on: date, among: Iterable[int] | None = None
) -> tuple[list[Any], list[Any]]:
    """Returns the invoices that the day's request would take: first attempts, and then second ones."""
    first = list(_owed(queries.to_debit(debit_date, among=among)))
    if bank.debit_days:
        days = FirstAttempts(bank, on=on)
        first = [invoice for invoice in first if days.date_of(invoice) == debit_date]
    if not debit_days.is_among(debit_date, bank.retry_days):
        return first, []
    return first, list(_owed(queries.to_debit_again(debit_date, on=on, among=among)))


def count_to_request(*, on: date) -> int:
    """Counts the invoices that wait for a request that staff have to make now."""
    bank = queries.debit_settings()
    if bank is None or not bank.requests_by_hand:
        return 0
    days = (day for day in debit_days.dates_to_request(bank, on=on) if not queries.request_for(day))
    return len({invoice.pk for day in days for some in waiting_for(bank, day, on=on) for invoice in some})


def _dated(invoices: QuerySet[Any], *more: str) -> QuerySet[Any]:
    return invoices.values_list("pk", "due_date", "issue_date", *more, named=True)


def _owed(invoices: QuerySet[Any]) -> QuerySet[Any]:
    return _dated(invoices, "customer_id", "contract_id", "outstanding")


def day_to_announce(number: str) -> date | None:
    """Returns the debit day to give in the mail of a direct debit invoice.

    Returns None if no debit is to come, or its day is not known.
    """
    invoices = Invoice.objects.filter(number=number, payment_method=Method.DIRECT_DEBIT, open__isnull=False)
    invoice = invoices.only("issue_date").first()
    if invoice is None:
        return None
    requested = invoice.collections.filter(method=Method.DIRECT_DEBIT, outcome=Attempt.Outcome.UNKNOWN)
    if collection := requested.first():
        return collection.attempt_date
    coming = coming_debits([invoice.pk], on=invoice.issue_date).get(invoice.pk)
    return coming.debit_date if coming else None
