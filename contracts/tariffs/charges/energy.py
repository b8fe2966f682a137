"""The energy charge (電力量料金), at one price or in tiers."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from contracts.tariffs._wording import (
    AGREED_PRICES,
    YEN_A_KWH,
    Phrase,
    Rate,
    Sheet,
    Wording,
)
from contracts.tariffs.charges.basic import Basic
from contracts.tariffs.charges.component import Component, Needs, Price
from contracts.tariffs.kinds import LineKind
from core.messages import Refusal, msg
from core.schema import Frozen, Name

if TYPE_CHECKING:
    from contracts.tariffs.plan import Plan

_BACKUP_USES = {"inspection": msg("Inspection or repair"), "accident": msg("An accident")}


class Tier(Frozen):
    above: Annotated[int, Field(ge=0, le=10**9, alias="from")] = 0
    """The tier prices each kWh above this one, up to where the next tier starts."""
    price: Price


def check_tiers(tiers: Sequence[Tier]) -> None:
    if not tiers:
        raise Refusal(msg("At least one tier is needed."))
    for lower, upper in itertools.pairwise(tiers):
        if upper.above <= lower.above:
            starts = {"upper": upper.above, "lower": lower.above}
            raise Refusal(
                msg("The tiers overlap: one from {upper} kWh follows one from {lower} kWh.", **starts)
            )


class Energy(Component):
    """Tiered prices on the month's kWh or on one band's. A basic charge covers what is below the first."""

    kind: Literal["energy"] = "energy"
    band: Name | None = None
    tiers: tuple[Tier, ...] = ()
    contract_tiers: Name | None = None
    """The contract price that holds the tiers, in place of `tiers`."""
    backup_use: Literal["inspection", "accident"] | None = None
    """On a backup plan: prices only the kWh taken for that reason."""

    line_kind: ClassVar[LineKind] = LineKind.ENERGY
    FORM = {
        "Energy": Wording(
            msg("energy charge"), msg("One price or several tiers, on the month's kWh or on one band's.")
        ),
        "Energy.band": Wording(
            msg("Identifier of its band"), suggests="bands.bands", shown_if=("/bands", "on")
        ),
        "Energy.backup_use": Wording(
            msg("Only for backup taken for"),
            choices=_BACKUP_USES,
            blank=msg("Any reason"),
            shown_if=("/companion", "on"),
        ),
        "Energy.tiers": Wording(
            msg("Tiers"),
            msg("Each tier runs up to where the next one starts."),
            row=msg("Tier"),
            starts_filled=True,
        ),
        "Energy.contract_tiers": Wording(
            msg("Agreed price that holds the tiers"), suggests=AGREED_PRICES, folded=True
        ),
        "Tier.above": Wording(msg("Above"), unit="kWh"),
        "Tier.price": Wording(msg("Unit price"), unit=YEN_A_KWH, suggests=AGREED_PRICES),
    }

    @model_validator(mode="after")
    def _have_tiers(self) -> Self:
        if not self.contract_tiers:
            check_tiers(self.tiers)
        elif self.tiers:
            raise Refusal(msg("Give the tiers here or take them from the contract, not both."))
        return self

    def prices(self) -> Iterator[Decimal | str | None]:
        return iter((self.contract_tiers, *(tier.price for tier in self.tiers)))

    def needs(self) -> Needs:
        return Needs(meter=True, band=self.band, contract_tiers=self.contract_tiers)

    @classmethod
    def check_plan(cls, plan: "Plan") -> None:
        energy = [charge for charge in plan.charges if isinstance(charge, Energy)]
        reasons = {charge.backup_use for charge in energy}
        is_backup = plan.companion is not None and plan.companion.role == "backup"
        if reasons - {None} and (not is_backup or reasons != {"inspection", "accident"}):
            raise Refusal(msg("Prices by the reason for use need a backup plan, and one for each reason."))
        for charge in energy:
            if charge.band and not (plan.bands and charge.band in plan.bands.names):
                raise Refusal(msg("There is no band {band}.", band=charge.band))
            covered = charge.tiers[0].above if charge.tiers else 0
            if covered and not any(isinstance(other, Basic) for other in plan.charges):
                raise Refusal(msg("The tiers leave a gap: nothing covers the first {kwh} kWh.", kwh=covered))
        always = [charge for charge in energy if not charge.only_with and not charge.only_without]
        priced = [charge.backup_use or charge.band for charge in always]
        if len(priced) != len(set(priced)) or (None in priced and len(priced) > 1):
            raise Refusal(msg("Two energy charges price the same kWh."))

    def refused_field(self, quoted: Mapping[str, object]) -> tuple[str | int, ...]:
        if self.tiers and str(self.tiers[0].above) == quoted.get("kwh"):
            return "tiers", 0, "above"
        return ("band",) if self.band and self.band == quoted.get("band") else ()

    def sheet_rows(self, sheet: Sheet) -> Iterator[Rate]:
        if self.contract_tiers:
            yield msg("Each kWh"), sheet.price(self.contract_tiers)
        ends = [tier.above for tier in self.tiers[1:]]
        for tier, end in zip(self.tiers, [*ends, None], strict=False):
            if end and tier.above:
                kwh = msg("Each kWh above {first}, up to {last}", first=tier.above, last=end)
            elif end:
                kwh = msg("Each of the first {last} kWh", last=end)
            else:
                kwh = msg("Each kWh above {first}", first=tier.above) if tier.above else msg("Each kWh")
            yield kwh, sheet.price(tier.price)

    def sheet_notes(self, sheet: Sheet) -> Iterator[Phrase]:
        if self.backup_use:
            yield _BACKUP_USES[self.backup_use]
        elif self.band:
            yield msg("Band: {name}", name=sheet.bands[self.band])
