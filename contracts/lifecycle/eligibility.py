"""Whether the terms let a customer take a plan. Applications and changes are judged alike."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from contracts.lifecycle.findings import Finding
from contracts.lifecycle.history import agreed_spans, minimum_term_end
from contracts.lifecycle.sites import Take, others_at_site, take_of
from contracts.models import Application, Companion, Contract
from contracts.queries import Tariffs
from contracts.tariffs.companions import check_stands_alone
from contracts.tariffs.kinds import PaymentMethod
from contracts.tariffs.lifecycle import Conditions, Switching
from contracts.tariffs.particulars import check_particulars, check_payment_method
from contracts.tariffs.plan import Plan
from contracts.tariffs.terms import Terms
from core.calendars import BANK_HOLIDAYS
from core.messages import Message, Refusal, msg
from core.money import plain
from core.periods import DAY, add_months, day_in_month, month_of, months_later
from metering import points

_UNKNOWN_DEMAND = msg(
    "The contract power is measured and no demand is known, so its limit cannot be checked."
)


def application_findings(
    application: Application, tariffs: Tariffs, *, on: date | None = None
) -> list[Finding]:
    """Returns what stands in the way of accepting the application. `on` is the day of the decision."""
    try:
        take = take_of(application, application.start_date, tariffs)
        assert take
        terms = tariffs.terms_on(application.plan_id, application.start_date).rules
        return [
            *plan_findings(take, terms, tariffs, meets_requirement=application.meets_requirement),
            *point_findings(application),
            *_lead_time(application, terms),
            *_passed(application, on),
            *_early_return(application, terms),
            *_unconfirmed(application),
        ]
    except Refusal as refusal:
        return [Finding(message) for message in refusal.messages]


def applicant_findings(application: Application, tariffs: Tariffs) -> list[Finding]:
    """Returns the findings that an applicant can mend.

    None of them is about anyone else. The remaining findings are for staff to judge.
    """
    take = take_of(application, application.start_date, tariffs)
    assert take
    terms = tariffs.terms_on(application.plan_id, application.start_date).rules
    of_plan = plan_findings(take, terms, tariffs, meets_requirement=True)
    return [*(each for each in of_plan if not each.is_waivable), *_lead_time(application, terms)]


def _unconfirmed(application: Application) -> Iterator[Finding]:
    if application.unconfirmed_email and not application.customer.email:
        cause = msg("The applicant has not confirmed their email address, so no notice reaches them.")
        yield Finding(cause, is_waivable=True)
    if application.is_reading_day_assumed:
        cause = msg("The applicant did not know the reading day. Ask the grid operator, and amend it.")
        yield Finding(cause, is_waivable=True)


def plan_findings(
    take: Take, terms: Terms, tariffs: Tariffs, *, meets_requirement: bool
) -> Iterator[Finding]:
    """Yields what stands in the way of taking the plan.

    Raises `Refusal` for what could not be billed at all, such as a size that the plan does not offer.
    """
    plan, holder = take.rules, take.holder
    check_stands_alone(plan)
    check_particulars(plan, take.particulars)
    check_payment_method(terms, PaymentMethod(holder.payment_method))
    if plan.area and plan.area != points.area_of(holder.supply_point.number):
        yield Finding(msg("The plan {plan} is not offered in this supply point's area.", plan=plan.code))
    if conditions := plan.conditions:
        yield from _conditions(take, conditions, meets_requirement)
        yield from _power_limits(take, conditions, backup_kw=take.backup_kw())
        yield from _taken_again(take, conditions)
    yield from _site(take, terms, tariffs)


def _conditions(take: Take, conditions: Conditions, meets_requirement: bool) -> Iterator[Finding]:
    article, holder = conditions.article, take.holder
    if conditions.requirement and not meets_requirement:
        yield Finding(msg("The plan's requirement is not confirmed."), article)
    first = conditions.first_bill_month
    if first and month_of(next_reading_day(take.start_date + DAY, holder.reading_day)) < first:
        yield Finding(msg("The plan is offered from the bill of {month}.", month=f"{first:%Y-%m}"), article)
    if conditions.is_temporary and take.days.end >= months_later(take.start_date, 12):
        yield Finding(msg("Temporary supply needs a move-out day less than a year after its start."), article)
    yield from card_findings(take, holder.payment_method)


def card_findings(take: Take, method: str) -> Iterator[Finding]:
    if method != PaymentMethod.CARD or not (conditions := take.rules.conditions):
        return
    if (most := conditions.card_up_to_kw) and (take.kw() or 0) > most:
        cause = msg("This plan can be paid by card only up to {kw} kW.", kw=plain(most))
        yield Finding(cause, conditions.article)


def _power_limits(take: Take, conditions: Conditions, *, backup_kw: Decimal) -> Iterator[Finding]:
    least, under, article = conditions.least_kw, conditions.under_kw, conditions.article
    measured_under = conditions.measured_under_kw if take.is_measured else None
    if not (least or under or measured_under):
        return
    kw = take.kw()
    if kw is None:
        yield Finding(_UNKNOWN_DEMAND, article, is_waivable=True)
        return
    if least and kw < least:
        yield Finding(_too_small(kw, least), article, is_waivable=True)
    if under and kw + backup_kw >= under:
        sizes = {"kw": plain(kw + backup_kw), "limit": plain(under)}
        cause = msg("The power, with any backup, is {kw} kW; the plan is for under {limit} kW.", **sizes)
        yield Finding(cause, article, is_waivable=True)
    if measured_under and kw >= measured_under:
        cause = msg(
            "From {limit} kW, the contract power is agreed, not measured.", limit=plain(measured_under)
        )
        yield Finding(cause, article)


def _too_small(kw: Decimal, least: Decimal) -> Message:
    return msg("The power is {kw} kW; the plan is for {limit} kW or more.", kw=plain(kw), limit=plain(least))


def companion_findings(companion: Companion, tariffs: Tariffs) -> Iterator[Finding]:
    """Yields the power limits that a backup or reserve supply breaks. It must already be stored."""
    main, kw = take_of(companion.contract, companion.start_date, tariffs), companion.particulars.kw
    if main is None or kw is None or (main_kw := main.kw()) is None:
        return
    own = tariffs.plan_on(companion.plan_id, main.start_date).rules.conditions
    if own and own.least_kw and kw < own.least_kw <= main_kw:
        yield Finding(_too_small(kw, own.least_kw), own.article)
    if companion.role == Companion.Role.BACKUP and (conditions := main.rules.conditions):
        only_sum = Conditions(article=conditions.article, under_kw=conditions.under_kw)
        yield from _power_limits(main, only_sum, backup_kw=kw)


def _taken_again(take: Take, conditions: Conditions) -> Iterator[Finding]:
    if not (lock_in := conditions.lock_in):
        return
    holder = take.holder
    ends = [
        min(days.end, take.start_date) if contract == holder else days.end
        for contract in holder.customer.contracts.filter(supply_point=holder.supply_point_id)
        for days, agreement in agreed_spans(contract)
        if agreement.plan_id == take.plan.pk and days.start < take.start_date
    ]
    left = max(ends, default=None)
    if left and left < take.start_date < (free := months_later(left, lock_in.months)):
        cause = msg(
            "The customer left this plan on {left}, and can return from {date}.", left=left, date=free
        )
        yield Finding(cause, lock_in.article, is_waivable=True)


def _site(take: Take, terms: Terms, tariffs: Tariffs) -> Iterator[Finding]:
    rule = terms.one_contract_a_site
    if rule is None or take.rules.is_temporary:
        return
    for other in others_at_site(take, tariffs):
        point = points.grouped(other.holder.supply_point.number)
        if other.rules.is_temporary:
            continue
        if not _may_share_a_site(take.rules, other.rules):
            yield Finding(msg("The site already has a contract, at {point}.", point=point), rule.article)
        elif limit := rule.combined_under_kw:
            own, beside = take.kw(), other.kw()
            if own is None or beside is None:
                yield Finding(_UNKNOWN_DEMAND, rule.article, is_waivable=True)
            elif own + beside >= limit:
                cause = msg(
                    "With the contract at {point}, the site has {kw} kW; it must stay under {limit} kW.",
                    point=point,
                    kw=plain(own + beside),
                    limit=plain(limit),
                )
                yield Finding(cause, rule.article, is_waivable=True)


def _may_share_a_site(*plans: Plan) -> bool:
    powers = sum(bool(plan.conditions and plan.conditions.is_power) for plan in plans)
    return powers == 1 and not any(plan.is_unmetered for plan in plans)


def occupants(application: Application) -> list[Contract]:
    """Returns the contracts that supply the application's point on any of its days."""
    at_point = Contract.objects.filter(supply_point=application.supply_point_id)
    begun = at_point.filter(start_date__lt=application.end_date or date.max)
    return list(begun.exclude(end_date__lte=application.start_date))


