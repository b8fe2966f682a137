"""What the engine asks of a charge type's rating, and the order in which it asks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum, auto
from typing import Generic, NamedTuple, TypeVar

from billing.rating.bill import Line
from billing.rating.inputs import Prices
from billing.rating.segments import Segment
from contracts.tariffs.charges.component import Component
from contracts.tariffs.particulars import Adjustment
from contracts.tariffs.terms import Terms
from core.messages import Text

C = TypeVar("C", bound=Component)


class Stage(IntEnum):
    """Where a charge comes on the bill. Those of one stage keep the plan's order."""

    # For each segment, by the month.
    BASIC = auto()
    DEVICES = auto()
    # For each segment, on one dwelling's kWh. The engine adds the subsidy, and multiplies by the dwellings.
    ENERGY = auto()
    ADJUSTMENT = auto()
    # For each segment, on all its dwellings.
    MINIMUM = auto()
    DISCOUNT = auto()
    ADD_ON = auto()
    # Once a bill, by the contract as it stands at the period's end.
    BILL_DISCOUNT = auto()
    EXCESS = auto()
    OUTAGE = auto()


class SoFar(NamedTuple):
    """What the engine has worked out before a charge's turn."""

    lines: list[Line]
    """The segment's, or in a stage that comes once a bill, those of all the contract's segments."""
    site_kw: Decimal
    """The main contract's power at the period's end, with that of any backup supply."""


class Unit(NamedTuple):
    """An adjustment's price for a month, and how it was found."""

    price: Decimal
    working: Text


@dataclass(frozen=True)
class Rating(Generic[C]):
    """How one charge type is rated. Its module in `billing.rating.charges` has it as `RATING`."""

    stage: Stage
    lines: Callable[[C, Segment, SoFar], Iterable[Line]]
    unit: Callable[[C, Terms, Prices, Adjustment | None], Unit] | None = None
    """Gives the month's yen per kWh. A type has it if, and only if, it `is_adjustment`."""
