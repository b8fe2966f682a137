"""Each component against exact arithmetic, for any dwellings, move-in, move-out and changes in a period.

The terms are Kyushu's: a part of a month is its days ÷ the month's, and one contract for several dwellings
is priced as one dwelling × their number (附則4). Every day here is in May, so the month has 31.
"""

import itertools
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple, get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.projections.quotes.requests import quote
from contracts.tariffs import catalogue
from contracts.tariffs.charges import Charge
from contracts.tariffs.plan import Plan
from tests.support.quotes import request

MONTH_DAYS = 31
KW = 8


class Case(NamedTuple):
    dwellings: int
    edges: list[int]
    """The days of May on which supply starts, changes and ends."""
    daily_kwh: int
    """One dwelling's, all in a day's first half hour."""

    @property
    def spans(self):
        return [end - start for start, end in itertools.pairwise(self.edges)]


cases = st.builds(
    Case,
    st.integers(1, 6),
    st.lists(st.integers(1, 31), min_size=2, max_size=4, unique=True).map(sorted),
    st.integers(1, 20),
)


def half_up(value):
    return int(value + Fraction(1, 2))


def cut(value):
    return Fraction(int(value * 100), 100)


def monthly(yen, case):
    return sum(cut(Fraction(yen) * days / MONTH_DAYS) for days in case.spans)


def by_kwh(yen, case):
    return Fraction(yen) * case.daily_kwh * sum(case.spans) * case.dwellings


def tiered(case):
    """20 yen up to a prorated 120 kWh, then 30."""
    each = [(days * case.daily_kwh, half_up(Fraction(120 * days, MONTH_DAYS))) for days in case.spans]
    return case.dwellings * sum(20 * kwh + 10 * max(0, kwh - bound) for kwh, bound in each)


def topped_up(case):
    """Energy at 10 yen, up to a minimum of 3,000 a month for each dwelling."""
    return sum(
        max(
            0,
            cut(Fraction(3000 * days * case.dwellings, MONTH_DAYS))
            - 10 * days * case.daily_kwh * case.dwellings,
        )
        for days in case.spans
    )


def market(case):
    """A spot price of 10 yen, with 10% tax and a loss of 20%."""
    return sum(cut(Fraction("13.75") * days * case.daily_kwh * case.dwellings) for days in case.spans)


def outage(case):
    """One day is 4% of a whole month's basic charge, up to the basic charge that is billed."""
    return -min(KW * 4, int(monthly(KW * 100, case)))


FLAT = {"kind": "energy", "tiers": [{"price": 10}]}
PER_KW = {"kind": "basic", "per_size": 100}
OUTAGE = {"kind": "outage_discount", "hourly_from_kw": 500, "percent_an_hour": 1, "percent_a_day": 4}
LAMPS = {"kind": "devices", "device": "lamp", "classes": [{"price": 90, "fuel_rate": 1}]}


class Component(NamedTuple):
    charges: list[dict]
    line: str
    expected: object
    contract: dict = {}


