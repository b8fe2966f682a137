"""How much of a month a stretch of days is charged as (日割計算)."""

import itertools
from collections.abc import Sequence

from billing.rating.bill import Factor
from billing.rating.inputs import Inputs
from contracts.tariffs.terms import Proration
from core.messages import Text
from core.money import Exact, half_up
from core.periods import Period, days_in_month


def ratio_of(days: Period, inputs: Inputs) -> tuple[Factor, ...]:
    """Returns the proration factor for these days, or no factor where they count as a whole month."""
    divisor = _divisor(days, inputs)
    return () if divisor == days.days else _by_days(days.days, divisor, inputs.terms.proration.article)


def split_at_suspension(
    days: Period, ratio: tuple[Factor, ...], inputs: Inputs
) -> tuple[tuple[Factor, ...] | None, tuple[Factor, ...] | None]:
    """Returns the ratios of the live days and of the suspended days, each None if there are no such days."""
    article, suspensions = inputs.terms.suspension_article, inputs.events.suspensions
    if not (article and suspensions):
        return ratio, None
    suspended = sum(any(s.start <= day < (s.end or days.end) for s in suspensions) for day in days.dates())
    live, divisor = days.days - suspended, ratio[0].denominator if ratio else days.days
    if not suspended:
        return ratio, None
    return (
        _by_days(live, divisor, inputs.terms.proration.article) if live else None,
        _by_days(suspended, divisor, article),
    )


def _by_days(days: int, divisor: Exact, article: str) -> tuple[Factor, ...]:
    return (Factor(Text(f"日割（約款 {article}）", f"Prorated (terms {article})"), days, divisor),)


def _divisor(days: Period, inputs: Inputs) -> int:
    rule, supplied = inputs.terms.proration, inputs.supplied
    match rule.rule:
        case "regular_days":
            return inputs.period.days
        case "unusual_length":
            month = days_in_month(supplied.start)
            return month if abs(supplied.days - month) > rule.tolerance else supplied.days
        case "moves_by_month":
            # A change counts as the end of one contract and the start of another.
            if inputs.is_final or days.end < supplied.end:
                return max(days.days, days_in_month(days.end))
            if inputs.supply.start or days.start > supplied.start:
                return max(days.days, days_in_month(days.start))
            return days.days


def prorated_bounds(bounds: Sequence[int], ratio: tuple[Factor, ...], rule: Proration) -> Sequence[int]:
    if not ratio:
        return bounds
    _, days, divisor = ratio[0]
    if rule.tiers == "bounds":
        return [half_up(bound * days, divisor) for bound in bounds]
    widths = (upper - lower for lower, upper in itertools.pairwise([0, *bounds]))
    return list(itertools.accumulate(half_up(width * days, divisor) for width in widths))
