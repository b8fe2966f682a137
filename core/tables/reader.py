"""Finds a table's header among title rows and sheets, and reads its rows by column name."""

import difflib
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import BinaryIO, TypeVar

from core.messages import Message, Refusal, msg, quoted
from core.tables.grids import Grid, grids

T = TypeVar("T")

_HEADER_WITHIN_ROWS = 30
_MOST_PROBLEMS_SHOWN = 100


@dataclass(frozen=True)
class Column:
    name: str
    aliases: tuple[str, ...] = ()
    required: bool = False


@dataclass
class Table:
    """Collects every problem, so that one attempt shows all that must be mended."""

    positions: dict[str, int]
    rows: list["Row"] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    problems: list[tuple[int, Message]] = field(default_factory=list)

    def refuse_if_unsound(self) -> None:
        if not self.problems:
            return
        shown = [message for _, message in sorted(self.problems, key=lambda p: p[0])[:_MOST_PROBLEMS_SHOWN]]
        if more := len(self.problems) - len(shown):
            shown.append(msg("There are {count} more problems.", count=more))
        raise Refusal(*shown)


@dataclass
class Row:
    table: Table
    number: int
    """As a spreadsheet counts it."""
    cells: list[str]
    is_sound: bool = True

    def text(self, column: str) -> str:
        position = self.table.positions.get(column, len(self.cells))
        return self.cells[position] if position < len(self.cells) else ""

    def get(self, column: str, parse: Callable[[str], T], *, required: bool = False) -> T | None:
        """The cell's value. None if it is empty, or cannot be read, which is recorded."""
        try:
            if text := self.text(column):
                return parse(text)
            if required:
                raise Refusal(msg("It is empty."))
        except Refusal as refusal:
            self.refuse(refusal.message, column)
        return None

    def place(self, column: str | None = None) -> Message:
        if column is None or column not in self.table.positions:
            return msg("row {row}", row=self.number)
        cell = f"{_column_letters(self.table.positions[column])}{self.number}"
        return msg("row {row}, {column} (cell {cell})", row=self.number, column=column, cell=cell)

    def refuse(self, cause: Message, column: str | None = None) -> None:
        self.is_sound = False
        self.table.problems.append(
            (self.number, msg("{place}: {cause}", place=self.place(column), cause=cause))
        )

    def warn(self, cause: Message, column: str | None = None) -> None:
        if len(self.table.notes) < _MOST_PROBLEMS_SHOWN:
            self.table.notes.append(msg("Check {place}: {cause}", place=self.place(column), cause=cause))


def read_table(source: BinaryIO, columns: Sequence[Column]) -> Table:
    names = {_key(text): column.name for column in columns for text in (column.name, *column.aliases)}
    required = [column.name for column in columns if column.required]
    found: list[tuple[Grid, int, list[str]]] = []
    fewest_missing = required
    for grid in grids(source):
        for number, cells in enumerate(itertools.islice(grid.rows, _HEADER_WITHIN_ROWS), start=1):
            present = {names.get(_key(cell)) for cell in cells}
            missing = [name for name in required if name not in present]
            fewest_missing = min(fewest_missing, missing, key=len)
            if not missing:
                found.append((grid, number, [cell.strip() for cell in cells]))
                break
        if found and not grid.sheet:
            break
    if not found:
        raise Refusal(msg("The header row lacks these columns: {names}.", names=", ".join(fewest_missing)))
    if len(found) > 1:
        sheets = ", ".join(quoted(grid.sheet) for grid, _, _ in found)
        raise Refusal(
            msg("Several sheets hold such a table ({sheets}). Import one at a time.", sheets=sheets)
        )

    grid, number, header = found[0]
    table = _table_for(header, number, names)
    table.rows = list(_rows(table, grid, header, first_number=number + 1))
    return table


def _table_for(header: list[str], number: int, names: dict[str, str]) -> Table:
    table = Table(positions={})
    for position, title in enumerate(header):
        name = names.get(_key(title))
        if name and table.positions.setdefault(name, position) != position:
            raise Refusal(msg("The header in row {row} has the column {name} twice.", row=number, name=name))
    absent = [key for key, name in names.items() if name not in table.positions]
    for title in header:
        if not title or _key(title) in names:
            continue
        # A misspelt optional column would otherwise change bills without a word.
        if close := difflib.get_close_matches(_key(title), absent, n=1, cutoff=0.85):
            raise Refusal(
                msg("The column {title} is unknown. Is it {name}?", title=quoted(title), name=names[close[0]])
            )
        table.notes.append(msg("The column {title} is unknown, and was not read.", title=quoted(title)))
    return table


def _rows(table: Table, grid: Grid, header: list[str], *, first_number: int) -> Iterator[Row]:
    width = max(position for position, title in enumerate(header) if title) + 1
    row = None
    for number, raw in enumerate(grid.rows, start=first_number):
        cells = [cell.strip() for cell in raw]
        if not any(cells) or cells == header:
            continue
        row = Row(table, number, cells)
        if any(cells[width:]):
            row.refuse(msg("It has more cells than the header. Put quotation marks round text with a comma."))
        else:
            yield row
    if row and grid.may_be_cut_off and len(row.cells) < width:
        row.refuse(msg("It has fewer cells than the header; the file may be cut off."))


def _key(title: str) -> str:
    """A header without its letter case, width, spacing and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", title).casefold())


def _column_letters(position: int) -> str:
    rest, letter = divmod(position, 26)
    return (_column_letters(rest - 1) if rest else "") + chr(ord("A") + letter)
