"""Stores confirmed readings, from the operator, from spreadsheets and from staff."""

import dataclasses
import hashlib
from collections import Counter
from decimal import Decimal
from typing import Any

import numpy as np

from core import db
from core.messages import Refusal, msg
from core.models import ImportedFile
from core.money import plain
from core.periods import Period
from metering import half_hours, queries
from metering.models import Reading
from metering.operator.monthly import Record
from metering.operator.names import Name
from metering.storing.points import supply_point_ids

# Each takes the place of the update number in a fingerprint.
_SPREADSHEET, _STAFF, _ESTIMATE = -1, -2, -3


def store_monthly(records: list[Record], file: ImportedFile, name: Name | None) -> Counter[str]:
    ids = supply_point_ids({record.number for record in records})
    update_number = name.update_number if name else 0
    earlier = Reading.objects.filter(
        supply_point__in=ids.values(),
        end_date__in={record.end_date for record in records},
        is_from_spreadsheet=False,
        file__isnull=False,
    ).values_list("supply_point", "end_date", "fingerprint", "file", "update_number")
    fingerprints = {fingerprint for _, _, fingerprint, _, _ in earlier}
    periods = {(point, end): (source, update) for point, end, _, source, update in earlier}

    counts: Counter[str] = Counter()
    rows = []
    for record in records:
        fingerprint, period = _fingerprint(record, update_number), (ids[record.number], record.end_date)
        if fingerprint in fingerprints:
            counts["known"] += 1
            continue
        if periods.get(period) == (file.pk, update_number):
            raise Refusal(
                msg("The supply point {number} appears twice, with different values.", number=record.number)
            )
        counts["new"] += 1
        counts["revised"] += period in periods
        has_values = record.packed_wh is not None or record.total_kwh is not None
        has_gaps = record.packed_wh is not None and record.missing_count > 0
        counts["incomplete"] += has_gaps or not has_values or not record.is_provided
        fingerprints.add(fingerprint)
        periods[period] = (file.pk, update_number)
        rows.append(_row(record, ids[record.number], file, name) | {"fingerprint": fingerprint})
    db.copy_into(Reading, rows)
    return counts


def store_spreadsheet(records: list[Record], file: ImportedFile) -> Counter[str]:
    """Stores a spreadsheet's records, and returns counts for the summary.

    It leaves out what earlier spreadsheets already say, so that exports may overlap.
    """
    ids = supply_point_ids({record.number for record in records})
    since = min(record.start_date or record.end_date for record in records)
    stored = queries.readings_since(dict.fromkeys(ids.values(), since))
    counts: Counter[str] = Counter()
    rows = []
    for record in records:
        assert record.start_date
        assert record.packed_wh
        days, wh = Period(record.start_date, record.end_date), half_hours.unpack(record.packed_wh)
        operators, spreadsheets = queries.by_source(queries.delivered_in_force(stored[ids[record.number]]))
        earlier = [each for each in spreadsheets if each.received_date <= file.received_date]
        before, operator_wh = queries.lay_out(earlier, days), queries.lay_out(operators, days)
        is_given = wh != half_hours.MISSING
        counts["overruled"] += int(
            (is_given & (operator_wh != half_hours.MISSING) & (operator_wh != wh)).sum()
        )
        factors = {each.power_factor for each in queries.spreadsheets_used(earlier, days)}
        if (before == wh)[is_given].all() and (
            record.power_factor is None or factors == {record.power_factor}
        ):
            counts["known"] += 1
            continue
        counts["new"] += 1
        counts["half hours"] += int(is_given.sum())
        later = queries.lay_out(spreadsheets[len(earlier) :], days)
        is_replaced = (
            is_given & (before != half_hours.MISSING) & (before != wh) & (later == half_hours.MISSING)
        )
        counts["replaced"] += int(is_replaced.sum())
        counts["gaps"] += int(
            (np.maximum.reduce([wh, before, later, operator_wh]) == half_hours.MISSING).sum()
        )
        marks = {"is_from_spreadsheet": True, "fingerprint": _fingerprint(record, _SPREADSHEET)}
        rows.append(_row(record, ids[record.number], file, None) | marks)
    db.copy_into(Reading, rows)
    return counts


def store_from_staff(reading: Reading) -> None:
    reading.fingerprint = fingerprint_of(reading)
    reading.save()


def _row(record: Record, supply_point_id: int, file: ImportedFile, name: Name | None) -> dict[str, Any]:
    return {column: value for column, value in vars(record).items() if column != "number"} | {
        "supply_point_id": supply_point_id,
        "file_id": file.pk,
        "named_date": name.reading_date if name else None,
        "received_date": file.received_date,
        "update_number": name.update_number if name else 0,
    }


def fingerprint_of(reading: Reading) -> int:
    """Returns what a stored reading's fingerprint should be."""
    names = [field.name for field in dataclasses.fields(Record) if field.name != "number"]
    record = Record(reading.supply_point.number, **{name: getattr(reading, name) for name in names})
    if reading.is_from_staff:
        return _fingerprint(record, _ESTIMATE if reading.is_estimate else _STAFF)
    return _fingerprint(record, _SPREADSHEET if reading.is_from_spreadsheet else reading.update_number)


def _fingerprint(record: Record, update_number: int) -> int:
    digest = hashlib.blake2b(str(update_number).encode(), digest_size=8)
    for field in dataclasses.fields(record):
        value = getattr(record, field.name)
        text = plain(value) if isinstance(value, Decimal) else value
        digest.update(b"|" + (text if isinstance(text, bytes) else str(text).encode()))
    return int.from_bytes(digest.digest(), signed=True)
