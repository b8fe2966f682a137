"""A surcharge on part of a contract's size, for rating a bill again at a first-year resettlement."""

from collections.abc import Iterator

from billing.rating.bill import Factor, Line, priced, sum_of
from billing.rating.segments import Segment
from core.messages import Text

SURCHARGE = Text("割増", "Surcharge")
_SHARE = Text("精算する契約の割合", "Share of the size")


def surcharge_lines(segment: Segment, lines: list[Line]) -> Iterator[Line]:
    """Yields a surcharge line for each kind of line that bears it, so that it is rounded with its kind."""
    plan, size = segment.part.plan, segment.size
    if plan.companion or not size or not plan.size or plan.size.unit == "amperes":
        return
    for each in segment.month.inputs.surcharges:
        given_up = min(size, each.up_to or size) - each.above
        if given_up <= 0 or not each.days.start <= segment.days.start < each.days.end:
            continue
        factors: tuple[Factor, ...] = (Factor(SURCHARGE, each.rate),)
        if given_up != size:
            factors += (Factor(_SHARE, given_up, size),)
        for kind in each.kinds:
            if amount := sum_of(lines, kind):
                yield priced(kind, SURCHARGE, each.article, 1, "", amount, factors)
