"""Making, handing out and withdrawing the file that pays refunds, and what `check_books` verifies of it."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Count, F, Q, QuerySet, Sum
from django.views.decorators.debug import sensitive_variables

from billing.collecting.refunds._refund_layout import write_refunds
from billing.collecting.refunds._refund_transfers import check_covered, standing, waiting
from billing.models import Account
from billing.models._refund_files import RefundFile, RefundTransfer
from billing.models.debits import BankSettings
from billing.models.payments import Refund
from billing.receivables.locks import lock_customers
from core import locks
from core.calendars import BANK_HOLIDAYS
from core.encryption import decrypt, encrypt
from core.locks import Lock
from core.messages import Message, Refusal, msg
from core.models import User

_FURTHEST = timedelta(days=45)


def _lock_files() -> None:
    """Locks the refund files. Call it before taking any customer's lock."""
    locks.take(Lock.REFUND_FILES)


def files_to_send() -> QuerySet[RefundFile]:
    return RefundFile.objects.filter(downloaded_date=None, withdrawn_date=None)


@transaction.atomic
def make_file(pay_date: date, *, consignor_code: str, on: date, by: User | None = None) -> RefundFile:
    """Makes a refund file of every order that is waiting."""
    _lock_files()
    bank = BankSettings.objects.first()
    if bank is None:
        raise Refusal(msg("Enter the account in the bank settings first."))
    if not on <= pay_date <= on + _FURTHEST:
        raise Refusal(msg("The pay day must be from {first} to {last}.", first=on, last=on + _FURTHEST))
    if BANK_HOLIDAYS.is_closed(pay_date):
        raise Refusal(msg("Banks are closed on {date}.", date=pay_date))
    customer_ids = set(waiting().values_list("refund__customer", flat=True))
    lock_customers(customer_ids)
    found = waiting().filter(refund__customer__in=customer_ids).select_related("refund__customer")
    orders = list(found.order_by("refund"))
    if not orders:
        raise Refusal(msg("No refund is waiting to be transferred."))
    check_covered(Refund.objects.filter(pk__in=[each.refund_id for each in orders]))
    content = write_refunds(bank, orders, consignor_code=consignor_code, pay_date=pay_date)
    file = RefundFile.objects.create(
        pay_date=pay_date,
        consignor_code=consignor_code,
        count=len(orders),
        total=sum(each.refund.amount for each in orders),
        encrypted_content=encrypt(content),
        created_date=on,
        created_by=by,
    )
    RefundTransfer.objects.filter(pk__in=[each.pk for each in orders]).update(file=file)
    return file


@transaction.atomic
@sensitive_variables()
def download_file(file: RefundFile, *, on: date, by: User | None = None) -> bytes:
    """Returns the file's bytes as they were made, whatever has changed since.

    It records the first download, and refuses that if the pay day has passed or a refund's credit has gone.
    """
    _lock_files()
    stored = RefundFile.objects.filter(pk=file.pk)
    file = stored.get()
    if file.withdrawn_date:
        raise Refusal(msg("This file was withdrawn, and must not be sent."))
    if not file.downloaded_date:
        if file.pay_date < on:
            raise Refusal(msg("Its pay day has passed. Withdraw it, and make another."))
        check_covered(Refund.objects.filter(transfers__file=file))
        stored.update(downloaded_date=on, downloaded_by=by)
    return decrypt(file.encrypted_content)


@transaction.atomic
def withdraw_file(file: RefundFile, *, on: date, is_known_unsent: bool = False) -> None:
    """Withdraws a file, so that its refunds wait for the next.

    After a download it needs `is_known_unsent`: only a person can know that the bank does not have it.
    """
    _lock_files()
    file = RefundFile.objects.get(pk=file.pk)
    if file.withdrawn_date:
        return
    if file.downloaded_date and not is_known_unsent:
        raise Refusal(msg("This file has been downloaded. Confirm that the bank does not have it."))
    lock_customers(file.transfers.values_list("refund__customer", flat=True))
    orders = list(file.transfers.order_by("pk"))
    # The file keeps its own orders, as the record of what it held.
    file.transfers.update(withdrawn_date=on)
    for each in orders:
        each.pk, each.file = None, None
    RefundTransfer.objects.bulk_create(orders)
    file.withdrawn_date = on
    file.save(update_fields=["withdrawn_date"])


def check_refund_files() -> Iterator[Message]:
    files = RefundFile.objects.defer("encrypted_content").annotate(
        rows=Count("transfers"), yen=Sum("transfers__refund__amount", default=0)
    )
    for file in files.exclude(count=F("rows"), total=F("yen")):
        yield msg("Refund file {name} does not add up to its refunds.", name=file)
    filed = RefundTransfer.objects.filter(file__isnull=False).select_related("refund")
    out_of_step = Q(withdrawn_date=None) ^ Q(file__withdrawn_date=None)
    unsound = [
        *filed.filter(out_of_step | ~Q(refund__account=Account.BANK)),
        *(filed & standing()).filter(refund__reversal__isnull=False),
    ]
    for each in unsound:
        yield msg("Refund {source} disagrees with the file that pays it.", source=each.refund.source)
