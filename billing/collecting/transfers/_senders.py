"""Decides whose money each row is: a customer's, nobody's yet, or no payment at all."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import chain
from typing import NamedTuple

from django.db.models import Sum

from billing.collecting.bank.kana import comparable
from billing.collecting.transfers import payers
from billing.collecting.transfers._lines import Kind, Line
from billing.models import Account
from billing.models.collections import Collection as Attempt
from billing.models.payments import Method, Payment
from billing.receivables._channels import transfers
from core.messages import Message, msg

# How long an agent may hold a day's debits, and the most that it may keep of them.
_REMITTED_WITHIN = timedelta(days=31)
_MOST_FEE_PERCENT = 10
# An agent's own payer code may happen to fit a customer, who would never overpay by this much.
_MOST_OVERPAID_BY_CODE = 100_000


class Sender(NamedTuple):
    customer_id: int | None = None
    doubt: Message | None = None
    """Why it must wait in suspense, whoever it seems to be from."""
    is_payment: bool = True
    possible_ids: Collection[int] = ()
    """Every customer whom its code or its name fits."""


def find_senders(lines: Sequence[Line], *, tolerance: int = 0) -> dict[Line, Sender]:
    """Returns who sent each row, going by its payer code, name and amount.

    `tolerance` is the yen by which a transfer may fall short, as when the payer's bank took a fee.
    """
    if not lines:
        return {}
    coded = transfers.by_code(line.payer_code for line in lines)
    named = payers.by_name(line.payer for line in lines)
    owed = payers.expected_amounts(set(chain(*named.values(), *coded.values())))
    totals = list(_debit_totals(lines))
    return {
        line: _sender(line, coded[line.payer_code], named[line.payer], owed, totals, tolerance)._replace(
            possible_ids=coded[line.payer_code] | named[line.payer]
        )
        for line in lines
    }


def _sender(
    line: Line,
    coded: set[int],
    named: set[int],
    owed: Mapping[int, set[int]],
    debit_totals: Sequence[tuple[date, int]],
    tolerance: int,
) -> Sender:
    totals = [yen for day, yen in debit_totals if day <= line.booked_date <= day + _REMITTED_WITHIN]
    if line.kind in (Kind.INTEREST, Kind.DEBITS) or (
        line.kind is Kind.OTHER and line.amount in totals and not named
    ):
        return Sender(is_payment=False)
    if line.kind is Kind.RETURNED:
        return Sender(doubt=msg("The bank marks it as a correction, or as money that came back."))
    by_code = payers.only(coded)
    is_far_over = by_code and line.amount > max(owed[by_code]) + _MOST_OVERPAID_BY_CODE
    if any(yen * (100 - _MOST_FEE_PERCENT) <= line.amount * 100 <= yen * 100 for yen in totals):
        fits_by_code = by_code and line.amount in owed[by_code] and line.amount not in totals
        has_name = by_code in named if by_code else bool(named)
        if line.kind is Kind.OTHER or is_far_over or not (has_name or fits_by_code):
            return Sender(doubt=msg("It may be the lump sum for direct debits, which their result records."))
    if is_far_over and by_code not in named:
        return Sender(doubt=msg("Only its code fits a customer, who owes far less."))
    if by_code and (by_code in named or _by_amount(line.amount, {by_code: owed[by_code]}, tolerance)):
        return Sender(by_code)
    by_name = _by_amount(line.amount, {pk: owed[pk] for pk in named}, tolerance)
    if by_code and by_name:
        return Sender(doubt=msg("Its code fits one customer, and its name and amount another."))
    return Sender(by_code or by_name)


def _by_amount(amount: int, owed: Mapping[int, set[int]], tolerance: int) -> int | None:
    exact = [pk for pk, sums in owed.items() if amount in sums]
    short = [pk for pk, sums in owed.items() if any(0 < yen - amount <= tolerance for yen in sums)]
    return payers.only(exact or short)


def _debit_totals(lines: Sequence[Line]) -> Iterator[tuple[date, int]]:
    """Yields the totals that a lump sum for each recent debit day could have.

    One is what was paid; another is what would be, if all the debits that await a result were paid.
    """
    days = [line.booked_date for line in lines]
    span = (min(days) - _REMITTED_WITHIN, max(days))
    debits = Payment.objects.filter(method=Method.DIRECT_DEBIT, assigned_from=None, paid_date__range=span)
    paid = Counter(dict(debits.values_list("paid_date").annotate(Sum("amount"))))
    awaited = Attempt.objects.filter(
        method=Method.DIRECT_DEBIT, outcome=Attempt.Outcome.UNKNOWN, attempt_date__range=span
    )
    yield from paid.items()
    for day, yen in awaited.values_list("attempt_date").annotate(Sum("amount")):
        yield day, paid[day] + yen


def recorded_by_hand(senders: Mapping[Line, Sender]) -> dict[Line, Payment]:
    """Returns the rows that staff or a program have already entered, each with its payment."""
    days = {day for line in senders for day in line.days}
    entered = defaultdict(list)
    for payment in Payment.objects.filter(
        method=Method.BANK_TRANSFER,
        account=Account.BANK,
        paid_date__in=days,
        transfer=None,
        reversal=None,
    ).order_by("pk"):
        entered[payment.paid_date, payment.amount].append(payment)
    found = {}
    for line, sender in senders.items():
        customer_ids = [sender.customer_id] if sender.customer_id else sender.possible_ids
        for payment in chain(*(entered[day, line.amount] for day in sorted(line.days))):
            has_name = not sender.customer_id or not payment.customer_id
            if payment.customer_id in customer_ids or (
                has_name and line.name == comparable(payment.payer) != ""
            ):
                entered[payment.paid_date, payment.amount].remove(payment)
                found[line] = payment
                break
    return found
