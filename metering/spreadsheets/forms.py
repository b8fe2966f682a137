"""Reads the long form, a row for each half hour, and the wide form, a row for each day."""

import functools
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from core.messages import Message, Refusal, msg, quoted
from core.periods import HALF_HOURS_A_DAY
from core.tables import Column, Row, Table, cells
from metering import half_hours, points
from metering.half_hours import MISSING
from metering.spreadsheets import times
from metering.spreadsheets.times import Edge, Time

_KWH_TITLES = ("使用量", "電力量", "使用電力量", "30分値", "30分電力量", "usage", "consumption")
COLUMNS = (
    Column(
        "supply_point",
        ("供給地点特定番号", "供給地点番号", "供給地点", "地点番号", "point", "supply point number"),
    ),
    Column("date", ("日付", "年月日", "使用日", "対象日", "取得年月日")),
    Column("time", ("時刻", "時間", "時間帯", "日時", "datetime", "date and time", "timestamp")),
    Column(
        "start", ("開始", "開始時刻", "開始時間", "開始日時", "start time", "starts at", "interval start")
    ),
    Column("end", ("終了", "終了時刻", "終了時間", "終了日時", "end time", "ends at", "interval end")),
    Column("time_code", ("時刻コード", "コマ", "コマ番号", "slot")),
    Column("kwh", (*_KWH_TITLES, *(f"{title}(kWh)" for title in _KWH_TITLES))),
    Column("power_factor", ("力率",)),
)
_TIME_COLUMNS = ("time_code", "start", "end", "time", "date")
_NO_VALUE = ("-", "欠測")
_LEAST_LABELS = 12

_day = functools.lru_cache(maxsize=4096)(cells.day)
_number = functools.lru_cache(maxsize=4096)(points.parse_number)


@dataclass
class Series:
    """One point's values, in the order of the file."""

    moments: "array[int]" = field(default_factory=lambda: array("i"))
    """Half hours since the calendar's first day."""
    wh: "array[int]" = field(default_factory=lambda: array("i"))
    row_numbers: "array[int]" = field(default_factory=lambda: array("i"))
    power_factors: dict[int, Decimal] = field(default_factory=dict)
    """By position in `moments`."""


def lacking(names: set[str]) -> list[str]:
    if _is_wide(names):
        return [] if "date" in names or "time" in names else ["date"]
    return ([] if names & set(_TIME_COLUMNS) else ["date", "time"]) + ([] if "kwh" in names else ["kwh"])


def _is_wide(names: set[str]) -> bool:
    return sum(map(times.is_label, names)) >= _LEAST_LABELS


@dataclass
class Sheet:
    table: Table
    point: str | None
    edge: Edge | None
    """What the user said that bare times mean."""
    series: dict[str, Series] = field(default_factory=lambda: defaultdict(Series))

    def read(self, rows: Iterator[Row]) -> None:
        """Fills `series`, each moment being a half hour's start."""
        if "supply_point" not in self.table.positions and not self.point:
            raise Refusal(
                msg("It has no supply_point column. Add one, or name the point on the form or with --point.")
            )
        (self._read_wide if _is_wide(set(self.table.positions)) else self._read_long)(self._checked(rows))

    def _checked(self, rows: Iterator[Row]) -> Iterator[Row]:
        row = None
        for row in rows:
            yield row
        if row and self.table.may_be_cut_off:
            row.warn(msg("No line break follows it, so its last value may be cut off."))

    def _read_wide(self, rows: Iterator[Row]) -> None:
        starts = self._starts_of_columns()
        date_column = "date" if "date" in self.table.positions else "time"
        for row in rows:
            day = row.get(date_column, _day, required=True)
            values = {step: row.get(title, _wh) for title, step in starts.items()}
            self._add(row, day, values)

    def _starts_of_columns(self) -> dict[str, int]:
        titles = list(filter(times.is_label, self.table.positions))
        header = Row(self.table, self.table.header_number, [""] * (max(self.table.positions.values()) + 1))
        for title in titles:
            header.cells[self.table.positions[title]] = title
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

    def _read_long(self, rows: Iterator[Row]) -> None:
        column = next(name for name in _TIME_COLUMNS if name in self.table.positions)
        titled: Edge | None = "start" if column == "start" else "end" if column == "end" else None
        parse = times.parse_code if column == "time_code" else times.parse_time
        evidence, edges = _Evidence(), set()
        for row in rows:
            time = row.get(column, parse, required=True)
            day = time and (time.day or self._day_of(row, column))
            series = self._add(row, day, {time.steps if time else 0: row.get("kwh", _wh)})
            if not (time and series):
                continue
            edges.add(time.edge or titled)
            if len(edges) > 1 and not self.table.problems:
                row.refuse(msg("It names its half hour in another way than the rows above."), column)
            if time.steps == HALF_HOURS_A_DAY and (time.edge or titled or self.edge) == "start":
                row.refuse(msg("No half hour starts at 24:00."), column)
            evidence.see(row, time, series)
            if column == "start" and "end" in self.table.positions:
                end = row.get("end", times.parse_time)
                if end and not end.edge and (end.steps - time.steps) % HALF_HOURS_A_DAY != 1:
                    row.refuse(msg("It is not 30 minutes after the start."), "end")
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

    def _day_of(self, row: Row, column: str) -> date | None:
        source = next((name for name in ("date", "time") if name in self.table.positions), column)
        if source == column:
            row.refuse(msg("It has no date, and the table has no date column."), column)
            return None
        return row.get(source, _day, required=True)

    def _add(self, row: Row, day: date | None, values: dict[int, int | None]) -> Series | None:
        number = row.get("supply_point", _number, required=not self.point) or self.point
        if self.point and number != self.point:
            row.refuse(
                msg("It is not the point that was named, {number}.", number=self.point), "supply_point"
            )
        power_factor = row.get("power_factor", _power_factor)
        if not (row.is_sound and day and number):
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
        """Only 24:00, or times that make whole days under one reading, settle it."""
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


@functools.lru_cache(maxsize=65536)
def _wh(text: str) -> int:
    return MISSING if cells.normalized(text) in _NO_VALUE else half_hours.parse_wh(text, allow_commas=True)


@functools.lru_cache(maxsize=128)
def _power_factor(text: str) -> Decimal:
    value = half_hours.parse_power_factor(cells.normalized(text).removesuffix("%"))
    if 0 < value <= 1:
        raise Refusal(msg("Write the power factor {value} in percent, such as 95.", value=quoted(text)))
    return value
