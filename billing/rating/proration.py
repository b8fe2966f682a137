"""How much of a month a stretch of days is charged as (日割計算)."""

import itertools
from collections.abc import Sequence

from billing.rating.bill import Factor
from billing.rating.inputs import Inputs
from contracts.tariffs.terms import Proration
from core.messages import Text
from core.money import half_up
from core.periods import Period, days_in_month


def ratio_of(days: Period, inputs: Inputs) -> tuple[Factor, ...]:
    """One factor, or none where the days count as a whole month."""
    divisor = _divisor(days, inputs)
    if divisor == days.days:
        return ()
    article = inputs.terms.proration.article
    return (Factor(Text(f"日割（約款 {article}）", f"Prorated (terms {article})"), days.days, divisor),)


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
