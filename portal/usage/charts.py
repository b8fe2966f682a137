"""Lays out a stacked bar chart and its table.

Positions are percentages of the plot, so the SVG fills any width while its text keeps its size.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from core.money import half_up, plain

WH_A_KWH = 1000
_COLOURS = 6
_LEAST_SLOTS = 12
_MOST_STEPS = 5


@dataclass(frozen=True)
class Bar:
    name: str
    tick: str
    """Under the bar; empty where there is no room."""
    wh: int | None
    """None where nothing is known, which is not zero."""
    wh_by_band: dict[str, int] = field(default_factory=dict)
    has_gap: bool = False
    is_preliminary: bool = False
    is_estimate: bool = False
    note: str = ""
    url: str = ""
    yen: int | None = None


class Band(NamedTuple):
    label: str
    colour: str


class Piece(NamedTuple):
    colour: str
    y: str
    height: str


class Column(NamedTuple):
    bar: Bar
    kwh: str
    kwh_by_band: list[str]
    x: str
    bar_x: str
    middle: str
    top: str
    pieces: list[Piece]


class Chart(NamedTuple):
    columns: list[Column]
    bands: list[Band]
    grid: list[tuple[str, str]]
    """Each line's height and its kWh."""
    slot_width: str
    bar_width: str
    has_gaps: bool
    has_preliminary: bool
    has_estimates: bool
    has_unsplit: bool
    """Whether a bar among those split by band has only a total."""
    has_notes: bool


def kwh_text(wh: int | None, decimals: int) -> str:
    if wh is None:
        return ""
    return f"{Decimal(half_up(wh * 10**decimals, WH_A_KWH)).scaleb(-decimals):,f}"


def lay_out(bars: Sequence[Bar], *, bands: Sequence[str], decimals: int) -> Chart:
    legend = [Band(label, str(index % _COLOURS)) for index, label in enumerate(filter(None, bands))]
    highest = max([1, *(bar.wh or 0 for bar in bars)])
    step = _step(highest)
    ceiling = (highest // step + 1) * step
    slots = max(len(bars), _LEAST_SLOTS)
    columns = [
        Column(
            bar=bar,
            kwh=kwh_text(bar.wh, decimals),
            kwh_by_band=[kwh_text(bar.wh_by_band.get(band.label), decimals) for band in legend],
            x=_percent(index, slots),
            bar_x=_percent(index + 0.17, slots),
            middle=_percent(index + 0.5, slots),
            top=_percent(ceiling - (bar.wh or 0), ceiling),
            pieces=_stack(bar, legend, ceiling),
        )
        for index, bar in enumerate(bars)
    ]
    return Chart(
        columns=columns,
        bands=legend,
        grid=[
            (_percent(ceiling - wh, ceiling), plain(Decimal(wh) / WH_A_KWH))
            for wh in range(0, ceiling + 1, step)
        ],
        slot_width=_percent(1, slots),
        bar_width=_percent(0.66, slots),
        has_gaps=any(bar.has_gap for bar in bars),
        has_preliminary=any(bar.is_preliminary for bar in bars),
        has_estimates=any(bar.is_estimate for bar in bars),
        has_unsplit=any(piece.colour == "unsplit" for column in columns for piece in column.pieces),
        has_notes=any(bar.note or bar.is_preliminary or bar.is_estimate for bar in bars),
    )


def _stack(bar: Bar, legend: Sequence[Band], ceiling: int) -> list[Piece]:
    """A bill's kWh is rounded, so the bands share the bar's height rather than make it."""
    if not bar.wh:
        return []
    shares = [(band.colour, bar.wh_by_band.get(band.label, 0)) for band in legend]
    whole = sum(bar.wh_by_band.values()) or bar.wh
    shares.append(("unsplit" if legend else "plain", whole - sum(wh for _, wh in shares)))
    pieces, top = [], float(ceiling - bar.wh)
    for colour, wh in shares:
        if wh:
            height = bar.wh * wh / whole
            pieces.append(Piece(colour, _percent(top, ceiling), _percent(height, ceiling)))
            top += height
    return pieces


def _step(highest: int) -> int:
    steps: Iterator[int] = (digit * 10**power for power in itertools.count(2) for digit in (1, 2, 5))
    return next(step for step in steps if highest < step * _MOST_STEPS)


def _percent(part: float, whole: int) -> str:
    return f"{100 * part / whole:.3f}%"
