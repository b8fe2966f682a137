"""A percentage discount."""

import itertools
from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from contracts.tariffs._wording import (
    YEN,
    Phrase,
    Rate,
    Sheet,
    Wording,
)
from contracts.tariffs.charges.component import Component, Needs, Percent
from contracts.tariffs.kinds import LineKind
from core.messages import Refusal, msg
from core.schema import Amount, Frozen


class SizePercent(Frozen):
    from_size: Amount = Decimal(0)
    percent: Percent


class PercentDiscount(Component):
    """A share of basic + energy."""

    kind: Literal["percent_discount"] = "percent_discount"
    rates: Annotated[tuple[SizePercent, ...], Field(min_length=1)]
    over: Amount = Decimal(0)
    """Applies only when basic + energy exceeds this, which is never prorated."""
    at_zero_use: bool = True

    line_kind: ClassVar[LineKind] = LineKind.DISCOUNT
    FORM = {
        "PercentDiscount": Wording(
            msg("Percentage discount"), msg("A share of the basic and energy charges.")
        ),
        "PercentDiscount.rates": Wording(msg("Discount rates"), row=msg("Discount rate")),
        "PercentDiscount.over": Wording(msg("Only when those charges exceed"), unit=YEN, folded=True),
        "PercentDiscount.at_zero_use": Wording(msg("Also in a month of no use"), folded=True),
        "SizePercent.from_size": Wording(msg("From this size")),
        "SizePercent.percent": Wording(msg("Discount rate"), unit="%"),
    }

    @model_validator(mode="after")
    def _rise_by_size(self) -> Self:
        if any(b.from_size <= a.from_size for a, b in itertools.pairwise(self.rates)):
            raise Refusal(msg("List the discount rates from the smallest size up, each size once."))
        return self

    def needs(self) -> Needs:
        return Needs(size=self.rates[-1].from_size > 0)

    def sheet_rows(self, sheet: Sheet) -> Iterator[Rate]:
        for rate in self.rates:
            sizes = msg("From {size}", size=sheet.size(rate.from_size))
            yield sizes if rate.from_size else msg("Each bill"), sheet.percent(rate.percent)

    def sheet_notes(self, sheet: Sheet) -> Iterator[Phrase]:
        if self.over:
            yield msg("When basic and energy exceed {amount}", amount=sheet.yen(self.over))
        if not self.at_zero_use:
            yield msg("None in a month of no use")
