"""Reads the debit settings, mandates, requests and debits."""

from collections.abc import Iterable
from datetime import date, timedelta
from itertools import takewhile
from typing import Any

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet

from billing.models import Invoice
from billing.models.collections import Collection
from billing.models.debits import BankSettings, Debit, DebitRequest, Mandate
from billing.models.payments import Method
from billing.receivables._channels import debit_days
from billing.receivables._channels.debits import (
    MOST_YEN,
    attempts,
    awaits_debit,
    has_mandate,
    may_be_debited,
    serves,
)
from billing.receivables.queries import (
    awaiting_confirmation,
    awaits_older_collection,
    concerns_invoice,
    open_invoices,
)
from contracts.models import Contract, Customer

Outcome = Collection.Outcome

_LONGEST_WAIT_FOR_RETRY = timedelta(days=45)


def debit_settings() -> BankSettings | None:
    """Returns the bank settings, or None until they have the consignor code that debits need."""
    return BankSettings.objects.exclude(consignor_code="").first()


def mandate_of(customer_id: int, contract_id: int | None = None) -> Mandate | None:
    """Returns the contract's own mandate, or else the one for all of the customer's contracts."""
    serving = Mandate.objects.filter(serves(contract_id), customer=customer_id, end_date=None)
    return serving.order_by(F("contract").asc(nulls_last=True)).first()


def customers_without_mandate(*, on: date) -> QuerySet[Customer]:
    """Returns the customers who chose direct debit for a contract that no mandate covers."""
    supplied = Q(end_date=None) | Q(end_date__gt=on)
    lacking = Contract.objects.filter(supplied, ~has_mandate("pk"), payment_method=Method.DIRECT_DEBIT)
    return Customer.objects.filter(pk__in=lacking.values("customer"))


def renumbered_mandates() -> QuerySet[Mandate]:
    """Returns the mandates whose new number staff have yet to confirm with the bank."""
    return Mandate.objects.filter(end_date=None).exclude(shared_debit_id="")


def awaits_second_debit(*, on: date) -> Q:
    """Returns a condition on invoices: its debit failed, and a second attempt can still be requested."""
    bank = debit_settings()
    return _awaits_second_debit(open_retry_dates(bank, on=on) if bank else [])


def _awaits_second_debit(retry_dates: Iterable[date]) -> Q:
    promised = Q(debit__retry_date__isnull=False, debit__retry_date__in=list(retry_dates))
    return Q(awaits_debit(), Exists(attempts().filter(promised)), ~Exists(attempts().exclude(promised)))


def open_retry_dates(bank: BankSettings, *, on: date) -> list[date]:
    """Returns the coming second attempt days that are not past their cut-off or already downloaded."""
    coming = debit_days.open_dates(bank, bank.retry_days, on=on)
    days = set(takewhile(lambda day: day <= on + _LONGEST_WAIT_FOR_RETRY, coming))
    gone = DebitRequest.objects.filter(debit_date__in=days, withdrawn_date=None).exclude(downloaded_date=None)
    return sorted(days - set(gone.values_list("debit_date", flat=True)))


def retry_dates_for(debits: Iterable[Debit], *, on: date) -> dict[int, date]:
    """Returns the second attempt's day for each failed first attempt that can have one, by debit id."""
    bank = debit_settings()
    if bank is None or not (days := open_retry_dates(bank, on=on)):
        return {}
    soon_enough = {
        debit.collection.invoice_id: debit.pk
        for debit in debits
        if not debit.is_second_attempt and days[0] <= debit.collection.attempt_date + _LONGEST_WAIT_FOR_RETRY
    }
    invoices = Invoice.objects.filter(awaits_debit(), pk__in=soon_enough)
    return {soon_enough[pk]: days[0] for pk in invoices.values_list("pk", flat=True)}


def to_debit(debit_date: date, *, among: Iterable[int] | None = None) -> QuerySet[Any]:
    """Returns the open invoices to debit for the first time: due by that day, with no attempt or slip.

    `among` narrows the customers.
    """
    return _free_to_request(Q(~Exists(attempts()), open__due_date__lte=debit_date), among)


def to_debit_again(debit_date: date, *, on: date, among: Iterable[int] | None = None) -> QuerySet[Any]:
    """Returns the open invoices whose second attempt is on that day, unless its cut-off has passed."""
    bank = debit_settings()
    is_open = bank and on <= debit_days.cut_off_date(bank, debit_date)
    return _free_to_request(_awaits_second_debit([debit_date] if is_open else []), among)


def _free_to_request(condition: Q, among: Iterable[int] | None) -> QuerySet[Any]:
    # What is drawn for a cancelled invoice will go to its replacement.
    cancelled = Q(invoice__contract=OuterRef("contract"), invoice__cancellation__isnull=False)
    invoices = Invoice.objects.filter(
        condition,
        ~Exists(Collection.objects.filter(cancelled, outcome=Outcome.UNKNOWN)),
        ~awaits_older_collection(),
        payment_method=Method.DIRECT_DEBIT,
    )
    return _debitable(invoices if among is None else invoices.filter(customer__in=among))


def _debitable(invoices: QuerySet[Invoice]) -> QuerySet[Any]:
    unreported = invoices.filter(may_be_debited(), ~concerns_invoice(awaiting_confirmation()))
    return open_invoices(unreported).filter(outstanding__lte=MOST_YEN)


def still_to_debit(request: DebitRequest) -> dict[int, int]:
    """Returns what is outstanding on each of a request's invoices that could be debited today, by id."""
    listed = request.debits.filter(dropped_date=None).values("collection__invoice")
    return dict(_debitable(Invoice.objects.filter(pk__in=listed)).values_list("pk", "outstanding"))


def overtaken_debits(*, on: date) -> QuerySet[Debit]:
    """Returns the coming debits of downloaded requests that would take what is no longer ours to debit."""
    invoice = _debitable(Invoice.objects.filter(pk=OuterRef("collection__invoice")))
    is_owed = Exists(invoice.filter(outstanding__gte=OuterRef("collection__amount")))
    coming = Debit.objects.filter(
        request__debit_date__gt=on,
        request__downloaded_date__isnull=False,
        collection__outcome=Outcome.UNKNOWN,
    )
    return coming.filter(~is_owed)


def request_for(debit_date: date) -> DebitRequest | None:
    standing = DebitRequest.objects.filter(debit_date=debit_date, withdrawn_date=None)
    return standing.defer("encrypted_content").first()


def with_outcomes(requests: QuerySet[DebitRequest]) -> QuerySet[Any]:
    """Adds how many of each one's debits are `unknown`, `paid` and `failed`."""
    counts = {
        outcome.value: Count("debits", filter=Q(debits__collection__outcome=outcome))
        for outcome in (Outcome.UNKNOWN, Outcome.PAID, Outcome.FAILED)
    }
    return requests.defer("encrypted_content").annotate(**counts)


def requests_to_send() -> QuerySet[Any]:
    return _unfinished().filter(downloaded_date=None)


def requests_without_result(*, on: date) -> QuerySet[Any]:
    """Returns the requests whose debit day has passed, and that still await a result."""
    return _unfinished().filter(debit_date__lt=on)


def _unfinished() -> QuerySet[Any]:
    """Returns the requests with a debit that awaits its result.

    It starts from those debits, so that no finished request's debits are counted.
    """
    waiting = Debit.objects.filter(collection__outcome=Outcome.UNKNOWN)
    return with_outcomes(DebitRequest.objects.filter(pk__in=waiting.values("request")))
