"""A terms set: what a retailer's supply terms (約款) decide for all of their plans."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from contracts.tariffs import lifecycle
from contracts.tariffs.bands import Holidays
from contracts.tariffs.deposits import DepositRule
from contracts.tariffs.dunning import Ladder
from contracts.tariffs.kinds import Article, LineKind, PaymentMethod
from core.messages import Refusal, Text, msg
from core.schema import Amount, Code, Frozen, Share


class FuelFormula(Frozen):
    """Turns the trade statistics into a unit price."""

    alpha: Amount
    beta: Amount
    gamma: Amount
    base: Amount
    cap: Amount | None = None
    rate: Amount
    """Yen per kWh for each 1,000 yen that the average differs from the base."""


class Proration(Frozen):
    article: Article
    rule: Literal["unusual_length", "moves_by_month", "regular_days"]
    """
    unusual_length: by the first month's days, when the supplied days differ from them by over `tolerance`.
    moves_by_month: on a move only, by the days of the move's month, and never above one month.
    regular_days: by the days of the regular period.
    """
    tolerance: Annotated[int, Field(ge=0, le=31)] = 0
    tiers: Literal["widths", "bounds"] = "bounds"
    """What is prorated and rounded: each tier's width, or its upper bound."""


class DueRule(Frozen):
    methods: Annotated[tuple[PaymentMethod, ...], Field(min_length=1)]
    bills: Literal["all", "regular", "final"] = "all"
    months_later: Annotated[int, Field(ge=0, le=6)] = 0
    """Counted from the month of the closing reading day, or of the move-out day."""
    business_day: Annotated[int, Field(ge=1, le=20)] | None = None
    day_of_month: Annotated[int, Field(ge=1, le=31)] | None = None
    """31 is the last day of any month. With neither day set, counting starts on the closing day."""
    waits_for_readings: bool = False
    days_later: Annotated[int, Field(ge=0, le=120)] = 0
    shift: Literal["forward", "back", "none"] = "forward"

    @model_validator(mode="after")
    def _name_one_day(self) -> Self:
        if self.business_day and self.day_of_month:
            raise Refusal(msg("Give a business day or a day of the month, not both."))
        if self.months_later and not (self.business_day or self.day_of_month):
            raise Refusal(msg("A later month needs a business day or a day of the month."))
        return self

    def applies(self, method: PaymentMethod, *, final: bool) -> bool:
        return method in self.methods and self.bills in ("all", "final" if final else "regular")


class WithGas(Frozen):
    article: Article
    days_later: Annotated[int, Field(ge=0, le=120)]
    """From the gas reading day."""


class DueDates(Frozen):
    article: Article
    closed_days: Holidays
    rules: Annotated[tuple[DueRule, ...], Field(min_length=1)]
    agreed_usage_article: Article | None = None
    """Where the terms count a regular bill of agreed usage from the day of the agreement."""
    several_sites_article: Article | None = None
    """Where the terms give sites that are billed together the latest of their due dates."""
    with_gas: WithGas | None = None
    store_consent_article: Article | None = None
    """Where the terms let a customer pay at a store only with the retailer's consent."""

    @model_validator(mode="after")
    def _have_one_rule_for_each_bill(self) -> Self:
        for method in self.methods:
            for final in (False, True):
                if sum(rule.applies(method, final=final) for rule in self.rules) != 1:
                    raise Refusal(msg("{method} needs exactly one due-date rule a bill.", method=method))
        return self

    @property
    def methods(self) -> list[PaymentMethod]:
        """Returns the payment methods that the terms offer."""
        return [method for method in PaymentMethod if any(method in rule.methods for rule in self.rules)]


class LateInterest(Frozen):
    article: Article
    rate: Share
    per_days: Annotated[int, Field(ge=1, le=366)]
    grace_days: Annotated[int, Field(ge=0, le=365)] = 0
    excluded: tuple[LineKind, ...] = ()
    """Taken off the total before its tax is worked out."""
    passed_through: tuple[LineKind, ...] = ()
    """Taken off afterwards, less the tax that they contain."""
    excused: Literal["any_delay", "late_debit", "nothing"] = "nothing"
    """Which of the retailer's own delays bear no interest."""


class Total(Frozen):
    article: Article
    groups: Annotated[tuple[tuple[LineKind, ...], ...], Field(min_length=1)]
    """Kinds of line that are added before the fraction of a yen is dropped. Any other stands alone."""
    never_negative: bool = True
    companions_apart: bool = False
    """Backup and reserve supply are contracts of their own, each with its own levy and rounding."""

    @model_validator(mode="after")
    def _count_each_kind_once(self) -> Self:
        kinds = [kind for group in self.groups for kind in group]
        if len(kinds) != len(set(kinds)):
            raise Refusal(msg("A kind of line can be in only one rounding group."))
        return self


class PaperBill(Frozen):
    article: Article
    fee: Amount


class Terms(Frozen):
    code: Code
    name: Text
    total: Total
    proration: Proration
    due_dates: DueDates
    late_interest: LateInterest
    levy_article: Article
    subsidy_article: Article
    fuel_formula: FuelFormula | None = None
    paper_bill: PaperBill | None = None
    deposits: DepositRule | None = None
    dunning: Ladder = Ladder()
    even_spread_article: Article | None = None
    """Where the terms let a monthly total be spread evenly over its half hours."""
    suspension_article: Article | None = None
    """Where the terms bill suspended days as days of no use. Without one, they are billed in full."""
    switching: lifecycle.Switching | None = None
    cooling_off: lifecycle.CoolingOff | None = None
    one_contract_a_site: lifecycle.OneContractASite | None = None
    minimum_term: lifecycle.MinimumTerm | None = None
    renewal: lifecycle.Renewal | None = None
    move_out: lifecycle.MoveOut | None = None
    resettlement: lifecycle.Resettlement | None = None
    penalty: lifecycle.Penalty | None = None
    plan_change_article: Article | None = None
    """Where the terms have a change of plan wait for the start of a period."""
    construction_article: Article | None = None
