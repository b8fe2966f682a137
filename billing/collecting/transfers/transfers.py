"""Takes the Zengin files that show transfers: the notice (type 01) and the statement (type 03)."""

from collections.abc import Sequence

from billing.collecting.bank import records
from billing.collecting.transfers import _statement_files, _transfer_intake, transfer_files
from billing.collecting.transfers._lines import Kind, Line, count_from_one
from billing.collecting.transfers.transfer_files import TransferRow
from billing.models._transfers import Layout
from core.messages import Message, msg
from core.models import ImportedFile


def recognises(content: bytes) -> bool:
    return any(records.is_of_type(content, each) for each in (transfer_files.TYPE, _statement_files.TYPE))


def load(content: bytes, file: ImportedFile) -> list[Message]:
    if records.is_of_type(content, _statement_files.TYPE):
        lines = _statement_files.read_statement(content, on=file.received_date)
    else:
        lines = _lines(transfer_files.read_transfers(content, on=file.received_date))
    return _transfer_intake.take(lines, file)


def _lines(rows: Sequence[TransferRow]) -> list[Line]:
    # A cancellation may have a number of its own, or its transfer's.
    is_counted = count_from_one([row.reference for row in rows]) or count_from_one(
        [row.reference for row in rows if not row.is_cancellation] or [""]
    )
    shared = ("source", "likeness", "reference", "booked_date", "value_date", "amount", "payer_code", "payer")
    return [
        Line(
            layout=Layout.NOTICE,
            is_counted_from_one=is_counted,
            kind=Kind.CANCELLATION if row.is_cancellation else Kind.TRANSFER,
            place=msg("Record {position}", position=row.record.position),
            **{name: getattr(row, name) for name in shared},
        )
        for row in rows
    ]
