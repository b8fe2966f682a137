"""The gas company's reading days and amounts, from CSV or Excel."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from typing import BinaryIO, NamedTuple

from django.db import transaction
from django.db.models import F, Q

from billing.invoicing.statements.gas import record_gas_reading
from contracts.models import Contract
from core import locks
from core.messages import Refusal, msg
from core.models import User
from core.tables import Column, Row, cells, read_table
from metering import points

COLUMNS = (
    Column("supply_point", ("供給地点特定番号",), required=True),
    Column("bill_month", ("請求月",), required=True),
    Column("gas_reading_date", ("ガス検針日",), required=True),
    Column("gas_amount", ("ガス料金",), required=True),
)
# Rows are recorded one by one, while the browser waits.
_MOST_ROWS = 1_000


class _Entry(NamedTuple):
    row: Row
    bill_month: date
    reading_date: date
    amount: int


@transaction.atomic
def import_gas(content: BinaryIO, *, on: date, by: User | None = None) -> int:
    """Imports a file of gas bills, whole or not at all, and returns how many it held."""
    table = read_table(content, COLUMNS)
    if len(table.rows) > _MOST_ROWS:
        raise Refusal(msg("Split the file: at most {count} rows are taken at a time.", count=_MOST_ROWS))
    entries: dict[tuple[str, date], _Entry] = {}
    for row in table.rows:
        point = row.get("supply_point", points.parse_number, required=True)
        month = row.get("bill_month", cells.month, required=True)
        read_on = row.get("gas_reading_date", cells.day, required=True)
        amount = row.get("gas_amount", cells.whole_number, required=True)
        if point is None or month is None or read_on is None or amount is None:
            continue
        first = entries.setdefault((point, month), _Entry(row, month, read_on, amount)).row
        if first is not row:
            row.refuse(msg("Row {row} has the same supply point and month.", row=first.number))
    contracts = _lock_contracts({point for point, _ in entries})
    for (point, _), (row, month, read_on, amount) in entries.items():
        try:
            contract = _only(contracts[point])
            record_gas_reading(contract, bill_month=month, reading_date=read_on, amount=amount, on=on, by=by)
        except Refusal as refusal:
            row.refuse(refusal.message)
    table.refuse_if_unsound()
    return len(entries)


def _lock_contracts(numbers: Collection[str]) -> dict[str, list[Contract]]:
    """Locks and returns, by supply point, the contracts with gas whose final bill is still to come."""
    running = Q(end_date=None) | Q(invoiced_until=None) | Q(invoiced_until__lt=F("end_date"))
    with_gas = Contract.objects.filter(running, supply_point__number__in=numbers, combined__is_with_gas=True)
    found = defaultdict(list)
    for contract in locks.locked_rows(with_gas).select_related("supply_point"):
        found[contract.supply_point.number].append(contract)
    return found


def _only(contracts: list[Contract]) -> Contract:
    if not contracts:
        raise Refusal(msg("No contract at this supply point is billed together with gas."))
    if len(contracts) > 1:
        raise Refusal(
            msg("Several contracts at this supply point have gas. Enter it on the customer's page.")
        )
    return contracts[0]
