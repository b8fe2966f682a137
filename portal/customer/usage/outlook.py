"""The days that are not billed yet, as the home page shows them: usage so far, and a forecast in words."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from django.utils import dateformat
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.projections.forecast.prices import StandIns
from billing.projections.forecast.queries import Forecast, Obstacle, forecasts
from billing.projections.forecast.usage import BASIS_DAYS, LEAST_BASIS_DAYS
from contracts.models import Contract
from contracts.prices import series
from contracts.queries import Tariffs
from core import formats
from core.language import localize
from core.money import plain
from core.periods import DAY, HALF_HOURS_A_DAY, Period, clock_time
from portal.customer.usage import bars, charts, queries
from portal.customer.usage.charts import Chart
from portal.customer.usage.queries import HalfHours

_MOST_CLOSED = 3


@dataclass(frozen=True)
class SoFar:
    kwh: str
    last_date: date
    until: str
    """The time of day, where the last day is not whole."""
    missing: int
    """Half hours before that moment."""
    is_preliminary: bool
    is_estimate: bool


@dataclass(frozen=True)
class Outlook:
    forecast: Forecast
    so_far: SoFar | None
    chart: Chart | None

    @property
    def lines(self) -> list[tuple[str, str]]:
        draft = self.forecast.draft
        if draft is None:
            return []
        rated = [(localize(line.label), formats.yen(line.amount)) for line in draft.bill.lines]
        if not draft.charges:
            return rated
        return [
            *rated,
            (_("Other charges and credits waiting for this bill"), formats.yen(draft.sums.one_off_total)),
        ]

    @property
    def assumptions(self) -> list[str]:
        return [*_usage_assumed(self.forecast), *_prices_assumed(self.forecast.stand_ins)]

    @property
    def obstacle(self) -> str:
        match self.forecast.obstacle:
            case Obstacle.TOO_LITTLE_USAGE:
                words = _(
                    "We cannot forecast this bill until we have %(days)s whole days of your recent usage."
                )
                return words % {"days": LEAST_BASIS_DAYS}
            case Obstacle.READINGS_IN_DOUBT:
                return _("We cannot forecast this bill until the meter readings have been checked.")
            case Obstacle.NO_PRICES:
                return _("We cannot forecast this bill, because prices that it needs are not published yet.")
            case Obstacle.CONTRACT:
                return _("We cannot forecast this bill until the details of your contract have been checked.")
        return ""


@dataclass(frozen=True)
class Unbilled:
    current: Outlook | None
    closed: list[Outlook]
    """The newest first."""
    earlier: Period | None
    """The closed days that are too many to list."""


def unbilled(contract: Contract, *, tariffs: Tariffs, on: date) -> Unbilled:
    found, current = forecasts(contract, on=on), None
    if found and on < found[-1].days.end:
        current = _current(contract, found.pop(), tariffs)
    listed, earlier = found[-_MOST_CLOSED:], found[:-_MOST_CLOSED]
    return Unbilled(
        current,
        [Outlook(each, _so_far(each), None) for each in reversed(listed)],
        Period(earlier[0].days.start, earlier[-1].days.end) if earlier else None,
    )


def _known_count(forecast: Forecast) -> int:
    """Counts the half hours up to the last that has a value."""
    known = np.flatnonzero(forecast.known.wh >= 0)
    return int(known[-1]) + 1 if len(known) and not forecast.is_unmetered else 0


def _so_far(forecast: Forecast) -> SoFar | None:
    known, count = forecast.known, _known_count(forecast)
    if not count:
        return None
    wh = known.wh[:count]
    return SoFar(
        kwh=charts.kwh_text(int(wh[wh >= 0].sum(dtype=np.int64)), bars.DAY_DECIMALS),
        last_date=forecast.days.start + (count - 1) // HALF_HOURS_A_DAY * DAY,
        until=clock_time(count % HALF_HOURS_A_DAY) if count % HALF_HOURS_A_DAY else "",
        missing=int((wh < 0).sum()),
        is_preliminary=bool(known.is_preliminary.any()),
        is_estimate=bool(known.is_estimate.any()),
    )


def _current(contract: Contract, forecast: Forecast, tariffs: Tariffs) -> Outlook:
    known, count = forecast.known, _known_count(forecast)
    projection = forecast.projection if forecast.draft else None
    if not (count or projection):
        return Outlook(forecast, None, None)
    bands = queries.bands_of(contract, known.days, tariffs=tariffs)
    usage = HalfHours(known.days, known.wh, known.is_preliminary, known.is_estimate, *bands)
    shown = []
    for bar, part in zip(bars.day_bars(contract, usage), usage.by_day(), strict=True):
        is_unknown = known.wh[part] < 0
        # What comes after the last value is awaited, and no gap.
        missing = int(is_unknown[: max(0, count - part.start)].sum())
        expected = int(projection.wh[part][is_unknown].sum()) if projection and is_unknown.any() else None
        url = "" if bar.wh is None or bar.is_estimate else bar.url
        note = bars.missing_note(missing)
        shown.append(replace(bar, has_gap=missing > 0, note=note, projected_wh=expected, url=url))
    chart = charts.lay_out(shown, bands=usage.bands if count else (), decimals=bars.DAY_DECIMALS)
    return Outlook(forecast, _so_far(forecast), chart)


def _usage_assumed(forecast: Forecast) -> Iterator[str]:
    projection, past = forecast.projection, forecast.past_total
    if forecast.is_unmetered:
        yield _("This supply has no meter. Its charge is fixed by the equipment in your contract.")
    elif forecast.is_read and forecast.draft and any(each.is_estimate for each in forecast.draft.readings):
        yield _("The usage is the estimate that was agreed for these days.")
    elif forecast.is_read:
        yield _("The meter has been read, so the usage is confirmed.")
    elif projection and projection.basis:
        days = formats.days(Period(projection.basis[0], projection.basis[-1] + DAY))
        yield _(
            "Each half hour without a reading is taken as your average for that time over %(count)s days "
            "(%(days)s), with working days and days off kept apart. Weather and new peaks are not foreseen."
        ) % {"count": len(projection.basis), "days": days}
    elif past:
        yield _(
            "We have too few half-hourly readings, so each day is taken as your daily average of %(days)s "
            "(%(kwh)s kWh in all)."
        ) % {"days": formats.days(past.days), "kwh": formats.number(past.kwh)}
    if forecast.known.is_preliminary.any() and projection:
        yield _("Preliminary values may change. Bills use only confirmed values.")
    if forecast.draft and (loss := forecast.draft.inputs.parts[-1].contract.metering_loss):
        yield _("The bill's kWh add a metering loss of %(loss)s%% to what the meter shows.") % {
            "loss": plain(loss * 100)
        }
    if (factor := forecast.assumed_power_factor) is not None:
        yield _("The power factor is taken as %(factor)s.") % {"factor": f"{plain(factor)}%"}


def _prices_assumed(stand_ins: StandIns) -> Iterator[str]:
    yield from dict.fromkeys(_older_price(name, month) for name, month in stand_ins.months.items())
    if stand_ins.spot_dates:
        yield _(
            "Spot prices are not known for %(count)s of the days, from %(day)s. Each half hour is taken as "
            "its average over up to %(basis)s of the latest days. The real prices can be very different."
        ) % {
            "count": len(stand_ins.spot_dates),
            "day": formats.day(min(stand_ins.spot_dates)),
            "basis": BASIS_DAYS,
        }
    if stand_ins.has_volumes:
        yield _(
            "The month's market trades, which the fuel adjustment follows, are taken to be like recent ones."
        )
    if stand_ins == StandIns():
        yield _("The prices are those entered for this bill month.")


def _older_price(name: str, month: date) -> str:
    if name in series.FUELS:
        words = _(
            "The fuel prices for this bill are not published yet. Those of %(first)s to %(last)s are used."
        )
        first, last = (
            dateformat.format(each, pgettext("calendar month", "F Y")) for each in series._window_from(month)
        )
        return words % {"first": first, "last": last}
    if name.startswith(series.LEVY):
        words = _("The renewable energy levy for this bill is not published yet. That of %(month)s is used.")
    else:
        words = _("The adjustment price for this bill is not published yet. That of %(month)s is used.")
    return words % {"month": formats.month(month)}
