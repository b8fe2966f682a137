"""Rates the fuel adjustment (燃料費調整) and others of its kind."""

import decimal
from collections.abc import Iterator
from decimal import Decimal

from billing.rating._stages import Rating, SoFar, Stage, Unit
from billing.rating.bill import Line, priced, qualified
from billing.rating.charges.devices import _groups_of
from billing.rating.charges.energy import covered_kwh
from billing.rating.inputs import FuelPrices, MissingPrice, Prices
from billing.rating.segments import Segment
from contracts.tariffs.charges.fuel import Fuel
from contracts.tariffs.particulars import Adjustment
from contracts.tariffs.terms import FuelFormula, Terms
from core.memo import by_identity
from core.messages import Refusal, Text, msg
from core.money import EXACT_CONTEXT, half_up, half_up_at_sen, plain


def _lines(charge: Fuel, segment: Segment, so_far: SoFar) -> Iterator[Line]:
    return _by_device(charge, segment) if segment.part.plan.is_unmetered else _by_kwh(charge, segment)


def _by_kwh(charge: Fuel, segment: Segment) -> Iterator[Line]:
    terms, prices = segment.month.inputs.terms, segment.part.prices
    unit = unit_of(charge, terms, prices, segment.part.contract.adjustment)
    covered = None if charge.covered_kwh == "charged" else covered_kwh(segment)
    label = charge.label
    if covered:
        label = qualified(label, f"最低料金分の{covered}kWhを除く", f"less the {covered} kWh covered")
    kwh = max(0, segment.kwh - (covered or 0))
    yield priced(charge.line_kind, label, charge.article, kwh, "kWh", unit.price, (), unit.working)
    if charge.covered_kwh == "block" and (covered is not None or f"{charge.name}_block" in prices.published):
        block = _block_of(charge, terms, prices)
        label = qualified(charge.label, "最低料金分", "on the minimum charge")
        yield priced(
            charge.line_kind, label, charge.article, 1, "", block.price, segment.ratio, block.working
        )


def _by_device(charge: Fuel, segment: Segment) -> Iterator[Line]:
    for group in _groups_of(segment):
        unit = device_unit_of(charge, segment.month.inputs.terms, segment.part.prices, group.of.fuel_rate)
        line = group.line(charge.line_kind, charge.label, charge.article, unit.price, segment)
        yield line._replace(note=unit.working)


def unit_of(charge: Fuel, terms: Terms, prices: Prices, adjustment: Adjustment | None = None) -> Unit:
    """Returns the adjustment in yen per kWh, before any subsidy."""
    series = f"{charge.name}_unit"
    if series in prices.published or charge.source == "published":
        return _published(series, prices)
    if charge.source != "contract":
        formula, fuel = _formula(charge, terms), _statistics(series, prices)
        return _months_unit(formula, fuel.crude, fuel.lng, fuel.coal)
    if adjustment is None:
        raise MissingPrice(
            msg("The contract needs its adjustment constants, or a published {series}.", series=series)
        )
    return _four_part(adjustment, _statistics(series, prices), prices)


def device_unit_of(charge: Fuel, terms: Terms, prices: Prices, rate: Decimal) -> Unit:
    """Returns the adjustment in yen a month for one unmetered device, whose class has this rate."""
    if prices.fuel is None:
        raise MissingPrice(msg("Unmetered supply needs the fuel prices (crude, lng and coal)."))
    return _by_formula(_formula(charge, terms), rate, prices.fuel)


def _block_of(charge: Fuel, terms: Terms, prices: Prices) -> Unit:
    series = f"{charge.name}_block"
    if series in prices.published or charge.block_rate is None:
        return _published(series, prices)
    return _by_formula(_formula(charge, terms), charge.block_rate, _statistics(series, prices))


def _published(series: str, prices: Prices) -> Unit:
    if series not in prices.published:
        raise MissingPrice(msg("The published {series} is missing.", series=series))
    return Unit(prices.published[series], Text("公表単価", "Published price"))


