"""Which invoices new files and prices may affect. Each source is examined once, and nothing is rated."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import Exists, Func, IntegerField, Max, Min, OuterRef, Q
from django.db.models.functions import Coalesce

from billing.models import Invoice
from contracts.models import Agreement, Companion, Price
from contracts.models.prices import MarketDay
from contracts.prices import series
from core.models import ImportedFile
from core.periods import add_months, month_of
from metering.models import Reading


class Sources(NamedTuple):
    file_ids: list[int]
    prices: list[Price]

    def __bool__(self) -> bool:
        return bool(self.file_ids or self.prices)


def unexamined() -> Sources:
    files = ImportedFile.objects.filter(examined__isnull=True).values_list("pk", flat=True)
    return Sources(list(files), list(Price.objects.filter(examined__isnull=True)))


def affected(sources: Sources) -> dict[int, date]:
    """Returns, by contract id, the first day of the earliest invoice that the sources may change."""
    first: dict[int, date] = {}
    invoices = Invoice.objects.in_force().with_days()
    conditions = [*_by_readings(sources.file_ids), *_by_prices(sources.prices), *_by_market(sources.file_ids)]
    for condition in conditions:
        for contract_id, day in (
            invoices.filter(condition).values_list("contract").annotate(Min("start_date"))
        ):
            first[contract_id] = min(day, first.get(contract_id, day))
    return first


def _by_readings(file_ids: Sequence[int]) -> Iterator[Q]:
    new = Reading.objects.filter(file__in=file_ids)
    if earliest := new.aggregate(day=Min(Coalesce("start_date", "end_date")))["day"]:
        # A bare total states no first day, and belongs to the period that it closes.
        touching = new.filter(
            Q(start_date__lt=OuterRef("end_date")) | Q(end_date__lte=OuterRef("end_date")),
            supply_point=OuterRef("contract__supply_point"),
            end_date__gt=OuterRef("start_date"),
        )
        place = Func(OuterRef("reading_ids"), "pk", function="array_position", output_field=IntegerField())
        unused = touching.alias(place=place).filter(place__isnull=True)
        yield Q(Exists(unused), bill_month__gte=add_months(month_of(earliest), -1))


def _by_prices(prices: Sequence[Price]) -> Iterator[Q]:
    """Yields filters for the invoices that the new prices may change.

    A price that no bill can do without matters only where it replaces another.
    """
    if not prices:
        return
    billed = Invoice.objects.aggregate(first=Min("bill_month"), last=Max("bill_month"))
    by_series = defaultdict(list)
    for price in Price.objects.all():
        by_series[price.series].append(price)
    for price in prices:
        # An invoice keeps its tax rate.
        if price.series == series.TAX_RATE:
            continue
        first, last = price.first_month, price.last_month
        if price.series in series.FUELS:
            first = last = series._bill_month_of_window(first)
        if billed["first"] is None or last < billed["first"] or billed["last"] < first:
            continue
        unaware = Q(bill_month__range=(first, last)) & ~Q(price_ids__contains=[price.pk])
        if plan := price.series.partition(":")[2]:
            agreed, beside = (
                model.objects.filter(plan__code=plan).values("contract") for model in (Agreement, Companion)
            )
            yield unaware & (Q(contract__in=agreed) | Q(contract__in=beside))
        elif price.series in series.SUBSIDIES.values():
            yield unaware
        elif earlier := [other.pk for other in by_series[price.series] if other.pk < price.pk]:
            yield unaware & Q(price_ids__overlap=earlier)


def _by_market(file_ids: Sequence[int]) -> Iterator[Q]:
    same_day = {name: OuterRef(name) for name in ("area", "kind", "delivery_date")}
    newer = MarketDay.objects.filter(file__in=file_ids, pk__gt=OuterRef("pk"), **same_day)
    if replaced := dict(MarketDay.objects.filter(Exists(newer)).values_list("pk", "delivery_date")):
        since = add_months(month_of(min(replaced.values())), -1)
        yield Q(bill_month__gte=since, market_price_ids__overlap=list(replaced))
