"""Measured contract power (実量制), and how a change of equipment moves it inside a period."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.rating.inputs import EquipmentChange, MissingUsage, Part
from billing.rating.month import Month, peak_kw
from contracts.tariffs.particulars import DEMAND_MONTHS
from core.messages import Text, msg
from core.money import half_up, plain
from core.periods import Period


class Level(NamedTuple):
    """The contract size from a day on. A measured one says where it comes from."""

    start: date
    size: Decimal | None
    working: Text | None = None


def measured_levels(part: Part, month: Month) -> list[Level]:
    """Returns the measured contract power over all the supplied days.

    There is one level, unless equipment was added or removed.
    """
    assert part.plan.size
    least, supplied = part.plan.size.minimum, month.inputs.supplied
    dated = {c.date: c for c in month.inputs.events.equipment if supplied.start <= c.date < supplied.end}
    starts = sorted({supplied.start, *dated})
    reached = _greatest(part.contract.previous_demand_kw[-DEMAND_MONTHS:])
    levels: list[Level] = []
    start, cause, peak = supplied.start, None, 0
    for day, demand in zip(starts, _demands(starts, month), strict=True):
        change = dated.get(day)
        if change and (change.agreed_kw or (day > start and demand > reached and demand > least)):
            if day > start:
                levels.append(_level(start, max(Decimal(reached), least), peak, least, cause))
            start, cause, peak = day, change, 0
            reached = _greatest([change.agreed_kw] if change.agreed_kw else [])
        reached, peak = max(reached, demand), max(peak, demand)
    return [*levels, _level(start, max(Decimal(reached), least), peak, least, cause)]


def _greatest(demands: Iterable[Decimal]) -> int:
    # 0.5 kW is a size of its own, and must not round up to 1.
    return max((half_up(demand) for demand in demands if 2 * demand > 1), default=0)


def _demands(starts: list[date], month: Month) -> list[int]:
    """Returns each stretch's maximum demand. The stretch with the peak takes the month's own figure."""
    whole, half_hours, supplied = month.require_demand(), month.inputs.half_hours, month.inputs.supplied
    if len(starts) == 1 or not whole:
        return [whole] * len(starts)
    if half_hours is None:
        raise MissingUsage(msg("Equipment changed inside the period, so the plan needs the half hours."))
    stretches = map(Period, starts, [*starts[1:], supplied.end])
    peaks = [peak_kw(half_hours[supplied.half_hours_of(days)]) for days in stretches]
    return [whole if peak == max(peaks) else min(peak, whole) for peak in peaks]


def _level(start: date, size: Decimal, peak: int, least: Decimal, cause: EquipmentChange | None) -> Level:
    if cause is None:
        working = Text(
            f"契約電力は当月（{peak}kW）と前11か月の最大需要電力のうち最大の値（{plain(least)}kW以上）",
            f"The greatest demand of this month ({peak} kW) and the 11 before it, "
            f"and at least {plain(least)} kW",
        )
    elif cause.agreed_kw:
        agreed = plain(cause.agreed_kw)
        working = Text(
            f"契約電力は設備の減少にともなう協議値（{agreed}kW）と以降の最大需要電力（{peak}kW）の大きい方",
            f"The greater of the {agreed} kW agreed when equipment was removed and demand since ({peak} kW)",
        )
    else:
        working = Text(
            "契約電力は設備の増加以降の最大需要電力", "The greatest demand since equipment was added"
        )
    return Level(start, size, working)
