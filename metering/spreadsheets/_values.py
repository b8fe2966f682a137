"""The usage in a table's cells: its unit and multiplier, and the rows that hold no half hours."""

import contextlib
import functools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal

from core.messages import Refusal, msg, quoted
from core.money import plain
from core.tables import Row, Table, cells
from metering import half_hours
from metering.half_hours import MISSING, WH_DECIMALS
from metering.spreadsheets._headings import split_unit

_NO_VALUE = ("-", "--", "---", "欠測", "未計測", "未取得", "データなし")
_KWH_IN = {"kwh": Decimal(1), "wh": Decimal("0.001"), "mwh": Decimal(1000)}
_TOTAL = re.compile(r"(?:[合総小日月]計|^計|\b(?:sub|grand )?total|\bsum)(?:値|使用量|電力量)?$", re.I)
_STATISTIC = re.compile(r"(?:平均|最大|最小|\baverage|\bmean|\bmax|\bmin)(?:値|使用量|電力量?)?$", re.I)
_FOOTNOTE = re.compile(r"[※*]|\(?注|以上$")
_MOST_MULTIPLIER = 10**6


class Values:
    def __init__(self, table: Table, columns: Sequence[str], *, titled_unit: str) -> None:
        """Finds the unit of `columns`, which hold the usage.

        A unit in their headings outranks the one in the title rows.
        """
        self.table, self.columns = table, columns
        self.multipliers: set[Decimal] = set()
        self.first_without_multiplier: dict[str, Row] = {}
        self.multiplied_points: set[str] = set()
        self.totals: list[Row] = []
        header = Row(table, table.header_number, table.header)
        self.headed_units = {split_unit(header.text(column))[1] for column in columns} - {""}
        self.unit = self._only_unit(header, self.headed_units or {titled_unit or "kwh"})

    def data_rows(self, rows: Iterable[Row], time_columns: Sequence[str]) -> Iterator[Row]:
        """Yields the rows of half hours, leaving out rows of units, totals and statistics, and footnotes."""
        last = None
        for row in rows:
            last = row if self._is_data(row, [row.text(column) for column in time_columns]) else None
            if last:
                yield row
            else:
                # It may well be shorter than the header, and is no sign that the file was cut off.
                row.cells += [""] * len(self.table.header)
        if last and self.table.may_be_cut_off:
            last.warn(msg("No line break follows it, so its last value may be cut off."))

    def parser_for(self, row: Row) -> Callable[[str], int]:
        """Returns a parser from the text of one of the row's values to Wh."""
        factor = row.get("unit", _kwh_in) or _KWH_IN[self.unit]
        if "multiplier" in self.table.positions:
            if multiplier := row.get("multiplier", _multiplier):
                factor *= multiplier
                if multiplier != 1:
                    self.multipliers.add(multiplier)
                    self.multiplied_points.add(row.text("supply_point"))
            elif row.is_sound and any(row.text(column) for column in self.columns):
                self.first_without_multiplier.setdefault(row.text("supply_point"), row)
        return _wh if factor == 1 else functools.partial(_scaled_wh, factor)

    def finish(self, added_wh: int) -> None:
        """Checks what only the whole table shows. `added_wh` is the sum of its half hours."""
        for point, row in self.first_without_multiplier.items():
            if point in self.multiplied_points:
                row.refuse(msg("It is empty, but other rows of this point have a multiplier."), "multiplier")
        if self.multipliers:
            note = msg(
                "The values were multiplied by the meter multiplier (乗率): {figures}. "
                "If they already included it, import the file without that column.",
                figures=", ".join(map(plain, sorted(self.multipliers)[:10])),
            )
            self.table.notes.insert(0, note)
        elif len(self.totals) == 1:
            self._check_total(self.totals[0], added_wh)

    def _check_total(self, row: Row, added_wh: int) -> None:
        """Warns if the row's total differs from the sum of the half hours.

        It is only a warning: a utility may total values that it has not yet rounded.
        """
        with contextlib.suppress(Refusal):
            stated = sum(cells.number(row.text(column)) for column in self.columns) * _KWH_IN[self.unit]
            added = Decimal(added_wh).scaleb(-WH_DECIMALS)
            if abs(stated - added) >= 1:
                cause = msg(
                    "The total is {total} kWh, but the half hours add up to {added} kWh.",
                    total=plain(stated),
                    added=plain(added),
                )
                row.warn(cause)

    def _is_data(self, row: Row, when: Sequence[str]) -> bool:
        # A site may be called anything, so other cells count only where the row has no date or time.
        labels = {_label(text) for text in (when if any(when) else row.cells)}
        if "total" in labels:
            self.totals.append(row)
        if labels - {""}:
            return False
        if any(map(_has_figure, when)):
            return True
        units = [split_unit(text) for column in self.columns if (text := row.text(column))]
        if units and all(unit and not words for words, unit in units):
            self.unit = self._only_unit(row, {unit for _, unit in units} | self.headed_units)
            return False
        is_dashes = bool(units) and all(words in _NO_VALUE for words, _ in units)
        return not is_dashes or any(map(_has_figure, row.cells))

    def _only_unit(self, row: Row, units: set[str]) -> str:
        try:
            if len(units) > 1:
                raise Refusal(msg("The values are in more than one unit."))
            _kwh_in(unit := next(iter(units)))
        except Refusal as refusal:
            raise Refusal(msg("{place}: {cause}", place=row.place(), cause=refusal.message)) from None
        return unit


@functools.lru_cache(maxsize=65536)
def _label(text: str) -> str:
    """Returns the kind of row that a cell announces: "total", "other" (a statistic or footnote) or ""."""
    words = split_unit(text)[0].strip(" :()[]【】<>")
    if _TOTAL.search(words) or _TOTAL.search(re.sub(r"\s", "", words)):
        return "total"
    return "other" if _STATISTIC.search(words) or _FOOTNOTE.match(cells.normalized(text)) else ""


@functools.lru_cache(maxsize=65536)
def _has_figure(text: str) -> bool:
    return any(map(str.isdigit, text))


@functools.lru_cache(maxsize=128)
def _kwh_in(text: str) -> Decimal:
    words, unit = split_unit(text)
    if words or unit not in _KWH_IN:
        cause = msg("The unit {value} is not kWh or Wh. Bills need energy, not power.", value=quoted(text))
        raise Refusal(cause)
    return _KWH_IN[unit]


@functools.lru_cache(maxsize=128)
def _multiplier(text: str) -> Decimal:
    value = cells.number(cells.normalized(text).lstrip("×xX").removesuffix("倍"))
    if not 0 < value <= _MOST_MULTIPLIER:
        raise Refusal(msg("{value} is not a meter multiplier such as 1 or 10.", value=quoted(text)))
    return value


@functools.lru_cache(maxsize=65536)
def _wh(text: str) -> int:
    return MISSING if cells.normalized(text) in _NO_VALUE else half_hours.parse_wh(text, allow_commas=True)


@functools.lru_cache(maxsize=65536)
def _scaled_wh(factor: Decimal, text: str) -> int:
    if cells.normalized(text) in _NO_VALUE:
        return MISSING
    kwh = cells.number(text) * factor
    if kwh.scaleb(WH_DECIMALS) != int(kwh.scaleb(WH_DECIMALS)):
        cause = msg(
            "{value} makes {kwh} kWh, with more than three decimals.", value=quoted(text), kwh=plain(kwh)
        )
        raise Refusal(cause)
    return half_hours.parse_wh(plain(kwh))
