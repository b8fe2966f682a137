import pytest

from tests.support.quotes import amounts, priced, refused

HOME = ("chubu-home-1", {"amperes": 30}, 372)
DAYS = {"start": "2026-01-10", "end": "2026-02-10"}
PRICES = {"fuel_unit": "1", "levy": "4"}


@pytest.mark.parametrize(("rate", "tax"), [(None, 1095), (12, 1290), ("8.0", 892), ("12.5", 1338), (0, 0)])
def test_the_rate_changes_the_tax_and_no_price(rate, tax):
    result = priced(*HOME, **DAYS, prices=PRICES | {"tax_rate": rate})

    assert (result["total"], result["tax"]) == (12_048, tax)


def test_late_interest_is_on_the_amount_without_tax_at_that_rate():
    result = priced(*HOME, **DAYS, prices=PRICES | {"tax_rate": 12}, payment={"paid_on": "2026-07-12"})

    # 100 days after 3 April: (10,560 − 1,131) × 100 × 0.000274 = 258.4.
    assert result["late_interest"] == 258


def test_the_tax_in_what_is_passed_through_is_at_that_rate_too():
    contract = {"kw": 100, "prices": {"basic": 1000, "loss_rate": "0.04"}}
    usage = {"half_hours": [24] * 1344, "power_factor": 100}
    prices = {"levy": 4, "spot": [10] * 1344, "tax_rate": 12}
    february = {"start": "2026-02-01", "end": "2026-03-01", "prices": prices}
    due = priced("tokyo-hv-dynamic", contract, usage, **february)["due_date"]

    result = priced(
        "tokyo-hv-dynamic", contract, usage, **february, payment={"paid_on": due.replace("2026", "2027")}
    )

    # 32,256 kWh ÷ 0.96 × 10 × 1.12, beside 85,000 of basic charge, 40,000 of capacity and 129,024 of levy.
    assert amounts(result, "energy") == ["376320.00"]
    assert (result["total"], result["tax"]) == (630_344, 67_536)
    # A year at 10% on 630,344 − 169,024 − (67,536 − 18,109) = 411,893.
    assert result["late_interest"] == 41_189


def test_a_change_of_prices_keeps_the_bills_one_rate():
    given = DAYS | {"prices": PRICES | {"tax_rate": 12}}

    result = priced(*HOME, **given, changes=[{"date": "2026-01-20", "prices": PRICES}])

    assert result["tax"] == result["total"] * 12 // 112
    other = [{"date": "2026-01-20", "prices": PRICES | {"tax_rate": 10}}]
    assert "one tax rate" in refused(*HOME, **given, changes=other)


@pytest.mark.parametrize("rate", ["0.1", "1.1", -10, 110, "10.001"])
def test_a_rate_that_is_no_percentage_is_refused(rate):
    error = refused(*HOME, **DAYS, prices=PRICES | {"tax_rate": rate})

    assert "tax_rate" in error
    assert "percentage from 0 to 50" in error
