"""The layout of the account statement (入出金取引明細, type 03)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import accumulate

from billing.collecting.bank.records import Group, Record, Tally, digest, numbered, read_groups
from billing.collecting.transfers._era_dates import booked_and_value_dates
from billing.collecting.transfers._lines import Kind, Line, Movement, count_from_one, with_balances
from billing.collecting.transfers._wording import read_wording
from billing.models._transfers import Layout
from core.messages import msg, quoted

TYPE = b"03"
_WIDTH = 200
_IN, _OUT = "1", "2"
_TRANSFER, _CORRECTION = "11", "19"
_OVERDRAWN = "2"
_BOOKED_AHEAD = timedelta(days=45)


def read_statement(content: bytes, *, on: date) -> list[Line]:
    """Returns the statement's rows of money in and its cancellations.

    Each comes once, even if the file's groups overlap.
    """
    found = {}
    for group in read_groups(content, file_type=TYPE, width=_WIDTH):
        lines = with_balances(list(_movements(group, on)))
        is_counted = count_from_one([_reference(record) for record in group.rows])
        sources = numbered(
            f"transfer:{line.booked_date}:"
            + digest(line.likeness, line.reference, line.value_date, line.is_cancellation, line.balance)
            for line in lines
        )
        for line, source in zip(lines, sources, strict=True):
            found[source] = replace(line, source=source, is_counted_from_one=is_counted)
    return list(found.values())


def _movements(group: Group, on: date) -> Iterator[Movement]:
    # As a transfer notice gives it, so that a transfer has the same likeness in both.
    account = "".join(group.header.text(*span) for span in ((23, 26), (42, 44), (67, 73)))
    changes = [_change(record) for record in group.rows]
    _check_trailer(group, changes)
    for record, change, balance in zip(group.rows, changes, _balances(group, changes), strict=True):
        kind, payer = _kind_and_payer(record, change)
        is_read = change > 0 or (change < 0 and kind is Kind.CANCELLATION)
        booked, value = booked_and_value_dates(record, 10, on if is_read else on + _BOOKED_AHEAD)
        code, sender = record.text(72, 81), (record.text(130, 144), record.text(145, 159))
        line = Line(
            layout=Layout.STATEMENT,
            source="",
            booked_date=booked,
            value_date=value,
            amount=abs(change),
            payer=payer,
            payer_code=code,
            likeness=digest(account, abs(change), code.lstrip("0"), payer, *sender),
            reference=_reference(record),
            kind=kind,
            place=msg("Record {position}", position=record.position),
        )
        yield Movement(booked, change, balance, line if is_read else None)


def _reference(record: Record) -> str:
    return record.text(2, 9).lstrip("0")


def _change(record: Record) -> int:
    way = record.text(22, 22)
    if way not in (_IN, _OUT):
        raise record.refusal(msg("The direction {value} is not 1 (in) or 2 (out).", value=quoted(way)))
    amount = record.number(25, 36, msg("The amount"))
    return amount if way == _IN else -amount


def _kind_and_payer(record: Record, change: int) -> tuple[Kind, str]:
    code, name = record.text(23, 24).lstrip("0"), record.text(82, 129)
    wording = read_wording([name, record.text(160, 179)])
    kind = wording.kind
    if code == _CORRECTION or kind is Kind.RETURNED:
        kind = Kind.RETURNED if change > 0 else Kind.CANCELLATION
    elif code == _TRANSFER:
        kind = Kind.TRANSFER
    elif code and kind is Kind.UNSTATED:
        kind = Kind.OTHER
    return kind, name or wording.payer


def _balances(group: Group, changes: Sequence[int]) -> Sequence[int | None]:
    """Returns the balance after each row.

    All are None unless the rows lead from the opening balance to the closing one.
    """
    opening, closing = _balance(group.header, 114, 116), _balance(group.trailer, 40, 41)
    if opening is None or opening + sum(changes) != closing:
        return [None] * len(changes)
    return list(accumulate(changes, initial=opening))[1:]


def _balance(record: Record, sign: int, first: int) -> int | None:
    digits = record.content[first - 1 : first + 13]
    if not digits.isdigit():
        return None
    return -int(digits) if record.text(sign, sign) == _OVERDRAWN else int(digits)


def _check_trailer(group: Group, changes: Sequence[int]) -> None:
    trailer = group.trailer
    for way, first, name in ((_IN, 2, msg("the money in")), (_OUT, 21, msg("the money out"))):
        stated = Tally(
            trailer.number(first, first + 5, msg("The count"), may_be_blank=True),
            trailer.number(first + 6, first + 18, msg("The total"), may_be_blank=True),
        )
        rows = zip(group.rows, changes, strict=True)
        found = Tally.of(abs(change) for record, change in rows if record.text(22, 22) == way)
        trailer.check_tally(name, stated=stated, found=found)
