"""The one function that every price in Kenshin comes from."""

import decimal
import itertools
from datetime import date

from billing.rating import add_ons, basic, discounts, energy, fuel
from billing.rating.bill import Bill, Line, sum_of
from billing.rating.due_dates import due_date
from billing.rating.inputs import Inputs, MissingPrice, MissingUsage
from billing.rating.interest import interest_base
from billing.rating.segments import Month, Segment, segments_of
from billing.rating.totals import rounding_lines
from contracts.tariffs.kinds import LineKind, Voltage
from contracts.tariffs.plan import Plan
from core.messages import Refusal, Text, msg
from core.money import EXACT_CONTEXT, tax_in
from core.periods import HALF_HOURS_A_DAY, Period, month_of

_LONGEST_PERIOD_DAYS = 366


def bill_month_of(period: Period, plan: Plan) -> date:
    """The month (○月分) that selects a regular period's fuel window, levy and subsidy."""
    return month_of(period.end if plan.voltage is Voltage.LOW else period.last_date)


def rate(inputs: Inputs) -> Bill:
    """Raises `Refusal`, with the cause, for anything that cannot be priced."""
    _check(inputs)
    with decimal.localcontext(EXACT_CONTEXT):
        month = Month.of(inputs, bill_month_of(inputs.period, inputs.parts[-1].plan))
        segments = segments_of(month)
        last = segments[-1]

        lines = [line for segment in segments for line in _segment_lines(segment, dated=len(segments) > 1)]
        # What is charged once a bill follows the contract as it stands at the period's end.
        lines += discounts.fixed_discount_lines(last)
        lines += list(discounts.levy_only_lines(last, lines))
        lines += basic.excess_lines(last)
        lines += list(basic.outage_lines(last, lines))
        passed_on = [*add_ons.levy_lines(last), *add_ons.fee_lines(last)]
        lines += [*rounding_lines(inputs.terms.total, lines + passed_on), *passed_on]

        total = int(sum(line.amount for line in lines))
        return Bill(
            bill_month=month.bill_month,
            supplied=inputs.supplied,
            kwh=month.kwh,
            lines=tuple(lines),
            total=total,
            tax=tax_in(total),
            levy=int(sum_of(passed_on, LineKind.LEVY)),
            fuel_unit=next((line.unit_price for line in lines if line.kind is LineKind.FUEL), None),
            size=last.size,
            max_demand_kw=month.max_demand_kw,
            interest_base=interest_base(inputs.terms.late_interest, lines, total),
            due=due_date(inputs),
        )


def _segment_lines(segment: Segment, *, dated: bool) -> list[Line]:
    lines = [
        *basic.basic_lines(segment),
        *energy.energy_lines(segment),
        *fuel.fuel_lines(segment),
        *add_ons.subsidy_lines(segment),
    ]
    lines += list(discounts.minimum_lines(segment, lines))
    lines += list(discounts.percent_discount_lines(segment, lines))
    lines += add_ons.add_on_lines(segment)
    if not dated:
        return lines
    first, last = segment.days.start, segment.days.last_date
    days = f"{first.month}/{first.day}–{last.month}/{last.day}"
    return [
        line._replace(label=Text(f"{days} {line.label.ja}", line.label.en and f"{days} {line.label.en}"))
        for line in lines
    ]


def _check(inputs: Inputs) -> None:
    period, supplied = inputs.period, inputs.supplied
    if period.days <= 0:
        raise Refusal(msg("The period must end after it starts."))
    if period.days > _LONGEST_PERIOD_DAYS:
        raise Refusal(msg("The period is longer than a year."))
    if not period.start <= supplied.start < supplied.end <= period.end:
        raise Refusal(msg("The supply must start before it ends, and lie within the period."))
    starts = [part.start for part in inputs.parts]
    if starts[0] != supplied.start or any(a >= b for a, b in itertools.pairwise([*starts, supplied.end])):
        raise Refusal(msg("Changes must be in order, and fall inside the supplied days."))

    needed = {"needed": supplied.days * HALF_HOURS_A_DAY, "days": supplied.days}
    if inputs.half_hours is not None and len(inputs.half_hours) != needed["needed"]:
        found = len(inputs.half_hours)
        raise MissingUsage(
            msg("half_hours has {found} values; {days} supplied days need {needed}.", found=found, **needed)
        )
    if inputs.spot is not None and len(inputs.spot) != needed["needed"]:
        found = len(inputs.spot)
        raise MissingPrice(
            msg("spot has {found} values; {days} supplied days need {needed}.", found=found, **needed)
        )
