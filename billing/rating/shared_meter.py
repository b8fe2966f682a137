"""Tells a backup supply's usage and demand from its main contract's, on the one meter (同一計量)."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from billing.rating.bill import joined
from billing.rating.inputs import Companion, MissingUsage, Use
from billing.rating.month import Month, peak_kw
from billing.rating.segments import segments_of, share_out
from billing.rating.series import Series
from contracts.tariffs.particulars import agreed_size
from core.messages import Text, msg
from core.money import half_up, plain
from core.periods import HALF_HOURS_A_DAY, Period

_HALF_HOUR = timedelta(minutes=30)
# Fine enough that sharing a spell's usage among its half hours loses nothing that a bill could show.
_FINER = Decimal("1.000")


class Share(NamedTuple):
    """What the backup took, over all of the main contract's supplied days."""

    half_hours: Series
    for_inspection: Series
    kwh: int
    max_demand_kw: int
    note: Text


def half_hours_in(use: Use, days: Period) -> range:
    """Returns the spell's positions among those days' half hours: none if it misses them."""
    midnight, count = datetime.combine(days.start, time()), days.days * HALF_HOURS_A_DAY
    first, end = (min(max((moment - midnight) // _HALF_HOUR, 0), count) for moment in (use.start, use.end))
    return range(first, end)


def split(meter: Month, backup: Companion) -> tuple[Month, Share | None]:
    """Splits the meter's month into the main contract's month and the backup's share.

    The share is None where the backup counts as not used.
    """
    supplied, metered = meter.inputs.supplied, meter.inputs.half_hours
    offset = supplied.half_hours_of(backup.days).start
    spells = [(use, np.array(at) + offset) for use in backup.uses if (at := half_hours_in(use, backup.days))]
    if not spells:
        return meter, None
    if metered is None:
        raise MissingUsage(msg("Backup supply was used, so the bill needs the half hours."))
    in_use = np.zeros(len(metered), dtype=bool)
    in_use[np.concatenate([at for _, at in spells])] = True
    outside = peak_kw(metered[~in_use])
    demand = _backup_demand(meter, backup, [use for use, _ in spells], outside)
    if demand is None:
        return meter, None

    fine = metered.times(_FINER)
    taken, inspection = np.zeros_like(fine.units), np.zeros_like(fine.units)
    for use, at in spells:
        taken[at] = _above_baseline(use, at, fine, meter, most_kw=demand)
        if use.reason == "inspection":
            inspection[at] = taken[at]
    share = Series(taken, fine.decimals)
    kwh = min(meter.kwh, half_up(share.sum()))
    main = replace(
        meter,
        inputs=replace(meter.inputs, half_hours=Series(fine.units - taken, fine.decimals)),
        kwh=meter.kwh - kwh,
        max_demand_kw=max(peak_kw(metered[in_use]) - demand, outside),
        is_unused=meter.kwh == kwh,
        has_power_factor=meter.kwh > kwh,
        note=joined(
            meter.note,
            Text(
                f"全体の {meter.kwh:,}kWh から自家発補給分 {kwh:,}kWh を除く",
                f"Of {meter.kwh:,} kWh in all, {kwh:,} kWh were backup supply",
            ),
        ),
    )
    note = _working(spells, metered[in_use].sum(), demand)
    return main, Share(share, Series(inspection, fine.decimals), kwh, demand, note)


def _backup_demand(meter: Month, backup: Companion, uses: Sequence[Use], outside: int) -> int | None:
    """Returns the backup's maximum demand, or None if the main contract's power covered the whole month."""
    part, peak = backup.parts[-1], meter.require_demand()
    own_kw, rule = agreed_size(part.plan, part.contract), part.plan.companion
    assert own_kw
    assert rule
    main = segments_of(replace(meter, max_demand_kw=outside))[-1]
    main_kw = main.size if rule.compared_with == "any_main" or not main.measured_by else None
    if main_kw and peak <= main_kw:
        return None
    if stated := [use.max_demand_kw for use in uses if use.max_demand_kw]:
        return half_up(max(own_kw, *stated))
    if main_kw and peak > main_kw + own_kw:
        return half_up(peak * own_kw, main_kw + own_kw)
    return int(own_kw)


def _above_baseline(use: Use, at: NDArray[Any], fine: Series, meter: Month, *, most_kw: int) -> list[int]:
    """Returns the spell's usage less its baseline, spread over the half hours that exceeded the baseline."""
    half_a_kwh = 10**fine.decimals // 2
    bands = _bands_of(at, meter)
    above = [fine.units[i] - _baseline(use, band) * half_a_kwh for i, band in zip(at, bands, strict=True)]
    groups: dict[object, list[int]] = {}
    for position, (index, band) in enumerate(zip(at, bands, strict=True)):
        groups.setdefault(index // 2 if use.by_hour else band, []).append(position)
    taken = [0] * len(at)
    for positions in groups.values():
        if (net := sum(above[position] for position in positions)) > 0:
            shares = share_out(net, [max(0, above[position]) for position in positions])
            for position, share in zip(positions, shares, strict=True):
                taken[position] = share
    most = most_kw * half_a_kwh * len(at)
    return share_out(most, taken) if sum(taken) > most else taken


def _bands_of(at: NDArray[Any], meter: Month) -> list[str | None]:
    """Returns the main contract's time band for each half hour, or None for each if it has none.

    Seasons do not count as time bands.
    """
    main = meter.inputs.parts[-1]
    bands = main.contract.bands or main.plan.bands
    if not bands or bands.are_seasons:
        return [None] * len(at)
    names = bands.names
    return [names[index] for index in bands.of_half_hours(meter.inputs.supplied)[at]]


def _baseline(use: Use, band: str | None) -> int:
    kw = use.band_baselines_kw.get(band or "", use.baseline_kw)
    if kw is None:
        start = f"{use.start:%Y-%m-%d %H:%M}"
        raise MissingUsage(msg("The backup use from {start} needs its baseline (baseline_kw).", start=start))
    return half_up(kw)


def _working(spells: Sequence[tuple[Use, NDArray[Any]]], metered: Decimal, demand: int) -> Text:
    hours = plain(Decimal(sum(len(at) for _, at in spells)) / 2)
    baselines = [kw for use, _ in spells for kw in use.band_baselines_kw.values() or [use.baseline_kw or 0]]
    kw, kwh = "/".join(dict.fromkeys(f"{half_up(each):,}" for each in baselines)), f"{half_up(metered):,}"
    return Text(
        f"使用{hours}時間の {kwh}kWh から基準の電力 {kw}kW 分を除いた量（上限 {demand:,}kW × 時間）",
        f"The {kwh} kWh of its {hours} hours, less a baseline of {kw} kW; at most {demand:,} kW × the hours",
    )
