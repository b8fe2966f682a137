"""What rating remembers of one tariff must never reach another's bill."""

from dataclasses import FrozenInstanceError, replace
from datetime import date
from decimal import Decimal

import pytest

from billing import rating
from billing.projections.quotes.requests import in_catalogue, quote
from billing.rating.month import Month
from billing.rating.segments import segments_of
from contracts.tariffs.charges.fuel import Fuel
from contracts.tariffs.particulars import Particulars
from core.memo import by_identity
from core.periods import Period
from tests.support.quotes import request


def test_terms_that_are_equal_but_spelled_apart_each_show_their_own_spelling():
    plan, terms = in_catalogue("kyushu-flat", date(2026, 5, 1))
    formula = terms.fuel_formula.model_copy(update={"rate": Decimal("0.13600")})
    respelled = terms.model_copy(update={"fuel_formula": formula})
    document = request("kyushu-flat", {"amperes": 30}, 100)
    document["prices"] = {"levy": "0", "fuel": {"crude": 69000, "lng": 84000, "coal": 18500}}

    bills = [quote(document, lambda *_, each=each: (plan, each)) for each in (terms, respelled)]

    first, second = (next(line["note_en"] for line in b["lines"] if line["kind"] == "fuel") for b in bills)
    assert terms == respelled
    assert "× 0.136 ÷" in first
    assert "× 0.13600 ÷" in second


def test_a_segment_is_frozen_and_its_charges_are_a_list_of_its_own():
    days = Period(date(2026, 5, 10), date(2026, 6, 10))
    plan, terms = in_catalogue("kyushu-flat", days.start)
    part = rating.Part(days.start, plan, Particulars(amperes=30), rating.Prices())
    inputs = rating.Inputs(terms, days, rating.Supply(), (part,), rating.Usage(kwh=100), rating.Payment())
    month = Month.of(inputs, date(2026, 6, 1))

    (segment,) = segments_of(month)
    fuel = segment.charges_of(Fuel)
    segment.charges.clear()

    assert fuel
    assert segments_of(month)[0].charges_of(Fuel) == replace(segment, charges=fuel).charges_of(Fuel) == fuel
    for frozen in (month, segment):
        with pytest.raises(FrozenInstanceError):
            frozen.kwh = 0


def test_a_new_object_never_gets_the_result_of_one_that_was_dropped():
    first_of = by_identity(lambda values, more: values[0] + more)

    assert [first_of((number,), 1) for number in range(5000)] == list(range(1, 5001))