def _formula(charge: Fuel, terms: Terms) -> FuelFormula:
    formula = charge.formula or terms.fuel_formula
    if formula is None:
        raise Refusal(msg("The terms {terms} have no fuel formula.", terms=terms.code))
    return formula


def _statistics(series: str, prices: Prices) -> FuelPrices:
    if prices.fuel is None:
        raise MissingPrice(
            msg("The fuel prices (crude, lng and coal) or a published {series} are missing.", series=series)
        )
    return prices.fuel


def _average(weights: FuelFormula | Adjustment, fuel: FuelPrices) -> tuple[int, Text]:
    crude, lng, coal = half_up(fuel.crude), half_up(fuel.lng), half_up(fuel.coal)
    alpha, beta, gamma = weights.alpha, weights.beta, weights.gamma
    average = half_up(crude * alpha + lng * beta + coal * gamma, 100) * 100
    terms = (f"{crude:,} × {alpha}", f"{lng:,} × {beta}", f"{coal:,} × {gamma}")
    return average, Text(
        "平均燃料価格 {:,}円（原油 {} + LNG {} + 石炭 {}）".format(average, *terms),
        "Average fuel price {:,} (crude {} + LNG {} + coal {})".format(average, *terms),
    )


@by_identity
def _months_unit(formula: FuelFormula, crude: Decimal, lng: Decimal, coal: Decimal) -> Unit:
    with decimal.localcontext(EXACT_CONTEXT):
        return _by_formula(formula, formula.rate, FuelPrices.model_construct(crude=crude, lng=lng, coal=coal))


def _by_formula(formula: FuelFormula, rate: Decimal, fuel: FuelPrices) -> Unit:
    average, (ja, en) = _average(formula, fuel)
    counted = Decimal(average)
    if formula.cap is not None and average > formula.cap:
        counted = formula.cap
        ja, en = f"{ja}、上限 {counted:,}円", f"{en}, capped at {counted:,}"
    price = half_up_at_sen((counted - formula.base) * rate, 1000)
    working = f"({counted:,} − {formula.base:,}) × {rate} ÷ 1,000 → {price}"
    return Unit(price, Text(f"{ja}。{working}", f"{en}. {working}"))


def _four_part(a: Adjustment, fuel: FuelPrices, prices: Prices) -> Unit:
    """Returns the unit from a contract's constants for fuel, market, shortage and surplus."""
    if prices.market is None:
        raise MissingPrice(msg("The month's market prices (market) are missing."))
    average, (ja, en) = _average(a, fuel)
    means = prices.market
    all_day, daytime, shortage, surplus = map(
        half_up_at_sen, (means.all_day, means.daytime, means.shortage, means.surplus)
    )
    market = half_up_at_sen(all_day * a.delta1 + daytime * a.delta2)
    # In thousandths of a yen, and over one denominator, so that the only division is the last.
    fuel_and_market = (average - a.base_fuel) * a.fuel_rate + (market - a.base_market) * a.market_rate * 1000
    imbalance = (shortage - a.base_shortage) * a.shortage_kwh + (a.base_surplus - surplus) * a.surplus_kwh
    price = half_up_at_sen(
        fuel_and_market * a.sales_kwh + imbalance * a.divisor * 1000, a.divisor * a.sales_kwh * 1000
    )
    means_used = f"{all_day} × {a.delta1} + {daytime} × {a.delta2}"
    working = (
        f"(({average:,} − {a.base_fuel:,}) × {a.fuel_rate} ÷ 1,000"
        f" + ({market} − {a.base_market}) × {a.market_rate}) ÷ {plain(a.divisor)}"
        f" + (({shortage} − {a.base_shortage}) × {a.shortage_kwh:,}"
        f" + ({a.base_surplus} − {surplus}) × {a.surplus_kwh:,}) ÷ {a.sales_kwh:,} → {price}"
    )
    return Unit(
        price,
        Text(
            f"{ja}、平均市場価格 {market}円（{means_used}）。{working}",
            f"{en}, average market price {market} ({means_used}). {working}",
        ),
    )


RATING = Rating(Stage.ADJUSTMENT, _lines, unit=unit_of)
