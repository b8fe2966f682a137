"""The ways of agreeing usage. They follow Kyushu's 別表8 and 附則3; other terms leave the way open."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from billing.invoicing.estimates.evidence import Evidence, metered_kwh
from billing.models import Invoice
from billing.models.checks import Estimate
from billing.rating.segments import share_out
from core.messages import Message, Refusal, msg
from core.money import Exact, floor, half_up, plain
from core.periods import HALF_HOURS_A_DAY, Period, months_later
from metering import half_hours

T = TypeVar("T")
Method = Estimate.Method

_WH_A_KWH = 1000
_LEAST_NEW_METER_DAYS = 10
_HALF_A_MONTH = timedelta(days=15)


@dataclass(frozen=True, kw_only=True)
class Choice:
    """The estimation method and the figures that staff enter. Each method reads only its own figures."""

    method: Estimate.Method
    closing_date: date
    kwh: Decimal | None = None
    keep_measured: bool = False
    """Estimate only the half hours that are missing or negative."""
    equipment: Sequence[tuple[Decimal, Decimal]] = ()
    """Each an input in kW and its hours of use."""
    exchange_date: date | None = None
    error_percent: Decimal | None = None
    power_factor: Decimal | None = None
    max_demand_kw: Decimal | None = None


class Result(NamedTuple):
    kwh: Exact
    working: list[Message]
    wh: NDArray[np.int32] | None = None
    is_estimate: bool = True


def work_out(evidence: Evidence, choice: Choice) -> Result:
    return _METHODS[choice.method](evidence, choice)


def spread(kwh: Exact, evidence: Evidence, *, only_lacking: bool = False) -> NDArray[np.int32]:
    """Spreads the kWh evenly over the half hours, in whole Wh that add up exactly.

    Across a change of contract size, it shares them by days × size (附則3ロ).
    """
    weights = _weights(evidence, evidence.sizes(evidence.days)[0], only_lacking=only_lacking)
    shares = share_out(floor(kwh * _WH_A_KWH), weights)
    if max(shares) >= -half_hours.MISSING:
        raise Refusal(msg("{value} kWh is too much for a half hour.", value=max(shares) // _WH_A_KWH))
    kept = ~evidence.is_lacking & only_lacking
    return np.where(kept, evidence.wh, shares).astype(half_hours.DTYPE)


def _weights(evidence: Evidence, sizes: Sequence[Decimal], *, only_lacking: bool) -> list[Exact]:
    if only_lacking and not evidence.is_lacking.any():
        raise Refusal(msg("No half hour is missing or negative."))
    return [
        sizes[index // HALF_HOURS_A_DAY] if is_lacking or not only_lacking else 0
        for index, is_lacking in enumerate(evidence.is_lacking)
    ]


def _needed(value: T | None, refusal: Message) -> T:
    if value is None:
        raise Refusal(refusal)
    return value


def _known_total(evidence: Evidence, choice: Choice) -> Decimal:
    total = evidence.total_kwh if choice.kwh is None else choice.kwh
    return _needed(total, msg("The operator gave no total for these days. Enter the kWh."))


def _measured(evidence: Evidence, choice: Choice) -> Result:
    total = evidence.total_kwh
    if total is not None and (evidence.wh == half_hours.MISSING).all():
        return Result(total, [msg("The total is {kwh} kWh.", kwh=plain(total))], is_estimate=False)
    if count := int(evidence.is_lacking.sum()):
        raise Refusal(msg("Half hours are missing or negative: {count}. Choose another method.", count=count))
    added = half_hours.kwh_of(evidence.wh)
    working = [msg("The half hours of {days} add up to {kwh} kWh.", days=evidence.days, kwh=plain(added))]
    if total is not None and abs(total - added) >= 1:
        working.append(msg("The operator's total of {kwh} kWh is set aside.", kwh=plain(total)))
        return Result(added, working, evidence.wh)
    return Result(added if total is None else total, working, evidence.wh, is_estimate=False)


def _fill_gaps(evidence: Evidence, choice: Choice) -> Result:
    total, measured = _known_total(evidence, choice), half_hours.kwh_of(evidence.wh[~evidence.is_lacking])
    figures = {"total": plain(total), "measured": plain(measured)}
    if measured - total >= 1:
        raise Refusal(msg("The measured {measured} kWh already exceed the total of {total} kWh.", **figures))
    # The total is rounded, so it may fall just short of what was measured.
    rest = max(total - measured, Decimal(0))
    step = msg(
        "{total} kWh in all, less {measured} kWh measured, leaves {rest} kWh for {count} half hours.",
        rest=plain(rest),
        count=int(evidence.is_lacking.sum()),
        **figures,
    )
    return Result(total, [step], spread(rest, evidence, only_lacking=True))


def _even_spread(evidence: Evidence, choice: Choice) -> Result:
    if choice.kwh is None and evidence.total_kwh is None and evidence.wider_total:
        total, days = evidence.wider_total
        result = _at_the_rate_of(total, [days], evidence, keep_measured=False)
    else:
        total = _known_total(evidence, choice)
        result = Result(total, [msg("The total is {kwh} kWh.", kwh=plain(total))])
    return with_even_half_hours(result, evidence)


def with_even_half_hours(result: Result, evidence: Evidence) -> Result:
    step = msg("It is spread evenly over {count} half hours.", count=len(evidence.wh))
    return Result(result.kwh, [*result.working, step], spread(result.kwh, evidence))


def _at_the_rate_of(kwh: Exact, past: Sequence[Period], evidence: Evidence, *, keep_measured: bool) -> Result:
    """Estimates usage as kWh ÷ its days × the days to be agreed, weighting each day by contract size."""
    keep_measured = keep_measured and 0 < evidence.is_lacking.sum() < len(evidence.wh)
    ours, *theirs = evidence.sizes(evidence.days, *past)
    before = sum(size for sizes in theirs for size in sizes)
    weight = sum(_weights(evidence, ours, only_lacking=keep_measured))
    numerator, denominator = kwh * weight, before * HALF_HOURS_A_DAY
    working = [
        msg("{kwh} kWh were measured over {days}.", kwh=plain(kwh), days=", ".join(map(str, sorted(past))))
    ]
    if len({*ours, *(size for sizes in theirs for size in sizes)}) > 1:
        working.append(msg("The contract size changed, so each day counts as many times as its size in kW."))
    estimated = Decimal(floor(numerator * _WH_A_KWH, denominator)) / _WH_A_KWH
    in_days, rest = divmod(weight, HALF_HOURS_A_DAY)
    working.append(
        msg(
            "{kwh} kWh ÷ {before} days × {days} days = {result} kWh",
            kwh=plain(kwh),
            before=plain(before),
            days=f"{plain(weight)}/{HALF_HOURS_A_DAY}" if rest else plain(in_days),
            result=plain(estimated),
        )
    )
    if not keep_measured:
        return Result(half_up(numerator, denominator), working)
    measured = half_hours.kwh_of(evidence.wh[~evidence.is_lacking])
    working.append(
        msg(
            "That fills {count} half hours. The others keep their measured {kwh} kWh.",
            count=int(evidence.is_lacking.sum()),
            kwh=plain(measured),
        )
    )
    return Result(measured + estimated, working, spread(estimated, evidence, only_lacking=True))


def _from_bills(invoices: list[Invoice], count: int, evidence: Evidence, choice: Choice) -> Result:
    if len(invoices) < count:
        raise Refusal(msg("The contract lacks the earlier bills that this method needs."))
    past = [invoice.days for invoice in invoices[:count]]
    return _at_the_rate_of(metered_kwh(invoices[:count]), past, evidence, keep_measured=choice.keep_measured)


def _previous_month(evidence: Evidence, choice: Choice) -> Result:
    return _from_bills(evidence.invoices(), 1, evidence, choice)


def _three_months(evidence: Evidence, choice: Choice) -> Result:
    return _from_bills(evidence.invoices(), 3, evidence, choice)


def _last_year(evidence: Evidence, choice: Choice) -> Result:
    # By the reading day, since a move-out closes the period early.
    closing = months_later(evidence.schedule.expected_reading_dates()[0], -12)
    same = [invoice for invoice in evidence.invoices() if abs(invoice.end_date - closing) < _HALF_A_MONTH]
    return _from_bills(same, 1, evidence, choice)


def _equipment(evidence: Evidence, choice: Choice) -> Result:
    if not choice.equipment:
        raise Refusal(msg("List the equipment that was used."))
    most = len(evidence.wh) // 2
    if any(hours > most for _, hours in choice.equipment):
        raise Refusal(msg("These days have only {hours} hours.", hours=most))
    working = [
        msg("{kw} kW × {hours} hours = {kwh} kWh", kw=plain(kw), hours=plain(hours), kwh=plain(kw * hours))
        for kw, hours in choice.equipment
    ]
    return Result(half_up(sum(kw * hours for kw, hours in choice.equipment)), working)


def _new_meter(evidence: Evidence, choice: Choice) -> Result:
    first = _needed(choice.exchange_date, msg("Enter the replacement meter's first whole day."))
    days = Period(first, evidence.days.end)
    if first < evidence.days.start or days.days < _LEAST_NEW_METER_DAYS:
        raise Refusal(msg("The replacement meter must have measured at least 10 of these days."))
    wh = evidence.wh[evidence.days.half_hours_of(days)]
    measured = half_hours.kwh_of(wh) if wh.min() >= 0 else None
    kwh = _needed(
        measured if choice.kwh is None else choice.kwh,
        msg("The replacement meter's half hours are not all there. Enter the kWh that it measured."),
    )
    return _at_the_rate_of(kwh, [days], evidence, keep_measured=choice.keep_measured)


def _meter_error(evidence: Evidence, choice: Choice) -> Result:
    percent = 100 + _needed(choice.error_percent, msg("Enter the meter's error."))
    is_whole = not evidence.is_lacking.any()
    if is_whole and choice.kwh is None and evidence.total_kwh is None:
        metered = half_hours.kwh_of(evidence.wh)
    else:
        metered = _known_total(evidence, choice)
    kwh = half_up(metered * 100, percent)
    step = msg(
        "{metered} kWh ÷ {percent}% = {kwh} kWh", metered=plain(metered), percent=plain(percent), kwh=kwh
    )
    if not (is_whole and evidence.wh.any()):
        return Result(kwh, [step])
    # The error is in proportion, so the shape of the days is as it was measured.
    shares = share_out(kwh * _WH_A_KWH, evidence.wh.tolist())
    if max(shares) >= -half_hours.MISSING:
        return Result(kwh, [step])
    return Result(kwh, [step], np.array(shares, dtype=half_hours.DTYPE))


def _stated(evidence: Evidence, choice: Choice) -> Result:
    kwh = _needed(choice.kwh, msg("Enter the kWh."))
    return Result(kwh, [msg("The total is {kwh} kWh.", kwh=plain(kwh))])


_METHODS: dict[Estimate.Method, Callable[[Evidence, Choice], Result]] = {
    Method.MEASURED: _measured,
    Method.FILL_GAPS: _fill_gaps,
    Method.EVEN_SPREAD: _even_spread,
    Method.PREVIOUS_MONTH: _previous_month,
    Method.LAST_YEAR: _last_year,
    Method.THREE_MONTHS: _three_months,
    Method.EQUIPMENT: _equipment,
    Method.NEW_METER: _new_meter,
    Method.REFERENCE_METER: _stated,
    Method.METER_ERROR: _meter_error,
    Method.AGREED: _stated,
}
