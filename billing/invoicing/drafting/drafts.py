"""Works out what a batch of contracts should be billed, with a fixed number of queries and no writes."""

import functools
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import NamedTuple, TypeVar

from django.db.models import QuerySet

from billing import rating
from billing.invoicing.drafting import events
from billing.invoicing.drafting._contracts import agreements_of, former_move_outs
from billing.invoicing.drafting.checks import UsageChecks
from billing.invoicing.drafting.companions import BASELINE_REACH, CompanionInputs
from billing.invoicing.drafting.events import BilledDemand
from billing.invoicing.drafting.gas import GasDays
from billing.invoicing.drafting.held import Held
from billing.invoicing.drafting.periods import BillingPeriod, Schedule
from billing.invoicing.drafting.prices import PriceLookup, SharedPrices
from billing.invoicing.drafting.usage import agreed_on, usage_of
from billing.invoicing.invoices._originals import last_supplies
from billing.invoicing.invoices.charges import Charge, _after_final, _inherited_rate, unbilled_by_contract
from billing.invoicing.invoices.draft import ChargesDraft, Draft, UsedPrices
from billing.models import Hold
from contracts.models import Agreement, Companion, Contract, PlanVersion, TermsVersion
from contracts.prices.queries import PriceBook
from contracts.queries import Tariffs, in_force_on
from contracts.supply.queries import SupplyRecords
from contracts.tariffs.kinds import PaymentMethod
from contracts.tariffs.particulars import Particulars
from contracts.tariffs.plan import Plan
from core.memo import by_identity
from core.messages import Refusal, msg
from core.models import Retailer
from core.periods import DAY, Period, month_of
from metering.models import Reading
from metering.queries import readings_since

logger = logging.getLogger(__name__)

_BEFORE_A_MOVE_IN = timedelta(days=40)

_Given = TypeVar("_Given")
_Result = TypeVar("_Result")


@dataclass
class Outcome:
    """What drafting gives for one contract. One that is behind may get several invoices, and then a hold."""

    contract: Contract
    drafts: list[Draft] = field(default_factory=list)
    held: Held | None = None
    after_final: ChargesDraft | None = None

    @property
    def invoices(self) -> list[Draft | ChargesDraft]:
        return [self.after_final] if self.after_final else [*self.drafts]

    @property
    def unbilled_from(self) -> date:
        return self.drafts[-1].bill.supplied.end if self.drafts else self.contract.unbilled_from


class _Metered(NamedTuple):
    """A period with its usage."""

    period: BillingPeriod
    usage: rating.Usage
    half_hours: rating.Series | None


class _Unrated(NamedTuple):
    """A period's inputs, with the records that they came from."""

    period: BillingPeriod
    inputs: rating.Inputs
    plan_versions: list[PlanVersion]
    companion_versions: list[list[PlanVersion]]
    terms_version: TermsVersion
    prices: UsedPrices


class _Rated(NamedTuple):
    unrated: _Unrated
    bill: rating.Bill


def for_billing(contracts: QuerySet[Contract]) -> QuerySet[Contract]:
    return contracts.select_related("customer", "supply_point").order_by("pk")


def fault(error: Exception) -> Held:
    return Held(Hold.Reason.FAULT, msg("Billing failed with {error}.", error=type(error).__name__))


def readings_for(
    contracts: Sequence[Contract], since: Mapping[int, date], records: SupplyRecords
) -> dict[int, list[Reading]]:
    """Returns, by supply point id, the readings that billing each contract from its day in `since` needs."""
    by_point: dict[int, date] = {}
    for contract in contracts:
        first = since[contract.pk]
        if first == contract.billing_start_date:
            first -= _BEFORE_A_MOVE_IN
        if any(each.uses.all() for each in records.of(contract.pk, Companion)):
            first -= BASELINE_REACH
        by_point[contract.supply_point_id] = min(first, by_point.get(contract.supply_point_id, first))
    return readings_since(by_point)


