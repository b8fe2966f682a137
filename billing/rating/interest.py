"""Late interest (延滞利息)."""

from collections.abc import Sequence
from datetime import date

from billing.rating.bill import Line, sum_of
from contracts.tariffs.particulars import fraction_of
from contracts.tariffs.terms import LateInterest
from core.money import TAX_PERCENT, Exact, floor, tax_in


def interest_base(
    rule: LateInterest,
    accounts: Sequence[Sequence[Line]],
    total: int,
    factor: str | None,
    tax_rate: Exact = TAX_PERCENT,
) -> int:
    """Returns the part of the total that bears late interest.

    Each account is rounded separately. `factor` is the contract's share of tax in what is passed through.
    """
    charged, passed_through = total, 0
    for lines in accounts:
        if rule.excluded:
            charged -= floor(sum_of(lines, *rule.excluded))
        for kind in rule.passed_through:
            passed_through += floor(sum_of(lines, kind))
    their_tax = tax_in(passed_through, tax_rate)
    if factor:
        numerator, denominator = fraction_of(factor)
        their_tax = floor(passed_through * numerator, denominator)
    return max(0, charged - passed_through - (tax_in(charged, tax_rate) - their_tax))


def late_interest(rule: LateInterest, *, base: int, due_date: date, paid_date: date) -> int:
    days_late = (paid_date - due_date).days
    if days_late <= rule.grace_days:
        return 0
    return floor(base * rule.rate * days_late, rule.per_days)
