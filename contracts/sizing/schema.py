"""The shape of a terms' sizing tables."""

from decimal import Decimal
from enum import StrEnum
from itertools import pairwise
from typing import Literal, Self

from pydantic import PositiveInt, model_validator

from core.messages import Refusal, Text, msg
from core.schema import Amount, Code, Frozen, Name, Positive


class Unit(StrEnum):
    KVA = "kVA"
    KW = "kW"

    @property
    def small(self) -> str:
        """The unit of one piece of equipment."""
        return self.removeprefix("k")


class Role(StrEnum):
    """How a piece of equipment is counted."""

    SMALL = "small"
    """A lamp or a small appliance (電灯, 小型機器)."""
    POWER = "power"
    HIGH_VOLTAGE = "high_voltage"
    """Power equipment that runs at the receiving voltage."""
    CIRCUIT = "circuit"
    """A test circuit, counted by the breaker that limits it."""
    TRANSFORMER = "transformer"
    EXCLUDED = "excluded"


class Rule(Frozen):
    """From an item's ratings to its input: by `rows` if there are any, else the rating times `factors`."""

    factors: tuple[Positive, ...] = ()
    rows: tuple[tuple[Positive, ...], ...] = ()
    """Each rating's upper bound, then the input. The first row that fits applies."""
    exact: bool = False
    """The rows give values, not bounds."""
    above: Amount = Decimal(0)
    up_to: Positive | None = None
    uneven_pair: bool = False
    """The first rating less the second, plus the second times `factors`."""
    kilo: bool = False
    """The result is in kVA or kW."""

    @model_validator(mode="after")
    def _rows_ascend(self) -> Self:
        if any(earlier[:-1] >= later[:-1] for earlier, later in pairwise(self.rows)):
            raise ValueError("rows must ascend")
        return self


class Kind(Frozen):
    name: Text
    article: str
    role: Role
    ratings: tuple[Text, ...]
    """What to read from the nameplate."""
    inputs: dict[Unit, Rule]

    @model_validator(mode="after")
    def _rules_fit_the_ratings(self) -> Self:
        widths = {len(row) - 1 for rule in self.inputs.values() for row in rule.rows}
        widths |= {1 + rule.uneven_pair for rule in self.inputs.values() if not rule.rows}
        if widths != {len(self.ratings)}:
            raise ValueError("there must be a rule, and each must use every rating")
        return self


class Wiring(Frozen):
    name: Text
    article: str
    factors: tuple[Positive, ...]
    """Times amperes, these give VA."""
    units: tuple[Unit, ...] = tuple(Unit)


class Scale(Frozen):
    """Percentages of successive parts of a total, or of successive units from the largest."""

    article: str
    widths: tuple[PositiveInt, ...]
    percents: tuple[PositiveInt, ...]

    @model_validator(mode="after")
    def _ends_with_the_rest(self) -> Self:
        if len(self.percents) != len(self.widths) + 1:
            raise ValueError("there must be a percentage for each width, and one for the rest")
        return self


class OutletRule(Frozen):
    article: str
    residential: PositiveInt
    other: PositiveInt


class Method(Frozen):
    """How an equipment list becomes a size in one unit."""

    article: str
    outlets: OutletRule | None = None
    small_as_one: bool = False
    by_rank: Scale | None = None
    by_total: Scale
    by_receiving: Scale | None = None
    """A second value, from the transformers. The smaller of the two is the size."""
    agreed_from: PositiveInt | None = None


class Gap(Frozen):
    """Why the terms give no way to calculate."""

    cause: Literal["operator", "no_formula", "measured_or_agreed"]
    article: str

    def refusal(self) -> Refusal:
        if self.cause == "operator":
            cause = msg("These terms leave the equipment tables to the grid operator's wheeling terms.")
        elif self.cause == "no_formula":
            cause = msg("These terms give no formula: the customer states a size based on the main breaker.")
        else:
            cause = msg(
                "These terms do not set a size this way: it is measured, or agreed with the customer."
            )
        return Refusal(msg("{cause} ({article})", cause=cause, article=self.article))


class Rounding(Frozen):
    article: str
    least: Positive | None = None
    """A value up to this becomes this."""


class Tables(Frozen):
    terms: Code
    rounding: dict[Unit, Rounding] = {}
    wirings: dict[Name, Wiring] = {}
    breaker_note: Text | None = None
    no_breaker: Gap | None = None
    kinds: dict[Name, Kind] = {}
    methods: dict[Unit, Method] = {}
    exclusion_article: str = ""
    agreement_article: str = ""
    no_equipment: Gap | None = None

    @model_validator(mode="after")
    def _each_way_works_or_says_why_not(self) -> Self:
        if bool(self.wirings) == bool(self.no_breaker) or bool(self.methods) == bool(self.no_equipment):
            raise ValueError("each way of sizing needs either its tables or the cause of having none")
        if {*self.methods, *(u for w in self.wirings.values() for u in w.units)} - set(self.rounding):
            raise ValueError("each unit needs its rounding")
        return self
