"""Demand against contract power, power factor and spot prices, for the contracts that pay by them."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext as _
from django.utils.translation import pgettext
from numpy.typing import NDArray

from billing import rating
from billing.models import Invoice
from billing.projections.forecast.queries import STANDARD_POWER_FACTOR, prices_power_factor
from contracts.models import Contract
from contracts.prices.market import AREAS, Kind, MarketBook, stored_days
from contracts.queries import Tariffs
from contracts.tariffs.kinds import Voltage
from contracts.tariffs.particulars import agreed_size, charges_for
from core.messages import Refusal
from core.money import half_up
from core.periods import HALF_HOURS_A_DAY, Period
from metering.half_hours import MISSING
from portal.customer.usage import bars, charts, queries
from portal.customer.usage.charts import Bar, Chart, Measure
from portal.customer.usage.queries import HalfHours

_THOUSANDTHS = 1000
_SEN_A_YEN = 100


class Panel(NamedTuple):
    title: str
    chart: Chart
    explanation: str


@dataclass
class Power:
    """The contract power and spot prices that apply to a contract over a period."""

    period: Period
    contract_kw: dict[date, Decimal | None]
    """Only the days on which demand affects the bill."""
    follows_market: NDArray[np.bool_]
    spot_sen: NDArray[np.int64]
    has_made_up_spot: bool = False

    @classmethod
    def of(
        cls, contract: Contract, period: Period, invoices: Sequence[Invoice], *, tariffs: Tariffs
    ) -> "Power":
        """Looks up the figures for a period. `invoices` are the contract's, the newest first."""
        count = period.days * HALF_HOURS_A_DAY
        power = cls(period, {}, np.zeros(count, dtype=np.bool_), np.full(count, MISSING, dtype=np.int64))
        by_area: dict[str, list[Period]] = {}
        for days, agreement, plan in queries.plans_over(contract, period, tariffs=tariffs):
            if not (agreement and plan):
                continue
            with contextlib.suppress(Refusal):
                agreed = agreed_size(plan, agreement.particulars)
                if plan.size and plan.size.unit == "kw" and (plan.voltage is not Voltage.LOW or not agreed):
                    power.contract_kw |= {day: agreed or _billed_kw(day, invoices) for day in days.dates()}
            charges = charges_for(plan, agreement.particulars)
            if plan.area in AREAS and any(charge.needs().spot for charge in charges):
                by_area.setdefault(str(plan.area), []).append(days)
        for area, stretches in by_area.items():
            power._add_spot(area, stretches)
        return power

    def _add_spot(self, area: str, stretches: Sequence[Period]) -> None:
        dates = (self.period.start, self.period.last_date)
        book = MarketBook(stored_days(area=area, kind=Kind.SPOT, delivery_date__range=dates))
        for days in stretches:
            stretch, part = book.stretch(Kind.SPOT, area, days), self.period.half_hours_of(days)
            self.follows_market[part], self.spot_sen[part] = True, stretch.values.ravel()
            self.has_made_up_spot |= any(day.is_made_up for day in stretch.days)

    def mean_spot(self, part: slice) -> int | None:
        """Returns the mean spot price of these half hours, or None unless every price is known.

        It is in thousandths of a yen, rounded to the sen.
        """
        sen = self.spot_sen[part][self.follows_market[part]]
        if not len(sen) or MISSING in sen:
            return None
        return half_up(int(sen.sum()), len(sen)) * _THOUSANDTHS // _SEN_A_YEN


def _billed_kw(day: date, invoices: Sequence[Invoice]) -> Decimal | None:
    """Returns the contract power on the day's own bill, or else on the last bill before it.

    A measured contract power is known only from a bill.
    """
    invoice = next((each for each in invoices if each.start_date <= day), None)
    return _size_in_kw(invoice) if invoice else None


def _size_in_kw(invoice: Invoice) -> Decimal | None:
    size = invoice.plan_version.rules.size
    return invoice.size if size and size.unit == "kw" else None


def peak_watts(wh: NDArray[np.int32]) -> int | None:
    """Returns the mean power in the busiest half hour that is known."""
    return 2 * int(wh.max()) if wh.max() >= 0 else None


def power_factor(invoice: Invoice) -> int | None:
    stated = rating.Usage.model_validate(invoice.inputs["usage"]).power_factor
    return None if stated is None else half_up(stated)


