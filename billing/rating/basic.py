"""The basic charge, and the charges and discounts that are worked out from it."""

from collections.abc import Iterator
from decimal import Decimal

from billing.rating.bill import Factor, Line, multiply, priced, qualified, sum_of
from billing.rating.inputs import ZERO, MissingUsage
from billing.rating.segments import Segment
from contracts.tariffs.charges import Basic, Excess, OutageDiscount
from contracts.tariffs.kinds import LineKind
from core.messages import Refusal, Text, msg
from core.money import ceiling, floor, half_up, plain

_STANDARD_POWER_FACTOR = 85


def basic_lines(segment: Segment) -> Iterator[Line]:
    for charge in segment.charges_of(Basic):
        yield _basic_line(charge, segment, segment.ratio)


def _basic_line(charge: Basic, segment: Segment, ratio: tuple[Factor, ...]) -> Line:
    contract, size, unit = segment.part.contract, segment.size or ZERO, segment.size_unit
    factors = _rate_factors(charge, segment)
    if segment.month.kwh == 0 and charge.at_zero_use != 1:
        factors += (Factor(Text("不使用", "No use"), charge.at_zero_use),)
    factors += ratio
    less = contract.price(charge.less) if charge.less and contract.has(charge.less) else ZERO
    note = _measured_note(segment)

    if charge.per_size is not None and charge.fixed is None and not charge.included_size and not less:
        price = contract.price(charge.per_size)
        return priced(LineKind.BASIC, charge.label, charge.article, size, unit, price, factors, note)

    terms: list[str] = []
    monthly = next((row.price for row in charge.by_size if row.size == size), ZERO)
    if charge.fixed is not None:
        monthly = contract.price(charge.fixed)
    if monthly:
        terms.append(f"{monthly:,}")
    if charge.per_size is not None and size > charge.included_size:
        extra, price = size - charge.included_size, contract.price(charge.per_size)
        monthly += extra * price
        terms.append(f"{plain(extra)} {unit} × {price:,}")
    if len(terms) > 1 or less:
        working = " + ".join(terms)
        note = Text(working, working)
        if less:
            note = Text(f"{working} − 割引 {less:,}", f"{working} − discount {less:,}")
    label = charge.label
    if charge.by_size or charge.per_size is not None:
        label = qualified(label, f"{plain(size)}{unit}", f"{plain(size)} {unit}")
    return priced(LineKind.BASIC, label, charge.article, 1, "", max(ZERO, monthly - less), factors, note)


def _rate_factors(charge: Basic, segment: Segment) -> tuple[Factor, ...]:
    factors: tuple[Factor, ...] = ()
    if charge.multiplier != 1:
        factors += (Factor(Text("料金率", "Plan rate"), charge.multiplier),)
    if charge.power_factor and segment.month.kwh:
        stated = segment.month.inputs.usage.power_factor
        if stated is None:
            raise MissingUsage(msg("The plan needs the power factor (power_factor)."))
        percent = half_up(stated)
        label = Text(f"力率 {percent}%", f"Power factor {percent}%")
        factors += (Factor(label, 100 + _STANDARD_POWER_FACTOR - percent, 100),)
    return factors


def _measured_note(segment: Segment) -> Text | None:
    if not segment.is_measured:
        return None
    assert segment.part.plan.size
    now, least = segment.month.require_demand(), plain(segment.part.plan.size.minimum)
    return Text(
        f"契約電力は当月（{now}kW）と前11か月の最大需要電力のうち最大の値（{least}kW以上）",
        f"The greatest demand of this month ({now} kW) and the 11 before it, and at least {least} kW",
    )


def excess_lines(segment: Segment) -> Iterator[Line]:
    if segment.is_measured or segment.size is None:
        return
    for charge in segment.charges_of(Excess):
        demand = segment.month.require_demand()
        for basic in segment.charges_of(Basic):
            if demand <= segment.size or basic.per_size is None:
                continue
            over, price = demand - segment.size, segment.part.contract.price(basic.per_size)
            factors = (
                *_rate_factors(basic, segment),
                Factor(Text("超過割増", "Excess rate"), charge.multiplier),
            )
            amount = Decimal(floor(*multiply(over * price, factors)))
            size = plain(segment.size)
            note = Text(
                f"最大需要電力 {demand}kW − 契約電力 {size}kW",
                f"Maximum demand {demand} kW − contract {size} kW",
            )
            yield Line(
                LineKind.EXCESS, charge.label, charge.article, over, "kW", price, amount, factors, note
            )


def outage_lines(segment: Segment, lines: list[Line]) -> Iterator[Line]:
    usage = segment.month.inputs.usage
    if not (usage.outage_hours or usage.outage_days):
        return
    for charge in segment.charges_of(OutageDiscount):
        if (segment.size or ZERO) >= charge.hourly_from_kw:
            length, percent, field = usage.outage_hours, charge.percent_an_hour, "outage_hours"
            label = Text(f"{percent}% × {length}時間", f"{percent}% × {length} hours")
        else:
            length, percent, field = usage.outage_days, charge.percent_a_day, "outage_days"
            label = Text(f"{percent}% × {length}日", f"{percent}% × {length} days")
        if length is None:
            raise Refusal(msg("At this contract power, give the outage as {field}.", field=field))
        for basic in segment.charges_of(Basic):
            monthly = _basic_line(basic, segment, ratio=())
            factors = (*monthly.factors, Factor(label, percent * length, 100))
            earned = ceiling(*multiply(monthly.quantity * monthly.unit_price, factors))
            limit = floor(sum_of(lines, LineKind.BASIC))
            yield monthly._replace(
                kind=LineKind.OUTAGE,
                label=charge.label,
                article=charge.article,
                unit_price=-monthly.unit_price,
                amount=Decimal(-min(earned, limit)),
                factors=factors,
                note=Text("基本料金が上限", "Limited to the basic charge") if earned > limit else None,
            )
