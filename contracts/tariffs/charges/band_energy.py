"""Energy at each contract's own price for each band."""

from collections.abc import Iterator
from typing import ClassVar, Literal

from contracts.tariffs._wording import Rate, Sheet, Wording
from contracts.tariffs.charges.component import Component, Needs
from contracts.tariffs.kinds import LineKind
from core.messages import msg


class BandEnergy(Component):
    """The contract's price `energy_<band>` on each band. A contract may bring its own bands."""

    kind: Literal["band_energy"] = "band_energy"

    line_kind: ClassVar[LineKind] = LineKind.ENERGY
    FORM = {
        "BandEnergy": Wording(
            msg("Energy at agreed prices by band"), msg("Each contract states a price for each band.")
        ),
    }

    def needs(self) -> Needs:
        return Needs(meter=True, band_prices=True)

    def sheet_rows(self, sheet: Sheet) -> Iterator[Rate]:
        for label in sheet.bands.values():
            yield label, msg("By contract: {name}", name=label)
