"""Late interest (延滞利息)."""

from collections.abc import Sequence
from datetime import date

from billing.rating.bill import Line, sum_of
from contracts.tariffs.terms import LateInterest
from core.money import floor, tax_in


def interest_base(rule: LateInterest, lines: Sequence[Line], total: int) -> int:
    charged = total - floor(sum_of(lines, *rule.excluded))
    passed_through = sum(floor(sum_of(lines, kind)) for kind in rule.passed_through)
    return max(0, charged - passed_through - (tax_in(charged) - tax_in(passed_through)))


def late_interest(rule: LateInterest, *, base: int, due_date: date, paid_date: date) -> int:
    days_late = (paid_date - due_date).days
    if days_late <= rule.grace_days:
        return 0
    return floor(base * rule.rate * days_late, rule.per_days)
