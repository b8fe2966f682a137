"""The layout of the transfer notice (振込入金通知, type 01)."""

from dataclasses import dataclass, replace
from datetime import date

from billing.collecting.bank.records import Group, Record, Tally, digest, numbered, read_groups
from billing.collecting.transfers._era_dates import booked_and_value_dates
from core.messages import msg, quoted

TYPE = b"01"
_WIDTH = 200


@dataclass(frozen=True)
class TransferRow:
    record: Record
    source: str
    likeness: str
    reference: str
    booked_date: date
    value_date: date
    amount: int
    payer_code: str
    payer: str
    is_cancellation: bool


def read_transfers(content: bytes, *, on: date) -> list[TransferRow]:
    """Returns the notice's rows, each once, even if the file's groups overlap."""
    found = {}
    for group in read_groups(content, file_type=TYPE, width=_WIDTH):
        account = "".join(group.header.text(*span) for span in ((23, 26), (42, 44), (60, 67)))
        rows = [_row(record, account, on) for record in group.rows]
        _check_trailer(group, rows)
        for row, source in zip(rows, numbered(row.source for row in rows), strict=True):
            found[source] = replace(row, source=source)
    return list(found.values())


def _row(record: Record, account: str, on: date) -> TransferRow:
    booked, value = booked_and_value_dates(record, 8, on)
    flag = record.text(128, 128)
    if flag not in ("", "0", "1"):
        raise record.refusal(msg("The cancellation mark {value} is not 1, 0 or a space.", value=quoted(flag)))
    amount, reference = _amount(record), record.text(2, 7).lstrip("0")
    code, payer = record.text(40, 49), record.text(50, 97)
    likeness = digest(account, amount, code.lstrip("0"), payer, record.text(98, 112), record.text(113, 127))
    source = f"transfer:{booked}:{digest(likeness, reference, value, flag == '1')}"
    return TransferRow(record, source, likeness, reference, booked, value, amount, code, payer, flag == "1")


def _amount(record: Record) -> int:
    """Reads the amount from the usual field, or else from the longer one of format B.

    Format B leaves the usual field at zero for an amount that does not fit it, so it needs no setting.
    """
    if amount := record.number(20, 29, msg("The amount"), may_be_blank=True):
        return amount
    if record.content[128:140].isdigit() and (amount := int(record.content[128:140])):
        return amount
    raise record.refusal(msg("The transfer has no amount."))


def _check_trailer(group: Group, rows: list[TransferRow]) -> None:
    trailer = group.trailer
    cancelled = Tally.of(row.amount for row in rows if row.is_cancellation)
    received = Tally.of(row.amount for row in rows if not row.is_cancellation)
    if trailer.text(20, 37):
        stated = trailer.tally(20, may_be_blank=True)
        trailer.check_tally(msg("the cancellations"), stated=stated, found=cancelled)
    # Banks may or may not count the cancellations among the transfers.
    if trailer.tally(2) != received.plus(cancelled):
        trailer.check_tally(msg("the transfers"), stated=trailer.tally(2), found=received)