def point_findings(application: Application) -> Iterator[Finding]:
    start = application.start_date
    for contract in occupants(application):
        if (
            application.kind == Application.Kind.MOVE_IN
            and contract.customer_id != application.customer_id
            and contract.start_date < start
            and contract.unbilled_from <= start
        ):
            cause = msg(
                "{customer} has not moved out by {date}. Going ahead ends their contract on that day.",
                customer=contract.customer,
                date=start,
            )
            yield Finding(cause, is_waivable=True)
        else:
            yield Finding(
                msg(
                    "It overlaps the contract that supplies this point from {date}.", date=contract.start_date
                )
            )
    rivals = application.supply_point.applications.filter(
        status=Application.Status.ACCEPTED, start_date__lt=application.end_date or date.max
    )
    if rival := rivals.exclude(pk=application.pk).exclude(end_date__lte=start).first():
        yield Finding(msg("An application for this point is accepted from {date}.", date=rival.start_date))


def next_reading_day(first: date, reading_day: int) -> date:
    """Returns the first nominal reading day on or after `first`."""
    return next(day for n in (0, 1) if (day := day_in_month(add_months(first, n), reading_day)) >= first)


def earliest_switch(application: Application, rule: Switching) -> date:
    is_smart = application.has_smart_meter
    count = rule.business_days if is_smart else rule.business_days_without_smart_meter
    ready = BANK_HOLIDAYS.nth_open_day(application.applied_date + DAY, count) + timedelta(rule.days_later)
    return ready if is_smart else next_reading_day(ready, application.reading_day)


