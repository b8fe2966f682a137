"""The three charts: by bill month, by day and by half hour."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from django.urls import reverse
from django.utils import dateformat
from django.utils.translation import gettext as _

from billing.invoices import display
from billing.models import Invoice
from contracts.models import Contract
from contracts.queries import Tariffs
from core.periods import DAY, HALF_HOURS_A_DAY, Period, add_months, clock_time
from portal import formats
from portal.usage import charts, queries
from portal.usage.charts import Bar, Chart
from portal.usage.queries import HalfHours

MONTHS_A_CHART = 12
DAY_DECIMALS = 1
HALF_HOUR_DECIMALS = 3


def bill_months(invoices: Sequence[Invoice]) -> list[date]:
    """Every month from the last bill back to the first."""
    billed = {invoice.bill_month for invoice in invoices}
    months = [max(billed)] if billed else []
    while months and months[-1] > min(billed):
        months.append(add_months(months[-1], -1))
    return months


def by_month(
    contract: Contract, invoices: Sequence[Invoice], months: Sequence[date], *, tariffs: Tariffs
) -> Chart | None:
    """Each bar is the kWh that was billed, so it also serves a meter that gives only monthly totals."""
    shown = [invoice for invoice in invoices if invoice.bill_month in months]
    if not shown:
        return None
    period = Period(min(each.start_date for each in shown), max(each.end_date for each in shown))
    usage = queries.half_hours(contract, period, tariffs=tariffs)
    bars = [
        _month_bar(month, [invoice for invoice in shown if invoice.bill_month == month], usage)
        for month in sorted(months)
    ]
    return charts.lay_out(bars, bands=usage.bands, decimals=0)


def _month_bar(month: date, invoices: Sequence[Invoice], usage: HalfHours) -> Bar:
    """A move-out can put two bills in one month."""
    name, tick = display.month(month), dateformat.format(month, "M")
    if not invoices:
        return Bar(name, tick, None, has_gap=True, note=_("No bill in this month"))
    sums = [usage.sum_of_days(invoice.days) for invoice in invoices]
    by_band: Counter[str] = Counter()
    if not any(each.missing for each in sums):
        for each in sums:
            by_band.update(each.wh_by_band)
    first = min(invoices, key=lambda invoice: invoice.start_date)
    return Bar(
        name,
        tick,
        sum(invoice.kwh for invoice in invoices) * charts.WH_A_KWH,
        dict(by_band),
        is_estimate=any(invoice.is_estimated for invoice in invoices),
        url=reverse("portal:usage_by_day", args=[first.contract_id, first.start_date]),
        yen=sum(invoice.total for invoice in invoices),
    )


def by_day(contract: Contract, usage: HalfHours) -> Chart:
    bars = []
    for index, day in enumerate(usage.period.dates()):
        found = usage.sum_of_days(Period(day, day + DAY))
        bars.append(
            Bar(
                formats.weekday(day),
                "" if index % 5 else f"{day.month}/{day.day}",
                found.wh,
                found.wh_by_band,
                has_gap=found.missing > 0,
                is_preliminary=found.is_preliminary,
                is_estimate=found.is_estimate,
                note=_("Half hours missing: %(count)s") % {"count": found.missing} if found.missing else "",
                url=reverse("portal:usage_by_half_hour", args=[contract.pk, day]),
            )
        )
    return charts.lay_out(bars, bands=usage.bands, decimals=DAY_DECIMALS)


def by_half_hour(usage: HalfHours) -> Chart:
    bars = []
    for index in range(HALF_HOURS_A_DAY):
        found = usage.sum(slice(index, index + 1))
        name = f"{clock_time(index)}–{clock_time(index + 1)}"
        tick = "" if index % 8 else clock_time(index)
        bars.append(
            Bar(
                name,
                tick,
                found.wh,
                found.wh_by_band,
                has_gap=found.missing > 0,
                is_preliminary=found.is_preliminary,
                is_estimate=found.is_estimate,
            )
        )
    return charts.lay_out(bars, bands=usage.bands, decimals=HALF_HOUR_DECIMALS)
