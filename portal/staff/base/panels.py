"""The blocks that a record's page is made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import ClassVar


@dataclass(frozen=True)
class Facts:
    title: object
    rows: Sequence[tuple[object, object]]
    """Each a label and its value."""

    template: ClassVar[str] = "admin/kenshin/facts.html"


@dataclass(frozen=True)
class Table:
    title: object
    headers: Sequence[object]
    rows: Sequence[Sequence[object]]
    numbers: Sequence[int] = ()
    """The positions of the columns that align right."""
    totals: Sequence[tuple[object, object]] = ()
    more_url: str = ""

    template: ClassVar[str] = "admin/kenshin/table.html"

    def cells(self) -> list[list[tuple[object, object]]]:
        """Returns each row's values with their headers, which a phone shows beside them."""
        return [list(zip(chain(self.headers, repeat("")), row, strict=False)) for row in self.rows]


Panel = Facts | Table
