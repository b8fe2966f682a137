from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import Count, Exists, F, Max, OuterRef, Q, QuerySet, Sum
from django.db.models.functions import Coalesce

from billing.invoices.charges import unbilled
from billing.models import BillRun, Hold
from contracts.models import Contract
from metering.models import Reading

_SHORTEST_PERIOD = timedelta(days=10)


def candidate_ids(*, on: date) -> Iterator[int]:
    """Every contract that is due on that date, and some that prove not to be."""
    ended = Q(end_date__isnull=False, end_date__lte=F("since"))
    has_readings = Reading.objects.filter(
        supply_point=OuterRef("supply_point"), end_date__gt=OuterRef("since")
    )
    is_held = Hold.objects.filter(contract=OuterRef("pk"), resolved_date__isnull=True)
    may_be_due = (
        Q(since__lte=on - _SHORTEST_PERIOD)
        | Q(invoiced_until__isnull=True)
        | Q(end_date__lte=on)
        | Exists(has_readings)
    )
    contracts = Contract.objects.alias(since=Coalesce("invoiced_until", "takeover_date", "start_date"))
    has_charges = Exists(unbilled(on=on).filter(contract=OuterRef("pk")))
    due = contracts.filter((Q(since__lt=on) & ~ended & may_be_due) | (ended & has_charges) | Exists(is_held))
    return due.order_by("pk").values_list("pk", flat=True).iterator()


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
