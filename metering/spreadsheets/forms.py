"""Reads the long form, a row for each half hour, and the wide forms, a row or a column for each day."""

import functools
import itertools
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from core.messages import Message, Refusal, msg, quoted
from core.periods import HALF_HOURS_A_DAY
from core.tables import Column, Row, Table, cells
from metering import half_hours, points
from metering.half_hours import MISSING
from metering.spreadsheets import _hourly, times
from metering.spreadsheets._headings import Titles, is_date, split_unit
from metering.spreadsheets._values import Values
from metering.spreadsheets.times import Edge, Time

# `_headings.name_for` knows the other wordings. What is close to one of these is refused as a misspelling.
COLUMNS = (
    Column(
        "supply_point",
        ("供給地点特定番号", "供給地点番号", "供給地点", "地点番号", "point", "supply point number"),
    ),
    Column("date", ("日付", "年月日", "使用日", "対象日", "取得年月日")),
    Column("time", ("時刻", "時間")),
    Column(
        "start", ("開始", "開始時刻", "開始時間", "開始日時", "start time", "starts at", "interval start")
    ),
    Column("end", ("終了", "終了時刻", "終了時間", "終了日時", "end time", "ends at", "interval end")),
    Column("time_code", ("時刻コード", "コマ", "コマ番号", "slot")),
    Column("kwh"),
    Column("power_factor", ("力率",)),
    Column("multiplier", ("乗率", "倍率", "計器乗率", "計量器乗率", "乗率(倍)", "meter multiplier")),
)
_TIME_COLUMNS = ("time_code", "start", "end", "time", "time_range", "datetime", "date")
_DATE_COLUMNS = ("date", "datetime", "time", "time_range")
# Of a home with solar panels, only what it bought is billed.
_KWH_COLUMNS = ("bought_kwh", "kwh")
_LEAST_LABELS = 12
# A title row may hold the two ends of a period.
_LEAST_DATES = 3

_number = functools.lru_cache(maxsize=4096)(points.parse_number)


@dataclass
class Series:
    """One point's values, in the order of the file."""

    moments: "array[int]" = field(default_factory=lambda: array("i"))
    """Half hours since the calendar's first day."""
    wh: "array[int]" = field(default_factory=lambda: array("i"))
    row_numbers: "array[int]" = field(default_factory=lambda: array("i"))
    power_factors: dict[int, Decimal] = field(default_factory=dict)
    """The power factors, by position in `moments`."""


def lacking(names: set[str]) -> list[str]:
    """Returns the columns that a header with these names still needs."""
    if _is_wide(names):
        return [] if names & set(_DATE_COLUMNS) else ["date"]
    when = [] if names & set(_TIME_COLUMNS) else ["date", "time"]
    return when + ([] if names & set(_KWH_COLUMNS) else ["kwh"])


def _lacking_in_grid(names: set[str]) -> list[str]:
    """Returns the columns that a header still needs to be that of a grid of days by half hours.

    The grid may be either way round, and its first column may have no heading.
    """
    least_dates = 1 if names & set(_TIME_COLUMNS) else _LEAST_DATES
    return [] if _is_wide(names) or sum(map(is_date, names)) >= least_dates else ["date"]


def _is_wide(names: set[str]) -> bool:
    return sum(map(times.is_label, names)) >= _LEAST_LABELS