def by_month(
    contract: Contract, invoices: Sequence[Invoice], months: Sequence[date], *, tariffs: Tariffs
) -> Iterator[Panel]:
    """Yields the monthly charts of demand, power factor and spot price that apply to the contract.

    The figures are as billed or corrected. Of two bills in one month, the one with the higher demand counts.
    """
    billed = {
        month: max(own, key=lambda invoice: invoice.max_demand_kw or 0)
        for month in months
        if (own := bars.of_month(invoices, month))
    }
    if not billed:
        return
    period = Period(billed[min(billed)].start_date, billed[max(billed)].end_date)
    power = Power.of(contract, period, invoices, tariffs=tariffs)
    demands, factors, prices = [], [], []
    for month in sorted(months):
        demand = factor = price = Bar(*bars.month_names(month), None, has_gap=True)
        if invoice := billed.get(month):
            demand = _with(demand, _scaled(invoice.max_demand_kw), _scaled(_size_in_kw(invoice)))
            demand = _flagged(replace(demand, is_estimate=invoice.is_estimated))
            factor = _with(factor, _scaled(power_factor(invoice)), _scaled(STANDARD_POWER_FACTOR))
            price = _with(price, power.mean_spot(period.half_hours_of(invoice.days)))
        demands.append(demand)
        factors.append(factor)
        prices.append(price)
    if power.contract_kw:
        explanation = _(
            "Demand is the mean power over a half hour. These are your bills' figures, with any corrections."
        )
        yield _demand_panel(_("Maximum demand and contract power"), demands, explanation, decimals=None)
    if any(prices_power_factor(each.plan_version.rules) for each in billed.values()):
        name = pgettext("portal", "Power factor")
        measure = Measure(name, "%", _("Standard power factor"), is_limit=True, most=100 * _THOUSANDTHS)
        explanation = _("Above the standard, the basic charge goes down. Below it, the charge goes up.")
        yield Panel(name, charts.lay_out(factors, bands=(), decimals=0, measure=measure), explanation)
    if power.follows_market.any():
        yield _spot_panel(_("Mean spot price"), prices, power)


def within(usage: HalfHours, chart: Chart, power: Power) -> Iterator[Panel]:
    """Yields the demand and spot price charts to go beside a usage chart of days or half hours."""
    width = len(usage.wh) // len(chart.columns)
    dates, demands, prices = list(usage.period.dates()), [], []
    for index, column in enumerate(chart.columns):
        part = slice(index * width, (index + 1) * width)
        limit = _scaled(power.contract_kw.get(dates[part.start // HALF_HOURS_A_DAY]))
        demands.append(
            _flagged(replace(column.bar, wh=peak_watts(usage.wh[part]), wh_by_band={}, mark=limit))
        )
        prices.append(_with(Bar(column.bar.name, column.bar.tick, None), power.mean_spot(part)))
    if power.contract_kw and any(bar.wh is not None for bar in demands):
        title = _("Demand and contract power") if width == 1 else _("Maximum demand and contract power")
        explanation = _(
            "Demand is twice a half hour's kWh on your meter. A bill's figure can differ, as it allows for "
            "backup supply and metering loss. A measured contract power is shown as last billed."
        )
        yield _demand_panel(title, demands, explanation, decimals=1)
    if power.follows_market.any():
        yield _spot_panel(
            pgettext("portal", "Spot price") if width == 1 else _("Mean spot price"), prices, power
        )


def _scaled(figure: Decimal | int | None) -> int | None:
    return None if figure is None else half_up(figure * _THOUSANDTHS)


def _with(bar: Bar, value: int | None, mark: int | None = None) -> Bar:
    return replace(bar, wh=value, has_gap=value is None, mark=mark)


def _flagged(bar: Bar) -> Bar:
    """Adds a note to a bar whose demand, rounded to whole kW, is above the contract power."""
    if bar.wh and bar.mark and half_up(bar.wh, _THOUSANDTHS) * _THOUSANDTHS > bar.mark:
        return replace(bar, note=" ".join(filter(None, (bar.note, _("Above the contract power")))))
    return bar


def _demand_panel(title: str, demands: Sequence[Bar], explanation: str, *, decimals: int | None) -> Panel:
    """Returns the chart of demand against contract power.

    Without `decimals` it shows whole kW, unless a contract power has a fraction, such as 0.5 kW.
    """
    if decimals is None:
        decimals = int(any((bar.mark or 0) % _THOUSANDTHS for bar in demands))
    measure = Measure(pgettext("power", "Demand"), "kW", pgettext("portal", "Contract power"), is_limit=True)
    return Panel(title, charts.lay_out(demands, bands=(), decimals=decimals, measure=measure), explanation)


def _spot_panel(title: str, prices: Sequence[Bar], power: Power) -> Panel:
    explanation = _(
        "The JEPX price for your area, before tax. Each half hour's usage is charged at its own price, "
        "with transmission losses and tax added."
    )
    if power.has_made_up_spot:
        explanation += " " + _("These prices are made up.")
    measure = Measure(title, _("¥/kWh"))
    return Panel(title, charts.lay_out(prices, bands=(), decimals=2, measure=measure), explanation)
