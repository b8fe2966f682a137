"""Lays out a stacked bar chart and its table.

Positions are percentages of the plot, so the SVG fills any width while its text keeps its size.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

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
    """Wh, or thousandths of the chart's other unit. None where nothing is known, which is not zero."""
    wh_by_band: dict[str, int] = field(default_factory=dict)
    has_gap: bool = False
    is_preliminary: bool = False
    is_estimate: bool = False
    note: str = ""
    url: str = ""
    yen: int | None = None
    mark: int | None = None
    """What it is set against: last year's value, or a limit."""
    projected_wh: int | None = None
    """What a forecast adds to it."""
    billed_kwh: int | None = None
    """What its bills say, where the usage was corrected after they were issued."""
    reasons: str = ""
    """Why it is not the sum of its half hours."""

    @property
    def remarks(self) -> str:
        preliminary = pgettext("portal", "Preliminary") if self.is_preliminary else ""
        estimated = pgettext("chart", "Estimated") if self.is_estimate else ""
        corrected = ""
        if self.billed_kwh is not None:
            corrected = _("Corrected from the %(kwh)s kWh on the bill.") % {"kwh": f"{self.billed_kwh:,}"}
        return " ".join(filter(None, (preliminary, estimated, corrected, self.reasons, self.note)))


class Measure(NamedTuple):
    """What a chart's bars and marks stand for."""

    name: str
    unit: str
    mark_name: str = ""
    is_limit: bool = False
    most: int | None = None
    """The top of a scale that has one."""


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


class MarkedColumn(Column):
    """A column with the positions of its mark, label and forecast.

    These attributes stay outside the tuple, whose length programs rely on.
    """

    mark: str = ""
    mark_y: str = ""
    end_x: str = ""
    label_y: str = ""
    projected: str = ""
    projected_piece: Piece | None = None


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

    @property
    def has_marks(self) -> bool:
        return any(column.bar.mark is not None for column in self.columns)

    @property
    def has_projection(self) -> bool:
        return any(column.bar.projected_wh is not None for column in self.columns)


class MeasuredChart(Chart):
    measure: Measure


def kwh_text(wh: int | None, decimals: int) -> str:
    if wh is None:
        return ""
    return f"{Decimal(half_up(wh * 10**decimals, WH_A_KWH)).scaleb(-decimals):,f}"


def lay_out(
    bars: Sequence[Bar], *, bands: Sequence[str], decimals: int, measure: Measure | None = None
) -> Chart:
    measure = measure or Measure(pgettext("portal", "Usage"), "kWh", _("A year before"))
    legend = [Band(label, str(index % _COLOURS)) for index, label in enumerate(filter(None, bands))]
    highest = max([1, *(max(_whole(bar), bar.mark or 0) for bar in bars)])
    step = _step(measure.most - 1 if measure.most else highest)
    ceiling = measure.most or (highest // step + 1) * step
    slots = max(len(bars), _LEAST_SLOTS)
    columns: list[Column] = []
    for index, bar in enumerate(bars):
        column = MarkedColumn(
            bar=bar,
            kwh=kwh_text(bar.wh, decimals),
            kwh_by_band=[kwh_text(bar.wh_by_band.get(band.label), decimals) for band in legend],
            x=percent(index, slots),
            bar_x=percent(index + 0.17, slots),
            middle=percent(index + 0.5, slots),
            top=percent(ceiling - (bar.wh or 0), ceiling),
            pieces=_stack(bar, legend, ceiling),
        )
        column.mark = kwh_text(bar.mark, decimals)
        column.mark_y = percent(ceiling - (bar.mark or 0), ceiling)
        column.end_x = percent(index + 1, slots)
        column.label_y = percent(ceiling - _label_height(bar, ceiling), ceiling)
        column.projected = kwh_text(bar.projected_wh, decimals)
        column.projected_piece = _projected_piece(bar, ceiling)
        columns.append(column)
    chart = MeasuredChart(
        columns=columns,
        bands=legend,
        grid=[
            (percent(ceiling - wh, ceiling), f"{Decimal(plain(Decimal(wh) / WH_A_KWH)):,f}")
            for wh in range(0, ceiling + 1, step)
        ],
        slot_width=percent(1, slots),
        bar_width=percent(0.66, slots),
        has_gaps=any(bar.has_gap for bar in bars),
        has_preliminary=any(bar.is_preliminary for bar in bars),
        has_estimates=any(bar.is_estimate for bar in bars),
        has_unsplit=any(piece.colour == "unsplit" for column in columns for piece in column.pieces),
        has_notes=any(bar.remarks for bar in bars),
    )
    chart.measure = measure
    return chart


def _whole(bar: Bar) -> int:
    return (bar.wh or 0) + (bar.projected_wh or 0)


def _label_height(bar: Bar, ceiling: int) -> int:
    """Returns the height of a bar's figure: the bar's top, or a mark or limit that would cross the figure."""
    top, mark = bar.wh or 0, bar.mark or 0
    return mark if top < mark < top + ceiling // 7 else top


def _projected_piece(bar: Bar, ceiling: int) -> Piece | None:
    if not bar.projected_wh:
        return None
    return Piece("projected", percent(ceiling - _whole(bar), ceiling), percent(bar.projected_wh, ceiling))


def _stack(bar: Bar, legend: Sequence[Band], ceiling: int) -> list[Piece]:
    """Splits a bar into one piece for each band.

    A bill's kWh is rounded, so the bands share the bar's height rather than add up to it.
    """
    if not bar.wh:
        return []
    shares = [(band.colour, bar.wh_by_band.get(band.label, 0)) for band in legend]
    whole = sum(bar.wh_by_band.values()) or bar.wh
    shares.append(("unsplit" if legend else "plain", whole - sum(share[1] for share in shares)))
    pieces, top = [], float(ceiling - bar.wh)
    for colour, wh in shares:
        if wh:
            height = bar.wh * wh / whole
            pieces.append(Piece(colour, percent(top, ceiling), percent(height, ceiling)))
            top += height
    return pieces


def _step(highest: int) -> int:
    steps: Iterator[int] = (digit * 10**power for power in itertools.count(2) for digit in (1, 2, 5))
    return next(step for step in steps if highest < step * _MOST_STEPS)


def percent(part: float, whole: int) -> str:
    return f"{100 * part / whole:.3f}%"