def check_bands(plan: Plan, half_hours: rating.Series | None) -> None:
    """Raises `Held` if the plan has time bands and there is no half-hourly usage.

    Spreading a total over the bands is an estimate, which is never made unasked.
    """
    if half_hours is None and plan.bands and not plan.bands.are_seasons:
        raise Held(Hold.Reason.MISSING_USAGE, msg("The plan has time bands, so it needs the half hours."))


def with_payment(
    inputs: rating.Inputs, bill: rating.Bill, **changes: object
) -> tuple[rating.Inputs, rating.Bill]:
    """Returns the inputs and bill with changed payment facts, which decide nothing but the due date."""
    inputs = replace(inputs, payment=inputs.payment.model_copy(update=changes))
    return inputs, replace(bill, due=rating.due_date(inputs))


@by_identity
def _without_demands(particulars: Particulars, paper_bill: bool) -> Particulars:
    """Returns the particulars with no demand history, and with `paper_bill` set.

    Households that are alike share one object, so that their invoices serialize it once.
    """
    return particulars.model_copy(update={"previous_demand_kw": (), "paper_bill": paper_bill})


@functools.lru_cache(maxsize=1024)
def _payment(method: str, received: date | None, agreed: date | None) -> rating.Payment:
    return rating.Payment(method=PaymentMethod(method), readings_received=received, agreed_on=agreed)


def _for_each(
    step: Callable[[Contract, _Given], _Result | None], work: Iterable[tuple[Outcome, _Given]]
) -> list[tuple[Outcome, _Result]]:
    """Takes one step for every contract, and returns those with a result. One that fails is held."""
    results = []
    for outcome, given in work:
        try:
            if (result := step(outcome.contract, given)) is not None:
                results.append((outcome, result))
        except Held as held:
            outcome.held = held
        except rating.MissingPrice as refusal:
            outcome.held = Held(Hold.Reason.MISSING_PRICE, refusal.message)
        except rating.MissingUsage as refusal:
            outcome.held = Held(Hold.Reason.MISSING_USAGE, refusal.message)
        except Refusal as refusal:
            outcome.held = Held(Hold.Reason.CONTRACT, refusal.message)
        except Exception as error:
            logger.exception("Contract %s could not be rated.", outcome.contract.pk)
            outcome.held = fault(error)
    return results


