"""The released functions that each rated one kind of charge still give the engine's lines."""

from datetime import date
from decimal import Decimal

from billing import rating
from billing.rating import add_ons, basic, discounts, energy, fuel, unmetered
from billing.rating.month import Month
from billing.rating.segments import segments_of
from contracts.tariffs import catalogue, charges
from contracts.tariffs.particulars import Particulars
from core.periods import Period
from tests.support.rating import plan_with

DAYS = Period(date(2026, 5, 10), date(2026, 6, 10))


def rated(plan, contract):
    """The bill's lines before rounding and the levy, and its one segment."""
    statistics = rating.FuelPrices(crude=70_000, lng=90_000, coal=18_850)
    prices = rating.Prices(levy=0, fuel=statistics, published={"levy_lamp_over": 0})
    inputs = rating.Inputs(
        terms=catalogue.load().terms[plan.terms],
        period=DAYS,
        supply=rating.Supply(),
        parts=(rating.Part(DAYS.start, plan, contract, prices),),
        usage=rating.Usage(kwh=100, max_demand_kw=9, outage_days=1),
        payment=rating.Payment(),
    )
    bill = rating.rate(inputs)
    (segment,) = segments_of(Month.of(inputs, bill.bill_month))
    return [line for line in bill.lines if line.kind not in ("rounding", "levy")], segment


def test_a_metered_bill_is_put_together_from_them():
    plan = plan_with(
        {"kind": "basic", "per_size": 100},
        {"kind": "energy", "tiers": [{"price": 10}]},
        {"kind": "fuel"},
        {"kind": "minimum", "amount": 9000},
        {"kind": "percent_discount", "rates": [{"percent": 5}]},
        {"kind": "add_on", "line": "fee", "per": "kwh", "price": 2},
        {"kind": "fixed_discount", "amount": 5},
        {"kind": "excess", "multiplier": 2},
        {"kind": "outage_discount", "hourly_from_kw": 500, "percent_an_hour": 1, "percent_a_day": 4},
    )
    billed, segment = rated(plan, Particulars(kw=8))

    lines = [*basic.basic_lines(segment), *energy.energy_lines(segment), *fuel.fuel_lines(segment)]
    lines += discounts.minimum_lines(segment, lines)
    lines += discounts.percent_discount_lines(segment, lines)
    lines += [*add_ons.add_on_lines(segment), *discounts.fixed_discount_lines(segment)]
    lines += [*basic.excess_lines(segment), *basic.outage_lines(segment, lines, site_kw=Decimal(8))]

    assert (lines, len(lines)) == (billed, len(plan.charges))


def test_an_unmetered_bill_is_put_together_from_them():
    lamps = {"kind": "devices", "device": "lamp", "classes": [{"price": 90, "fuel_rate": 1}]}
    plan = plan_with(lamps, {"kind": "fuel"}, size=None)
    billed, segment = rated(plan, Particulars(lamps_w=[40]))

    assert (list(unmetered.device_lines(segment)), len(billed)) == (billed, 2)
    assert list(map(charges.published_prices, plan.charges)) == [["levy_lamp_over"], ["fuel_unit"]]
