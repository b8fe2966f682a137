"""The one function that every price in Kenshin comes from."""

import decimal
import itertools
from datetime import date
from decimal import Decimal

from billing.rating import add_ons, companions, discounts
from billing.rating._order import Order, Turns, order_of
from billing.rating._stages import SoFar
from billing.rating.bill import Bill, Line, joined, sum_of
from billing.rating.due_dates import due_date
from billing.rating.dwellings import for_all_dwellings
from billing.rating.inputs import ZERO, Inputs, MissingPrice, MissingUsage
from billing.rating.interest import interest_base
from billing.rating.month import Month
from billing.rating.resettlement import surcharge_lines
from billing.rating.segments import Segment
from billing.rating.totals import rounding_lines
from contracts.tariffs.companions import check_stands_alone
from contracts.tariffs.kinds import LineKind, Voltage
from contracts.tariffs.particulars import pays_basic_only
from contracts.tariffs.plan import Plan
from contracts.tariffs.terms import Total
from core.messages import Refusal, Text, msg
from core.money import EXACT_CONTEXT, tax_in
from core.periods import HALF_HOURS_A_DAY, Period, month_of

_LONGEST_PERIOD_DAYS = 366


def bill_month_of(period: Period, plan: Plan) -> date:
    """Returns the bill month (○月分), which selects a regular period's fuel window, levy and subsidy."""
    return month_of(period.end if plan.voltage is Voltage.LOW else period.last_date)


def rate(inputs: Inputs) -> Bill:
    """Rates one period and returns its bill. Raises `Refusal`, with the cause, if it cannot be priced."""
    _check(inputs)
    with decimal.localcontext(EXACT_CONTEXT):
        meter = Month.of(inputs, bill_month_of(inputs.period, inputs.parts[-1].plan))
        contracts = companions.contracts_on(meter)
        accounts = _accounts(contracts, meter)
        lines = tuple(itertools.chain(*accounts))
        last, total = contracts[0][-1], int(sum([line.amount for line in lines], ZERO))
        factor, tax_rate = last.part.contract.interest_factor, inputs.tax_rate
        return Bill(
            bill_month=meter.bill_month,
            supplied=inputs.supplied,
            kwh=meter.kwh,
            lines=lines,
            total=total,
            tax=tax_in(total, tax_rate),
            levy=int(sum_of(lines, LineKind.LEVY)),
            fuel_unit=_fuel_unit(lines),
            size=last.size,
            max_demand_kw=last.month.max_demand_kw,
            interest_base=interest_base(inputs.terms.late_interest, accounts, total, factor, tax_rate),
            due=due_date(inputs),
            tax_rate=tax_rate,
        )


def size_on(day: date, inputs: Inputs) -> Decimal | None:
    """Returns the main contract's size on one of the supplied days."""
    with decimal.localcontext(EXACT_CONTEXT):
        meter = Month.of(inputs, bill_month_of(inputs.period, inputs.parts[-1].plan))
        return next(each.size for each in companions.contracts_on(meter)[0] if day < each.days.end)


def _fuel_unit(lines: tuple[Line, ...]) -> Decimal | None:
    fuel_kind = LineKind.FUEL
    for line in lines:
        if line.kind is fuel_kind and line.unit:
            return line.unit_price
    return None


def _accounts(contracts: list[list[Segment]], meter: Month) -> list[list[Line]]:
    """Returns the lines in groups that each come to whole yen: one for each contract, or one for all."""
    main, *others = contracts
    rule, site_kw = meter.inputs.terms.total, _site_kw(contracts) if others else main[-1].size or ZERO
    own, beside = _contract_lines(main, main[-1], site_kw), []
    for segments in others:
        lines = _contract_lines(segments, main[-1], site_kw)
        if rule.companions_apart:
            beside.append((segments, lines))
        else:
            own += _named(lines, segments)
    kwh = main[-1].month.kwh if beside else meter.kwh
    accounts = [_closed(own, [*add_ons.levy_lines(main, kwh=kwh), *add_ons.fee_lines(main[-1])], rule)]
    for segments, lines in beside:
        kwh = segments[-1].month.kwh
        levy = add_ons.levy_lines(segments, kwh=kwh) if kwh else []
        accounts.append(_named(_closed(lines, levy, rule), segments))
    return accounts


def _closed(lines: list[Line], passed_on: list[Line], rule: Total) -> list[Line]:
    """Returns the lines, then the rounding that brings the total to whole yen, then those passed on."""
    return [*lines, *rounding_lines(rule, lines + passed_on), *passed_on]