@dataclass
class Sheet:
    table: Table
    point: str | None
    edge: Edge | None
    """What the user said that bare times mean."""
    series: dict[str, Series] = field(default_factory=lambda: defaultdict(Series))
    _titles: Titles = field(init=False)
    _values: Values = field(init=False)

    def read(self, rows: Iterator[Row]) -> None:
        """Fills `series`, each moment being a half hour's start."""
        table, self._titles = self.table, Titles(self.table)
        labels = list(filter(times.is_label, table.positions))
        if _hourly.are_hours(labels):
            raise _hourly.refusal(Row(table, table.header_number, []))
        self._titles.refuse_unread_multipliers()
        if _is_wide(set(labels)):
            self._read_wide(self._data_rows(rows, labels, _DATE_COLUMNS))
        elif usage := self._present(_KWH_COLUMNS):
            if len(usage) > 1:
                table.notes.append(msg("The energy bought (買電量) was read, and not all that was consumed."))
            self._read_long((row, usage[0], None) for row in self._data_rows(rows, usage[:1], _TIME_COLUMNS))
        else:
            days = {title: cells.day(title) for title in table.positions if is_date(title)}
            listed = list(self._data_rows(rows, list(days), _TIME_COLUMNS))
            self._read_long(self._day_by_day(listed, days))
        added_wh = 0
        for series in self.series.values():
            wh = np.array(series.wh)
            # An hour's value may also stand in one of its two half hours, with the other left empty.
            self._refuse_hours(series, np.flatnonzero(wh != MISSING), least=_LEAST_LABELS)
            added_wh += int(wh[wh != MISSING].sum(dtype=np.int64))
        self._values.finish(added_wh)
        if "" in self.series:
            raise Refusal(
                msg("It has no supply_point column. Add one, or name the point on the form or with --point.")
            )

    def _present(self, columns: Iterable[str]) -> list[str]:
        return [name for name in columns if name in self.table.positions]

    def _data_rows(self, rows: Iterator[Row], usage: list[str], when: tuple[str, ...]) -> Iterator[Row]:
        if not self._present(when):
            if 0 in self.table.positions.values():
                raise Refusal(msg("The header row lacks these columns: {names}.", names="date, time"))
            self.table.positions["date" if when is _DATE_COLUMNS else "time"] = 0
        if "supply_point" not in self.table.positions and (titled := self._titles.point()):
            if self.point not in (None, titled):
                cause = msg(
                    "Its title is for the point {titled}, not {named}.", titled=titled, named=self.point
                )
                raise Refusal(cause)
            self.point = titled
        self._values = Values(self.table, usage, titled_unit=self._titles.unit())
        return self._values.data_rows(rows, self._present(when))

    def _day_by_day(self, rows: list[Row], days: dict[str, date]) -> Iterator[tuple[Row, str, date]]:
        for title, day in days.items():
            yield from ((row, title, day) for row in rows)
            # A fault in a row's time would otherwise be listed once for each day.
            self.table.refuse_if_unsound()

    def _read_wide(self, rows: Iterator[Row]) -> None:
        starts, date_column = self._starts_of_columns(), self._present(_DATE_COLUMNS)[0]
        for row in rows:
            day, wh = row.get(date_column, self._titles.day, required=True), self._values.parser_for(row)
            self._add(row, day, {step: row.get(title, wh) for title, step in starts.items()})

    def _starts_of_columns(self) -> dict[str, int]:
        titles = list(filter(times.is_label, self.table.positions))
        header = Row(self.table, self.table.header_number, [split_unit(t)[0] for t in self.table.header])
        labels = {title: time for title in titles if (time := header.get(title, times.parse_time))}
        self.table.refuse_if_unsound()

        bare = [time.steps for time in labels.values() if time.edge is None]
        is_wrapped = bare[:1] == [1] and bare[-2:] == [HALF_HOURS_A_DAY - 1, 0]
        edge = self.edge or ("end" if HALF_HOURS_A_DAY in bare else "start")
        if is_wrapped and not self.edge:
            header.refuse(_either(titles[-1]), titles[-1])
        starts: dict[str, int] = {}
        for title, time in labels.items():
            start = time.steps - ((time.edge or edge) == "end")
            start = start % HALF_HOURS_A_DAY if is_wrapped or time.edge == "end" else start
            if start == HALF_HOURS_A_DAY:
                header.refuse(msg("No half hour starts at 24:00."), title)
            elif start in starts.values():
                header.refuse(msg("Another column is for the same half hour."), title)
            starts[title] = start
        if len(starts) != HALF_HOURS_A_DAY:
            header.refuse(msg("It has {count} columns of half hours, not 48.", count=len(starts)))
        self.table.refuse_if_unsound()
        return starts

    def _read_long(self, entries: Iterator[tuple[Row, str, date | None]]) -> None:
        """Reads the long form into `series`.

        Each entry is a row, the column of its usage, and the day if that column's heading gives it.
        """
        if (first := next(entries, None)) is None:
            return
        column = self._time_column(first[0])
        titled: Edge | None = "start" if column == "start" else "end" if column == "end" else None
        parse = times.parse_code if column == "time_code" else times.parse_time
        has_ends = column == "start" and "end" in self.table.positions
        evidence, edges, numbers, states_length = _Evidence(), set(), set(), True
        for row, usage_column, headed_day in itertools.chain([first], entries):
            text = row.text(column)
            if _hourly.is_an_hour(text):
                raise _hourly.refusal(row, column)
            if _hourly.is_bare_number(text):
                numbers.add(text)
            time = row.get(column, parse, required=True)
            day = headed_day or (time and (time.day or self._day_of(row, column, time)))
            wh = row.get(usage_column, self._values.parser_for(row))
            series = self._add(row, day, {time.steps if time else 0: wh})
            if not (time and series):
                continue
            edges.add(time.edge or titled)
            if len(edges) > 1 and not self.table.problems:
                row.refuse(msg("It names its half hour in another way than the rows above."), column)
            if time.steps == HALF_HOURS_A_DAY and (time.edge or titled or self.edge) == "start":
                row.refuse(msg("No half hour starts at 24:00."), column)
            evidence.see(row, time, series)
            has_end = has_ends and self._check_end(row, time)
            states_length &= has_end or (bool(time.edge) and not times._is_open_range(text))
        if _hourly.are_hours(numbers):
            raise _hourly.refusal(first[0], column)
        if not (states_length or self.table.problems):
            for each in self.series.values():
                self._refuse_hours(each, np.arange(len(each.moments)), least=1, column=column)
        self.table.refuse_if_unsound()
        if evidence.first_row is None:
            return
        edge = edges.pop() or self.edge or evidence.edge(self.series)
        if column == "date" and evidence.midnight_count == sum(len(each.wh) for each in self.series.values()):
            evidence.first_row.refuse(
                msg("The table has dates but no times. It needs each half hour."), column
            )
        elif edge is None:
            evidence.first_row.refuse(_either(evidence.first_row.text(column)), column)
        elif edge == "end":
            for series in self.series.values():
                series.moments = array("i", (evidence.start_of(end) for end in series.moments))

    def _time_column(self, first: Row) -> str:
        """Returns the column that holds the time, judging by the first row.

        A column such as 時間帯 may name a price band, while another holds the time.
        """
        present = self._present(_TIME_COLUMNS)
        if any(map(str.isdigit, first.text(present[0]))):
            return present[0]
        return next((name for name in present if ":" in cells.normalized(first.text(name))), present[0])

    def _check_end(self, row: Row, start: Time) -> bool:
        """Refuses an end that is not 30 minutes after the start. Returns whether the row states its end."""
        if _hourly.is_an_hour(f"{row.text('start').split()[-1]}-{(row.text('end').split() or [''])[-1]}"):
            raise _hourly.refusal(row, "end")
        end = row.get("end", times.parse_time)
        if end and not end.edge and (length := (end.steps - start.steps) % HALF_HOURS_A_DAY) != 1:
            if length == 2:
                raise _hourly.refusal(row, "end")
            row.refuse(msg("It is not 30 minutes after the start."), "end")
        return end is not None

    def _refuse_hours(
        self, series: Series, among: NDArray[np.intp], *, least: int, column: str | None = None
    ) -> None:
        if (at := _hourly.first_hourly(np.array(series.moments)[among], least=least)) is not None:
            raise _hourly.refusal(Row(self.table, series.row_numbers[among[at]], []), column)

    def _day_of(self, row: Row, column: str, time: Time) -> date | None:
        source = next(iter(self._present(_DATE_COLUMNS)), column)
        if source == column:
            row.refuse(msg("It has no date, and the table has no date column."), column)
            return None
        if ":" not in (text := row.text(source)) and "：" not in text:
            return row.get(source, self._titles.day, required=True)
        stamp = row.get(source, times.parse_time)
        if stamp and stamp.day is None:
            return row.get(source, self._titles.day)
        if stamp and stamp.steps not in (0, time.steps):
            row.refuse(msg("Its time is not the one in the column {name}.", name=column), source)
        return stamp.day if stamp else None

    def _add(self, row: Row, day: date | None, values: dict[int, int | None]) -> Series | None:
        """Adds a row's values to its point's series and returns that, or None if the row has a problem.

        Without any point the values go under an empty number, so that their own faults are told first.
        """
        is_needed = not self.point and "supply_point" in self.table.positions
        number = row.get("supply_point", _number, required=is_needed) or self.point or ""
        if self.point and number != self.point:
            row.refuse(
                msg("It is not the point that was named, {number}.", number=self.point), "supply_point"
            )
        power_factor = row.get("power_factor", _power_factor)
        if not (row.is_sound and day):
            return None
        series, midnight = self.series[number], day.toordinal() * HALF_HOURS_A_DAY
        for step, wh in values.items():
            series.moments.append(midnight + step)
            series.wh.append(MISSING if wh is None else wh)
            series.row_numbers.append(row.number)
        if power_factor is not None:
            series.power_factors[len(series.moments) - 1] = power_factor
        return series


