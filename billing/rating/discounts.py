"""Minimum charges and discounts, which depend on the lines before them."""

from collections.abc import Iterator

from billing.rating.bill import Line, lump_sum, multiply, priced, qualified, sum_of
from billing.rating.dwellings import dwellings_factor
from billing.rating.inputs import ZERO
from billing.rating.segments import Segment
from contracts.tariffs.charges import FixedDiscount, Minimum, PercentDiscount
from contracts.tariffs.kinds import LineKind
from core.messages import Text
from core.money import cut_at_sen, plain

_CHARGES = (LineKind.BASIC, LineKind.ENERGY)
_ADJUSTED_CHARGES = (*_CHARGES, LineKind.FUEL, LineKind.SUBSIDY, LineKind.MINIMUM)


def minimum_lines(segment: Segment, lines: list[Line]) -> Iterator[Line]:
    charged = sum_of(lines, *_ADJUSTED_CHARGES)
    for charge in segment.charges_of(Minimum):
        monthly = segment.part.contract.price(charge.amount)
        factors = segment.ratio + dwellings_factor(segment)
        minimum = cut_at_sen(*multiply(monthly, factors))
        if charged < minimum:
            whole = " × ".join([f"{monthly:,}", *map(str, factors)])
            label = qualified(charge.label, "差額", "top-up")
            note = Text(f"{whole} − 上記の計 {charged:,}", f"{whole} − the charges above, {charged:,}")
            yield lump_sum(LineKind.MINIMUM, label, charge.article, minimum - charged, note)
            charged = minimum


def percent_discount_lines(segment: Segment, lines: list[Line]) -> Iterator[Line]:
    for charge in segment.charges_of(PercentDiscount):
        charged = sum_of(lines, *_CHARGES)
        reached = [rate.percent for rate in charge.rates if rate.from_size <= (segment.size or ZERO)]
        over = charge.over * segment.part.contract.dwellings
        if reached and charged > over and (charge.at_zero_use or segment.month.kwh):
            percent = f"{plain(reached[-1])}%"
            label = qualified(charge.label, percent, percent)
            note = Text("基本料金と電力量料金の合計が対象", "Taken on the basic and energy charges")
            rate = -reached[-1].scaleb(-2)
            yield priced(LineKind.DISCOUNT, label, charge.article, charged, "yen", rate, note=note)


def fixed_discount_lines(segment: Segment) -> Iterator[Line]:
    for charge in segment.charges_of(FixedDiscount):
        amount = segment.part.contract.price(charge.amount)
        if amount and charge.payment_method in (None, segment.month.inputs.payment.method):
            yield lump_sum(LineKind.DISCOUNT, charge.label, charge.article, -amount)


def levy_only_lines(segment: Segment, lines: list[Line]) -> Iterator[Line]:
    """Cancels what is left of the charges when the discounts exceed basic + energy."""
    if not segment.part.plan.discounts_cancel_adjustments or sum_of(lines, *_CHARGES, LineKind.DISCOUNT) >= 0:
        return
    if left := sum_of(lines, *_ADJUSTED_CHARGES, LineKind.DISCOUNT):
        article = next(line.article for line in reversed(lines) if line.kind is LineKind.DISCOUNT)
        note = Text(
            "割引が基本料金と電力量料金の合計を上回るため、賦課金のみを請求",
            "The discounts exceed the basic and energy charges, so only the levy is due",
        )
        yield lump_sum(LineKind.DISCOUNT, Text("割引の調整", "Discount adjustment"), article, -left, note)