def _site_kw(contracts: list[list[Segment]]) -> Decimal:
    """Returns the main contract's power at the period's end, plus that of its backup supply."""
    main, *others = (segments[-1] for segments in contracts)
    backups = [each for each in others if companions.rule_of(each.part).role == "backup"]
    return (main.size or ZERO) + (
        (max(backups, key=lambda each: each.days).size or ZERO) if backups else ZERO
    )


def _contract_lines(segments: list[Segment], main: Segment, site_kw: Decimal) -> list[Line]:
    last = segments[-1]
    lines: list[Line] = []
    surcharges: list[Line] = []
    has_surcharges = bool(last.month.inputs.surcharges)
    for segment in segments:
        order = order_of(tuple(map(type, segment.charges)))
        own = _segment_lines(segment, order, main, site_kw)
        if has_surcharges:
            surcharges += surcharge_lines(segment, own)
        lines += _dated(own, segment.days) if len(segments) > 1 else own
    # What is charged once a bill follows the contract as it stands at the period's end: the last segment.
    monthly, so_far = len(lines), SoFar(lines, site_kw)
    _add_lines(order.off_the_bill, last, so_far)
    if last.part.plan.discounts_cancel_adjustments:
        lines += list(discounts.levy_only_lines(last, lines))
    _add_lines(order.on_the_bill, last, so_far)
    if has_surcharges:
        lines += [*surcharges, *surcharge_lines(last, lines[monthly:])]
    return lines


def _segment_lines(segment: Segment, order: Order, main: Segment, site_kw: Decimal) -> list[Line]:
    lines: list[Line] = []
    plan, so_far = segment.part.plan, SoFar(lines, site_kw)
    _add_lines(order.by_month, segment, so_far)
    if plan.is_unmetered:
        _add_lines(order.by_kwh, segment, so_far)
    elif (segment.kwh or not plan.companion) and not pays_basic_only(plan, segment.part.contract):
        first = len(lines)
        _add_lines(order.by_kwh, segment, so_far)
        lines += add_ons.subsidy_lines(segment, main=main if plan.companion else segment)
        if segment.month.note and lines[first:]:
            lines[first] = lines[first]._replace(note=joined(segment.month.note, lines[first].note))
        if segment.part.contract.dwellings > 1:
            lines[first:] = for_all_dwellings(lines[first:], segment)
    _add_lines(order.on_the_segment, segment, so_far)
    return lines


def _add_lines(turns: Turns, segment: Segment, so_far: SoFar) -> None:
    for position, rating in turns:
        # A list first, so that a charge never finds its own lines among those before it.
        so_far.lines.extend(list(rating.lines(segment.charges[position], segment, so_far)))


def _dated(lines: list[Line], days: Period) -> list[Line]:
    span = f"{days.start.month}/{days.start.day}–{days.last_date.month}/{days.last_date.day}"
    return _prefixed(lines, Text(span, span))


def _named(lines: list[Line], segments: list[Segment]) -> list[Line]:
    name = segments[-1].part.plan.name
    return _prefixed(lines, Text(f"【{name.ja}】", f"{name.en or name.ja}:"))


def _prefixed(lines: list[Line], by: Text) -> list[Line]:
    return [
        line._replace(label=Text(f"{by.ja} {line.label.ja}", line.label.en and f"{by.en} {line.label.en}"))
        for line in lines
    ]


def _check(inputs: Inputs) -> None:
    period, supplied, parts = inputs.period, inputs.supplied, inputs.parts
    if period.end <= period.start:
        raise Refusal(msg("The period must end after it starts."))
    if period.days > _LONGEST_PERIOD_DAYS:
        raise Refusal(msg("The period is longer than a year."))
    if not period.start <= supplied.start < supplied.end <= period.end:
        raise Refusal(msg("The supply must start before it ends, and lie within the period."))
    is_in_order = len(parts) == 1 or all(a.start < b.start for a, b in itertools.pairwise(parts))
    if parts[0].start != supplied.start or parts[-1].start >= supplied.end or not is_in_order:
        raise Refusal(msg("Changes must be in order, and fall inside the supplied days."))
    for part in parts:
        check_stands_alone(part.plan)
    if len(parts) > 1 and len({part.plan.is_unmetered for part in parts}) > 1:
        raise Refusal(msg("A contract cannot change between a metered and an unmetered plan."))

    days = supplied.days
    needed = days * HALF_HOURS_A_DAY
    if inputs.half_hours is not None and (found := len(inputs.half_hours)) != needed:
        counts = {"found": found, "needed": needed, "days": days}
        raise MissingUsage(
            msg("half_hours has {found} values; {days} supplied days need {needed}.", **counts)
        )
    if inputs.spot is not None and (found := len(inputs.spot)) != needed:
        counts = {"found": found, "needed": needed, "days": days}
        raise MissingPrice(msg("spot has {found} values; {days} supplied days need {needed}.", **counts))
