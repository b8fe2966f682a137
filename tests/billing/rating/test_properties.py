import itertools
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import holidays
import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.projections.quotes.requests import quote
from core import money
from tests.support.quotes import amounts, priced, quantities, request

CONTRACTS = {
    "chubu-home-1": {"amperes": 40},
    "chubu-home-2": {"kva": 7},
    "chubu-saver": {"previous_demand_kw": [4]},
    "chubu-500": {"kva": 3},
    "chubu-all-electric": {"kva": 11},
    "chubu-power": {"kw": "0.5"},
    "kyushu-tiered": {"amperes": 15, "paper_bill": True},
    "kyushu-percent-off": {"kva": 21, "levy_relief": "0.4", "prices": {"dealer_discount": "3000"}},
    "kyushu-day-night": {
        "amperes": 30,
        "prices": {"minimum": 401, "day_1": 25, "day_2": 27, "night": "20.01"},
    },
    "kyushu-flat": {"amperes": 10},
    "kyushu-power": {"kw": 3},
}
NATIONAL = holidays.country_holidays("JP")
days = st.dates(date(2020, 1, 1), date(2035, 12, 31))


@st.composite
def bills(draw):
    start, length = draw(days), draw(st.integers(20, 40))
    first = draw(st.integers(0, length - 1))
    last = draw(st.integers(first + 1, length))
    on = [(start + timedelta(days=offset)).isoformat() for offset in (0, first, last, length)]
    pattern = draw(st.lists(st.decimals(0, 3, places=2), min_size=1, max_size=7))
    plan = draw(st.sampled_from(list(CONTRACTS)))
    return priced(
        plan,
        CONTRACTS[plan],
        {"half_hours": list(itertools.islice(itertools.cycle(pattern), (last - first) * 48))},
        start=on[0],
        end=on[3],
        supply={"start": on[1] if first else None, "end": on[2] if last < length else None},
        prices={"fuel_unit": draw(st.decimals(-30, 10, places=2)), "levy": "3.49", "subsidy": "2.5"},
    )


@given(bills())
def test_the_lines_add_up_to_the_total(bill):
    assert sum(Decimal(line["amount"]) for line in bill["lines"]) == bill["total"] >= bill["levy"]
    assert bill["tax"] == bill["total"] // 11


@given(bills())
def test_every_line_is_its_own_arithmetic_and_names_its_article(bill):
    for line in bill["lines"]:
        exact = Fraction(line["quantity"]) * Fraction(line["unit_price"])
        for factor in line["factors"]:
            exact *= Fraction(factor["value"])
        steps = 1 if line["kind"] == "levy" else 100
        assert Fraction(line["amount"]) == Fraction(int(exact * steps), steps)
        assert line["article"]


@given(
    st.sampled_from(["chubu-home-1", "chubu-500", "kyushu-tiered"]), st.integers(0, 900), st.integers(10, 31)
)
def test_tiers_hold_every_kwh_once(plan, kwh, move_in):
    result = priced(plan, CONTRACTS[plan], kwh, supply={"start": f"2026-05-{move_in}"})
    assert sum(map(int, quantities(result, "energy"))) == kwh


@pytest.mark.parametrize(
    ("plan", "edge", "below", "above"),
    [
        ("chubu-home-1", 120, "21.20", "25.67"),
        ("chubu-home-2", 300, "25.67", "28.62"),
        ("chubu-saver", 500, "28.62", "26.62"),
        ("chubu-500", 500, "25.77", "26.62"),
        ("kyushu-tiered", 120, "17.46", "23.06"),
        ("kyushu-percent-off", 300, "23.06", "26.06"),
    ],
)
def test_the_kwh_on_a_tiers_edge_is_still_in_the_lower_tier(plan, edge, below, above):
    def energy(kwh):
        return sum(
            map(Decimal, amounts(priced(plan, CONTRACTS[plan], {"kwh": kwh, "max_demand_kw": 3}), "energy"))
        )

    assert (energy(edge) - energy(edge - 1), energy(edge + 1) - energy(edge)) == (
        Decimal(below),
        Decimal(above),
    )


@given(
    days,
    st.sampled_from(
        [("chubu-home-1", "bank_transfer"), ("kyushu-flat", "direct_debit"), ("kyushu-flat", "card")]
    ),
    st.integers(0, 60),
    st.booleans(),
)
def test_a_due_date_that_must_shift_never_lands_on_a_closed_day(end, way, delay, final):
    plan, method = way
    result = priced(
        plan,
        CONTRACTS[plan],
        1,
        start=(end - timedelta(days=30)).isoformat(),
        end=end.isoformat(),
        supply={"end": end.isoformat()} if final else None,
        payment={"method": method, "readings_received": (end + timedelta(days=delay)).isoformat()},
    )

    due = date.fromisoformat(result["due_date"])
    closed = ["12-31", "01-02", "01-03", *(["01-04", "05-01", "12-29", "12-30"] if "chubu" in plan else [])]
    assert due > end
    assert due.weekday() < 5
    assert due not in NATIONAL
    assert f"{due:%m-%d}" not in closed


@given(st.decimals(-(10**9), 10**9, places=4), st.integers(1, 400))
def test_rounding_agrees_with_exact_fractions(number, divisor):
    exact = Fraction(number) / divisor

    assert money.cut_at_sen(number, divisor) * 100 == int(exact * 100)
    assert money.floor(number, divisor) == exact // 1
    assert money.ceiling(number, divisor) == -(-exact // 1)
    assert money.half_up(number, divisor) == int(exact + Fraction(1 if exact > 0 else -1, 2))


anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.decimals() | st.text(max_size=12) | days.map(str),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=4,
)
FIELDS = [
    *("plan", "contract", "period", "supply", "usage", "prices", "payment", "changes"),
    *("contract.amperes", "contract.prices", "period.start", "period.end", "usage.kwh", "usage.half_hours"),
    *("prices.levy", "prices.fuel_unit", "prices.subsidy", "prices.spot", "contract.levy_relief"),
]


@given(st.sampled_from(FIELDS), anything)
def test_any_request_gives_a_result_or_an_error(field, value):
    document = request("chubu-home-1", {"amperes": 30}, 100)
    section, _, name = field.partition(".")
    document[section] = document[section] | {name: value} if name else value

    result = quote(document)

    assert ("total" in result) != bool(result.get("error"))
