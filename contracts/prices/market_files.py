"""Stores the exchange's (JEPX) spot prices, and the retailer's shortage and surplus volumes."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import BinaryIO

import numpy as np

from contracts.models.prices import MarketDay
from contracts.prices.market import AREAS, SPOT_DECIMALS, Kind, MarketBook, stored_days
from core import db
from core.messages import Message, Refusal, msg
from core.models import ImportedFile
from core.money import plain
from core.periods import HALF_HOURS_A_DAY, clock_time
from core.tables import Column, Row, Table, cells, read_table
from metering.half_hours import DTYPE, MISSING, WH_DECIMALS, unpack

_EVERY_FILE = (
    Column("date", ("受渡日", "年月日", "日付"), required=True),
    Column("time_code", ("時刻コード", "コマ"), required=True),
    Column("made_up", ("架空",)),
)
SPOT_COLUMNS = (
    *_EVERY_FILE,
    *(
        Column(area, (f"エリアプライス{name}(円/kWh)", f"エリアプライス{name}"))
        for area, name in AREAS.items()
    ),
)
VOLUME_COLUMNS = (
    *_EVERY_FILE,
    Column("area", ("エリア",), required=True),
    Column("shortage_kwh", ("不足買電量", "不足買電量(kWh)"), required=True),
    Column("surplus_kwh", ("余剰売電量", "余剰売電量(kWh)"), required=True),
)

_MOST_YEN = 1_000
_MOST_KWH = 2_000_000
_MOST_CHANGES_SHOWN = 20

Progress = Callable[[int, int], None]
Key = tuple[str, str, date]
"""Kind, area and day."""


@dataclass
class _Day:
    values: list[int] = field(default_factory=lambda: [MISSING] * HALF_HOURS_A_DAY)
    is_made_up: bool = False


def read_spot(content: BinaryIO) -> Table:
    table = read_table(content, SPOT_COLUMNS)
    if not AREAS.keys() & table.positions.keys():
        raise Refusal(msg("The header row has no area price, such as エリアプライス東京(円/kWh)."))
    # The exchange's files always have other columns, so they need no note.
    table.notes.clear()
    return table


def read_volumes(content: BinaryIO) -> Table:
    return read_table(content, VOLUME_COLUMNS)


def store_spot(table: Table, file: ImportedFile, progress: Progress) -> list[Message]:
    series = {area: (Kind.SPOT, area) for area in AREAS if area in table.positions}
    days = _read_days(table, lambda row: series, _units(SPOT_DECIMALS, _MOST_YEN), progress)
    return [*_store(days, file, msg("Spot prices")), *table.notes]


def store_volumes(table: Table, file: ImportedFile, progress: Progress) -> list[Message]:
    read_area = functools.cache(
        cells.one_of({spelling: area for area, name in AREAS.items() for spelling in (area, name)})
    )

    def series_of(row: Row) -> dict[str, tuple[Kind, str]]:
        area = row.get("area", read_area, required=True)
        return {f"{kind}_kwh": (kind, area) for kind in (Kind.SHORTAGE, Kind.SURPLUS)} if area else {}

    days = _read_days(table, series_of, _units(WH_DECIMALS, _MOST_KWH), progress)
    return [*_store(days, file, msg("Shortage and surplus volumes")), *table.notes]


def _units(decimals: int, most: int) -> Callable[[str], int]:
    @functools.cache
    def parse(text: str) -> int:
        value = cells.number(text)
        if not 0 <= value <= most or value != round(value, decimals):
            raise Refusal(
                msg(
                    "It must be from 0 to {most}, with at most {decimals} decimals; it is {value}.",
                    most=f"{most:,}",
                    decimals=decimals,
                    value=plain(value),
                )
            )
        return int(value.scaleb(decimals))

    return parse


def _time_code(text: str) -> int:
    code = cells.whole_number(text)
    if not 1 <= code <= HALF_HOURS_A_DAY:
        raise Refusal(msg("A time code is from 1 (00:00–00:30) to 48; it is {value}.", value=code))
    return code


def _read_days(
    table: Table,
    series_of: Callable[[Row], dict[str, tuple[Kind, str]]],
    read_value: Callable[[str], int],
    progress: Progress,
) -> dict[Key, _Day]:
    """Reads the table's half hours into days, by kind, area and date.

    `series_of` gives the kind and area that each of a row's value columns holds.
    """
    # A year has few distinct dates and codes, and parsing them is most of the work.
    read_day, read_code = functools.cache(cells.day), functools.cache(_time_code)
    read_mark = functools.cache(cells.yes_or_no)
    days: dict[Key, _Day] = {}
    for done, row in enumerate(table.rows):
        progress(done, len(table.rows))
        when, code = row.get("date", read_day, required=True), row.get("time_code", read_code, required=True)
        is_made_up = bool(row.get("made_up", read_mark))
        for column, (kind, area) in series_of(row).items():
            value = row.get(column, read_value)
            if when is None or code is None:
                continue
            day = days.get((kind, area, when)) or days.setdefault((kind, area, when), _Day())
            day.is_made_up |= is_made_up
            if value is None:
                continue
            if (earlier := day.values[code - 1]) not in (MISSING, value):
                cause = msg("An earlier row gives {value} for this half hour.", value=_shown(kind, earlier))
                row.refuse(cause, column)
            day.values[code - 1] = value
    table.refuse_if_unsound()
    if not days:
        raise Refusal(msg("The file has a header and no rows."))
    return days


def _store(days: dict[Key, _Day], file: ImportedFile, title: Message) -> list[Message]:
    dates = sorted({when for _, _, when in days})
    book = MarketBook(stored_days(delivery_date__range=(dates[0], dates[-1])))
    rows, changes, kept, replaced = [], [], 0, 0
    incomplete: dict[str, list[date]] = {}
    for (kind, area, when), day in sorted(days.items()):
        values, old = np.array(day.values, dtype=DTYPE), book.find(kind, area, when)
        if old:
            before = unpack(old.packed)
            # Real and made-up values never share a day.
            if old.is_made_up == day.is_made_up:
                kept += int(((values == MISSING) & (before != MISSING)).sum())
                values = np.where(values == MISSING, before, values)
            changes += [
                (kind, area, when, int(at), int(before[at]), int(values[at]))
                for at in np.flatnonzero((before != values) & (before != MISSING))
            ]
        if MISSING in values:
            incomplete.setdefault(f"{kind}:{area}", []).append(when)
        if not old or (old.packed, old.is_made_up) != (values.tobytes(), day.is_made_up):
            replaced += old is not None
            stored = {"packed": values.tobytes(), "is_made_up": day.is_made_up, "file_id": file.pk}
            rows.append({"kind": str(kind), "area": area, "delivery_date": when} | stored)
    db.copy_into(MarketDay, rows)

    summary = msg(
        "{title}, {first} – {last}. Days of a series: {new} new, {replaced} replaced, {unchanged} unchanged.",
        title=title,
        first=dates[0],
        last=dates[-1],
        new=len(rows) - replaced,
        replaced=replaced,
        unchanged=len(days) - len(rows),
    )
    notes = [*_gap_notes(incomplete), *_change_notes(changes)]
    if kept:
        notes.append(
            msg("Half hours that the file lacks, and that keep their stored value: {count}.", count=kept)
        )
    return [summary, *notes]


def _gap_notes(incomplete: dict[str, list[date]]) -> Iterator[Message]:
    for series, dates in incomplete.items():
        yield msg(
            "{series} has empty half hours from {first} to {last} (days: {count}). "
            "Bills that need them are held.",
            series=series,
            first=dates[0],
            last=dates[-1],
            count=len(dates),
        )


def _change_notes(changes: list[tuple[str, str, date, int, int, int]]) -> Iterator[Message]:
    for kind, area, when, half_hour, old, new in changes[:_MOST_CHANGES_SHOWN]:
        yield msg(
            "{place}: {new} replaces {old}.",
            place=f"{kind}:{area} {when} {clock_time(half_hour)}",
            new=_shown(kind, new),
            old=_shown(kind, old),
        )
    if changes:
        yield msg("Values replaced: {count}. Corrections lists the invoices affected.", count=len(changes))


def _shown(kind: str, units: int) -> str:
    decimals = SPOT_DECIMALS if kind == Kind.SPOT else WH_DECIMALS
    return "–" if units == MISSING else plain(Decimal(units).scaleb(-decimals))
