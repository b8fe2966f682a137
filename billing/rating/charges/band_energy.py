"""Rates each band's kWh at the contract's price for it."""

from collections.abc import Iterator

from billing.rating._stages import Rating, SoFar, Stage
from billing.rating.bill import Line, priced, qualified
from billing.rating.charges.energy import _spread_note
from billing.rating.segments import Segment
from contracts.tariffs.bands import labels_of
from contracts.tariffs.charges.band_energy import BandEnergy
from contracts.tariffs.particulars import check_particulars


def _lines(charge: BandEnergy, segment: Segment, so_far: SoFar) -> Iterator[Line]:
    contract = segment.part.contract
    for name, kwh in segment.kwh_by_band.items():
        if kwh:
            if not contract.prices:
                # The segment's own check passes over a plan and a contract that list no prices at all.
                check_particulars(segment.part.plan, contract)
            label = qualified(charge.label, *labels_of(segment.bands)[name])
            price = contract.price(f"energy_{name}")
            yield priced(
                charge.line_kind, label, charge.article, kwh, "kWh", price, note=_spread_note(segment)
            )


RATING = Rating(Stage.ENERGY, _lines)
