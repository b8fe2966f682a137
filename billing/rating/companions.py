"""Backup and reserve supply: each is rated as a contract of its own, beside the main one."""

import itertools
from dataclasses import replace
from datetime import date, datetime, time

from billing.rating import shared_meter
from billing.rating.inputs import ZERO, Companion, Events, Inputs, Part, Supply
from billing.rating.month import Month
from billing.rating.segments import Segment, segments_of
from billing.rating.series import Series
from billing.rating.shared_meter import Share, half_hours_in
from contracts.tariffs.companions import beside
from contracts.tariffs.plan import CompanionRule
from core.messages import Refusal, msg
from core.periods import HALF_HOURS_A_DAY, Period, months_later


def contracts_on(meter: Month) -> list[list[Segment]]:
    """Returns the segments of each contract on the meter: the main contract's, then each companion's."""
    companions = meter.inputs.companions
    if not companions:
        return [segments_of(meter)]
    _check(meter.inputs)
    main, shares = meter, []
    for companion in companions:
        share = None
        if rule_of(companion.parts[0]).role == "backup":
            main, share = shared_meter.split(main, companion)
        shares.append(share)
    if any(
        rule_of(each.parts[0]).role == "reserve" and _half_hours_used(each, each.days) for each in companions
    ):
        main = replace(main, is_unused=False)
    segments = segments_of(main)
    months = (_month(each, share, meter, segments) for each, share in zip(companions, shares, strict=True))
    return [segments, *map(segments_of, months)]


def rule_of(part: Part) -> CompanionRule:
    if part.plan.companion is None:
        raise Refusal(msg("The plan {plan} is not a companion plan.", plan=part.plan.code))
    return part.plan.companion


def _month(companion: Companion, share: Share | None, meter: Month, main: list[Segment]) -> Month:
    days, whole = companion.days, meter.inputs
    ours = whole.supplied.half_hours_of(days)
    events = Events(suspensions=whole.events.suspensions, excess_waived=whole.events.excess_waived)
    inputs = replace(
        whole,
        supply=whole.supply if days == whole.supplied else Supply(start=days.start, end=days.end),
        parts=_parts(companion, main),
        half_hours=share.half_hours[ours] if share else Series.of([ZERO] * days.days * HALF_HOURS_A_DAY),
        spot=whole.spot and whole.spot[ours],
        events=events,
        companions=(),
    )
    if share is None:
        return Month(inputs, meter.bill_month, 0, 0, is_unused=True, has_power_factor=False)
    is_used = not _is_last_months(companion, whole.period)
    return Month(
        inputs,
        meter.bill_month,
        share.kwh,
        share.max_demand_kw,
        is_unused=not is_used,
        has_power_factor=is_used and meter.has_power_factor,
        note=share.note,
        for_inspection=share.for_inspection[ours],
    )


def _parts(companion: Companion, main: list[Segment]) -> tuple[Part, ...]:
    """Returns the companion's parts, completed with what it takes from the main contract.

    A new part also starts wherever one of those values changes.
    """
    days, parts = companion.days, list[Part]()
    changes = {part.start for part in companion.parts} | {segment.days.start for segment in main}
    for day in sorted(day for day in changes if days.start <= day < days.end):
        own = [part for part in companion.parts if part.start <= day][-1]
        segment = [segment for segment in main if segment.days.start <= day][-1]
        contract = beside(segment.part.plan, segment.part.contract, own.plan, own.contract)
        if contract.kw is None:
            contract = contract.model_copy(update={"kw": segment.size})
        part = Part(day, own.plan, contract, own.prices)
        if not parts or replace(parts[-1], start=day) != part:
            parts.append(part)
    return tuple(parts)


def _is_last_months(companion: Companion, period: Period) -> bool:
    """Returns whether the companion's use counts as last month's.

    It does if the plan carries use over, and its only use ran on from last month for no longer than it
    went unused then.
    """
    if not rule_of(companion.parts[0]).carries_over:
        return False
    last_month = Period(months_later(period.start, -1), period.start)
    ran_until = datetime.combine(period.start, time())
    has_run_on = any(use.start < ran_until <= use.end for use in companion.uses)
    for use in sorted(companion.uses, key=lambda use: use.start):
        if half_hours_in(use, period):
            has_run_on, ran_until = has_run_on and use.start <= ran_until, use.end
    unused = last_month.days * HALF_HOURS_A_DAY - _half_hours_used(companion, last_month)
    return has_run_on and _half_hours_used(companion, period) <= unused


def _half_hours_used(companion: Companion, days: Period) -> int:
    return sum(len(half_hours_in(use, days)) for use in companion.uses)


def _check(inputs: Inputs) -> None:
    supplied, free_from = inputs.supplied, dict[str, date]()
    for companion in sorted(inputs.companions, key=lambda each: each.days):
        days, first = companion.days, companion.parts[0]
        role = rule_of(first).role
        if not supplied.start <= days.start < days.end <= supplied.end:
            raise Refusal(msg("A companion must start before it ends, and lie within the supplied days."))
        if days.start < free_from.get(role, days.start):
            raise Refusal(msg("Two companions of the same kind overlap."))
        free_from[role] = days.end
        spells = sorted(companion.uses, key=lambda use: use.start)
        if any(later.start < earlier.end for earlier, later in itertools.pairwise(spells)):
            raise Refusal(msg("Two spells of use overlap."))
