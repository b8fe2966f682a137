"""The layout of direct debit files (預金口座振替, type 91), out and back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from django.views.decorators.debug import sensitive_variables

from billing.collecting.bank.accounts import names_in_kana
from billing.collecting.bank.records import NONE, Group, Record, Tally, read_groups
from billing.models.debits import BankAccount, BankSettings, Mandate
from core.encryption import decrypt
from core.messages import Message, msg, quoted

TYPE = b"91"
_WIDTH = 120
_LEAP_YEAR = 2000

_PAID = "0"
_NO_FUNDS = msg("The account did not hold enough money.")
_FAILURES = {
    "1": _NO_FUNDS,
    "2": msg("The bank has no such account."),
    "3": msg("The account holder stopped the debit."),
    "4": msg("The bank holds no mandate for the account."),
    "8": msg("The retailer stopped the debit."),
    "9": msg("The bank gave no reason."),
}


def may_pass(failure: Message) -> bool:
    """Returns whether a second attempt could succeed, which is so only after insufficient funds."""
    return failure == _NO_FUNDS


class RequestRow(NamedTuple):
    mandate: Mandate
    amount: int
    novelty: str
    """1 for a customer's first debit, 2 for the first from another account, otherwise 0."""
    customer_code: str


@sensitive_variables()
def write_request(bank: BankSettings, debit_date: date, rows: Sequence[RequestRow]) -> bytes:
    records = [
        f"1910{bank.consignor_code}{bank.holder:40}{debit_date:%m%d}"
        f"{_branch(bank)}{bank.account_type}{bank.account_number}"
    ]
    for mandate, amount, novelty, customer_code in rows:
        records.append(
            f"2{_debited_branch(mandate, bank)}    {mandate.account_type}"
            f"{decrypt(mandate.encrypted_number).decode()}"
            f"{mandate.holder:30.30}{amount:010}{novelty}{customer_code:20}0"
        )
    records += [f"8{len(rows):06}{sum(row.amount for row in rows):012}{0:036}", "9"]
    return "".join(f"{record:{_WIDTH}}\r\n" for record in records).encode("cp932")


def _branch(account: BankAccount) -> str:
    bank, branch = names_in_kana(account)
    return f"{account.bank_code}{bank:15.15}{account.branch_code}{branch:15.15}"


def _debited_branch(mandate: Mandate, bank: BankSettings) -> str:
    if mandate.symbol and bank.post_branch == BankSettings.PostBranch.SYMBOL:
        # These digits are no branch of the directory's, and so have no name.
        return f"{mandate.bank_code}{names_in_kana(mandate)[0]:15.15}{mandate.symbol[1:4]}{'':15}"
    return _branch(mandate)


@dataclass(frozen=True)
class ResultRow:
    record: Record
    branch: str
    account_number: str = field(repr=False)
    holder: str
    amount: int
    customer_code: str
    failure: Message | None


@dataclass(frozen=True)
class Result:
    """All that a file says of one consignor's debit day."""

    header: Record
    trailer: Record
    consignor_code: str
    month: int
    day: int
    rows: Sequence[ResultRow]
    unlisted: Tally
    """Paid debits that the trailer counts but that have no rows."""


def read_results(content: bytes) -> list[Result]:
    by_day: dict[tuple[str, int, int], Result] = {}
    for group in read_groups(content, file_type=TYPE, width=_WIDTH):
        key = (group.header.text(5, 14), *_month_and_day(group.header))
        rows = [_row(record) for record in group.rows]
        unlisted = _check_trailer(group, rows)
        if earlier := by_day.get(key):
            rows, unlisted = [*earlier.rows, *rows], earlier.unlisted.plus(unlisted)
        by_day[key] = Result(group.header, group.trailer, *key, rows, unlisted)
    return list(by_day.values())


def _month_and_day(header: Record) -> tuple[int, int]:
    month, day = divmod(header.number(55, 58, msg("The debit day")), 100)
    try:
        date(_LEAP_YEAR, month, day)
    except ValueError:
        cause = msg("The debit day {value} is not a month and a day.", value=quoted(header.text(55, 58)))
        raise header.refusal(cause) from None
    return month, day


def _row(record: Record) -> ResultRow:
    code = record.text(112, 112)
    if code != _PAID and code not in _FAILURES:
        raise record.refusal(msg("The result code {code} is not 0, 1, 2, 3, 4, 8 or 9.", code=quoted(code)))
    return ResultRow(
        record,
        branch=record.text(2, 5) + record.text(21, 23),
        account_number=record.text(44, 50),
        holder=record.text(51, 80),
        amount=record.number(81, 90, msg("The amount")),
        customer_code=record.text(92, 111),
        failure=_FAILURES.get(code),
    )


def _check_trailer(group: Group, rows: Sequence[ResultRow]) -> Tally:
    """Checks the trailer against the rows, and returns what it counts as paid without listing."""
    trailer = group.trailer
    whole, paid, failed = trailer.tally(2), *(trailer.tally(first, may_be_blank=True) for first in (20, 38))
    paid_rows = Tally.of(row.amount for row in rows if not row.failure)
    failed_rows = Tally.of(row.amount for row in rows if row.failure)
    if paid == failed == failed_rows == NONE and whole != NONE:
        raise trailer.refusal(
            msg("Nothing is counted as paid or failed, so this is a request and not the bank's result.")
        )
    trailer.check_tally(msg("the failed debits"), stated=failed, found=failed_rows)
    if paid_rows != NONE:
        trailer.check_tally(msg("the paid debits"), stated=paid, found=paid_rows)
    trailer.check_tally(msg("all debits"), stated=whole, found=paid.plus(failed))
    return paid if paid_rows == NONE else NONE
