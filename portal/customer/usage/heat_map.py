"""Lays out a heat map of days by half hours. Each shade is one SVG path, so that a month stays light."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from contracts.models import Contract
from core import formats
from core.calendars import BANK_HOLIDAYS
from core.periods import HALF_HOURS_A_DAY, clock_time
from portal.customer.usage import bars
from portal.customer.usage.charts import Bar, kwh_text, percent
from portal.customer.usage.queries import HalfHours

_SHADES = 6
_ROW_PIXELS = 18
_HALF_HOURS_A_TICK = 8
# An outlier would leave every other cell in the palest shade.
_DARKEST_FROM_PERCENTILE = 98


class Shade(NamedTuple):
    path: str
    from_kwh: str


class Patch(NamedTuple):
    """A run of half hours that are missing, preliminary or estimated."""

    kind: str
    x: str
    y: int
    width: str


class Row(NamedTuple):
    bar: Bar
    label: str
    is_day_off: bool
    y: int
    kwh: str
    cells: list[str]
    """With a sign where it is preliminary or estimated, and empty where it is missing."""


class HeatMap(NamedTuple):
    rows: list[Row]
    row_height: int
    height: int
    shades: list[Shade]
    patches: list[Patch]
    kinds: set[str]
    band_edges: str
    ticks: list[tuple[str, str]]
    times: list[str]
    busiest: tuple[str, str, str]
    """Its day, time and kWh."""


def lay_out(contract: Contract, usage: HalfHours) -> HeatMap | None:
    """Returns the heat map of these days, or None if no half hour is known."""
    wh = usage.wh.reshape(-1, HALF_HOURS_A_DAY)
    if wh.max() < 0:
        return None
    step = _step(int(np.percentile(wh[wh >= 0], _DARKEST_FROM_PERCENTILE, method="lower")))
    levels = np.where(wh < 0, -1, np.minimum(wh // step, _SHADES - 1))
    paths = [""] * _SHADES
    for row, level, start, length in _runs(levels):
        if level >= 0:
            paths[level] += f"M{start} {row}h{length}v1h-{length}z"
    kinds = np.select(
        [usage.wh < 0, usage.is_preliminary, usage.is_estimate], ["gap", "preliminary", "estimate"], ""
    ).reshape(wh.shape)
    patches = [
        Patch(kind, percent(start, HALF_HOURS_A_DAY), row * _ROW_PIXELS, percent(length, HALF_HOURS_A_DAY))
        for row, kind, start, length in _runs(kinds)
        if kind
    ]
    rows = [
        Row(
            bar=bar,
            label=formats.short_weekday(day),
            is_day_off=BANK_HOLIDAYS.is_closed(day),
            y=index * _ROW_PIXELS,
            kwh=kwh_text(bar.wh, bars.DAY_DECIMALS),
            cells=list(map(_cell, wh[index].tolist(), kinds[index].tolist())),
        )
        for index, (day, bar) in enumerate(
            zip(usage.period.dates(), bars.day_bars(contract, usage), strict=True)
        )
    ]
    edges = (f"M{start} {row}v1" for row, _, start, _ in _runs(usage.band_indexes.reshape(wh.shape)) if start)
    ticks = range(0, HALF_HOURS_A_DAY, _HALF_HOURS_A_TICK)
    day, half_hour = divmod(int(wh.argmax()), HALF_HOURS_A_DAY)
    return HeatMap(
        rows=rows,
        row_height=_ROW_PIXELS,
        height=len(rows) * _ROW_PIXELS,
        shades=[Shade(path, _short_kwh(level * step)) for level, path in enumerate(paths)],
        patches=patches,
        kinds={patch.kind for patch in patches},
        band_edges="".join(edges),
        ticks=[(percent(index, HALF_HOURS_A_DAY), clock_time(index)) for index in ticks],
        times=[clock_time(index) for index in range(HALF_HOURS_A_DAY)],
        busiest=(rows[day].bar.name, clock_time(half_hour), _short_kwh(int(wh.max()))),
    )


def _step(highest: int) -> int:
    """Returns a round number of Wh for each shade to span."""
    steps: Iterator[int] = (
        digits * 10**power for power in itertools.count() for digits in (10, 15, 20, 25, 30, 40, 50, 60, 80)
    )
    return next(step for step in steps if highest < step * _SHADES)


def _runs(grid: NDArray[Any]) -> Iterator[tuple[int, Any, int, int]]:
    """Yields the row, value, first column and length of each run of equal cells."""
    for row, values in enumerate(grid.tolist()):
        start = 0
        for value, run in itertools.groupby(values):
            length = len(list(run))
            yield row, value, start, length
            start += length


def _cell(wh: int, kind: str) -> str:
    sign = {"preliminary": "*", "estimate": "†"}.get(kind, "")
    return "" if wh < 0 else kwh_text(wh, bars.HALF_HOUR_DECIMALS) + sign


def _short_kwh(wh: int) -> str:
    return kwh_text(wh, bars.HALF_HOUR_DECIMALS).rstrip("0").removesuffix(".")
