"""Making, handing out and withdrawing the request for a debit day."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.views.decorators.debug import sensitive_variables

from billing.collecting.debits import _debit_rows, queries
from billing.collecting.pausing import is_paused
from billing.models.collections import Collection
from billing.models.debits import BankSettings, DebitRequest
from billing.receivables._channels import debit_days
from billing.receivables.locks import lock_customers
from core import locks
from core.calendars import BANK_HOLIDAYS
from core.encryption import decrypt
from core.locks import Lock
from core.messages import Message, Refusal, msg
from core.models import User
from core.periods import DAY

Outcome = Collection.Outcome

_FURTHEST = timedelta(days=45)


def next_debit_date(bank: BankSettings, *, on: date) -> date:
    return debit_days.next_date(bank, on=on)


@transaction.atomic
def make_due_request(*, on: date) -> DebitRequest | None:
    """Makes the next request that the schedule has due, taking also what earlier days missed.

    Returns None if there is none to make, there is no consignor code, or staff make requests by hand.
    """
    locks.take(Lock.DEBIT_REQUESTS)
    bank = queries.debit_settings()
    if bank is None or bank.requests_by_hand:
        return None
    return _make_first(bank, debit_days.dates_to_request(bank, on=on), on=on, by=None)


def make_request(debit_date: date | None = None, *, on: date, by: User | None = None) -> DebitRequest | None:
    """Makes the request for a day of staff's choosing, or else for the schedule's.

    Returns None if there is nothing to debit.
    """
    withdraw_off_day_requests(on=on)
    with transaction.atomic():
        locks.take(Lock.DEBIT_REQUESTS)
        bank = _settings()
        if debit_date:
            _check_day(bank, debit_date, on=on)
        days = [debit_date] if debit_date else debit_days.dates_to_request(bank, on=on)
        if made := _make_first(bank, days, on=on, by=by):
            return made
        if requested := next(filter(queries.request_for, days), None):
            raise Refusal(msg("There is already a request for {date}.", date=requested))
        return None


def request_to_send(debit_date: date | None = None, *, on: date) -> DebitRequest | None:
    """Returns the request of that day, or else the earliest that is due to be sent, making it if need be.

    A request that was downloaded on an earlier day must be named, or a script that runs daily would send its
    file again.
    """
    if not debit_date and is_paused():
        raise Refusal(
            msg("Collecting is paused after a restore. Run resume_collecting first, or name the debit day.")
        )
    review_unsent_requests(on=on)
    with transaction.atomic():
        locks.take(Lock.DEBIT_REQUESTS)
        if debit_date:
            return queries.request_for(debit_date) or make_request(debit_date, on=on)
        bank, due = _settings(), _due_requests(on=on)
        return (
            next((each for each in due if not each.downloaded_date), None)
            or _make_first(bank, debit_days.dates_to_request(bank, on=on), on=on, by=None)
            or next((each for each in reversed(due) if each.downloaded_date == on), None)
        )


def _due_requests(*, on: date) -> list[DebitRequest]:
    """Returns the requests between the day for making them and their cut-off, earliest first.

    It includes those that have been downloaded.
    """
    bank = queries.debit_settings()
    coming = DebitRequest.objects.filter(debit_date__gt=on, withdrawn_date=None).defer("encrypted_content")
    return [
        each
        for each in coming.order_by("debit_date")
        if bank
        and debit_days.request_date(bank, each.debit_date) <= on
        and on <= debit_days.cut_off_date(bank, each.debit_date)
    ]


@sensitive_variables()
def _request_in(content: bytes) -> DebitRequest | None:
    """Returns the request whose file is exactly these bytes, if there is one."""
    month_and_day = content[54:58]
    if not month_and_day.isdigit():
        return None
    month, day = divmod(int(month_and_day), 100)
    alike = DebitRequest.objects.filter(debit_date__month=month, debit_date__day=day).order_by("-pk")
    return next((each for each in alike if decrypt(each.encrypted_content) == content), None)


def _settings() -> BankSettings:
    if bank := queries.debit_settings():
        return bank
    raise Refusal(msg("Enter the account and the consignor code in the bank settings first."))


def _check_day(bank: BankSettings, debit_date: date, *, on: date) -> None:
    if not on < debit_date <= on + _FURTHEST:
        raise Refusal(
            msg("The debit day must be from {first} to {last}.", first=on + DAY, last=on + _FURTHEST)
        )
    if BANK_HOLIDAYS.is_closed(debit_date):
        raise Refusal(msg("Banks are closed on {date}.", date=debit_date))
    days = {"date": debit_date, "next": next_debit_date(bank, on=on)}
    if not debit_days.is_agents_day(bank, debit_date):
        raise Refusal(msg("The agent does not debit on {date}. The next debit day is {next}.", **days))
    if (cut_off := debit_days.cut_off_date(bank, debit_date)) < on:
        raise Refusal(
            msg("The cut-off for {date} was {day}. The next debit day is {next}.", day=cut_off, **days)
        )


def _make_first(bank: BankSettings, days: list[date], *, on: date, by: User | None) -> DebitRequest | None:
    """Makes a request for the first of the days that has none yet, and has something to debit."""
    for debit_date in days:
        if not queries.request_for(debit_date):
            request = DebitRequest(debit_date=debit_date, created_date=on, created_by=by)
            _debit_rows.fill(request, bank, on=on)
            if request.pk:
                return request
    return None


def _unsent() -> QuerySet[DebitRequest]:
    """Returns the requests that the bank cannot have: not downloaded, withdrawn or answered.

    After a restore, the bank may have answered one that shows no download.
    """
    standing = DebitRequest.objects.filter(downloaded_date=None, withdrawn_date=None)
    return standing.exclude(debits__collection__outcome__in=[Outcome.PAID, Outcome.FAILED])


def review_unsent_requests(*, on: date) -> None:
    """Brings the coming requests that nobody has downloaded up to date."""
    withdraw_off_day_requests(on=on)
    for pk in _unsent().filter(debit_date__gt=on).order_by("debit_date").values_list("pk", flat=True):
        with transaction.atomic():
            locks.take(Lock.DEBIT_REQUESTS)
            _review(pk, on=on)


def _review(request_id: int, *, on: date) -> None:
    if request := _unsent().filter(pk=request_id).first():
        bank = BankSettings.objects.get()
        bank.consignor_code = bank.consignor_code or request.consignor_code
        _debit_rows.fill(request, bank, on=on)


def withdraw_off_day_requests(*, on: date) -> list[DebitRequest]:
    """Frees the invoices of coming requests, never downloaded, for days on which the agent does not debit."""
    bank, withdrawn = queries.debit_settings(), []
    for request in _unsent().filter(debit_date__gt=on).defer("encrypted_content"):
        if bank and not debit_days.is_agents_day(bank, request.debit_date):
            with transaction.atomic():
                locks.take(Lock.DEBIT_REQUESTS)
                if _unsent().filter(pk=request.pk).exists():
                    withdraw_request(request, on=on)
                    withdrawn.append(request)
    return withdrawn


@sensitive_variables()
def download_request(request: DebitRequest, *, on: date, by: User | None = None) -> bytes:
    """Returns the request's file, and records its first download.

    The first download is of what is owed at that moment. Later ones give the same bytes.
    """
    with transaction.atomic():
        locks.take(Lock.DEBIT_REQUESTS)
        _review(request.pk, on=on)
        stored = DebitRequest.objects.filter(pk=request.pk)
        stored.filter(downloaded_date=None, withdrawn_date=None).update(downloaded_date=on, downloaded_by=by)
        request = stored.get()
    # Outside the transaction, so that the withdrawal of an emptied request stands.
    if not request.count:
        raise Refusal(msg("Nothing in this request is left to debit, so it was withdrawn."))
    if request.withdrawn_date:
        raise Refusal(msg("This request was withdrawn, and must not be sent."))
    return decrypt(request.encrypted_content)


def cautions(request: DebitRequest, *, on: date) -> Iterator[Message]:
    """Yields the warnings for whoever downloads the file. `request` is as it was before this download."""
    bank = queries.debit_settings()
    if request.downloaded_date:
        yield msg(
            "This request was first downloaded on {day}. Send it only once.", day=request.downloaded_date
        )
    elif bank and (cut_off := debit_days.cut_off_date(bank, request.debit_date)) < on:
        yield msg("Its cut-off was {day}. Unless the agent still takes it, withdraw it.", day=cut_off)
    if count := queries.overtaken_debits(on=on).filter(request=request).count():
        yield msg(
            "Debits in it that should no longer be drawn in full: {count}. "
            "If the bank does not have the file, withdraw the request and make it again.",
            count=count,
        )
    if count := queries.renumbered_mandates().filter(debits__request=request).distinct().count():
        yield msg(
            "Mandates in it that shared a number and were given a new one: {count}. Tell the bank of them.",
            count=count,
        )


@transaction.atomic
def withdraw_request(request: DebitRequest, *, on: date, is_known_unsent: bool = False) -> None:
    """Withdraws a request, which frees its invoices.

    After a download it needs `is_known_unsent`: only a person can know that the bank does not have it.
    """
    locks.take(Lock.DEBIT_REQUESTS)
    request = DebitRequest.objects.get(pk=request.pk)
    if request.withdrawn_date:
        return
    collections = Collection.objects.filter(debit__request=request, debit__dropped_date=None)
    if collections.exclude(outcome=Outcome.UNKNOWN).exists():
        raise Refusal(msg("The bank has answered this request, so it cannot be withdrawn."))
    if request.downloaded_date and not is_known_unsent:
        raise Refusal(msg("This request has been downloaded. Confirm that the bank does not have it."))
    lock_customers(collections.values_list("invoice__customer", flat=True))
    collections.update(outcome=Outcome.WITHDRAWN, outcome_date=on)
    request.withdrawn_date = on
    request.save(update_fields=["withdrawn_date"])
