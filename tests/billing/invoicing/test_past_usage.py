"""January was billed for 372 kWh, and is corrected to 31 × 48 × 0.1 = 148.8, which makes 149."""

from datetime import date

import pytest

from billing.invoicing.corrections.operations import carry, find_corrections
from billing.invoicing.invoices import document
from billing.invoicing.runs.queries import open_holds
from billing.models.checks import UsageWarning
from billing.models.corrections import Correction
from core.models import User
from tests.support import admin, api, portal, steps
from tests.support.downloads import csv_rows
from tests.support.files import point

pytestmark = pytest.mark.usefixtures("retailer")

JAN, FEB, MAR = "2026-01-10", "2026-02-10", "2026-03-10"


def corrected(*, is_carried=True, on=date(2026, 3, 2), **values):
    steps.deliver(FEB, point(JAN, FEB, **values or {"kwh": "0.1"}), update=1, received="2026-02-20")
    find_corrections(on=on)
    if is_carried:
        assert carry([Correction.objects.open().get().pk], on=on) == 1


def staff():
    return admin.signed_in(
        User.objects.get_or_create(email="b@example.com", is_staff=True, is_superuser=True)[0]
    )


def previewed(**choice):
    with portal.on("2026-04-25"):
        steps.bill("2026-04-25")
        url = f"/admin/billing/hold/{open_holds().get().pk}/estimate/"
        values = admin.form_values(client := staff(), url) | {"note": "By phone", **choice}
        preview = client.post(url, values)
        client.post(url, values | {"seen_digest": preview.context_data["digest"]})
        return admin.text_of(preview)


@pytest.mark.parametrize("is_carried", [True, False])
def test_an_estimate_goes_by_the_corrected_month(is_carried):
    steps.billed_customer()
    corrected(is_carried=is_carried)

    assert "149 kWh ÷ 31 days × 30 days" in previewed(method="previous_month", closing_date="2026-03-12")
    assert [invoice.kwh for invoice in steps.bill("2026-04-25")] == [144]


def test_an_estimated_month_counts_as_measured_once_its_readings_are_carried():
    steps.add_contracts()
    steps.add_plain_prices()
    previewed(method="agreed", kwh="372")
    (january,) = steps.bill("2026-04-25")
    corrected(on=date(2026, 4, 25))

    assert "149 kWh ÷ 31 days × 28 days" in previewed(method="previous_month")
    months = f"contracts/{january.contract_id}/usage/months/"
    assert api.rows(api.customer(), months, "kwh", "status") == [(149, "confirmed")]


@pytest.mark.parametrize(("kwh", "found"), [("0.1", []), ("0.25", ["usage_jump"])])
def test_the_checks_go_by_the_corrected_month(kwh, found):
    steps.billed_customer()
    corrected()
    steps.deliver(MAR, point(FEB, MAR, kwh=kwh))

    assert len(steps.bill("2026-03-12")) == 1
    assert [warning.reason for warning in UsageWarning.objects.all()] == found


@pytest.mark.parametrize(("is_carried", "kwh"), [(True, "149"), (False, "372")])
def test_charts_and_files_show_a_correction_once_it_is_decided(is_carried, kwh):
    invoice = steps.billed_customer()
    corrected(is_carried=is_carried)
    client, usage = portal.signed_in(), f"/contracts/{invoice.contract_id}/usage/"

    month = list(portal.table(client.get(usage)).values())[-1]
    assert (month[0], "Corrected from the 372 kWh on the bill." in month) == (kwh, is_carried)
    assert csv_rows(client.get(f"{usage}csv/"))[1][3] == kwh
    assert csv_rows(client.get("/sites/csv/"))[1][5:9] == [kwh, "12048", kwh, "12048"]
    assert list(portal.table(client.get("/sites/")).values())[-1][0] == kwh
    assert api.rows(api.customer(), f"{usage[1:]}months/", "kwh") == [int(kwh)]
    page = admin.text_of(staff().get(f"/admin/contracts/customer/{invoice.customer_id}/change/"))
    assert kwh in page.partition("Same month last year")[2].split()[:5]
    # The bill itself stays as it was issued.
    for url in (f"/bills/{invoice.number}/", portal.days_url(invoice.contract_id, JAN)):
        assert "372 kWh" in portal.text(client.get(url))


def test_a_later_invoice_charts_the_corrected_month_and_no_invoice_changes_afterwards():
    january = steps.billed_customer()
    corrected(on=date(2026, 3, 12))
    steps.deliver(MAR, point(FEB, MAR))
    (february,) = steps.bill("2026-03-12")

    steps.deliver(FEB, point(JAN, FEB, kwh="0.2"), update=2, received="2026-03-12")
    find_corrections(on=date(2026, 3, 12))
    assert carry([Correction.objects.open().get().pk], on=date(2026, 3, 12)) == 1

    charts = [[month["kwh"] for month in document._history(each)[-2:]] for each in (january, february)]
    assert charts == [[None, 372], [149, 336]]


def test_the_forecast_goes_by_the_corrected_total():
    steps.add_contracts()
    steps.add_plain_prices()
    steps.deliver(FEB, point(JAN, FEB, kwh=None, total=372))
    steps.bill("2026-02-12")
    corrected(kwh=None, total=149)

    with portal.on("2026-03-03"):
        assert "(149 kWh in all)" in portal.text(portal.signed_in().get("/"))
