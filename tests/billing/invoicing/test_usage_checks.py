"""The default contract has 30 A, which give 1.5 kWh in a half hour, and used 12 kWh a day in January."""

from datetime import date

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.invoicing.runs.queries import open_holds
from billing.models import Hold
from billing.models.checks import AcceptedUsage, CheckSettings, Estimate, UsageWarning
from core.language import localize
from core.models import User
from tests.support import steps
from tests.support.admin import form_values, links_of, signed_in, staff_with, submit, text_of
from tests.support.files import contract_row, point

pytestmark = pytest.mark.usefixtures("retailer")

JAN, FEB, MAR = "2026-01-10", "2026-02-10", "2026-03-10"
SETTINGS = "/admin/billing/checksettings/1/change/"
in_march = time_machine.travel(date(2026, 3, 12))


def boss():
    return signed_in(User.objects.create_superuser("boss@example.com"))


def page_of(hold, action="change"):
    return f"/admin/billing/hold/{hold.pk}/{action}/"


def held_for_a_jump():
    steps.billed_customer()
    CheckSettings(jump_holds=True).save()
    steps.deliver(MAR, point(FEB, MAR, kwh="0.75"))
    assert steps.bill("2026-03-12") == []
    return open_holds().get(reason="usage_jump")


@pytest.mark.parametrize(
    ("values", "found"),
    [
        ({"kwh": "0.5"}, []),
        ({"kwh": None, "total": 673}, ["usage_jump"]),
        # Half of 12 kWh × 28 days is 168.
        ({"kwh": None, "total": 168}, []),
        ({"kwh": None, "total": 167}, ["usage_fall"]),
        ({"kwh": "0"}, ["usage_fall"]),
        ({"at": {("2026-02-20", 1): "1.8"}}, []),
        ({"at": {("2026-02-20", 1): "1.81"}}, ["beyond_size"]),
        # 3 kW × 24 × 28 × 120% = 2,419.2.
        ({"kwh": None, "total": 2419}, ["usage_jump"]),
        ({"kwh": None, "total": 2420}, ["beyond_size", "usage_jump"]),
    ],
)
def test_doubtful_usage_is_billed_with_a_warning(values, found):
    steps.billed_customer()
    steps.deliver(MAR, point(FEB, MAR, **values))
    steps.command("run_billing", "--date", "2026-03-12", "--dry-run")
    assert not UsageWarning.objects.exists()

    (invoice,) = steps.bill("2026-03-12")

    assert steps.bill("2026-03-12") == []
    assert sorted(invoice.usage_warnings.values_list("reason", flat=True)) == found


def test_a_small_rise_on_an_empty_house_is_no_jump_and_history_counts_within_a_run():
    steps.add_contracts()
    steps.add_plain_prices()
    for closing, total in [(FEB, 0), (MAR, 99), ("2026-04-10", 400)]:
        steps.deliver(closing, point(JAN, closing, kwh=None, total=total))

    steps.bill("2026-04-12")

    # 99 ÷ 28 × 31 = 109.6.
    assert [localize(warning.cause) for warning in UsageWarning.objects.all()] == [
        "400 kWh were used. The past year's highest rate (2026-02-10 – 2026-03-09) would give 110 kWh."
    ]


@pytest.mark.parametrize(("total", "count"), [(41, 0), (40, 1)])
def test_a_fall_is_from_the_years_lowest_rate_and_at_least_100_kwh(total, count):
    steps.add_contracts(contract_row(billed_until="2025-12-10"))
    steps.add_plain_prices()
    for closing, used in [(JAN, 155), (FEB, 300), (MAR, total)]:
        steps.deliver(closing, point("2025-12-10", closing, kwh=None, total=used))

    assert len(steps.bill("2026-03-12")) == 3

    # 155 ÷ 31 × 28 = 140.
    assert [localize(warning.cause) for warning in UsageWarning.objects.all()] == [
        "Only 40 kWh were used. The past year's lowest rate (2025-12-10 – 2026-01-09) would give 140 kWh."
    ] * count


@in_march
def test_staff_set_a_fall_to_hold_and_accept_the_usage():
    steps.billed_customer()
    client = boss()
    submit(client, SETTINGS, fall_holds="on")
    steps.deliver(MAR, point(FEB, MAR, kwh="0.025"))
    assert steps.bill("2026-03-12") == []

    submit(client, page_of(open_holds().get(reason="usage_fall"), "accept"), note="They were abroad")

    # 28 × 48 × 0.025 = 33.6.
    assert [invoice.kwh for invoice in steps.bill("2026-03-12")] == [34]


