"""The basic charge (基本料金)."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, ClassVar, Literal, Self

from pydantic import model_validator

from contracts.tariffs._wording import (
    AGREED_PRICES,
    IF_SIZED,
    OR_AGREED,
    YEN,
    YEN_A_MONTH,
    Phrase,
    Rate,
    Sheet,
    Wording,
)
from contracts.tariffs.charges.component import Component, Needs, Price
from contracts.tariffs.kinds import LineKind
from core.messages import Refusal, msg
from core.schema import Amount, Frozen, Name, Positive, Share

if TYPE_CHECKING:
    from contracts.tariffs.particulars import Particulars
    from contracts.tariffs.plan import Plan


class SizePrice(Frozen):
    size: Positive
    price: Amount


class Basic(Component):
    """A monthly charge: from a table of sizes, or fixed plus a price for each unit of size."""

    kind: Literal["basic"] = "basic"
    by_size: tuple[SizePrice, ...] = ()
    fixed: Price | None = None
    included_size: Amount = Decimal(0)
    per_size: Price | None = None
    per_size_unused: Price | None = None
    """Takes the place of `per_size` in a month of no use."""
    less: Name | None = None
    """An optional contract price that comes off before halving."""
    multiplier: Positive = Decimal(1)
    at_zero_use: Share = Decimal(1)
    power_factor: bool = False

    line_kind: ClassVar[LineKind] = LineKind.BASIC
    FORM = {
        "Basic": Wording(
            msg("basic charge"),
            msg("A monthly sum, or a minimum charge that covers the kWh below the first tier."),
        ),
        "Basic.fixed": Wording(msg("Fixed sum"), OR_AGREED, unit=YEN_A_MONTH, suggests=AGREED_PRICES),
        "Basic.per_size": Wording(
            msg("Price for each A, kVA or kW"), unit=YEN_A_MONTH, suggests=AGREED_PRICES, shown_if=IF_SIZED
        ),
        "Basic.at_zero_use": Wording(
            msg("Share due in a month of no use"), msg("1 for all of it, or 0.5 for half.")
        ),
        "Basic.by_size": Wording(
            msg("Or a price for each size on offer"), row=msg("Size and price"), shown_if=IF_SIZED
        ),
        "Basic.included_size": Wording(msg("Size that the fixed sum covers"), shown_if=IF_SIZED, folded=True),
        "Basic.per_size_unused": Wording(
            msg("Price for each unit in a month of no use"),
            unit=YEN_A_MONTH,
            suggests=AGREED_PRICES,
            shown_if=IF_SIZED,
            folded=True,
        ),
        "Basic.less": Wording(msg("Agreed price to take off"), suggests=AGREED_PRICES, folded=True),
        "Basic.multiplier": Wording(msg("Multiplier"), folded=True),
        "Basic.power_factor": Wording(msg("Adjust for power factor"), folded=True),
        "SizePrice.size": Wording(msg("contract size")),
        "SizePrice.price": Wording(msg("Monthly price"), unit=YEN),
    }

    @model_validator(mode="after")
    def _have_one_form(self) -> Self:
        if bool(self.by_size) == (self.fixed is not None or self.per_size is not None):
            raise Refusal(msg("A basic charge needs either a table of sizes, or a fixed or per-unit price."))
        if len({row.size for row in self.by_size}) < len(self.by_size):
            raise Refusal(msg("The table lists a size twice."))
        return self

    def prices(self) -> Iterator[Decimal | str | None]:
        return iter((self.fixed, self.per_size, self.per_size_unused))

    def needs(self) -> Needs:
        return Needs(
            size=bool(self.by_size) or self.per_size is not None,
            power_factor=self.power_factor,
            optional_prices=(self.less,) if self.less else (),
        )

    @classmethod
    def check_plan(cls, plan: "Plan") -> None:
        for charge in plan.charges:
            if isinstance(charge, Basic) and charge.by_size and plan.size:
                listed = sorted(row.size for row in charge.by_size)
                if listed != sorted(plan.size.choices) or plan.size.measured != "never":
                    raise Refusal(msg("The basic charge's table must list exactly the sizes on offer."))

    def sheet_rows(self, sheet: Sheet) -> Iterator[Rate]:
        for row in self.by_size:
            yield sheet.size(row.size), sheet.price(row.price)
        included = sheet.size(self.included_size)
        if self.fixed is not None:
            covers = msg("Up to {size}", size=included) if self.included_size else msg("Each month")
            yield covers, sheet.price(self.fixed)
        if self.per_size is not None:
            above = msg("Each {unit} above {size}", unit=sheet.unit, size=included)
            each = above if self.included_size else msg("Each {unit} a month", unit=sheet.unit)
            yield each, sheet.price(self.per_size)
        if self.per_size_unused is not None:
            yield msg("Each {unit} in a month of no use", unit=sheet.unit), sheet.price(self.per_size_unused)

    def sheet_notes(self, sheet: Sheet) -> Iterator[Phrase]:
        if self.less:
            yield msg("Less: {name}", name=sheet.labels[self.less])
        if self.multiplier != 1:
            yield f"× {self.multiplier}"
        if self.power_factor:
            yield msg("× (185 − power factor) ÷ 100")
        if self.at_zero_use != 1:
            yield msg("{share} in a month of no use", share=sheet.percent(self.at_zero_use * 100))

    def as_listed_for(self, contract: "Particulars") -> Self:
        return self.model_copy(update={"less": None}) if self.less and not contract.has(self.less) else self
