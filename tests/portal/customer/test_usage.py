import itertools
from datetime import date

import pytest

from billing.invoicing.estimates.methods import Method
from contracts.models import Agreement, Contract, Plan
from tests.support import files, market, steps
from tests.support.downloads import csv_rows
from tests.support.estimates import A_DAY_MISSING, FEB, JAN, agree, kyushu, read
from tests.support.half_hour_files import daily_file, meter, take
from tests.support.portal import (
    bill_february,
    days_url,
    document,
    half_hours_url,
    signed_in,
    table,
    text,
    words,
)

pytestmark = pytest.mark.usefixtures("retailer")


def tables(response):
    """Each chart's table, by its name and then by each row's heading."""
    return {
        region.get("aria-label"): {words(row[0]): list(map(words, row[1:])) for row in region.xpath(".//tr")}
        for region in document(response).find_class("scroll")
    }


def a_year_earlier(kwh="0.20"):
    steps.deliver("2025-02-10", files.point("2025-01-10", "2025-02-10", kwh=kwh))


def test_usage_is_set_against_a_year_before_even_from_before_the_contract_was_taken_over():
    (invoice,) = bill_february(files.contract_row(start="2024-04-01"))
    a_year_earlier()
    contract, client = invoice.contract_id, signed_in()

    months = client.get("/usage/", follow=True)
    days = table(client.get(days_url(contract, "2026-01-10")))
    half_hours = client.get(half_hours_url(contract, "2026-01-13"))

    # 31 × 48 × 0.20 = 297.6
    assert table(months)["February 2026"] == ["372", "298", "¥12,048"]
    assert "25% more than a year before (298 kWh)" in text(months)
    # 52 weeks before 9 February is 10 February, which was not read.
    assert (days["Sun 8 Feb 2026"], days["Mon 9 Feb 2026"]) == (["12.0", "9.6"], ["12.0", "No data"])
    assert table(half_hours)["00:00–00:30"] == ["0.250", "0.200"]
    assert "25% more than a year before (9.6 kWh)" in text(half_hours)
    assert "same day of the week: Tue 14 Jan 2025" in text(half_hours)


def test_a_month_is_set_against_last_years_bill_which_says_if_it_was_short():
    steps.add_contracts(files.contract_row(start="2025-01-31", billed_until=""))
    steps.add_prices("levy,2025-01,2026-04,4", "fuel_unit:chubu-home-1,2025-01,2026-04,1")
    days = ["2025-01-31", *(f"{2025 + n // 12}-{n % 12 + 1:02}-10" for n in range(1, 14))]
    for count, (start, end) in enumerate(itertools.pairwise(days)):
        steps.deliver(end, files.point(start, end, kwh=None, total=100 + count))
    steps.bill("2026-02-12")

    months = signed_in().get("/usage/", follow=True)

    now, then, _, note = table(months)["February 2026"]
    assert (now, then, note) == ("112", "100", "The bill of a year before was for 10 days.")
    assert "than a year before" not in text(months)


def test_a_year_before_never_shows_a_former_tenants_days():
    former = {"customer_number": "C0", "email": "former@example.com", "start": "2024-04-01"}
    steps.add_contracts(files.contract_row(**former, end="2025-02-01", billed_until="2025-01-10"))
    a_year_earlier("0.77")
    (invoice,) = bill_february(files.contract_row(start="2025-02-01"))
    usage, client = f"/contracts/{invoice.contract_id}/usage/", signed_in()

    days = table(client.get(days_url(invoice.contract_id, "2026-01-10")))
    downloaded = {row[0]: row for row in csv_rows(client.get(f"{usage}days/csv/"))}

    # 52 weeks before the 31st is 1 February, her first day: 48 × 0.77.
    assert (days["Fri 30 Jan 2026"], days["Sat 31 Jan 2026"]) == (["12.0", "No data"], ["12.0", "37.0"])
    assert table(client.get(usage))["February 2026"] == ["372", "¥12,048"]
    assert (min(downloaded), downloaded["2026-01-30"][4]) == ("2025-02-01", "")
    for page in ("heat-map/2025-01-31/", "days/2025-01-31/csv/", "half-hours/2025-01-31/csv/"):
        assert client.get(usage + page).status_code == 404


def test_the_heat_map_and_the_files_tell_gaps_zeros_and_preliminary_values_apart():
    at = {("2026-01-15", 1): None, ("2026-01-15", 2): "0", ("2026-01-15", 3): None, ("2026-01-20", 37): "2"}
    bill_february(files.contract_row(), at=at)
    take(*daily_file("2026-01-15", {3: [meter("0.10")]}))
    usage, client = f"/contracts/{Contract.objects.get().pk}/usage/", signed_in()

    response = client.get(f"{usage}heat-map/2026-01-15/")
    half_hours = csv_rows(client.get(f"{usage}half-hours/2026-01-15/csv/"))
    days = csv_rows(client.get(f"{usage}days/csv/"))

    page = document(response)
    assert table(response)["Thu 15 Jan 2026"][:4] == ["No data", "0.000", "0.100*", "0.250"]
    assert "from 18:00 on Tue 20 Jan 2026: 2 kWh" in text(response)
    # The 15th is the sixth row, of 18 pixels each. The zero is its second cell, in the palest shade.
    for kind, x in (("is-gap", "0.000%"), ("is-preliminary", "4.167%")):
        assert [(each.get("x"), each.get("y")) for each in page.find_class(kind)] == [(x, "90")]
    assert page.xpath("//path[@class='shade-0']/@d") == ["M1 5h1v1h-1z"]
    assert len(half_hours) == 1 + 31 * 48
    assert [row[:4] for row in half_hours[1 + 5 * 48 :][:4]] == [
        ["2026-01-15", "00:00", "", "Missing"],
        ["2026-01-15", "00:30", "0.000", "Confirmed"],
        ["2026-01-15", "01:00", "0.100", "Preliminary"],
        ["2026-01-15", "01:30", "0.250", "Confirmed"],
    ]
    # 45 × 0.25 + 0.10
    assert days[6][:4] == ["2026-01-15", "11.350", "Partly missing / Preliminary", "1"]


