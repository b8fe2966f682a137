"""What terms and plans say about taking, changing and ending a contract. None of it prices a regular bill."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from contracts.tariffs.kinds import Article, LineKind
from core.messages import Refusal, Text, msg
from core.schema import Day, Frozen, Positive, Share

Days = Annotated[int, Field(ge=0, le=90)]
Months = Annotated[int, Field(ge=0, le=120)]


class Switching(Frozen):
    """How long a switch from another retailer takes: business days, and then calendar days."""

    article: Article
    business_days: Annotated[int, Field(ge=1, le=60)]
    business_days_without_smart_meter: Annotated[int, Field(ge=1, le=60)]
    """Supply then waits for a reading day."""
    days_later: Days = 0


class CoolingOff(Frozen):
    article: Article
    days: Annotated[int, Field(ge=1, le=90)]
    """The day that the customer received the papers is the first."""


class OneContractASite(Frozen):
    """But for a lighting plan with a power plan, and for temporary supply."""

    article: Article
    combined_under_kw: Positive | None = None


class MinimumTerm(Frozen):
    """Whoever leaves before it ends may be refused at that site for a year."""

    article: Article
    months: Annotated[int, Field(ge=1, le=120)]


class Renewal(Frozen):
    article: Article
    months: Annotated[int, Field(ge=1, le=120)]
    """Unless the contract states its own."""
    notice_months: Months = 0
    notice_days: Days = 0


class MoveOut(Frozen):
    article: Article
    notice_days: Days = 0
    """Shorter notice postpones the move-out. A switch to another retailer keeps its day."""
    notice_months: Months = 0
    """Shorter notice needs the retailer's consent."""
    switch_exempt_under_kw: Positive | None = None


class Resettlement(Frozen):
    """For a size in kVA or kW that is given up within a year of being set."""

    article: Article
    rate: Share | None = None
    """Without one, the customer pays what the grid operator claims."""
    lines: tuple[LineKind, ...] = ()

    @model_validator(mode="after")
    def _raise_something(self) -> Self:
        if bool(self.rate) != bool(self.lines):
            raise Refusal(msg("Give both a surcharge and the lines that bear it, or neither."))
        return self


class Penalty(Frozen):
    article: Article
    multiple: Annotated[int, Field(ge=1, le=10)]
    months_if_unknown: Annotated[int, Field(ge=1, le=120)]


class LockIn(Frozen):
    """Neither left for another plan, nor taken again, within these months."""

    article: Article
    months: Annotated[int, Field(ge=1, le=120)]


class Conditions(Frozen):
    """Who may take a plan. Staff may make an exception to the limits in kW, which `Size` does not allow."""

    article: Article
    is_power: bool = False
    """It may share a site with a lighting plan."""
    is_temporary: bool = False
    """It ends within a year, may share a site with any plan, and is never renewed or resettled."""
    least_kw: Positive | None = None
    under_kw: Positive | None = None
    """With any backup supply."""
    measured_under_kw: Positive | None = None
    card_up_to_kw: Positive | None = None
    first_bill_month: Day | None = None
    requirement: Text | None = None
    """What staff must confirm, such as equipment."""
    lock_in: LockIn | None = None
    resettlement_rate: Share | None = None
    """In place of the terms'."""
