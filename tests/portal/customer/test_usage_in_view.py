"""The usage pages keep the day in view, admit a failure, and offer only what the meter gives."""

import re

import pytest
from playwright.sync_api import expect

from contracts.models import Contract
from tests.support import files, steps
from tests.support.portal import bill_february, document, half_hours_url, signed_in, text


def sites(count):
    """Contracts with February's half hours, but for the last, which has only a total."""
    points = [f"04{n:020}" for n in range(1, count + 1)]
    steps.add_contracts(*(files.contract_row(supply_point=point) for point in points))
    steps.add_plain_prices()
    readings = [files.point("2026-01-10", "2026-02-10", number=point) for point in points[:-1]]
    readings.append(files.point("2026-01-10", "2026-02-10", number=points[-1], kwh=None, total=300))
    steps.deliver("2026-02-10", *readings)
    steps.bill("2026-02-12")
    return list(Contract.objects.order_by("supply_point__number").values_list("pk", flat=True))


def open_as_customer(page, live_server, url):
    cookies = signed_in().cookies.items()
    page.context.add_cookies([{"name": n, "value": c.value, "url": live_server.url} for n, c in cookies])
    page.goto(url)


@pytest.mark.parametrize("count", [3, 5])
def test_switching_site_or_language_keeps_the_day_that_i_stepped_to(page, live_server, retailer, count):
    first, second, *_ = sites(count)
    open_as_customer(page, live_server, half_hours_url(first, "2026-01-20"))
    page.get_by_role("link", name="Later").click()
    expect(page.get_by_role("heading", name="21 Jan 2026")).to_be_visible()

    if count > 4:
        page.locator("#site").select_option(str(second))
        page.get_by_role("button", name="Show").click()
    else:
        page.locator(f".sites a[href*='site={second}&']").click()
    page.wait_for_url(half_hours_url(second, "2026-01-21"))
    page.get_by_role("link", name="Later").click()
    expect(page.get_by_role("heading", name="22 Jan 2026")).to_be_visible()
    page.get_by_role("button", name="日本語").click()

    expect(page.get_by_role("heading", name="1月22日")).to_be_visible()
    assert page.url.endswith(half_hours_url(second, "2026-01-22"))


def test_a_site_without_that_day_shows_its_months_and_says_why(retailer):
    detailed, monthly = sites(2)

    for site, day, said in ((monthly, "2026-01-20", "20 Jan 2026"), (detailed, "2025-01-20", "20 Jan 2025")):
        shown = signed_in().get(f"/usage/?site={site}&view=usage_heat_map&day={day}", follow=True)
        assert shown.redirect_chain == [(f"/contracts/{site}/usage/", 302)]
        assert f"no daily readings for {said}" in text(shown)
    for nonsense in ("view=bill&day=2026-01-20", "view=usage_by_day&day=2026-02-31"):
        assert signed_in().get(f"/usage/?site={detailed}&{nonsense}").url == f"/contracts/{detailed}/usage/"


def test_a_chart_that_fails_to_load_says_so_and_can_be_tried_again(page, live_server, february):
    later = half_hours_url(february.contract_id, "2026-01-21")
    for failure in (
        lambda route: route.abort(),
        lambda route: route.fulfill(status=502),
        lambda route: route.fulfill(body="<p>Join our Wi-Fi</p>"),
    ):
        open_as_customer(page, live_server, half_hours_url(february.contract_id, "2026-01-20"))
        expect(page.get_by_role("alert")).to_be_hidden()
        page.route(re.compile(later), failure, times=1)

        page.get_by_role("link", name="Later").click()

        expect(page.get_by_role("alert")).to_contain_text("could not load that chart")
        expect(page.get_by_role("heading", name="20 Jan 2026")).to_be_visible()
        page.get_by_role("link", name="Try again").click()
        expect(page.get_by_role("heading", name="21 Jan 2026")).to_be_visible()


def test_tabs_and_files_of_days_appear_only_once_the_meter_gives_half_hours(retailer):
    (invoice,) = bill_february(kwh=None, total=300)
    url = f"/contracts/{invoice.contract_id}/usage/"

    months = signed_in().get(url)
    assert not document(months).find_class("tabs")
    assert document(months).xpath("//a[@download]/text()") == ["By month"]
    assert "only the month's total" in text(months)

    steps.deliver("2026-03-10", files.point("2026-02-10", "2026-03-10"))
    tabs = document(signed_in().get(url))
    assert tabs.get_element_by_id("by-half-hour").get("href") == f"{url}half-hours/2026-03-09/"