def test_an_estimate_is_marked_on_the_heat_map_and_in_the_files():
    kyushu()
    read(JAN, FEB, at=A_DAY_MISSING, total=372)
    invoice = agree(Method.FILL_GAPS, "2026-02-12")
    usage, client = f"/contracts/{invoice.contract_id}/usage/", signed_in()

    response = client.get(f"{usage}heat-map/2026-01-20/")

    assert table(response)["Tue 20 Jan 2026"] == ["0.250†"] * 48
    assert [each.get("width") for each in document(response).find_class("is-estimate")] == ["100.000%"]
    assert csv_rows(client.get(f"{usage}days/csv/"))[11][:3] == ["2026-01-20", "12.000", "Estimated"]
    assert csv_rows(client.get(f"{usage}csv/"))[1][:5] == [
        "February 2026",
        JAN,
        "2026-02-09",
        "372",
        "Estimated",
    ]


def test_each_day_takes_the_bands_of_the_plan_then_in_force_each_with_its_own_texture():
    steps.add_contracts()
    contract, plan = Contract.objects.get(), Plan.objects.get(code="chubu-all-electric")
    Agreement.objects.create(
        contract=contract, effective_date=date(2026, 1, 14), plan=plan, definition={"kva": "10"}
    )
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10"))
    client = signed_in()

    page = document(client.get(days_url(contract.pk, "2026-01-10")))
    rows = csv_rows(client.get(f"/contracts/{contract.pk}/usage/half-hours/csv/"))

    before, after = (column.xpath("rect/@fill") for column in page.find_class("column")[3:5])
    assert (before, after) == (["url(#band-unsplit)"], [f"url(#band-{n})" for n in range(3)])
    assert [page.xpath(f"//pattern[@id='band-{n}']/path/@d") for n in range(3)] == [
        [],
        ["M2.5 0v5"],
        ["M0 2.5h5"],
    ]
    bands = {(day, time): band for day, time, _, _, band, _ in rows}
    assert [bands["2026-01-13", "10:00"], bands["2026-01-14", "09:30"], bands["2026-01-14", "10:00"]] == [
        "",
        "Light load",
        "Day",
    ]


def test_high_voltage_shows_demand_power_factor_and_spot_prices():
    market.add_monthly_prices()
    market.load(market.spot())
    market.add_site(market.DYNAMIC)
    peak = files.point(
        "2026-02-01", "2026-03-01", number=market.POINT, kwh="24", at={("2026-02-15", 37): "55"}, JP06406=97
    )
    steps.deliver("2026-03-01", peak, update=1)
    (invoice,) = steps.bill("2026-03-03")
    contract, client = invoice.contract_id, signed_in()

    months = tables(client.get("/usage/", follow=True))
    days = tables(client.get(days_url(contract, "2026-02-15")))
    half_hours = tables(client.get(half_hours_url(contract, "2026-02-15")))
    rows = csv_rows(client.get(f"/contracts/{contract}/usage/half-hours/csv/"))

    above = "Above the contract power"
    assert months["Maximum demand and contract power"]["February 2026"] == ["110", "100", above]
    assert months["Power factor"]["February 2026"] == ["97", "85"]
    # 10,852 ÷ 1,344; and for the day, (384 + 100) ÷ 48.
    assert months["Mean spot price"]["February 2026"] == ["8.07"]
    assert days["Mean spot price"]["Sun 15 Feb 2026"] == ["10.08"]
    assert days["Maximum demand and contract power"]["Sat 14 Feb 2026"] == ["48.0", "100.0", ""]
    assert half_hours["Demand and contract power"]["18:00–18:30"] == ["110.0", "100.0", above]
    assert half_hours["Spot price"]["18:00–18:30"] == ["110.00"]
    assert rows[1 + 14 * 48 + 36] == [
        "2026-02-15",
        "18:00",
        "55.000",
        "Confirmed",
        "",
        "",
        "110.000",
        "100",
        "110.00",
    ]


def test_a_spot_price_that_has_not_arrived_is_no_data():
    market.load(market.spot(days=10))
    market.add_site(market.DYNAMIC)

    prices = tables(signed_in().get(days_url(Contract.objects.get().pk, "2026-02-01")))["Mean spot price"]

    assert (prices["Tue 10 Feb 2026"], prices["Wed 11 Feb 2026"]) == (["8.00"], ["No data"])
