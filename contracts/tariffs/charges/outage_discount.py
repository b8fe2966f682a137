"""The discount for an outage (制限・中止割引)."""

from collections.abc import Iterator
from typing import ClassVar, Literal

from contracts.tariffs._wording import Rate, Sheet, Wording
from contracts.tariffs.charges.component import Component, Needs, Percent
from contracts.tariffs.kinds import LineKind
from core.messages import msg
from core.schema import Amount


class OutageDiscount(Component):
    """A share of the basic charge for each hour or day without supply."""

    kind: Literal["outage_discount"] = "outage_discount"
    hourly_from_kw: Amount
    percent_an_hour: Percent
    percent_a_day: Percent

    line_kind: ClassVar[LineKind] = LineKind.OUTAGE
    FORM = {
        "OutageDiscount": Wording(
            msg("outage discount"), msg("A share of the basic charge for each hour or day without supply.")
        ),
        "OutageDiscount.hourly_from_kw": Wording(msg("By the hour from"), unit="kW"),
        "OutageDiscount.percent_an_hour": Wording(msg("For each hour"), unit="%"),
        "OutageDiscount.percent_a_day": Wording(msg("For each day"), unit="%"),
    }

    def needs(self) -> Needs:
        return Needs(size=True)

    def sheet_rows(self, sheet: Sheet) -> Iterator[Rate]:
        size = sheet.size(self.hourly_from_kw)
        yield msg("Each hour, from {size}", size=size), sheet.percent(self.percent_an_hour)
        yield msg("Each day, below {size}", size=size), sheet.percent(self.percent_a_day)
