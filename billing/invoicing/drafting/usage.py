"""A period's usage from its readings, which must be whole and must agree with themselves."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

import numpy as np

from billing.invoicing.drafting import spans
from billing.invoicing.drafting.held import Held
from billing.models import Hold
from billing.rating import Series, Usage
from core.messages import msg
from core.money import plain
from core.periods import Period
from metering import half_hours
from metering.models import Reading
from metering.queries import lay_out


def usage_of(readings: Sequence[Reading], supplied: Period) -> tuple[Usage, Series | None]:
    if not readings:
        return Usage(), None
    readings = spans.merged(readings, supplied)
    for reading in readings:
        _check_total(reading)
    series = None
    if any(reading.packed_wh is not None for reading in readings):
        series = _checked_half_hours(readings, supplied)

    # Where the readings also cover another tenant's days, their monthly figures are not this contract's.
    is_all_ours = (readings[0].start_date or supplied.start, readings[-1].end_date) == supplied
    totals = [reading.total_kwh for reading in readings if reading.total_kwh is not None]
    demands = [reading.max_demand_kw for reading in readings if reading.max_demand_kw is not None]
    usage = Usage(
        kwh=sum(totals, Decimal(0)) if is_all_ours and len(totals) == len(readings) else None,
        max_demand_kw=max(demands) if is_all_ours and len(demands) == len(readings) else None,
        power_factor=readings[-1].power_factor,
    )
    return usage, series


def agreed_on(readings: Sequence[Reading]) -> date | None:
    """Returns the day that the usage was last agreed, or None if no reading is an estimate.

    An estimate counts as received on the day that staff approve it.
    """
    return max((reading.received_date for reading in readings if reading.is_estimate), default=None)


def _check_total(reading: Reading) -> None:
    total, wh = reading.total_kwh, reading.wh
    if not reading.is_provided or (total is None and wh is None):
        cause = msg("The operator gave no usage for the period that closes on {date}.", date=reading.end_date)
        raise Held(Hold.Reason.NOT_PROVIDED, cause)
    if (total or 0) < 0 or (reading.max_demand_kw or 0) < 0:
        raise Held(Hold.Reason.NEGATIVE_USAGE, msg("The month's total or maximum demand is negative."))
    if total is not None and wh is not None and wh.min() >= 0:
        added = half_hours.kwh_of(wh)
        if abs(total - added) >= 1:
            cause = msg(
                "The total is {total} kWh, but the half hours add up to {added} kWh.",
                total=plain(total),
                added=plain(added),
            )
            raise Held(Hold.Reason.TOTAL_DISAGREES, cause)


def _checked_half_hours(readings: Sequence[Reading], supplied: Period) -> Series:
    wh = lay_out(readings, supplied)
    if wh.min() >= 0:
        return Series(wh.astype(np.int64), half_hours.WH_DECIMALS)
    missing = np.flatnonzero(wh == half_hours.MISSING)
    faults = missing if len(missing) else np.flatnonzero(wh < 0)
    where = {"count": len(faults), "first": half_hours.describe(supplied, int(faults[0]))}
    if len(missing):
        raise Held(
            Hold.Reason.MISSING_HALF_HOURS,
            msg("Half hours are missing: {count}, the first at {first}.", **where),
        )
    raise Held(
        Hold.Reason.NEGATIVE_USAGE, msg("Half hours are negative: {count}, the first at {first}.", **where)
    )
