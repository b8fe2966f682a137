"""CSV that a spreadsheet cannot mistake for formulas."""

import csv
from collections.abc import Iterable, Iterator, Sequence

_FORMULA_STARTS = tuple("=+-@＝＋－＠")


class _Echo:
    def write(self, line: str) -> str:
        return line


def csv_lines(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """Yields each row as a line of CSV. Only text is guarded against formulas, so pass numbers as numbers."""
    writer = csv.writer(_Echo(), lineterminator="\r\n")
    for row in rows:
        yield writer.writerow([_guarded(cell) if isinstance(cell, str) else cell for cell in row])


def _guarded(text: str) -> str:
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) or text[:1] in ("\t", "\r") else text
