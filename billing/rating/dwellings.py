"""Shared housing (共同住宅): one contract that is priced as if each dwelling had its own."""

from billing.rating.bill import Factor, Line, multiply
from billing.rating.segments import Segment
from contracts.tariffs.kinds import LineKind
from core.messages import Text
from core.money import cut_at_sen


def dwellings_factor(segment: Segment) -> tuple[Factor, ...]:
    count, article = segment.part.contract.dwellings, segment.part.plan.shared_housing_article
    if count == 1:
        return ()
    return (Factor(Text(f"戸数（約款 {article}）", f"Dwellings (terms {article})"), count),)


def for_all_dwellings(lines: list[Line], segment: Segment) -> list[Line]:
    """Multiplies one dwelling's lines by the number of dwellings."""
    if segment.part.contract.dwellings == 1:
        return lines
    factors = dwellings_factor(segment)
    return [
        line
        if _is_of_the_whole_meter(line) and not segment.month.inputs._has_old_dwellings
        else line._replace(amount=cut_at_sen(*multiply(line.amount, factors)), factors=line.factors + factors)
        for line in lines
    ]


def _is_of_the_whole_meter(line: Line) -> bool:
    """Returns whether the line already covers every dwelling.

    Market-linked energy does: it is one sum over the meter's half hours, not a dwelling's kWh at a price.
    """
    return line.kind is LineKind.ENERGY and not line.unit
