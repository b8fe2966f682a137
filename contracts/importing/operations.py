"""Stores the contracts file: new customers and contracts, and changes to known ones."""

import dataclasses
import itertools
from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import date

from contracts._places import keep_places
from contracts.importing._reused_numbers import identity_changes, reused_numbers
from contracts.importing.companions import _store_companions
from contracts.importing.rows import COLUMNS, Entry, plan_reader, read_entry
from contracts.models import Agreement, Contract, Customer
from contracts.operations import as_definition, link_sign_ins
from contracts.queries import Tariffs
from core import db, locks
from core.imports import Report, Upload, take_file
from core.locks import Lock
from core.messages import Message, msg
from core.models import ImportedFile
from core.tables import Table, read_table
from metering.storing.points import supply_point_ids

_BATCH_SIZE = 2000

# Contract field: the column that gives it.
_COLUMN_OF = {
    "site_address": "site_address",
    "end_date": "end",
    "reading_day": "reading_day",
    "payment_method": "payment_method",
    "paper_bill": "paper_bill",
    "takeover_date": "billed_until",
    "previous_demand_kw": "previous_demand_kw",
}
_FIXED_ONCE_INVOICED = ("takeover_date", "previous_demand_kw")


def import_contracts(
    upload: Upload, progress: Callable[[int, int], None] = lambda *_: None, *, update_customers: bool = False
) -> Report:
    """Imports a contracts file, whole or not at all.

    `update_customers` lets a new site's row rename its customer, and applies a known file again. Without it
    an old file stays a repeat: it would undo what staff and customers have changed since.
    """
    has_changed = False

    def load(_file: ImportedFile) -> list[Message]:
        nonlocal has_changed
        locks.take(Lock.CONTRACTS)
        table, tariffs = read_table(upload.content, COLUMNS), Tariffs()
        read_plan, entries = plan_reader(tariffs), []
        for done, row in enumerate(table.rows):
            if entry := read_entry(row, tariffs, read_plan):
                entries.append(entry)
            progress(done, len(table.rows))
        with db.keys_checked_at_once():
            summary, has_changed = _store(entries, table, tariffs, update_customers=update_customers)
        return [*summary, *table.notes]

    if update_customers:
        return take_file(
            upload, kind=ImportedFile.Kind.CONTRACTS, load=load, has_changed=lambda _: has_changed
        )
    report = take_file(upload, kind=ImportedFile.Kind.CONTRACTS, load=load)
    if report.status == "repeated":
        way_back = msg(
            'To undo later changes with this file, choose "Update customers" (--update-customers).'
        )
        return dataclasses.replace(report, messages=(*report.messages, way_back))
    return report


def _store(
    rows: list[Entry], table: Table, tariffs: Tariffs, *, update_customers: bool
) -> tuple[list[Message], bool]:
    """Stores the rows, and returns the summary and whether anything was added or changed."""
    customers, customer_counts = _store_customers(rows, update_customers=update_customers)
    entries = [entry for entry in rows if not entry.is_companion]
    point_ids = supply_point_ids({entry.point for entry in entries})
    stored = Contract.objects.filter(supply_point__in=point_ids.values()).order_by("pk")
    known = {
        (contract.supply_point_id, contract.start_date): contract
        for contract in stored.select_for_update(no_key=True).prefetch_related("agreements")
    }

    new: list[Entry] = []
    changed: list[Contract | Agreement] = []
    seen: dict[tuple[int, date], Entry] = {}
    counts: Counter[str] = Counter()
    for entry in entries:
        entry.contract.customer = customers[entry.customer_number]
        entry.contract.supply_point_id = point_ids[entry.point]
        key = (point_ids[entry.point], entry.contract.start_date)
        if seen.setdefault(key, entry) is not entry:
            entry.row.refuse(msg("Row {row} has the same supply point and start.", row=seen[key].row.number))
        elif key in known:
            changes = _changes(entry, known[key])
            changed += changes
            counts["changed" if changes else "unchanged"] += 1
        else:
            new.append(entry)
    _refuse_overlaps({key: entry.contract for key, entry in seen.items()} | known, seen)
    table.refuse_if_unsound()

    for record in changed:
        record.save()
    Contract.objects.bulk_create([entry.contract for entry in new], batch_size=_BATCH_SIZE)
    Agreement.objects.bulk_create(map(_agreement, new), batch_size=_BATCH_SIZE)
    about_companions, companion_counts = _store_companions([e for e in rows if e.is_companion], tariffs)
    table.refuse_if_unsound()
    summary = [
        msg(
            "Contracts: {new} new, {changed} changed, {unchanged} unchanged.",
            new=len(new),
            changed=counts["changed"],
            unchanged=counts["unchanged"],
        ),
        *about_companions,
        msg("Customers: {new} new, {changed} changed.", new=customer_counts[0], changed=customer_counts[1]),
    ]
    return summary, any(
        (new, changed, *customer_counts, companion_counts["new"], companion_counts["changed"])
    )


