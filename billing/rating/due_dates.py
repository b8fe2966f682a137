"""When a bill must be paid."""

import datetime
from datetime import timedelta
from typing import Literal, NamedTuple

from billing.rating.inputs import Inputs
from contracts.tariffs.kinds import PaymentMethod
from contracts.tariffs.particulars import check_payment_method
from contracts.tariffs.plan import Plan
from contracts.tariffs.terms import DueDates, DueRule, Terms
from core.calendars import BANK_HOLIDAYS
from core.memo import by_identity
from core.messages import Message, Refusal, msg
from core.periods import add_months, day_in_month


class Due(NamedTuple):
    date: datetime.date
    nominal_date: datetime.date
    """Where the terms' count ended, before any move."""
    moved_for: Literal["", "holiday", "late_issue"]


def due_date(inputs: Inputs) -> Due:
    payment, terms = inputs.payment, inputs.terms.due_dates
    rule = _rule_for(inputs.terms, payment.method, inputs.is_final)
    nominal = _with_gas(inputs) or _by_rule(inputs, rule)
    if payment.latest_due_on:
        if not terms.several_sites_article:
            raise Refusal(msg("These terms give each site its own due date."))
        nominal = max(nominal, payment.latest_due_on)
    return _shifted(terms, rule.shift, nominal)


@by_identity
def _rule_for(terms: Terms, method: PaymentMethod, is_final: bool) -> DueRule:
    check_payment_method(terms, method)
    return next(rule for rule in terms.due_dates.rules if rule.applies(method, final=is_final))


@by_identity
def _shifted(terms: DueDates, shift: Literal["forward", "back", "none"], nominal: datetime.date) -> Due:
    calendar = terms.closed_days.calendar
    match shift:
        case "forward":
            day = calendar.open_on_or_after(nominal)
        case "back":
            day = calendar.open_on_or_before(nominal)
        case "none":
            day = nominal
    return Due(day, nominal, "" if day == nominal else "holiday")


def allow_time_to_pay(due: Due, *, issue_date: datetime.date, days: int) -> Due:
    """Postpones the due date, if need be, to leave `days` to pay after the issue date.

    This is the retailer's own policy for an invoice that it issues late.
    """
    earliest = issue_date + timedelta(days=days)
    if due.date >= earliest:
        return due
    return Due(BANK_HOLIDAYS.open_on_or_after(earliest), due.nominal_date, "late_issue")


def goes_with_gas(terms: Terms, plan: Plan) -> bool:
    return terms.due_dates.with_gas is not None and not plan.never_with_gas


def check_gas(terms: Terms, plan: Plan) -> None:
    if not goes_with_gas(terms, plan):
        raise Refusal(msg("The plan {plan} cannot be billed together with gas.", plan=plan.code))


def _with_gas(inputs: Inputs) -> datetime.date | None:
    """Returns the nominal due date of a bill that goes with gas, or None without gas.

    A final bill also gets None, since it counts from the move-out as it does without gas.
    """
    gas, rule = inputs.payment.gas, inputs.terms.due_dates.with_gas
    if gas is None:
        return None
    check_gas(inputs.terms, inputs.parts[-1].plan)
    if inputs.is_final:
        return None
    if gas.read_on:
        _check_after_the_period(gas.read_on, inputs, msg("The gas reading day"))
    day = gas.ended_on or gas.read_on
    assert day
    assert rule
    return day + timedelta(days=rule.days_later)


def _by_rule(inputs: Inputs, rule: DueRule) -> datetime.date:
    payment, terms, day = inputs.payment, inputs.terms.due_dates, inputs.supplied.end
    if payment.agreed_on:
        _check_after_the_period(payment.agreed_on, inputs, msg("The day that the usage was agreed"))
        if terms.agreed_usage_article and not inputs.is_final:
            day = payment.agreed_on
    if rule.business_day:
        day = _business_day(terms, add_months(day, rule.months_later), rule.business_day)
    elif rule.day_of_month:
        day = day_in_month(add_months(day, rule.months_later), rule.day_of_month)
    if rule.waits_for_readings and payment.readings_received:
        day = max(day, payment.readings_received)
    return day + timedelta(rule.days_later)


@by_identity
def _business_day(terms: DueDates, month: datetime.date, count: int) -> datetime.date:
    return terms.closed_days.calendar.nth_open_day(month, count)


def _check_after_the_period(day: datetime.date, inputs: Inputs, name: Message) -> None:
    if day < (end := inputs.supplied.end):
        raise Refusal(msg("{name}, {date}, is before the closing day, {end}.", name=name, date=day, end=end))
