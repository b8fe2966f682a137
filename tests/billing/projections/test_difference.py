"""The pure split, on bills that the real engine rated."""

from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from billing.projections.comparison.difference import Cause, Changes, Item, Side, split
from tests.support.quotes import priced

BLOCK_PLAN = ("custom-tiered", {"prices": {"fixed": "500", "tiers": [{"from": 15, "price": "20"}]}})
CONTRACTS = [
    ("chubu-home-1", {"amperes": 30}),
    ("chubu-500", {"kva": 6, "levy_relief": "0.8"}),
    ("chubu-power", {"kw": 5}),
    ("kyushu-tiered", {"amperes": 10, "paper_bill": True}),
    ("kyushu-tiered", {"amperes": 60, "dwellings": 3, "prices": {"dealer_discount": "3000"}}),
    ("kyushu-percent-off", {"kva": 12}),
    ("kyushu-flat", {"amperes": 30}),
    BLOCK_PLAN,
]


def side(contract, kwh, *, fuel="0", subsidy="0", levy="0", block=None, moved_in=None):
    prices = {"fuel_unit": fuel, "subsidy": subsidy, "levy": levy}
    if contract is BLOCK_PLAN:
        prices["fuel_block"] = block or "12.34"
    more = {"supply": {"start": f"2026-05-{moved_in}"}} if moved_in else {}
    bill = priced(*contract, kwh, prices=prices, **more)
    items = []
    for line in bill["lines"]:
        quantity = Fraction(line["quantity"])
        for factor in line["factors"]:
            quantity *= Fraction(factor["value"])
        items.append(
            Item(line["kind"], line["unit"], quantity, *map(Fraction, (line["unit_price"], line["amount"])))
        )
    return Side(items, int(bill["kwh"])), bill["total"]


def parts(old, new):
    return split(old[0], new[0], Changes())


def sen(least, most):
    return st.decimals(least, most, places=2).map(str)


prices = st.fixed_dictionaries({"fuel": sen(-30, 15), "subsidy": st.just("0") | sen(0, 7), "levy": sen(0, 5)})
usages = st.integers(0, 20) | st.integers(0, 2000)
bills = st.builds(
    lambda contract, kwh, prices, moved_in: side(contract, kwh, moved_in=moved_in, **prices),
    st.sampled_from(CONTRACTS),
    usages,
    prices,
    st.none() | st.integers(11, 31),
)


@given(bills, bills)
def test_any_two_bills_split_to_the_yen_and_rounding_hides_nothing(old, new):
    found = parts(old, new)

    assert sum(found.values()) == new[1] - old[1]
    # Half a yen for each of at most nine parts; and a bill drops under 1 from its charges and 1 from each
    # of three dwellings' levies.
    assert abs(found.get(Cause.ROUNDING, 0)) <= 8


@given(st.sampled_from(CONTRACTS), usages, usages, prices)
def test_at_unchanged_unit_prices_nothing_is_put_down_to_fuel_subsidy_or_levy(contract, before, now, prices):
    found = parts(side(contract, before, **prices), side(contract, now, **prices))

    assert not {Cause.FUEL, Cause.SUBSIDY, Cause.LEVY} & found.keys()


@given(st.sampled_from(CONTRACTS), usages, prices, prices)
def test_at_unchanged_kwh_nothing_is_put_down_to_usage(contract, kwh, before, now):
    assert Cause.USAGE not in parts(side(contract, kwh, **before), side(contract, kwh, **now))


def test_the_kwh_that_a_minimum_charge_covers_bear_their_own_fuel_amount():
    old = side(BLOCK_PLAN, 100, fuel="2", block="30", subsidy="4", levy="3")
    new = side(BLOCK_PLAN, 200, fuel="3", block="45", levy="3")

    # Usage: 100 × (20 + 2 − 4 + 3). Fuel: 185 × 1 + 15. The subsidy of 4 ended, on 200 kWh.
    assert parts(old, new) == {Cause.USAGE: 2_100, Cause.FUEL: 200, Cause.SUBSIDY: 800}


def test_a_minimum_monthly_charge_and_a_month_of_no_use_are_named():
    contract = ("kyushu-tiered", {"amperes": 10})

    # 297 ÷ 2 = 148.50 is made up to 314.79 by 166.29: 314 yen. Then 297 + 100 × 17.46 = 2,043 yen.
    assert parts(side(contract, 0), side(contract, 100)) == {
        Cause.USAGE: 1_746,
        Cause.BASIC: 149,
        Cause.MINIMUM: -166,
    }


def test_two_adjustments_on_the_same_kwh_are_one_unit_price():
    def bill(kwh, *units):
        return Side([Item("fuel", "kWh", Fraction(kwh), Fraction(u), Fraction(kwh * u)) for u in units], kwh)

    # 100 more kWh at 2, and a second adjustment of 1 on all 200.
    assert split(bill(100, 2), bill(200, 2, 1), Changes()) == {Cause.USAGE: 200, Cause.FUEL: 200}


def test_a_market_price_is_told_from_usage_by_the_old_average():
    def bill(kwh, yen):
        return Side([Item("energy", "", Fraction(1), Fraction(yen), Fraction(yen))], kwh)

    # 200 more kWh at the old 15, and 1,200 kWh at 5 more.
    found = split(bill(1_000, 15_000), bill(1_200, 24_000), Changes(energy=Cause.MARKET))
    assert found == {Cause.USAGE: 3_000, Cause.MARKET: 6_000}