@dataclass
class _Evidence:
    """What the rows of a long table show about their bare times."""

    first_row: Row | None = None
    has_24: bool = False
    midnight_count: int = 0
    wrapped_count: int = 0
    """The rows at 0:00 that follow 23:30 of the same date, as Excel shows 24:00."""

    def see(self, row: Row, time: Time, series: Series) -> None:
        self.first_row = self.first_row or row
        self.has_24 |= time.steps == HALF_HOURS_A_DAY
        if time.steps == 0:
            self.midnight_count += 1
            self.wrapped_count += series.moments[-2:][0] - series.moments[-1] == HALF_HOURS_A_DAY - 1

    def edge(self, points: dict[str, Series]) -> Edge | None:
        """Returns whether bare times are starts or ends, or None if the rows do not show it.

        Only 24:00, or times that make whole days under one interpretation, settle it.
        """
        if self.has_24:
            return None if self.midnight_count else "end"
        if self._is_wrapped:
            return None
        first = min(min(series.moments) for series in points.values())
        last = max(max(series.moments) for series in points.values())
        whole_days: dict[tuple[int, int], Edge] = {(0, HALF_HOURS_A_DAY - 1): "start", (1, 0): "end"}
        return whole_days.get((first % HALF_HOURS_A_DAY, last % HALF_HOURS_A_DAY))

    def start_of(self, end: int) -> int:
        return end - 1 + HALF_HOURS_A_DAY * (self._is_wrapped and end % HALF_HOURS_A_DAY == 0)

    @property
    def _is_wrapped(self) -> bool:
        return 2 * self.wrapped_count > self.midnight_count


def _either(text: str) -> Message:
    return msg(
        "{value} could be the start or the end of its half hour. Say which on the form, or with --times.",
        value=quoted(text),
    )


@functools.lru_cache(maxsize=128)
def _power_factor(text: str) -> Decimal:
    value = half_hours.parse_power_factor(cells.normalized(text).removesuffix("%"))
    if 0 < value <= 1:
        raise Refusal(msg("Write the power factor {value} in percent, such as 95.", value=quoted(text)))
    return value