def test_more_warnings_take_no_more_queries():
    steps.add_plain_prices()

    def queries_for(numbers):
        steps.add_contracts(*(contract_row(supply_point=f"04{n:020}") for n in numbers))
        steps.deliver(FEB, *(point(JAN, FEB, number=f"04{n:020}", kwh=None, total=9000) for n in numbers))
        with CaptureQueriesContext(connection) as queries:
            steps.bill("2026-02-12")
        return len(queries)

    # The first run also examines the new prices.
    queries_for([1])
    assert queries_for([2]) == queries_for([3, 4, 5])
    assert UsageWarning.objects.count() == 5


@in_march
def test_staff_set_a_check_to_hold_and_accept_the_usage():
    steps.add_contracts()
    steps.add_plain_prices()
    client = boss()
    submit(client, SETTINGS, size_holds="on", size_percent="100")
    steps.deliver(FEB, point(JAN, FEB, at={("2026-01-20", 1): "1.75"}))
    assert steps.bill("2026-02-12") == []
    hold = open_holds().get(reason="beyond_size")

    submit(client, links_of(client.get(page_of(hold)))["Accept this usage →"], note="A party")
    assert page_of(hold, "accept") not in links_of(client.get(page_of(hold))).values()

    # 373.5 kWh make 374: the 10,560.66 of `billed_customer` + 2 × 29.62, and 1,496.
    assert [invoice.total for invoice in steps.bill("2026-03-09")] == [12_115]
    accepted = AcceptedUsage.objects.get()
    assert (accepted.note, accepted.approved_by.email) == ("A party", "boss@example.com")
    assert not UsageWarning.objects.exists()


@in_march
def test_an_acceptance_is_only_for_the_readings_that_staff_saw():
    hold, client = held_for_a_jump(), boss()
    submit(client, page_of(hold, "accept"), note="A new heater")

    steps.deliver(MAR, point(FEB, MAR, kwh="0.8"), update=1)

    assert "out of date" in text_of(submit(client, page_of(hold, "accept"), note="Again"))
    assert steps.bill("2026-03-12") == []
    assert AcceptedUsage.objects.count() == 1


@in_march
def test_a_warning_is_listed_until_it_is_dismissed():
    steps.billed_customer()
    steps.deliver(MAR, point(FEB, MAR, kwh="0.75"))
    steps.bill("2026-03-12")
    client, warnings = boss(), "/admin/billing/usagewarning/"
    assert "1,008 kWh were used" in text_of(client.get(warnings))

    submit(client, f"{warnings}{UsageWarning.objects.get().pk}/dismiss/")

    assert "1,008 kWh" not in text_of(client.get(warnings))
    assert UsageWarning.objects.get().dismissed_by.email == "boss@example.com"


@in_march
def test_staff_see_the_working_before_they_approve_and_need_the_permission():
    hold = held_for_a_jump()
    url = page_of(hold, "estimate")
    viewer, approver = staff_with("view_hold"), staff_with("view_hold", "approve_estimate")
    assert [viewer.post(page_of(hold, each)).status_code for each in ("estimate", "accept")] == [403, 403]
    values = form_values(approver, url) | {"method": "previous_month", "note": "The meter was faulty"}
    assert "is not from 0" in text_of(approver.post(url, values | {"kwh": "-1"}))

    preview = approver.post(url, values)

    # 963.42 + 2,544 + 4,620.60 + 36 × 28.62 + 336 = 9,494.34, and 1,344.
    assert "372 kWh ÷ 31 days × 28 days = 336 kWh" in text_of(preview)
    assert "¥10,838" in text_of(preview)
    assert not Estimate.objects.exists()
    approver.post(url, values | {"seen_digest": preview.context_data["digest"]})
    assert [invoice.total for invoice in steps.bill("2026-03-12")] == [10_838]
    assert (
        "approved"
        in text_of(boss().get(f"/admin/billing/estimate/{Estimate.objects.get().pk}/change/")).lower()
    )


@in_march
def test_every_hold_links_to_next_steps_that_open():
    hold, client, ways = held_for_a_jump(), boss(), {}

    for reason in Hold.Reason:
        Hold.objects.update(reason=reason)
        ways[reason] = {
            url for label, url in links_of(client.get(page_of(hold))).items() if label.endswith("→")
        }

    assert [reason for reason, urls in ways.items() if len(urls) < 2] == [Hold.Reason.FAULT]
    assert {client.get(url, follow=True).status_code for url in set().union(*ways.values())} == {200}