class Drafter:
    def __init__(self, contracts: Sequence[Contract], *, on: date) -> None:
        self.contracts, self.on = contracts, on
        self.retailer = Retailer.require()
        self.tariffs, self.prices = Tariffs(), PriceBook()
        self.shared_prices = SharedPrices()
        self.agreements = agreements_of(contracts)
        self.records = SupplyRecords([contract.pk for contract in contracts])
        since = {contract.pk: contract.unbilled_from for contract in contracts}
        self.readings = readings_for(contracts, since, self.records)
        self.former_move_outs = former_move_outs(contracts)
        self.checks = UsageChecks(contracts, on=on)
        self.gas = GasDays(contracts, on=on)
        self.charges = unbilled_by_contract([contract.pk for contract in contracts], on=on)
        self._final_bills = last_supplies(
            [each.pk for each in contracts if each.pk in self.charges and each.end_date]
        )
        self.demands = events.billed_demands(
            [contract.pk for contract in contracts if self._may_be_measured(contract)]
        )

    def outcomes(self) -> Iterator[Outcome]:
        """Yields each contract's outcome. A round drafts one more period for all that have one.

        The whole batch takes each step before the next, which keeps the step's code in the processor's
        cache. Drafting contract by contract makes a bill run about a tenth slower.
        """
        outcomes = due = [Outcome(contract) for contract in self.contracts]
        while due:
            periods = _for_each(self._next_period, [(each, each.unbilled_from) for each in due])
            metered = _for_each(self._find_usage, periods)
            unrated = _for_each(self._gather_inputs, metered)
            rated = _for_each(self._rate_inputs, unrated)
            drafts = _for_each(self._finish_draft, rated)
            for outcome, draft in drafts:
                outcome.drafts.append(draft)
            due = [outcome for outcome, _ in drafts]
        ends = [(each, each.contract.end_date) for each in outcomes if not each.held]
        for outcome, charges in _for_each(self._after_final, ends):
            outcome.after_final = charges
        yield from outcomes

    def schedule(self, contract: Contract, start: date) -> Schedule:
        agreement = in_force_on(start, self.agreements[contract.pk])
        version = agreement and in_force_on(start, self.tariffs.plan_versions[agreement.plan_id])
        if version and version.rules.is_unmetered:
            return Schedule(contract, start, [], is_unmetered=True)
        return Schedule(contract, start, self.readings[contract.supply_point_id])

    def next_regular_month(self, contract: Contract, start: date) -> date | None:
        """Returns the bill month expected of the period from that day, or None if it is the final bill."""
        closing = self.schedule(contract, start).expected_reading_dates()[0]
        if contract.end_date and contract.end_date <= closing:
            return None
        agreement = in_force_on(start, self.agreements[contract.pk])
        version = agreement and in_force_on(start, self.tariffs.plan_versions[agreement.plan_id])
        return rating.bill_month_of(Period(start, closing), version.rules) if version else month_of(closing)

    def _draft(self, contract: Contract, period: BillingPeriod) -> Draft:
        """Drafts one period alone, by the same steps as `outcomes`, and raises what would hold it."""
        unrated = self._gather_inputs(contract, self._find_usage(contract, period))
        return self._finish_draft(contract, self._rate_inputs(contract, unrated))

    def _next_period(self, contract: Contract, start: date) -> BillingPeriod | None:
        return self.schedule(contract, start).next_period(on=self.on)

    def _find_usage(self, contract: Contract, period: BillingPeriod) -> _Metered:
        usage, half_hours = usage_of(period.readings, period.supplied)
        if half_hours is None:
            self._check_total_is_own(contract, period)
        return _Metered(
            period, events.with_outages(usage, period.supplied, contract, self.records), half_hours
        )

    def _gather_inputs(self, contract: Contract, metered: _Metered) -> _Unrated:
        """Adds the plans, terms and prices to the usage."""
        period, usage, half_hours = metered
        supplied = period.supplied
        stages = self._stages(contract, supplied)
        last_version = stages[-1][2]
        terms_version = self.tariffs.terms_on(last_version.plan_id, supplied.last_date)
        lookup = PriceLookup(self.prices, rating.bill_month_of(period.regular, last_version.rules))
        standing: dict[str, object] = {}
        if demands := events.demand_history(contract, self.demands[contract.pk], self.records):
            standing["previous_demand_kw"] = demands
        if relief := events.levy_relief_in(period.regular, lookup.bill_month, contract, self.records):
            standing["levy_relief"] = relief

        parts = []
        for start, agreement, version in stages:
            plan = version.rules
            check_bands(plan, half_hours)
            usual = _without_demands(agreement.particulars, contract.paper_bill)
            particulars = usual.model_copy(update=standing) if standing else usual
            prices = self.shared_prices.prices_for(version, agreement, lookup)
            parts.append(rating.Part(start, plan, particulars, prices))
        spot = lookup.spot_for(parts, supplied)
        companions = []
        if recorded := self.records.of(contract.pk, Companion):
            readings = self.readings[contract.supply_point_id]
            beside = CompanionInputs(period.regular, supplied, parts[-1], readings, self.tariffs, lookup)
            companions = list(beside.of(recorded))
        lookup.require_all()

        received = max((reading.received_date for reading in period.readings), default=None)
        payment = _payment(contract.payment_method, received, agreed_on(period.readings))
        inputs = rating.Inputs(
            terms_version.rules,
            period.regular,
            period.supply,
            tuple(parts),
            usage,
            payment,
            half_hours,
            spot,
            events=events.events_in(supplied, contract, self.records),
            companions=tuple(companion for companion, _ in companions),
        )
        return _Unrated(
            period,
            inputs,
            plan_versions=[version for _, _, version in stages],
            companion_versions=[versions for _, versions in companions],
            terms_version=terms_version,
            prices=lookup.used_prices(),
        )

    def _rate_inputs(self, contract: Contract, unrated: _Unrated) -> _Rated:
        return _Rated(unrated, rating.rate(unrated.inputs))

    def _finish_draft(self, contract: Contract, rated: _Rated) -> Draft:
        """Checks that the usage is believable, and adds the gas day and the one-off charges."""
        unrated, bill = rated
        period, inputs = unrated.period, unrated.inputs
        self.checks.review(contract, period, inputs, bill)
        # Last, so that waiting for the gas day hides no fault in the readings.
        takes_gas = not inputs.is_final and rating.goes_with_gas(inputs.terms, inputs.parts[-1].plan)
        if takes_gas and (gas := self.gas.of(contract, bill.bill_month)):
            inputs, bill = with_payment(inputs, bill, gas=gas)
        self.demands[contract.pk].append(BilledDemand(*period.supplied, bill.max_demand_kw, bill.size))
        return Draft(
            contract=contract,
            inputs=inputs,
            bill=bill,
            issue_date=self.on,
            retailer=self.retailer,
            plan_versions=unrated.plan_versions,
            companion_versions=unrated.companion_versions,
            terms_version=unrated.terms_version,
            readings=period.readings,
            prices=unrated.prices,
            charges=self._take_charges(contract, bill.bill_month, is_final=inputs.is_final),
        )

    def _take_charges(self, contract: Contract, bill_month: date, *, is_final: bool) -> list[Charge]:
        """Removes and returns the contract's waiting charges, except gas entered for a later bill."""
        waiting = self.charges.pop(contract.pk, [])
        later = [each for each in waiting if not is_final and self.gas.is_for_later(each, bill_month)]
        if later:
            self.charges[contract.pk] = later
        return [each for each in waiting if each not in later]

    def _check_total_is_own(self, contract: Contract, period: BillingPeriod) -> None:
        """Raises `Held` if a total may include the former tenant's usage.

        A total with no start date runs from when the meter was last read, which may be in that tenant's time.
        """
        left, moved_in = self.former_move_outs.get(contract.pk), period.supply.start
        if not (left and moved_in and period.regular.start < left):
            return
        was_read = any(
            left <= reading.end_date <= moved_in and not reading.is_from_staff
            for reading in self.readings[contract.supply_point_id]
        )
        if not was_read and any(reading.start_date is None for reading in period.readings):
            cause = msg("The total may include the former tenant's usage until {date}.", date=left)
            raise Held(Hold.Reason.PERIOD_OVERLAP, cause)

    def _after_final(self, contract: Contract, end: date | None) -> ChargesDraft | None:
        if contract.pk not in self.charges or end is None or contract.unbilled_from < end:
            return None
        last_day = max(end - DAY, contract.start_date)
        _, _, version = self._stages(contract, Period(last_day, end))[-1]
        terms_version = self.tariffs.terms_on(version.plan_id, last_day)
        charges = _after_final(self.charges.pop(contract.pk), self._final_bills.get((contract.pk, end)))
        lookup = PriceLookup(self.prices, month_of(self.on), kept_tax_rate=_inherited_rate(charges))
        tax_rate = lookup.tax_rate()
        return ChargesDraft(
            contract, self.on, self.retailer, version, terms_version, charges, tax_rate, lookup.used_prices()
        )

    def _stages(self, contract: Contract, days: Period) -> list[tuple[date, Agreement, PlanVersion]]:
        """Returns the agreement and plan version for the first day, and each day on which either changes."""
        agreements = self.agreements[contract.pk]
        changes = {agreement.effective_date for agreement in agreements} | {
            version.effective_date
            for each in agreements
            for version in self.tariffs.plan_versions[each.plan_id]
        }
        stages: list[tuple[date, Agreement, PlanVersion]] = []
        for day in [days.start, *sorted(day for day in changes if days.start < day < days.end)]:
            agreement = in_force_on(day, agreements)
            if agreement is None:
                raise Refusal(msg("The contract has no plan on {date}.", date=day))
            version = self.tariffs.plan_on(agreement.plan_id, day)
            if not stages or stages[-1][1:] != (agreement, version):
                stages.append((day, agreement, version))
        return stages

    def _may_be_measured(self, contract: Contract) -> bool:
        return any(
            version.rules.size and version.rules.size.measured != "never"
            for agreement in self.agreements[contract.pk]
            for version in self.tariffs.plan_versions[agreement.plan_id]
        )
