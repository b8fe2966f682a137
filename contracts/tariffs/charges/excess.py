"""The excess charge (契約超過金)."""

from collections.abc import Iterator
from typing import ClassVar, Literal

from contracts.tariffs._wording import Rate, Sheet, Wording
from contracts.tariffs.charges.component import Component, Needs
from contracts.tariffs.kinds import LineKind
from core.messages import msg
from core.schema import Positive


class Excess(Component):
    """Demand above an agreed contract power, at a multiple of the basic price."""

    kind: Literal["excess"] = "excess"
    multiplier: Positive

    line_kind: ClassVar[LineKind] = LineKind.EXCESS
    FORM = {
        "Excess": Wording(msg("excess charge"), msg("On demand above an agreed contract power.")),
        "Excess.multiplier": Wording(msg("Multiple of the basic price")),
    }

    def needs(self) -> Needs:
        return Needs(size=True)

    def sheet_rows(self, sheet: Sheet) -> Iterator[Rate]:
        yield msg("Demand above the contract"), msg("Basic price × {n}", n=self.multiplier)
