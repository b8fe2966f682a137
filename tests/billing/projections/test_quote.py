import json
import re
import subprocess
import sys

import pytest

from contracts.tariffs import catalogue
from tests.support.quotes import priced, refused, request
from tests.support.shared import ROOT

HOME = ("chubu-home-1", {"amperes": 30})
TIERS = {"prices": {"fixed": 1, "tiers": [{"from": 15, "price": 20}]}}


@pytest.mark.parametrize(
    ("arguments", "more", "cause"),
    [
        (("nothing", {}, 1), {}, 'no plan "nothing"'),
        (("chubu-home-1", {}, 1), {}, "needs amperes"),
        (("chubu-home-1", {"amperes": 20}, 1), {}, "it offers 30, 40, 50, 60 A"),
        (("chubu-home-2", {"kva": 50}, 1), {}, "it offers 6–49 kVA"),
        (("chubu-saver", {}, 1), {}, "max_demand_kw"),
        (("kyushu-day-night", {"amperes": 30}, 1), {}, "minimum, day_1, day_2, night"),
        (("kyushu-tiered", {"amperes": 30, "prices": {"dealr": 1}}, 1), {}, "no contract price dealr"),
        (("custom-tiered", TIERS, 1), {}, "fuel_block is missing"),
        ((*HOME, -1), {}, "usage.kwh"),
        ((*HOME, "NaN"), {}, "usage.kwh"),
        ((*HOME, "1e400"), {}, "too large"),
        ((*HOME, {}), {}, "needs kwh or half_hours"),
        ((*HOME, {"half_hours": [1] * 48}), {}, "48 values; 31 supplied days need 1488"),
        ((*HOME, {"half_hours": [None] + [1] * 1487}), {}, "usage.half_hours.0"),
        ((*HOME, {"kwh": 1489, "half_hours": [1] * 1488}), {}, "add up to 1488"),
        ((*HOME, 1), {"prices": {"fuel_unit": 0}}, "levy"),
        ((*HOME, 1), {"prices": {"levy": 1}}, "fuel prices"),
        ((*HOME, 1), {"prices": {"levy": 1, "fuel_unit": 0, "subsidi": 2}}, "prices.subsidi"),
        ((*HOME, 1), {"end": "2026-05-10"}, "end after it starts"),
        ((*HOME, 1), {"end": "2026-06-31"}, "period.end"),
        ((*HOME, 1), {"supply": {"start": "2026-06-10"}}, "within the period"),
    ],
)
def test_a_request_that_cannot_be_priced_says_why(arguments, more, cause):
    assert cause in refused(*arguments, **more)


def test_a_null_is_the_same_as_leaving_the_field_out():
    contract = {"amperes": 30, "prices": None, "paper_bill": None, "previous_demand_kw": None}

    assert priced("chubu-home-1", contract, 120, payment={"method": None})["total"] == 3507
    assert "levy" in refused(*HOME, 120, prices={"fuel_unit": 0, "levy": None})


def test_the_operators_total_counts_when_it_is_within_a_kwh_of_the_half_hours():
    assert priced(*HOME, {"kwh": 1489, "half_hours": ["1.01"] + [1] * 1487})["kwh"] == 1489


def test_half_hours_are_added_exactly_however_many_digits_they_have():
    assert priced(*HOME, {"half_hours": ["0.49999999999999999999"] + [1] * 1487})["kwh"] == 1487


def test_the_command_answers_each_line_in_order_without_a_database(tmp_path):
    good = json.dumps(request(*HOME, 100, prices={"fuel_unit": 0, "levy": 1.15}))
    home = tmp_path / "home"

    done = subprocess.run(
        [sys.executable, ROOT / "manage.py", "quote", "-"],
        input=f"\ufeff{good}\r\n\r\n{{oops\n[]\n{good}".encode(),
        capture_output=True,
        env={"KENSHIN_HOME": str(home)},
    )

    first, broken, not_an_object, last = map(json.loads, done.stdout.splitlines())
    # As floats, 100 × 1.15 is 114.99999999999999.
    assert first["levy"] == last["levy"] == 115
    assert "Line 3 is not JSON" in broken["error"]
    assert "JSON object" in not_an_object["error"]
    assert done.returncode == 1
    assert not home.exists()


def test_rating_names_no_plan_and_no_area():
    shipped = catalogue.load().plans
    names = {*shipped, *(plan.area for plan in shipped.values() if plan.area)}
    source = "".join(path.read_text() for path in (ROOT / "billing/rating").rglob("*.py"))

    assert re.findall("|".join(names), source, re.I) == []
