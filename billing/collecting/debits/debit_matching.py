"""Finds the request that a result answers, and the debit that each of its rows is about."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import chain
from typing import NamedTuple

from django.views.decorators.debug import sensitive_variables

from billing.collecting.bank.records import NONE, Record, Tally
from billing.collecting.debits.debit_files import Result, ResultRow
from billing.models.collections import Collection
from billing.models.debits import BankSettings, Debit, DebitRequest
from core.encryption import decrypt
from core.messages import Message, msg

# A day this near is taken to be coming, rather than nearly a year ago.
_SOON = timedelta(days=14)
_YEARS_BETWEEN_LEAP_DAYS = 8


@dataclass(frozen=True)
class Answer:
    debit: Debit
    failure: Message | None
    record: Record


class _Fit(NamedTuple):
    debit_date: date
    listed: list[Answer]
    strays: list[ResultRow]
    """Rows that the request does not have."""
    others: list[Debit]
    """Debits that the result does not list."""


def answers_in(result: Result, *, on: date) -> list[Answer]:
    """Returns the result's answer for each debit, or an empty list if it answers no request of ours.

    The header has no year, so the rows decide which request it answers.
    """
    requests = DebitRequest.objects.defer("encrypted_content").filter(
        consignor_code=result.consignor_code,
        debit_date__month=result.month,
        debit_date__day=result.day,
        withdrawn_date=None,
    )
    if not result.rows:
        requests = requests.filter(debit_date=debit_date_of(result, on=on))
    fits = [_fit(result.rows, request) for request in requests.order_by("-debit_date")]
    best = min(fits, key=lambda fit: len(fit.strays), default=None)
    if best and (best.listed or not result.rows):
        _check_has_come(result, best.debit_date, on=on)
        if best.strays:
            cause = msg(
                "The request for {date} has no debit of {yen} yen with this customer number and account.",
                date=best.debit_date,
                yen=f"{best.strays[0].amount:,}",
            )
            raise best.strays[0].record.refusal(cause)
        return best.listed + _implied(result, best.others)
    if result.unlisted != NONE:
        cause = msg(
            "The trailer counts paid debits ({stated}) without rows, and no request says whose they are.",
            stated=result.unlisted.message,
        )
        raise result.trailer.refusal(cause)
    return []


@sensitive_variables()
def _fit(rows: Sequence[ResultRow], request: DebitRequest) -> _Fit:
    debits, listed = defaultdict(list), defaultdict(list)
    sent = request.debits.filter(dropped_date=None).select_related("collection__invoice", "mandate")
    unread = (f"collection__invoice__{name}" for name in ("inputs", "seller", "buyer"))
    for debit in sent.defer(*unread).order_by("pk"):
        number = decrypt(debit.mandate.encrypted_number).decode()
        debits[debit.customer_code.lstrip("0"), number, debit.collection.amount].append(debit)
    for row in rows:
        listed[row.customer_code.lstrip("0"), row.account_number, row.amount].append(row)
    answers, strays = [], []
    for key, alike in listed.items():
        for row, found in _paired(alike, debits[key]):
            if found:
                answers.append(Answer(found, row.failure, row.record))
            else:
                strays.append(row)
    return _Fit(request.debit_date, answers, strays, list(chain(*debits.values())))


def _paired(rows: Sequence[ResultRow], debits: list[Debit]) -> Iterator[tuple[ResultRow, Debit | None]]:
    """Pairs rows with debits of the same number, account and amount, and takes those out of `debits`."""
    new = []
    for row in rows:
        outcome = Collection.Outcome.FAILED if row.failure else Collection.Outcome.PAID
        if answered := next((each for each in debits if each.collection.outcome == outcome), None):
            debits.remove(answered)
            yield row, answered
        else:
            new.append(row)
    is_whole = len(new) >= len(debits)
    for row in new:
        # A whole list is in the request's order. In a partial one, the last debits are taken to have failed.
        awaited = [each for each in debits if each.collection.outcome == Collection.Outcome.UNKNOWN] or debits
        debit = awaited[-1 if row.failure and not is_whole else 0] if awaited else None
        if debit:
            debits.remove(debit)
        yield row, debit


def _implied(result: Result, others: Sequence[Debit]) -> list[Answer]:
    """Returns answers of "paid" for the debits that have no row, where the result implies them.

    It does so only if the trailer counts them, or the settings say that results list only failures.
    """
    if result.unlisted != NONE:
        found = Tally.of(debit.collection.amount for debit in others)
        if found != result.unlisted:
            cause = msg(
                "The trailer gives the paid debits as {stated}, but the rest of the request is {found}.",
                stated=result.unlisted.message,
                found=found.message,
            )
            raise result.trailer.refusal(cause)
    elif not (
        all(row.failure for row in result.rows)
        and BankSettings.objects.filter(lists_only_failures=True).exists()
    ):
        return []
    return [Answer(debit, None, result.trailer) for debit in others]


def debit_date_of(result: Result, *, on: date) -> date:
    """Returns the result's debit day: the last time that its month and day came round.

    Refuses a day in the coming two weeks, rather than take it for last year's.
    """
    days = []
    for year in range(on.year - _YEARS_BETWEEN_LEAP_DAYS, on.year + 2):
        try:
            days.append(date(year, result.month, result.day))
        except ValueError:
            continue
    latest = max(day for day in days if day <= on + _SOON)
    _check_has_come(result, latest, on=on)
    return latest


def _check_has_come(result: Result, debit_date: date, *, on: date) -> None:
    if debit_date > on:
        raise result.header.refusal(msg("The debit day, {date}, has not come yet.", date=debit_date))
