"""Making, handing out and withdrawing the request for a debit day."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.views.decorators.debug import sensitive_variables

from billing.models.collections import Collection
from billing.models.debits import BankSettings, Debit, DebitRequest, Mandate
from billing.models.payments import Method
from billing.payments.bank import queries
from billing.payments.bank.debit_files import RequestRow, write_request
from billing.payments.bank.payers import digits_of
from billing.payments.locks import lock_customers
from core import db
from core.calendars import BANK_HOLIDAYS
from core.encryption import decrypt, encrypt
from core.messages import Refusal, msg
from core.models import User
from core.periods import DAY

Outcome = Collection.Outcome

_FURTHEST = timedelta(days=45)


def lock_requests() -> None:
    """Taken before any customer's lock by whatever makes, withdraws or settles a request."""
    db.lock("debit requests")


def next_debit_date(bank: BankSettings, *, on: date) -> date:
    return BANK_HOLIDAYS.nth_open_day(on + DAY, bank.lead_days)


@transaction.atomic
def make_due_request(*, on: date) -> DebitRequest | None:
    """The schedule's step, which also takes what earlier days missed. It needs a consignor code."""
    lock_requests()
    bank = BankSettings.objects.exclude(consignor_code="").first()
    if bank is None:
        return None
    debit_date = next_debit_date(bank, on=on)
    return None if _is_requested(debit_date) else _make(bank, debit_date, on=on, by=None)


@transaction.atomic
def make_request(debit_date: date | None = None, *, on: date, by: User | None = None) -> DebitRequest | None:
    """For a day of staff's choosing, or else the schedule's. None if there is nothing to debit."""
    lock_requests()
    bank = BankSettings.objects.exclude(consignor_code="").first()
    if bank is None:
        raise Refusal(msg("Enter the account and the consignor code in the bank settings first."))
    debit_date = debit_date or next_debit_date(bank, on=on)
    if not on < debit_date <= on + _FURTHEST:
        raise Refusal(
            msg("The debit day must be from {first} to {last}.", first=on + DAY, last=on + _FURTHEST)
        )
    if BANK_HOLIDAYS.is_closed(debit_date):
        raise Refusal(msg("Banks are closed on {date}.", date=debit_date))
    if _is_requested(debit_date):
        raise Refusal(msg("There is already a request for {date}.", date=debit_date))
    return _make(bank, debit_date, on=on, by=by)


def _is_requested(debit_date: date) -> bool:
    return DebitRequest.objects.filter(debit_date=debit_date, withdrawn_date=None).exists()


def _make(bank: BankSettings, debit_date: date, *, on: date, by: User | None) -> DebitRequest | None:
    customer_ids = set(queries.to_debit(debit_date).values_list("customer", flat=True))
    lock_customers(customer_ids)
    columns = ("pk", "customer_id", "customer__number", "issue_date", "due_date", "outstanding")
    invoices = list(queries.to_debit(debit_date, among=customer_ids).values_list(*columns, named=True))
    if not invoices:
        return None
    mandates = _mandates(customer_ids)
    rows = [_row(invoice, mandates[invoice.customer_id]) for invoice in invoices]
    request = DebitRequest.objects.create(
        debit_date=debit_date,
        consignor_code=bank.consignor_code,
        count=len(rows),
        total=sum(row.amount for row in rows),
        encrypted_content=encrypt(write_request(bank, debit_date, rows)),
        created_date=on,
        created_by=by,
    )
    collections = Collection.objects.bulk_create(
        Collection(
            invoice_id=invoice.pk,
            method=Method.DIRECT_DEBIT,
            amount=invoice.outstanding,
            attempt_date=debit_date,
        )
        for invoice in invoices
    )
    Debit.objects.bulk_create(
        Debit(
            request=request,
            collection=collection,
            mandate=row.mandate,
            customer_code=row.customer_code,
            is_retailers_delay=debit_date > invoice.due_date
            and _had_mandate_in_time(invoice, mandates[invoice.customer_id], bank),
        )
        for invoice, row, collection in zip(invoices, rows, collections, strict=True)
    )
    return request


def _mandates(customer_ids: set[int]) -> dict[int, list[Any]]:
    """Each customer's, with the present one last, and whether each `is_used`."""
    sent = Debit.objects.filter(mandate=OuterRef("pk"), request__withdrawn_date=None)
    found = defaultdict(list)
    for mandate in (
        Mandate.objects.filter(customer__in=customer_ids).annotate(is_used=Exists(sent)).order_by("pk")
    ):
        found[mandate.customer_id].append(mandate)
    return found


def _row(invoice: Any, mandates: Sequence[Any]) -> RequestRow:
    present = mandates[-1]
    novelty = "0" if present.is_used else "2" if any(each.is_used for each in mandates) else "1"
    return RequestRow(present, invoice.outstanding, novelty, digits_of(invoice.customer__number).zfill(20))


def _had_mandate_in_time(invoice: Any, mandates: Sequence[Mandate], bank: BankSettings) -> bool:
    """Otherwise the debit is late because the customer's account was."""
    needed = invoice.due_date
    for _ in range(bank.lead_days):
        needed = BANK_HOLIDAYS.open_on_or_before(needed - DAY)
    needed = max(needed, invoice.issue_date)
    return any(each.start_date <= needed < (each.end_date or date.max) for each in mandates)


@transaction.atomic
@sensitive_variables()
def download_request(request: DebitRequest, *, on: date, by: User | None = None) -> bytes:
    """The bytes that were made, whatever has changed since."""
    lock_requests()
    stored = DebitRequest.objects.filter(pk=request.pk)
    request = stored.get()
    if request.withdrawn_date:
        raise Refusal(msg("This request was withdrawn, and must not be sent."))
    stored.filter(downloaded_date=None).update(downloaded_date=on, downloaded_by=by)
    return decrypt(request.encrypted_content)


@transaction.atomic
def withdraw_request(request: DebitRequest, *, on: date, is_known_unsent: bool = False) -> None:
    """Frees its invoices. After a download, only a person can know that the bank does not have it."""
    lock_requests()
    request = DebitRequest.objects.get(pk=request.pk)
    if request.withdrawn_date:
        return
    collections = Collection.objects.filter(debit__request=request)
    if collections.exclude(outcome=Outcome.UNKNOWN).exists():
        raise Refusal(msg("The bank has answered this request, so it cannot be withdrawn."))
    if request.downloaded_date and not is_known_unsent:
        raise Refusal(msg("This request has been downloaded. Confirm that the bank does not have it."))
    lock_customers(collections.values_list("invoice__customer", flat=True))
    collections.update(outcome=Outcome.WITHDRAWN, outcome_date=on)
    request.withdrawn_date = on
    request.save(update_fields=["withdrawn_date"])
