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

MAX_ROWS = 1_100_000
"""A little more than an Excel sheet can hold."""
MAX_STREAMED_ROWS = 5_000_000

_HEADER_WITHIN_ROWS = 30
_MOST_PROBLEMS_SHOWN = 1000


@dataclass(frozen=True)
class Column:
    name: str
    aliases: tuple[str, ...] = ()
    required: bool = False


@dataclass
class Table:
    """A table read from a file.

    It collects every problem, so that one attempt shows all that must be mended.
    """

    positions: dict[str, int]
    header_number: int = 1
    may_be_cut_off: bool = False
    rows: list["Row"] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    problems: list[tuple[int, Message]] = field(default_factory=list)
    unlisted_problem_count: int = 0
    header: list[str] = field(default_factory=list)
    title_rows: list[list[str]] = field(default_factory=list)
    """The rows above the header."""

    def refuse_if_unsound(self) -> None:
        if not self.problems:
            return
        shown = [message for _, message in sorted(self.problems, key=lambda problem: problem[0])]
        if more := self.unlisted_problem_count:
            shown.append(msg("There are {count} more problems.", count=more))
        raise Refusal(*shown)


@dataclass
class Row:
    table: Table
    number: int
    """The row's number, as a spreadsheet counts it."""
    cells: list[str]
    is_sound: bool = True

    def text(self, column: str) -> str:
        position = self.table.positions.get(column, len(self.cells))
        return self.cells[position] if position < len(self.cells) else ""

    def get(self, column: str, parse: Callable[[str], T], *, required: bool = False) -> T | None:
        """Returns the cell's parsed value, or None if it is empty or cannot be read.

        A cell that cannot be read, or is required and empty, is recorded as a problem.
        """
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
        if len(self.table.problems) >= _MOST_PROBLEMS_SHOWN:
            self.table.unlisted_problem_count += 1
            return
        self.table.problems.append(
            (self.number, msg("{place}: {cause}", place=self.place(column), cause=cause))
        )

    def warn(self, cause: Message, column: str | None = None) -> None:
        if len(self.table.notes) < _MOST_PROBLEMS_SHOWN:
            self.table.notes.append(msg("Check {place}: {cause}", place=self.place(column), cause=cause))


def read_table(source: BinaryIO, columns: Sequence[Column]) -> Table:
    required = [column.name for column in columns if column.required]
    table, rows = stream_table(
        source, columns, lacking=lambda found: [n for n in required if n not in found], max_rows=MAX_ROWS
    )
    table.rows = list(rows)
    return table


def stream_table(
    source: BinaryIO,
    columns: Sequence[Column],
    *,
    lacking: Callable[[set[str]], list[str]],
    is_own_name: Callable[[str], bool] = lambda _: False,
    max_rows: int = MAX_STREAMED_ROWS,
    name_for: Callable[[str], str | None] = lambda _: None,
) -> tuple[Table, Iterator[Row]]:
    """Finds the header, and returns the table with an iterator over its rows.

    It is for a table too long to hold, or of several forms; the table's own `rows` stay empty. `lacking` says
    which columns a header with these still needs. A title that passes `is_own_name` is a column under that
    very name. `name_for` names the column of a title that no alias matches.
    """
    names = {_key(text): column.name for column in columns for text in (column.name, *column.aliases)}

    def name_of(title: str) -> str | None:
        return title if is_own_name(title) else names.get(_key(title)) or name_for(title)

    found: list[tuple[Grid, int, list[list[str]]]] = []
    fewest_missing = lacking(set())
    for grid in grids(source, max_rows=max_rows):
        seen = []
        for number, cells in enumerate(itertools.islice(grid.rows, _HEADER_WITHIN_ROWS), start=1):
            seen.append([cell.strip() for cell in cells])
            missing = lacking({name for cell in seen[-1] if (name := name_of(cell))})
            fewest_missing = min(fewest_missing, missing, key=len)
            if not missing:
                found.append((grid, number, seen))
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

    grid, number, (*title_rows, header) = found[0]
    table = Table(positions={}, header_number=number, may_be_cut_off=grid.may_be_cut_off)
    table.header, table.title_rows = header, title_rows
    _place_columns(table, header, names, name_of)
    return table, _rows(table, grid, header, first_number=number + 1)


def _place_columns(
    table: Table, header: list[str], names: dict[str, str], name_of: Callable[[str], str | None]
) -> None:
    number = table.header_number
    for position, title in enumerate(header):
        name = name_of(title)
        if name and table.positions.setdefault(name, position) != position:
            raise Refusal(msg("The header in row {row} has the column {name} twice.", row=number, name=name))
    absent = [key for key, name in names.items() if name not in table.positions]
    for title in header:
        if not title or name_of(title):
            continue
        # A misspelt optional column would otherwise change bills without a word.
        if close := difflib.get_close_matches(_key(title), absent, n=1, cutoff=0.85):
            raise Refusal(
                msg("The column {title} is unknown. Is it {name}?", title=quoted(title), name=names[close[0]])
            )
        table.notes.append(msg("The column {title} is unknown, and was not read.", title=quoted(title)))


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
    """Returns a column's title without its letter case, width, spacing and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", title).casefold())


def _column_letters(position: int) -> str:
    rest, letter = divmod(position, 26)
    return (_column_letters(rest - 1) if rest else "") + chr(ord("A") + letter)