def _lead_time(application: Application, terms: Terms) -> Iterator[Finding]:
    if application.kind == Application.Kind.SWITCH and (rule := terms.switching):
        earliest = earliest_switch(application, rule)
        if application.start_date < earliest:
            cause = msg("The switch can start on {date} at the earliest.", date=earliest)
            yield Finding(cause, rule.article, is_waivable=True)


def _passed(application: Application, on: date | None) -> Iterator[Finding]:
    # A tenant may well move in first and apply afterwards, but no switch can be backdated.
    if on and application.kind == Application.Kind.SWITCH and application.start_date < on:
        cause = msg(
            "The day of the switch, {date}, has passed. Give a later day, unless the operator has made it.",
            date=application.start_date,
        )
        yield Finding(cause, is_waivable=True)


def _early_return(application: Application, terms: Terms) -> Iterator[Finding]:
    if not (rule := terms.minimum_term):
        return
    former = application.customer.contracts.filter(
        supply_point=application.supply_point_id, successor__isnull=True
    ).exclude(application__status=Application.Status.COOLED_OFF)
    for contract in former:
        left = contract.end_date
        if (
            left
            and left < minimum_term_end(contract, rule)
            and application.start_date < months_later(left, 12)
        ):
            cause = msg("The customer left this site on {date}, within the minimum term.", date=left)
            yield Finding(cause, rule.article, is_waivable=True)
