"""Why two figures differ: kWh, a rounding line, and one month's basic charge from another's."""

from datetime import datetime

import pytest

from billing.invoicing.corrections import operations as corrections
from billing.invoicing.estimates.methods import Method
from contracts.models import Companion
from contracts.supply import companions
from tests.support import files, steps
from tests.support.corrections import DECIDED, correct_january, pending
from tests.support.downloads import csv_rows
from tests.support.estimates import A_DAY_MISSING, FEB, JAN, agree, kyushu, read
from tests.support.portal import (
    bill_february,
    days_url,
    half_hours_url,
    part,
    printed,
    signed_in,
    table,
    text,
)
from tests.support.special_supply import BACKUP, MAIN, month

pytestmark = pytest.mark.usefixtures("retailer")


def assert_says(invoice, *sentences):
    """On each page of the bill's days, and in each file."""
    client, usage = signed_in(), f"/contracts/{invoice.contract_id}/usage/"
    said = [text(client.get(f"{usage}{view}/{JAN}/")) for view in ("days", "half-hours", "heat-map")]
    said += [csv_rows(client.get(f"{usage}{by}csv/"))[1][-1] for by in ("", "days/", "half-hours/")]
    for each in said:
        assert "only the month's total" not in each
        for sentence in sentences:
            assert sentence in each


def page_of(invoice, name):
    return part(f"/bills/{invoice.number}/", name, "2026-06-01")


def test_figures_that_agree_need_no_note(february):
    assert part(days_url(february.contract_id, JAN), "kwh-notes", "2026-03-01") == ""
    assert page_of(february, "kwh-note") == ""


def test_metering_loss():
    steps.add_contracts(MAIN | {"metering_loss": "3%"})
    steps.add_plain_prices("tokyo-hv")

    # 1,488 × 50, and × 1.03.
    assert_says(month(2), "74,400 kWh at the meter count as 76,632 kWh, after a metering loss of 3%.")
    assert "The bill's kWh add a metering loss of 3%" in part("/", "assumed", "2026-02-20")


@pytest.mark.parametrize(
    ("total", "why"),
    [(372, "The bill goes by the meter's own total, 372 kWh"), (373, "rounded to whole kWh")],
)
def test_a_fraction_of_a_kwh(total, why):
    (invoice,) = bill_february(files.contract_row(), at={(JAN, 1): "0.85"}, total=total)

    assert_says(invoice, "The half hours add up to 372.6 kWh", why)


def test_a_correction_while_it_is_pending_and_once_it_is_carried(february):
    correct_january()
    assert_says(february, "now add up to 400 kWh, and the bill counts 372 kWh", "correction is pending")

    corrections.carry([each.pk for each in pending()], on=DECIDED)

    carried = "issued for 372 kWh, and its usage was later corrected to 400 kWh"
    assert_says(february, carried)
    client = signed_in()
    assert "pending" not in text(client.get(days_url(february.contract_id, JAN)))
    assert carried in text(client.get("/sites/"))
    assert carried in csv_rows(client.get("/sites/csv/"))[1][-1]
    assert "400 kWh: Corrected from the 372 kWh on the bill." in part("/", "kwh-note", "2026-03-03")


@pytest.mark.parametrize("method", [Method.AGREED, Method.EVEN_SPREAD])
def test_an_estimate_hides_no_measured_half_hour(method):
    kyushu()
    read(JAN, FEB, at=A_DAY_MISSING, total=None)
    invoice = agree(method, "2026-02-12", kwh=500)
    client = signed_in()

    days = table(client.get(days_url(invoice.contract_id, JAN)))

    assert [days[day][0] for day in ("Mon 19 Jan 2026", "Tue 20 Jan 2026")] == ["12.0", "No data"]
    assert_says(invoice, "The 500 kWh are an estimate", "add up to 360 kWh without 48 that have no reading")
    assert "not received readings" in text(client.get(half_hours_url(invoice.contract_id, "2026-01-20")))

    read(JAN, FEB, update=1, received="2026-02-20")
    pending()
    assert_says(invoice, "The 500 kWh are an estimate", "add up to 372 kWh.", "correction is pending")


def test_an_estimate_with_nothing_measured_does_not_blame_the_meter():
    kyushu()
    invoice = agree(Method.AGREED, "2026-02-25", kwh=500)

    assert_says(invoice, "The 500 kWh are an estimate. No half hours have arrived")


