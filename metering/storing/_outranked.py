"""Tells whoever imports a spreadsheet which of its half hours will not be billed, and why."""

from collections import Counter
from collections.abc import Sequence
from datetime import timedelta

import numpy as np
from django.db.models import Q

from core import db
from core.messages import Message, msg, quoted
from core.models import ImportedFile
from core.periods import Period
from metering import half_hours, queries
from metering.half_hours import MISSING
from metering.models import Reading, SupplyPoint
from metering.operator.monthly import Record

_BATCH_SIZE = 200
# A bare total states no first day, but is for at least this long.
_SHORTEST_MONTH = timedelta(days=28)


def notes(records: Sequence[Record], file: ImportedFile, *, is_new: bool) -> list[Message]:
    """Returns notes on which half hours of a stored spreadsheet are outranked by other readings.

    For a new file it leaves out those that the operator's half hours outrank, which the import itself
    reports.
    """
    counts: Counter[str] = Counter()
    winners: list[Reading] = []
    for batch in db.in_batches(records, _BATCH_SIZE):
        since = min(record.start_date or record.end_date for record in batch)
        points = SupplyPoint.objects.filter(number__in={record.number for record in batch})
        if is_new:
            rivals = Reading.objects.filter(
                Q(file=None)
                | Q(packed_wh=None)
                | Q(received_date__gt=file.received_date, is_from_spreadsheet=True),
                supply_point__in=points,
                end_date__gt=since,
            )
            points = points.filter(pk__in=rivals.values("supply_point"))
        ids = dict(points.values_list("number", "pk"))
        # Whether agreed usage still stands depends on all of its days.
        stored = queries.readings_since(dict.fromkeys(ids.values(), since - queries.LONGEST_PERIOD))
        for record in batch:
            if record.number in ids:
                winners += _count(record, stored[ids[record.number]], counts)
    found = []
    if winners:
        latest = queries.by_source(winners)[1][-1]
        assert latest.file
        found.append(
            msg(
                "Half hours outranked by another spreadsheet: {count}. The values of {file}, received on "
                "{date}, are billed. To bill this one, take it again (--again), "
                "received on or after that day.",
                count=counts["spreadsheet"],
                file=quoted(latest.file.name),
                date=latest.received_date,
            )
        )
    if counts["operator"] and not is_new:
        found.append(overruled(counts["operator"]))
    if counts["total"]:
        found.append(
            msg(
                "Half hours for which the operator sent a total: {count}. That total outranks them, "
                "and a whole period of them must add up to it.",
                count=counts["total"],
            )
        )
    if counts["staff"]:
        found.append(
            msg(
                "Half hours outranked by agreed usage: {count}. It stands until new readings leave none "
                "of its half hours missing and agree with the operator's total, or until it is agreed again.",
                count=counts["staff"],
            )
        )
    return found


def overruled(count: int) -> Message:
    return msg(
        "Half hours that differ from the operator's: {count}. The operator's values are billed.", count=count
    )


def _count(record: Record, stored: list[Reading], counts: Counter[str]) -> list[Reading]:
    """Adds to `counts`, and returns the spreadsheets that outrank the record."""
    assert record.start_date
    assert record.packed_wh
    days, wh = Period(record.start_date, record.end_date), half_hours.unpack(record.packed_wh)
    is_open = wh != MISSING
    others, spreadsheets = queries.by_source(queries.in_force(stored))
    for reading in sorted(others, key=lambda reading: not reading.is_from_staff):
        if not reading.is_provided:
            continue
        theirs = queries.lay_out([reading], days)
        if reading.packed_wh is not None:
            is_theirs = theirs != MISSING
        else:
            start = reading.start_date or reading.end_date - _SHORTEST_MONTH
            is_theirs = np.zeros_like(is_open)
            shared = Period(max(start, days.start), min(reading.end_date, days.end))
            if shared.days > 0 and reading.total_kwh is not None:
                is_theirs[days.half_hours_of(shared)] = True
        kind = "staff" if reading.is_from_staff else "total" if reading.packed_wh is None else "operator"
        counts[kind] += int((is_open & is_theirs & (theirs != wh)).sum())
        is_open &= ~is_theirs
    winners = []
    for reading in reversed(spreadsheets):
        theirs = queries.lay_out([reading], days)
        if count := int((is_open & (theirs != MISSING) & (theirs != wh)).sum()):
            counts["spreadsheet"] += count
            winners.append(reading)
        is_open &= theirs == MISSING
    return winners
