"""The three charts: by bill month, by day and by half hour."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
from django.urls import reverse
from django.utils import dateformat
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from billing.invoicing._past_usage import as_issued
from billing.models import Invoice
from contracts.models import Contract
from contracts.queries import Tariffs
from core import formats
from core.money import half_up
from core.periods import HALF_HOURS_A_DAY, Period, add_months, clock_time, months_later
from portal.customer.explaining import _kwh
from portal.customer.usage import charts, queries
from portal.customer.usage.charts import Bar, Chart
from portal.customer.usage.queries import HalfHours, Sum

MONTHS_A_CHART = 12
DAY_DECIMALS = 1
HALF_HOUR_DECIMALS = 3
_USUAL_DIFFERENCE_IN_DAYS = 5


def bill_months(invoices: Sequence[Invoice]) -> list[date]:
    """Returns every month from the last bill back to the first."""
    billed = {invoice.bill_month for invoice in invoices}
    months = [max(billed)] if billed else []
    while months and months[-1] > min(billed):
        months.append(add_months(months[-1], -1))
    return months


def by_month(
    contract: Contract, invoices: Sequence[Invoice], months: Sequence[date], *, tariffs: Tariffs
) -> Chart | None:
    """Returns the chart of usage by bill month, or None if these months have no bill.

    Each bar is its bills' kWh, so it also serves a meter that gives only monthly totals.
    """
    shown = [invoice for invoice in invoices if invoice.bill_month in months]
    if not shown:
        return None
    period = Period(min(each.start_date for each in shown), max(each.end_date for each in shown))
    first = max(months_later(period.start, -12), contract.start_date)
    usage = queries.half_hours(contract, Period(first, period.end), tariffs=tariffs)
    bars, reasons = [], _kwh.against_half_hours(shown, usage)
    for month in sorted(months):
        own, then = (of_month(invoices, each) for each in (month, add_months(month, -12)))
        notes = (note for each in own for note in (reasons[each.pk].loss, reasons[each.pk].pending))
        bar = replace(_month_bar(month, own, usage), reasons=" ".join(filter(None, notes)))
        bars.append(_against_last_year(bar, own, then, usage))
    return charts.lay_out(bars, bands=queries.bands_of(contract, period, tariffs=tariffs)[1], decimals=0)


def of_month(invoices: Sequence[Invoice], month: date) -> list[Invoice]:
    return [invoice for invoice in invoices if invoice.bill_month == month]


def month_names(month: date) -> tuple[str, str]:
    """Returns the name and the tick label of a month's bar."""
    return formats.month(month), dateformat.format(month, "M")


def _month_bar(month: date, invoices: Sequence[Invoice], usage: HalfHours) -> Bar:
    """Returns the bar for one month's bills. A move-out can put two bills in one month."""
    name, tick = month_names(month)
    if not invoices:
        return Bar(name, tick, None, has_gap=True, note=_("No bill in this month"))
    sums = [usage.sum_of_days(invoice.days) for invoice in invoices]
    by_band: Counter[str] = Counter()
    if not any(each.missing for each in sums):
        for each in sums:
            by_band.update(each.wh_by_band)
    first = min(invoices, key=lambda invoice: invoice.start_date)
    kwh, billed_kwh = sum(each.kwh for each in invoices), sum(as_issued(each).kwh for each in invoices)
    return Bar(
        name,
        tick,
        kwh * charts.WH_A_KWH,
        dict(by_band),
        is_estimate=any(invoice.is_estimated for invoice in invoices),
        url=reverse("portal:usage_by_day", args=[first.contract_id, first.start_date]),
        yen=sum(invoice.total for invoice in invoices),
        billed_kwh=None if billed_kwh == kwh else billed_kwh,
    )


def _against_last_year(bar: Bar, own: Sequence[Invoice], then: Sequence[Invoice], usage: HalfHours) -> Bar:
    """Returns the bar, marked with the usage of a year before.

    That comes from that month's bill or, from before this system took the contract over, from the same dates'
    readings.
    """
    if not own:
        return bar
    if then:
        notes, days = [], sum(each.days.days for each in then)
        if abs(days - sum(each.days.days for each in own)) > _USUAL_DIFFERENCE_IN_DAYS:
            notes.append(_("The bill of a year before was for %(days)s days.") % {"days": days})
        if any(each.is_estimated for each in then):
            notes.append(_("The usage of a year before was estimated."))
        return replace(bar, mark=sum(each.kwh for each in then) * charts.WH_A_KWH, note=" ".join(notes))
    start, end = min(each.start_date for each in own), max(each.end_date for each in own)
    dates = Period(months_later(start, -12), months_later(end, -12))
    if dates.start < usage.period.start:
        return bar
    return replace(bar, mark=queries.whole_sum(usage.wh[usage.period.half_hours_of(dates)]))


def by_day(contract: Contract, usage: HalfHours, *, last_year: NDArray[np.int32] | None = None) -> Chart:
    return charts.lay_out(day_bars(contract, usage, last_year), bands=usage.bands, decimals=DAY_DECIMALS)


def day_bars(contract: Contract, usage: HalfHours, last_year: NDArray[np.int32] | None = None) -> list[Bar]:
    bars = []
    for index, (day, part) in enumerate(zip(usage.period.dates(), usage.by_day(), strict=True)):
        found = usage.sum(part)
        tick = "" if index % 5 else f"{day.month}/{day.day}"
        bars.append(
            replace(
                _bar(formats.weekday(day), tick, found, None if last_year is None else last_year[part]),
                note=missing_note(found.missing),
                url=reverse("portal:usage_by_half_hour", args=[contract.pk, day]),
            )
        )
    return bars


def missing_note(count: int) -> str:
    return _("Half hours missing: %(count)s") % {"count": count} if count else ""


def by_half_hour(usage: HalfHours, *, last_year: NDArray[np.int32] | None = None) -> Chart:
    bars = []
    for index in range(HALF_HOURS_A_DAY):
        part, name = slice(index, index + 1), f"{clock_time(index)}–{clock_time(index + 1)}"
        tick = "" if index % 8 else clock_time(index)
        bars.append(_bar(name, tick, usage.sum(part), None if last_year is None else last_year[part]))
    return charts.lay_out(bars, bands=usage.bands, decimals=HALF_HOUR_DECIMALS)


def _bar(name: str, tick: str, found: Sum, last_year: NDArray[np.int32] | None) -> Bar:
    return Bar(
        name,
        tick,
        found.wh,
        found.wh_by_band,
        has_gap=found.missing > 0,
        is_preliminary=found.is_preliminary,
        is_estimate=found.is_estimate,
        mark=None if last_year is None else queries.whole_sum(last_year),
    )


def change_since_last_year(now_wh: int | None, then_wh: int | None, *, decimals: int) -> str:
    """Returns the change since a year before in words, or nothing where there is nothing to compare."""
    if now_wh is None or not then_wh:
        return ""
    change = half_up(100 * (now_wh - then_wh), then_wh)
    if change > 0:
        words = _("%(change)s more than a year before (%(kwh)s kWh)")
    elif change < 0:
        words = _("%(change)s less than a year before (%(kwh)s kWh)")
    else:
        words = _("About the same as a year before (%(kwh)s kWh)")
    return words % {"change": f"{abs(change):,}%", "kwh": charts.kwh_text(then_wh, decimals)}