def test_bands_that_are_rounded_apart():
    # Wednesday 14 January: 12:00 is day time, 08:00 is light load, and midnight is night.
    at = {("2026-01-14", 25): "55.6", ("2026-01-14", 17): "267.6", ("2026-01-14", 1): "332.2"}
    row = files.contract_row(plan="chubu-all-electric", amperes="", kva="10")
    (invoice,) = bill_february(row, kwh="0", at=at)

    assert "655 kWh are billed as 56 + 268 + 332 = 656 kWh" in page_of(invoice, "kwh-note")
    assert_says(invoice, "655 kWh are billed as 56 + 268 + 332 = 656 kWh")


def test_dwellings_that_are_rounded_apart():
    kyushu(dwellings="5")
    read(JAN, FEB)
    (invoice,) = steps.bill("2026-02-12")

    # 372 ÷ 5 = 74.4, and 74 × 5.
    assert "372 kWh are billed as 370 kWh" in page_of(invoice, "kwh-note")


def test_a_rounding_line_of_over_a_yen_shows_its_working_for_its_own_contract():
    prices = "basic=1800.01 energy_summer=22 energy_other=20.0001"
    steps.add_contracts(MAIN | {"prices": prices}, BACKUP | {"baseline": "前月"})
    steps.add_plain_prices("tokyo-hv", "tokyo-hv-backup")
    invoice = month(2)

    # 100 kW × 1,800.01 × 0.9; and 74,400 kWh × (20.0001 + fuel 1).
    basic = "Basic charge ¥162,000.90 → ¥162,000 (-¥0.90)"
    energy = "Energy charge + Fuel adjustment ¥1,562,407.44 → ¥1,562,407 (-¥0.44)"
    assert f"-¥1.34 Each of these sums is rounded down on its own: {basic}; {energy} " in page_of(
        invoice, "lines"
    )
    assert "¥162,000.90" in printed(signed_in().get(f"/bills/{invoice.number}/pdf/")).partition("its own")[2]
    assert steps.breaches() == []


def test_a_change_of_over_a_yen_from_rounding_shows_its_working():
    steps.add_contracts(MAIN | {"prices": "basic=1800.01 energy_summer=22 energy_other=20.0001"})
    steps.add_plain_prices("tokyo-hv")
    month(2)
    month(3)

    change = page_of(month(4, kwh="48", JP06406=85), "change")

    # March drops 0.90 of 162,000.90 and 0.72 of 67,200 × 21.0001; April only 0.14 of 71,424 × 21.0001.
    # The basic charge rises by 18,000.10, and usage by 4,224 × 25.0001 = 105,600.42.
    assert "from -¥1.62 to -¥0.14, which makes ¥1.48. The other ¥0.52 comes from" in change


def test_a_change_gives_the_old_and_new_power_factor_demand_and_use():
    steps.add_contracts(MAIN)
    steps.add_plain_prices("tokyo-hv")
    month(2)

    assert "Power factor: 95% → 90%" in page_of(month(3, JP06406=90), "change")
    assert "Maximum demand: 100kW → 120kW" in page_of(month(4, kwh="60", JP06406=90), "change")


def test_a_change_gives_the_demand_above_an_agreed_power():
    steps.add_contracts(MAIN | {"kw": "500"})
    steps.add_plain_prices("tokyo-hv")
    month(2, kwh="240")

    assert "Maximum demand: 480kW → 520kW · Contract power: 500kW" in page_of(month(3, kwh="260"), "change")


def test_a_change_gives_the_backup_use_in_its_month_and_the_next():
    steps.add_contracts(MAIN, BACKUP | {"baseline": "前月"})
    steps.add_plain_prices("tokyo-hv", "tokyo-hv-backup")
    month(2)
    start, end = (datetime.fromisoformat(f"2026-02-16T{hour}:00+09:00") for hour in (10, 12))
    companions.record_use(Companion.objects.get(), start_at=start, end_at=end)

    used = page_of(month(3, at={("2026-02-16", code): "70" for code in range(21, 25)}), "change")

    # Two hours at 140 kW, over a baseline of 100.
    assert "50kW, not used → 50kW, used (80 kWh)" in used
    assert "Of which backup supply: 0 kWh → 80 kWh" in used
    assert "50kW, used (80 kWh) → 50kW, not used" in page_of(month(4), "change")
