"""Merges a preliminary file into the stored days, with the same result in any order of arrival."""

from collections.abc import Callable, Sequence
from typing import Any

from django.db import connection, transaction
from django.db.models import Exists, OuterRef, Q

from core import db, locks
from core.locks import Lock
from core.messages import Refusal, msg
from core.periods import HALF_HOURS_A_DAY, clock_time
from metering.half_hours import MISSING
from metering.models import PreliminaryDay, Reading
from metering.operator.archives import Document
from metering.operator.preliminary import Delivery
from metering.storing.points import supply_point_ids

_BATCH_SIZE = 1000


def store(document: Document, *, update_number: int, tick: Callable[[], None]) -> int:
    """Merges a preliminary document into the stored days, and returns the number of meters.

    A day's file lists every point under each time code. PostgreSQL regroups it, so memory stays flat.
    """
    delivery, count = Delivery(), 0
    with connection.cursor() as cursor:
        cursor.execute("CREATE TEMPORARY TABLE delivered (grp int, number text, meter text, wh int)")
        for values in db.in_batches(delivery.values(document), 10 * _BATCH_SIZE):
            with cursor.copy("COPY delivered FROM STDIN") as copy:
                for value in values:
                    copy.write_row(value)
            tick()
        locks.take(Lock.PRELIMINARY_READINGS)
        with connection.chunked_cursor() as meters:
            meters.execute("SELECT number, meter, array_agg(grp), array_agg(wh) FROM delivered GROUP BY 1, 2")
            while batch := meters.fetchmany(_BATCH_SIZE):
                _merge(batch, delivery, update_number)
                count += len(batch)
        cursor.execute("DROP TABLE delivered")
    return count


@transaction.atomic
def delete_superseded() -> None:
    """Deletes the preliminary days that the operator has confirmed without a gap.

    Nothing shows them any more.
    """
    locks.take(Lock.PRELIMINARY_READINGS)
    of_point = Reading.objects.filter(supply_point=OuterRef("supply_point"))
    # Wider than the readings that could replace it, since a revision may move the closing day.
    revisions = of_point.filter(
        Q(start_date=None) | Q(start_date__lt=OuterRef("end_date")),
        end_date__gt=OuterRef("start_date"),
        update_number__gt=OuterRef("update_number"),
    )
    confirmed = of_point.filter(
        ~Exists(revisions),
        start_date__lte=OuterRef("date"),
        end_date__gt=OuterRef("date"),
        file__isnull=False,
        is_from_spreadsheet=False,
        is_provided=True,
        packed_wh__isnull=False,
        missing_count=0,
    )
    PreliminaryDay.objects.filter(Exists(confirmed)).delete()


def _merge(batch: Sequence[tuple[Any, ...]], delivery: Delivery, update_number: int) -> None:
    ids = supply_point_ids({number for number, *_ in batch})
    shared = {"date": delivery.day, "is_from_daily_files": delivery.is_daily}
    stored = PreliminaryDay.objects.filter(supply_point__in=ids.values(), **shared)
    known = {(day.supply_point_id, day.meter): day for day in stored}
    merged = []
    for number, meter, groups, values in batch:
        day = known.get((ids[number], meter))
        updates = day.update_numbers if day else [PreliminaryDay.NOT_DELIVERED] * HALF_HOURS_A_DAY
        wh = day.wh if day else [MISSING] * HALF_HOURS_A_DAY
        given: dict[int, int] = {}
        for group, value in zip(groups, values, strict=True):
            index = delivery.half_hour_of_group[group]
            # Records that name no meter could be a repeat, or two meters.
            if index in given and (given[index] != value or not meter):
                place = {"number": number, "time": clock_time(index)}
                raise Refusal(msg("A meter of the supply point {number} appears twice at {time}.", **place))
            given[index] = value
            updates[index], wh[index] = max((updates[index], wh[index]), (update_number, value))
        merged.append(
            PreliminaryDay(supply_point_id=ids[number], meter=meter, update_numbers=updates, wh=wh, **shared)
        )
    PreliminaryDay.objects.bulk_create(
        merged,
        update_conflicts=True,
        unique_fields=["supply_point", "meter", *shared],
        update_fields=["update_numbers", "wh"],
    )
