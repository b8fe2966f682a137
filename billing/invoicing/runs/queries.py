"""Reads what bill runs need and show: contracts that may be due, open holds and progress."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Case, Count, Exists, F, Max, OuterRef, Q, QuerySet, Sum, When
from django.db.models.functions import Coalesce

from billing.invoicing.invoices.charges import unbilled
from billing.models import BillRun, Hold
from contracts.models import Contract
from core.periods import add_months, day_in_month
from metering.models import Reading
from metering.queries import READING_DRIFT


def candidate_ids(*, on: date) -> Iterator[int]:
    """Returns the id of every contract that is due on that date, and of some that prove not to be."""
    ended = Q(end_date__isnull=False, end_date__lte=F("since"))
    read_or_announced = Reading.objects.filter(
        Q(end_date__gt=OuterRef("since")) | Q(next_reading_date__lte=on),
        supply_point=OuterRef("supply_point"),
        end_date__gte=OuterRef("since"),
    )
    is_held = Hold.objects.filter(contract=OuterRef("pk"), resolved_date__isnull=True)
    may_be_due = (
        # A nominal day soon after the last reading was that reading's own, but not so after a move-in.
        Q(since__lt=F("last_nominal") - READING_DRIFT)
        | Q(since=F("start_date"), since__lt=F("last_nominal"))
        | Q(end_date__lte=on)
        | Exists(read_or_announced)
    )
    contracts = Contract.objects.alias(
        since=Coalesce("invoiced_until", "takeover_date", "start_date"),
        last_nominal=Case(*(When(reading_day=day, then=_last_nominal(day, on)) for day in range(1, 32))),
    )
    has_charges = Exists(unbilled(on=on).filter(contract=OuterRef("pk")))
    due = contracts.filter((Q(since__lt=on) & ~ended & may_be_due) | (ended & has_charges) | Exists(is_held))
    return due.order_by("pk").values_list("pk", flat=True).iterator()


def _last_nominal(reading_day: int, on: date) -> date:
    this_month = day_in_month(on, reading_day)
    return this_month if this_month <= on else day_in_month(add_months(on, -1), reading_day)


def open_holds() -> QuerySet[Hold]:
    return Hold.objects.filter(resolved_date__isnull=True)


def with_progress(runs: QuerySet[BillRun]) -> QuerySet[BillRun]:
    """Adds up each run's batches."""
    return runs.annotate(
        batch_count=Count("batches"),
        finished_count=Count("batches__finished_at"),
        last_batch_at=Max("batches__finished_at"),
        issued_count=Sum("batches__issued_count"),
        issued_yen=Sum("batches__issued_yen"),
        held_count=Sum("batches__held_count"),
    )
