"""Reads a spreadsheet into runs of days. A run stays within a calendar month, and has one power factor."""

import contextlib
import functools
import itertools
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import BinaryIO

import numpy as np

from core.messages import Message, Refusal, msg
from core.periods import DAY, HALF_HOURS_A_DAY, Period, clock_time, month_of
from core.tables import Row, Table, stream_table
from metering import half_hours
from metering.operator.monthly import Record
from metering.spreadsheets import _headings, forms, times


def read(
    content: BinaryIO, *, point: str | None, edge: times.Edge | None
) -> tuple[list[Record], list[Message]]:
    """Reads a spreadsheet, and returns its records and the notes for whoever imports them."""
    table, rows = _table(content)
    sheet = forms.Sheet(table, point, edge)
    sheet.read(rows)
    table.refuse_if_unsound()
    found = [record for number, series in sheet.series.items() for record in _runs(number, series, table)]
    table.refuse_if_unsound()
    if not found:
        raise Refusal(msg("The table has no values under its header."))
    return found, table.notes


def _table(content: BinaryIO) -> tuple[Table, Iterator[Row]]:
    """Finds the spreadsheet's table, and returns it with its rows.

    A header that names its columns is tried first, since a title row may look like a bare grid's header.
    """
    stream = functools.partial(stream_table, content, forms.COLUMNS, name_for=_headings.name_for)
    try:
        return stream(lacking=forms.lacking, is_own_name=times.is_label)
    except Refusal:
        with contextlib.suppress(Refusal):
            return stream(
                lacking=forms._lacking_in_grid,
                is_own_name=lambda title: times.is_label(title) or _headings.is_date(title),
            )
        raise


def _runs(number: str, series: forms.Series, table: Table) -> Iterator[Record]:
    order = np.argsort(series.moments, kind="stable")
    order = order[np.array(series.wh)[order] != half_hours.MISSING]
    moments, wh = np.array(series.moments)[order], np.array(series.wh)[order]
    for at in np.flatnonzero((np.diff(moments) == 0) & (np.diff(wh) != 0)):
        earlier, later = (series.row_numbers[position] for position in order[at : at + 2])
        when = f"{_date(moments[at])} {clock_time(int(moments[at]) % HALF_HOURS_A_DAY)}"
        Row(table, later, []).refuse(msg("Row {row} gives another value for {time}.", row=earlier, time=when))

    power_factors: dict[date, Decimal] = {}
    for position, value in series.power_factors.items():
        if power_factors.setdefault(_date(series.moments[position]), value) != value:
            cause = msg("Another row gives another power factor for this day.")
            Row(table, series.row_numbers[position], []).refuse(cause, "power_factor")

    dates = [date.fromordinal(day) for day in np.unique(moments // HALF_HOURS_A_DAY).tolist()]
    for (_, power_factor), run in itertools.groupby(dates, lambda d: (month_of(d), power_factors.get(d))):
        listed = list(run)
        days = Period(listed[0], listed[-1] + DAY)
        first, end = (day.toordinal() * HALF_HOURS_A_DAY for day in days)
        within = slice(*np.searchsorted(moments, [first, end]))
        values = half_hours.blank(days)
        values[moments[within] - first] = wh[within]
        yield Record(
            number=number,
            start_date=days.start,
            end_date=days.end,
            next_reading_date=None,
            is_provided=True,
            total_kwh=None,
            power_factor=power_factor,
            max_demand_kw=None,
            missing_count=int((values == half_hours.MISSING).sum()),
            packed_wh=values.tobytes(),
        )


def _date(moment: int) -> date:
    return date.fromordinal(int(moment) // HALF_HOURS_A_DAY)
