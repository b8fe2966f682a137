"""Proposing and approving agreed usage, accepting doubtful usage, and dismissing warnings."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime

from django.db import transaction
from django.db.models import QuerySet

from billing.invoicing.drafting.checks import reading_ids_of
from billing.invoicing.drafting.drafts import Drafter, Outcome, for_billing
from billing.invoicing.estimates import methods
from billing.invoicing.estimates.articles import article_for
from billing.invoicing.estimates.evidence import Evidence
from billing.invoicing.estimates.methods import Choice, Result
from billing.models import Hold
from billing.models.checks import AcceptedUsage, Estimate, UsageWarning
from contracts.models import Contract
from contracts.queries import Tariffs, in_force_on
from contracts.tariffs.particulars import agreed_size
from core import locks
from core.messages import Message, Refusal, msg
from core.models import User
from core.money import half_up, plain
from core.periods import Period
from metering.models import Reading
from metering.storing.confirmed import fingerprint_of, store_from_staff

_MOST_KWH = 10**9

_Trial = tuple[Outcome, Mapping[Hold.Reason, Message]]
"""What billing a reading comes to, and what the usage checks find in it."""


@dataclass(frozen=True)
class Proposal:
    days: Period
    method: Estimate.Method
    article: str
    kwh: int
    working: list[Message]
    reading: Reading
    """The reading that approval would store."""
    outcome: Outcome
    """What a run would make of it."""
    doubts: Mapping[Hold.Reason, Message] = field(default_factory=dict)
    """What the usage checks found."""
    _agreed: Estimate | None = None
    """The usage that was last agreed for these days."""

    @property
    def digest(self) -> str:
        """Returns a hash that changes with anything the approver was shown, or that it was worked from."""
        totals = [draft.bill.total for draft in self.outcome.drafts[:1]]
        shown = (self.method, self.working, fingerprint_of(self.reading), self.reading.known_ids, totals)
        replaced = self._agreed and self._agreed.pk
        return hashlib.sha256(repr((shown, replaced)).encode()).hexdigest()

    @property
    def _stored(self) -> Estimate | None:
        """Returns the usage that was last agreed, if it is this very proposal."""
        agreed = self._agreed
        is_same = (
            agreed is not None
            and (agreed.days, agreed.method) == (self.days, self.method)
            and agreed.reading.fingerprint == fingerprint_of(self.reading)
            and agreed.reading.known_ids == self.reading.known_ids
        )
        return agreed if is_same else None


@transaction.atomic
def propose(hold: Hold, choice: Choice, *, on: date) -> Proposal:
    """Works out the usage and tries billing it. Nothing is stored."""
    contract = _held_contract(hold)
    if not hold.may_be_estimated:
        raise Refusal(msg("Agreeing the usage would not end this hold."))
    evidence = Evidence(contract, closing_date=choice.closing_date, on=on)
    return _propose(evidence, choice, lambda reading: _try_billing(contract, reading, on), on)


def _propose(
    evidence: Evidence, choice: Choice, try_billing: Callable[[Reading], _Trial], on: date
) -> Proposal:
    agreement = in_force_on(evidence.days.last_date, evidence.agreements)
    if agreement is None:
        raise Refusal(msg("The contract has no plan on {date}.", date=evidence.days.last_date))
    plan = Tariffs().plan_on(agreement.plan_id, evidence.days.last_date).rules

    result = methods.work_out(evidence, choice)
    if result.kwh > _MOST_KWH:
        raise Refusal(msg("{kwh} kWh is too much for one bill.", kwh=plain(result.kwh)))
    # Half hours that were spread have no peak to take the demand from.
    has_peak = result.wh is not None and bool((result.wh == evidence.wh).mean() > 0.5)
    is_measured_size = plan.size and agreed_size(plan, agreement.particulars) is None
    if is_measured_size and not has_peak and choice.max_demand_kw is None and evidence.max_demand_kw is None:
        raise Refusal(msg("The contract power is measured, so enter the agreed maximum demand."))

    outcome, doubts = try_billing(_reading(evidence, choice, result, on))
    if result.wh is None and _is_held_for(outcome, Hold.Reason.MISSING_USAGE):
        result = methods.with_even_half_hours(result, evidence)
        outcome, doubts = try_billing(_reading(evidence, choice, result, on))
    if (
        outcome.held
        and not _is_held_for(outcome, Hold.Reason.MISSING_PRICE, *Hold.DOUBTS)
        and not outcome.drafts
    ):
        raise Refusal(outcome.held.message)

    reading, working = _reading(evidence, choice, result, on), list(result.working)
    if choice.power_factor is not None:
        working.append(msg("The power factor is agreed at {percent}%.", percent=plain(choice.power_factor)))
    if choice.max_demand_kw is not None:
        working.append(msg("The maximum demand is agreed at {kw} kW.", kw=plain(choice.max_demand_kw)))
    article = article_for(agreement.plan.terms.code, choice.method) if reading.is_estimate else ""
    agreed = Estimate.objects.filter(contract=evidence.contract, start_date=evidence.days.start).order_by(
        "pk"
    )
    return Proposal(
        evidence.days,
        choice.method,
        article,
        half_up(result.kwh),
        working,
        reading,
        outcome,
        doubts,
        agreed.last(),
    )


@transaction.atomic
def approve(hold: Hold, choice: Choice, *, seen_digest: str, note: str, user: User, on: date) -> Estimate:
    """Stores the proposal that the user saw. The next run bills it.

    If that very usage is agreed already, it returns that and stores nothing.
    """
    proposal = propose(hold, choice, on=on)
    return proposal._stored or _store(
        proposal, seen_digest=seen_digest, digest=proposal.digest, note=note, user=user
    )


def _store(proposal: Proposal, *, seen_digest: str, digest: str, note: str, user: User) -> Estimate:
    if digest != seen_digest:
        raise Refusal(msg("The figures have changed since you saw them. Work them out again."))
    if proposal._stored:
        raise Refusal(
            msg("The amount is the same, since this usage has already been agreed. Nothing was stored.")
        )
    store_from_staff(proposal.reading)
    return Estimate.objects.create(
        contract=proposal.outcome.contract,
        start_date=proposal.days.start,
        end_date=proposal.days.end,
        reading=proposal.reading,
        method=proposal.method,
        article=proposal.article,
        kwh=proposal.kwh,
        working=[step.to_json() for step in proposal.working],
        note=note,
        approved_by=user,
    )


@transaction.atomic
def accept_usage(hold: Hold, *, note: str, user: User, on: date) -> AcceptedUsage:
    """Lets the next run bill the usage that the hold describes, and no other."""
    contract = _held_contract(hold)
    if not hold.may_be_accepted:
        raise Refusal(msg("Accepting the usage would not end this hold."))
    drafter = Drafter([contract], on=on)
    outcome = next(drafter.outcomes())
    if outcome.drafts or not outcome.held or outcome.held.message.to_json() != hold.cause:
        raise Refusal(msg("This hold is out of date. Run billing, and look at it again."))
    period = drafter.schedule(contract, hold.start_date).next_period(on=on)
    assert period
    return AcceptedUsage.objects.create(
        contract=contract,
        start_date=period.supplied.start,
        end_date=period.supplied.end,
        reading_ids=reading_ids_of(period),
        cause=hold.cause,
        note=note,
        approved_by=user,
    )


def _is_decided(hold: Hold) -> bool:
    """Returns whether the usage that the hold describes has been accepted, and only waits for a run."""
    days = {"contract": hold.contract_id, "start_date": hold.start_date}
    return AcceptedUsage.objects.filter(cause=hold.cause, **days).exists()


def dismiss_warnings(warnings: QuerySet[UsageWarning], *, user: User, now: datetime) -> int:
    return warnings.filter(dismissed_at__isnull=True).update(dismissed_at=now, dismissed_by=user)


def _held_contract(hold: Hold) -> Contract:
    """Locks and returns the hold's contract, and refuses a hold that is out of date.

    The lock is the one that a run holds while it invoices the contract.
    """
    contracts = Contract.objects.filter(pk=hold.contract_id)
    locks.take_rows(contracts)
    hold.refresh_from_db()
    contract = for_billing(contracts).get()
    if hold.resolved_date or hold.start_date != contract.unbilled_from:
        raise Refusal(msg("This hold is out of date. Run billing, and look at it again."))
    return contract


def _reading(evidence: Evidence, choice: Choice, result: Result, on: date) -> Reading:
    is_estimate = result.is_estimate or choice.power_factor is not None or choice.max_demand_kw is not None
    sources = [*evidence.used, *(reading for _, reading in evidence.monthly)]
    closing = [reading for reading in sources if reading.end_date == evidence.days.end]
    return Reading(
        supply_point=evidence.contract.supply_point,
        start_date=evidence.days.start,
        end_date=evidence.days.end,
        next_reading_date=closing[-1].next_reading_date if closing else None,
        # The obligation to pay for agreed usage arises on the day that it is agreed (Chubu 28(2)イ).
        received_date=on if is_estimate else max(reading.received_date for reading in sources),
        update_number=0,
        is_estimate=is_estimate,
        known_ids=sorted(reading.pk for reading in evidence.schedule.readings if not reading.is_from_staff),
        is_provided=True,
        total_kwh=result.kwh,
        power_factor=evidence.power_factor if choice.power_factor is None else choice.power_factor,
        max_demand_kw=evidence.max_demand_kw if choice.max_demand_kw is None else choice.max_demand_kw,
        missing_count=0,
        packed_wh=None if result.wh is None else result.wh.tobytes(),
    )


def _try_billing(contract: Contract, reading: Reading, on: date) -> _Trial:
    with transaction.atomic():
        store_from_staff(reading)
        drafter = Drafter([contract], on=on)
        outcome = next(drafter.outcomes())
        transaction.set_rollback(True)
    return outcome, drafter.checks.warnings.get((contract.pk, contract.unbilled_from), {})


def _is_held_for(outcome: Outcome, *reasons: Hold.Reason) -> bool:
    """Returns whether these days, and not a later period, are held for one of the reasons."""
    return not outcome.drafts and outcome.held is not None and outcome.held.reason in reasons
