"""Rates the basic charge."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from billing.rating._stages import Rating, SoFar, Stage
from billing.rating.bill import Factor, Line, priced, qualified
from billing.rating.dwellings import dwellings_factor
from billing.rating.inputs import ZERO, MissingUsage
from billing.rating.segments import Segment
from contracts.tariffs.charges.basic import Basic
from contracts.tariffs.particulars import Particulars
from core.memo import by_identity
from core.messages import Text, msg
from core.money import Exact, half_up, plain

_STANDARD_POWER_FACTOR = 85


class _WholeMonth(NamedTuple):
    """A basic charge before any factor."""

    label: Text
    quantity: Exact
    unit: str
    price: Decimal
    working: Text | None
    is_by_dwelling: bool


def _lines(charge: Basic, segment: Segment, so_far: SoFar) -> Iterator[Line]:
    live, suspended = (segment.ratio, None) if segment.month.is_unused else segment.ratios
    if live is not None:
        yield _basic_line(charge, segment, live)
    if suspended is not None:
        idle = replace(segment, month=replace(segment.month, is_unused=True, has_power_factor=False))
        line = _basic_line(charge, idle, suspended)
        yield line._replace(label=qualified(line.label, "供給停止中", "while suspended"))


def _basic_line(charge: Basic, segment: Segment, ratio: tuple[Factor, ...]) -> Line:
    contract, size, is_unused = segment.part.contract, segment.size or ZERO, segment.month.is_unused
    factors = _rate_factors(charge, segment)
    if is_unused and charge.at_zero_use != 1:
        factors += (Factor(Text("不使用", "No use"), charge.at_zero_use),)
    factors += ratio
    if contract.prices or contract.options or contract.dwellings > 1:
        month = _whole_month(charge, contract, size, segment.size_unit, is_unused)
    else:
        month = _at_the_plans_prices(charge, str(size), segment.size_unit, is_unused)
    label, quantity, unit, price, working, is_by_dwelling = month
    if is_by_dwelling:
        factors += dwellings_factor(segment)
    note = working or segment.measured_by
    return priced(charge.line_kind, label, charge.article, quantity, unit, price, factors, note)


@by_identity
def _at_the_plans_prices(charge: Basic, size: str, unit: str, is_unused: bool) -> _WholeMonth:
    """Returns the whole month's charge for a contract with no prices of its own.

    The size is passed as text, so that the cache tells 10 from 10.0.
    """
    return _whole_month(charge, Particulars(), Decimal(size), unit, is_unused)


def _whole_month(
    charge: Basic, contract: Particulars, size: Decimal, unit: str, is_unused: bool
) -> _WholeMonth:
    less = contract.price(charge.less) if charge.less and contract.has(charge.less) else ZERO
    note, label, per_size = None, charge.label, charge.per_size
    if is_unused and charge.per_size_unused is not None:
        label, per_size = qualified(label, "不使用", "no use"), charge.per_size_unused

    if per_size is not None and charge.fixed is None and not charge.included_size and not less:
        return _WholeMonth(label, size, unit, contract.price(per_size), None, is_by_dwelling=False)

    terms: list[str] = []
    monthly = ZERO
    if charge.by_size:
        # In shared housing, the smallest size on offer that gives each dwelling its share.
        size, monthly = min((r.size, r.price) for r in charge.by_size if r.size * contract.dwellings >= size)
    if charge.fixed is not None:
        monthly = contract.price(charge.fixed)
    if monthly:
        terms.append(f"{monthly:,}")
    if per_size is not None and size > charge.included_size:
        extra, price = size - charge.included_size, contract.price(per_size)
        monthly += extra * price
        terms.append(f"{plain(extra)} {unit} × {price:,}")
    if len(terms) > 1 or less:
        working = " + ".join(terms)
        note = Text(working, working)
        if less:
            note = Text(f"{working} − 割引 {less:,}", f"{working} − discount {less:,}")
    if charge.by_size or per_size is not None:
        label = qualified(label, f"{plain(size)}{unit}", f"{plain(size)} {unit}")
    return _WholeMonth(label, 1, "", max(ZERO, monthly - less), note, is_by_dwelling=per_size is None)


def _rate_factors(charge: Basic, segment: Segment) -> tuple[Factor, ...]:
    factors: tuple[Factor, ...] = ()
    if charge.multiplier != 1:
        factors += (Factor(Text("料金率", "Plan rate"), charge.multiplier),)
    if charge.power_factor and segment.month.has_power_factor:
        stated = segment.month.inputs.usage.power_factor
        if stated is None:
            raise MissingUsage(msg("The plan needs the power factor (power_factor)."))
        percent = half_up(stated)
        label = Text(f"力率 {percent}%", f"Power factor {percent}%")
        factors += (Factor(label, 100 + _STANDARD_POWER_FACTOR - percent, 100),)
    return factors


RATING = Rating(Stage.BASIC, _lines)
