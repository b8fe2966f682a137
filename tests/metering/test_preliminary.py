import re

import pytest

from billing.models import Hold
from contracts.tasks import advance_contracts
from metering import queries
from metering.half_hours import MISSING
from metering.models import PreliminaryDay, Reading
from metering.operations import import_readings
from tests.support import files, steps
from tests.support.half_hour_files import all_day, daily_file, half_hour_file, meter, period, stored, take
from tests.support.portal import days_url, half_hours_url, signed_in, table, text

pytestmark = pytest.mark.django_db

DAY = "2026-02-10"
GOOD, NAME = daily_file(DAY, {1: [meter("0.10")], 48: [meter("0.20")]})


def shown():
    return stored(DAY, "2026-02-11", queries.preliminary_usage)


@pytest.mark.parametrize(
    "content",
    [
        GOOD,
        files.zipped({NAME: GOOD}),
        GOOD.replace(b"1120", b"0120").replace(b"JP06125", b"JP06123"),
        GOOD.replace(b"<SBD-MSG>", b'<SBD-MSG xmlns="urn:example">').replace(b"<JP06121>", b"<X/><JP06121>"),
        re.sub(rb"(<JP06219>..</JP06219>)(.*?</JPM00011>)", rb"\2\1", GOOD),
        re.sub(rb"(?s)(<JP00002>.*</JP06116>)(.*</JPM00010>)", rb"\2\1", GOOD),
    ],
    ids=["xml", "zip", "high voltage", "unknown tags", "time code last", "header last"],
)
def test_each_form_of_a_days_file_is_told_by_its_content(content):
    report = take(content, "download")

    assert shown() == [100] + [MISSING] * 46 + [200]
    assert not report.affects_bills
    assert not Reading.objects.exists()


def test_meters_add_up_across_split_files_and_one_uncollected_leaves_the_half_hour_missing():
    take(*daily_file(DAY, all_day(meter("0.10"), meter("0.02", "M2"))))
    take(*daily_file(DAY, all_day(meter("1", "M3")) | {2: [meter("0", "M3", result=1)]}, split=1))

    assert shown() == [1120, MISSING] + [1120] * 46


def test_a_days_file_outranks_a_half_hours_and_a_higher_update_replaces_all_of_a_points_meters():
    take(*half_hour_file(DAY, 1, meter("9"), update=5))
    take(*half_hour_file(DAY, 2, meter("0.3", "M2", tag="JP06123"), update=1, code="0110"))
    take(*half_hour_file(DAY, 2, meter("9")))
    take(*daily_file(DAY, {1: [meter("0.1")], 2: [meter("", result=1)]}))

    assert shown()[:3] == [100, 300, MISSING]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (GOOD.replace(b"JP06116", b"X"), "lacks JP06116"),
        (GOOD.replace(b"<JP06219>01</JP06219>", b""), "lacks JP06219"),
        (GOOD.replace(b">48<", b">01<"), "appears twice at 00:00"),
        (GOOD.replace(b"0.20", b"x"), 'line 2, JP06125: "x" is not a number'),
    ],
    ids=["date", "time code", "twice", "value"],
)
def test_a_broken_preliminary_file_is_refused_whole(content, cause):
    assert cause in steps.said(import_readings(steps.upload(content, NAME)))
    assert not PreliminaryDay.objects.exists()


@pytest.mark.parametrize(
    ("content", "name"),
    [(files.monthly_xml(code="1320"), "a.xml"), (b"any layout", "W51410202602100000000.zip")],
)
def test_a_meter_exchange_or_extra_reading_is_kept_and_not_read(content, name):
    report = take(content, name)

    assert "kept, but was not read" in steps.said(report)
    assert (b"".join(report.file.content()), report.affects_bills) == (content, False)


def test_a_whole_period_of_preliminary_values_is_not_billed(retailer):
    steps.add_contracts()
    steps.add_plain_prices()
    days = period("2026-01-10", "2026-02-10").dates()
    take(files.zipped(dict(daily_file(str(day), all_day(meter("0.25")))[::-1] for day in days)), "all.zip")

    assert steps.bill("2026-02-12") == []
    assert Hold.objects.get().reason == Hold.Reason.READINGS_AWAITED


def test_the_portal_shows_the_days_since_the_last_bill_until_confirmed_values_replace_them(retailer):
    contract = steps.billed_customer().contract_id
    client = signed_in()
    take(*daily_file(DAY, all_day(meter("0.50"))))
    take(*half_hour_file("2026-02-11", 1, meter("0.70")))

    assert "See the days not yet billed" in text(client.get("/usage/", follow=True))
    assert list(table(client.get(days_url(contract, DAY))).values())[1:] == [
        ["24.0", "Preliminary"],
        ["0.7", "Preliminary Half hours missing: 47"],
    ]
    assert table(client.get(half_hours_url(contract, DAY)))["00:00–00:30"] == ["0.500", "Preliminary"]

    assert steps.deliver("2026-03-10", files.point(DAY, "2026-03-10")).affects_bills

    assert table(client.get(half_hours_url(contract, DAY)))["00:00–00:30"] == ["0.250"]
    assert "Preliminary" not in text(client.get(days_url(contract, DAY)))


def test_the_schedule_deletes_only_the_days_that_the_latest_reading_confirms_without_a_gap():
    days = ["2026-01-09", "2026-01-10", "2026-02-09", DAY, "2026-03-10"]
    for day in days:
        take(*daily_file(day, all_day(meter("0.50"))))
    take(*daily_file("2026-01-10", all_day(meter("0.50", number=f"04{2:020}")), split=1))
    steps.deliver(DAY, files.point("2026-01-10", DAY))
    steps.deliver("2026-03-10", files.point(DAY, "2026-03-10"))
    steps.deliver("2026-03-10", files.point(DAY, "2026-03-09", at={(DAY, 1): None}), update=1)

    advance_contracts()

    kept = PreliminaryDay.objects.order_by("pk").values_list("date", flat=True)
    assert list(map(str, kept)) == ["2026-01-09", DAY, "2026-03-10", "2026-01-10"]


def test_a_former_tenant_does_not_see_the_next_ones_preliminary_values(retailer):
    contract = steps.billed_customer(end=DAY).contract_id
    take(*daily_file(DAY, all_day(meter("0.50"))))

    assert signed_in().get(days_url(contract, DAY)).status_code == 404