COMPONENTS = {
    "basic by size": Component([PER_KW, FLAT], "basic", lambda c: monthly(KW * 100, c)),
    "basic fixed": Component(
        [{"kind": "basic", "fixed": 700}, FLAT], "basic", lambda c: monthly(700 * c.dwellings, c)
    ),
    "tiers": Component(
        [{"kind": "energy", "tiers": [{"price": 20}, {"from": 120, "price": 30}]}], "energy", tiered
    ),
    "bands": Component(
        [{"kind": "band_energy"}],
        "energy",
        lambda c: by_kwh(7, c),
        {"prices": {"energy_day": 30, "energy_night": 7}},
    ),
    "market": Component([{"kind": "market_energy", "loss_rate": "0.2"}], "energy", market),
    "devices": Component([LAMPS], "basic", lambda c: monthly(180, c), {"lamps_w": [40, 40], "dwellings": 1}),
    "fuel": Component([FLAT, {"kind": "fuel", "source": "published"}], "fuel", lambda c: by_kwh("-1.5", c)),
    "subsidy": Component([FLAT], "subsidy", lambda c: by_kwh("-0.5", c)),
    "levy": Component([FLAT], "levy", lambda c: by_kwh(4, c)),
    "minimum": Component([FLAT, {"kind": "minimum", "amount": 3000}], "minimum", topped_up),
    "percent off": Component(
        [FLAT, {"kind": "percent_discount", "rates": [{"percent": 5}]}],
        "discount",
        lambda c: by_kwh("-0.5", c),
    ),
    "sum off": Component([FLAT, {"kind": "fixed_discount", "amount": 5}], "discount", lambda c: -5),
    "add-on by kWh": Component(
        [FLAT, {"kind": "add_on", "line": "environmental", "per": "kwh", "price": 2}],
        "environmental",
        lambda c: by_kwh(2, c),
    ),
    "add-on by size": Component(
        [FLAT, {"kind": "add_on", "line": "capacity", "per": "size", "price": 400}],
        "capacity",
        lambda c: monthly(KW * 400, c),
    ),
    "excess": Component(
        [PER_KW, FLAT, {"kind": "excess", "multiplier": "1.5"}],
        "excess",
        lambda c: max(0, 2 * c.daily_kwh * c.dwellings - KW) * 150,
    ),
    "outage": Component([PER_KW, FLAT, OUTAGE], "outage", outage),
}


def tariff_with(charges):
    shipped = catalogue.load()
    base = shipped.plans["kyushu-day-night"]
    kinds = {charge["kind"] for charge in charges}
    plan = Plan.model_validate(
        base.model_dump(include={"code", "name", "terms", "voltage", "shared_housing_article"})
        | {
            "size": None if "devices" in kinds else {"unit": "kw"},
            "bands": base.bands if "band_energy" in kinds else None,
            "charges": [{"label": ["料金", "Charge"], "article": "1"} | charge for charge in charges],
        }
    )
    return lambda code, day: (plan, shipped.terms[plan.terms])


def charged(component, case):
    start, *changes, end = ((date(2026, 4, 30) + timedelta(day)).isoformat() for day in case.edges)
    half_hours = [case.daily_kwh * case.dwellings, *[0] * 47] * sum(case.spans)
    prices = {
        "levy": 4,
        "fuel_unit": "-1.5",
        "spot": [10] * len(half_hours),
        "published": {"levy_lamp_over": 15},
    }
    document = request(
        "plan",
        {"kw": KW, "dwellings": case.dwellings} | component.contract,
        {"half_hours": half_hours, "outage_days": 1},
        start="2026-05-01",
        end="2026-06-01",
        prices=prices | ({"subsidy": "0.5"} if component.line == "subsidy" else {}),
        supply={"start": start, "end": end},
        changes=[{"date": day} for day in changes],
    )
    result = quote(document, tariff_with(component.charges))
    assert "error" not in result, result["error"]
    assert sum(Fraction(line["amount"]) for line in result["lines"]) == result["total"]
    return sum(Fraction(line["amount"]) for line in result["lines"] if line["kind"] == component.line)


@pytest.mark.parametrize("name", COMPONENTS)
@settings(max_examples=40)
@given(cases)
def test_a_component_follows_dwellings_proration_and_segments(name, case):
    assert charged(COMPONENTS[name], case) == COMPONENTS[name].expected(case)


def test_every_kind_of_component_is_among_them():
    kinds = {model.model_fields["kind"].default for model in get_args(get_args(Charge)[0])}

    assert {charge["kind"] for each in COMPONENTS.values() for charge in each.charges} == kinds


def test_two_yen_on_1200_kwh_over_four_dwellings_is_2400():
    assert charged(COMPONENTS["add-on by kWh"], Case(4, [1, 31], 10)) == 2400