def _store_customers(
    entries: list[Entry], *, update_customers: bool
) -> tuple[dict[str, Customer], tuple[int, int]]:
    """Stores the rows' customers, and returns them by number, with how many were new and changed."""
    details: dict[str, dict[str, tuple[str, int]]] = defaultdict(dict)
    for entry in entries:
        for field, value in entry.customer.items():
            first, row = details[entry.customer_number].setdefault(field, (value, entry.row.number))
            # A customer with several sites may have each site's address on its row; the first is theirs.
            if first != value and field not in ("address", "postal_code"):
                entry.row.refuse(
                    msg("It differs from row {row}, which has the same customer number.", row=row), field
                )

    customers = Customer.objects.in_bulk(details, field_name="number")
    if not update_customers:
        for entry, cause in reused_numbers(entries, customers):
            entry.row.refuse(cause, "customer_number")
    _warn_of_renaming(entries, customers)
    new, changed, moved = [], [], []
    for number, given in details.items():
        values = {field: value for field, (value, _) in given.items()}
        if number not in customers:
            customers[number] = Customer(number=number, **values)
            new.append(customers[number])
        elif any(getattr(customers[number], field) != value for field, value in values.items()):
            if values.get("address", customers[number].address) != customers[number].address:
                moved.append(customers[number].pk)
            vars(customers[number]).update(values)
            changed.append(customers[number])
    link_sign_ins(new + changed)
    Customer.objects.bulk_create(new, batch_size=_BATCH_SIZE)
    keep_places(moved)
    for customer in changed:
        customer.save()
    return customers, (len(new), len(changed))


def _warn_of_renaming(entries: list[Entry], customers: dict[str, Customer]) -> None:
    first_rows: dict[tuple[str, str, str], Entry] = {}
    for entry in entries:
        if customer := customers.get(entry.customer_number):
            for old, new in identity_changes(entry, customer):
                first_rows.setdefault((customer.number, old, new), entry)
    for (number, old, new), entry in first_rows.items():
        entry.row.warn(msg("Customer {number}: {new} replaces {old}.", number=number, old=old, new=new))


def _agreement(entry: Entry) -> Agreement:
    return Agreement(
        contract=entry.contract,
        effective_date=entry.contract.start_date,
        plan=entry.plan,
        definition=as_definition(entry.particulars),
    )


def _changes(entry: Entry, contract: Contract) -> list[Contract | Agreement]:
    """Applies the row to a known contract, unsaved. What invoices were computed from cannot change."""
    row, invoiced = entry.row, contract.invoiced_until
    if contract.customer_id != entry.contract.customer_id:
        row.refuse(
            msg("This point has a contract from the same day for another customer."), "customer_number"
        )
        return []
    changes: list[Contract | Agreement] = []
    for field, column in _COLUMN_OF.items():
        value = getattr(entry.contract, field)
        if not row.text(column) or value == getattr(contract, field):
            continue
        if invoiced and (
            field in _FIXED_ONCE_INVOICED or (field == "end_date" and not _may_end(contract, value))
        ):
            row.refuse(msg("It cannot change: the contract is invoiced until {date}.", date=invoiced), column)
        setattr(contract, field, value)
        changes = [contract]

    first, *later = contract.agreements.all()
    if any(
        (each.plan_id, each.particulars) == (entry.plan.pk, entry.particulars) for each in (first, *later)
    ):
        return changes
    if invoiced or later:
        row.refuse(
            msg("The plan, size or prices differ from the running contract's. Change them in the admin.")
        )
    first.plan, first.definition = entry.plan, as_definition(entry.particulars)
    return [*changes, first]


def _may_end(contract: Contract, end: date) -> bool:
    """A final bill fixes the move-out day."""
    return contract.unbilled_from <= end and contract.invoiced_until != contract.end_date


def _refuse_overlaps(
    contracts: dict[tuple[int, date], Contract], entries: dict[tuple[int, date], Entry]
) -> None:
    for earlier, later in itertools.pairwise(sorted(contracts)):
        if earlier[0] == later[0] and (contracts[earlier].end_date or date.max) > later[1]:
            entry, other = (entries[later], earlier) if later in entries else (entries[earlier], later)
            entry.row.refuse(
                msg("It overlaps the contract that supplies this point from {date}.", date=other[1]),
                "supply_point",
            )
