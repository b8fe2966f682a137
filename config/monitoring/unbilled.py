"""Counts the contracts that are due, without loading them."""

from datetime import date

from django.db.models import BooleanField, Count, Exists, ExpressionWrapper, F, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce

from billing.invoicing.drafting.periods import Schedule
from billing.invoicing.runs.queries import open_holds
from contracts.models import Contract
from metering.models import Reading


def count_due_and_not_held(*, on: date) -> int:
    """Counts the contracts that are due for a bill and have no open hold.

    Contracts with the same dates are counted together, and the bill run's own rule is asked once for each
    group.
    """
    announced = Reading.objects.filter(
        supply_point=OuterRef("supply_point"), end_date=OuterRef("since"), next_reading_date__isnull=False
    ).order_by("-update_number", "-pk")
    alike = (
        Contract.objects.annotate(since=Coalesce("invoiced_until", "takeover_date", "start_date"))
        .filter(~Exists(open_holds().filter(contract=OuterRef("pk"))), since__lt=on)
        .exclude(end_date__lte=F("since"))
        .annotate(
            is_move_in=ExpressionWrapper(Q(since=F("start_date"), takeover_date=None), BooleanField()),
            announced=Subquery(announced.values("next_reading_date")[:1]),
        )
        .values_list("since", "is_move_in", "reading_day", "end_date", "announced")
        .annotate(Count("pk"))
    )
    due = 0
    for since, is_move_in, reading_day, end_date, next_date, count in alike:
        contract = Contract(
            start_date=since if is_move_in else date.min, reading_day=reading_day, end_date=end_date
        )
        last = Reading(pk=0, end_date=since, next_reading_date=next_date, update_number=0, missing_count=0)
        closing = Schedule(contract, since, [last]).closing_date()
        if closing and closing <= on:
            due += count
    return due
