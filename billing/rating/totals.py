"""Rounds lines in sen to a total in whole yen."""

from collections.abc import Iterator
from decimal import Decimal

from billing.rating.bill import Line, lump_sum
from billing.rating.inputs import ZERO
from contracts.tariffs.kinds import LineKind
from contracts.tariffs.terms import Total
from core.memo import by_identity
from core.messages import Text
from core.money import floor

_ROUNDING = Text("端数処理（1円未満切り捨て）", "Rounding down to the yen")
_NOT_BELOW_ZERO = Text("料金が0円を下回る分の調整", "Charges do not go below zero")


@by_identity
def _groups(rule: Total) -> dict[LineKind, tuple[LineKind, ...]]:
    return {kind: (kind,) for kind in LineKind} | {kind: group for group in rule.groups for kind in group}


def rounding_lines(rule: Total, lines: list[Line]) -> Iterator[Line]:
    """Yields the rounding lines that make all the lines add up to the total."""
    group_of = _groups(rule)
    sums: dict[tuple[LineKind, ...], Decimal] = {}
    for line in lines:
        group = group_of[line.kind]
        sums[group] = sums.get(group, ZERO) + line.amount

    raised = dropped = ZERO
    for group, amount in sums.items():
        if amount < ZERO and rule.never_negative and group in rule.groups:
            raised -= amount
        else:
            dropped += floor(amount) - amount
    if raised:
        yield lump_sum(LineKind.ROUNDING, _NOT_BELOW_ZERO, rule.article, raised)
    if dropped:
        yield lump_sum(LineKind.ROUNDING, _ROUNDING, rule.article, dropped)
