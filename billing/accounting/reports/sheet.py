"""What every report is: a table, and the figures that tie it to the ledger."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from core.money import Exact
from core.tables.writer import csv_lines

Row = Sequence[str | int | Decimal | None]


class Check(NamedTuple):
    label: str
    reported: Exact
    booked: int

    @property
    def difference(self) -> Exact:
        return self.reported - self.booked


@dataclass(frozen=True)
class Sheet:
    headers: Sequence[str]
    rows: Sequence[Row]
    checks: Sequence[Check]
    totals: Sequence[Row] = ()
    is_for_import: bool = False
    """Other software reads it, so its file holds nothing but the table."""

    @property
    def agrees(self) -> bool:
        return not any(check.difference for check in self.checks)

    def as_csv(self) -> Iterator[str]:
        yield from csv_lines([self.headers, *self.rows, *self.totals])
        if not self.is_for_import:
            yield from csv_lines([[], check_headers(), *([*each, each.difference] for each in self.checks)])


def check_headers() -> list[str]:
    return [_("Agreement with the ledger"), _("In this report"), _("In the ledger"), _("Discrepancy")]
