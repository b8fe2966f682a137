"""Kyushu's three tiers at 30 A, with a fuel unit of 1.00 and a levy of 4.00.

Above 300 kWh a bill is floor(741 + 120 × 17.46 + 180 × 23.06 + (kWh − 300) × 26.06 + kWh) + 4 × kWh,
which is floor(6,987 + (kWh − 300) × 26.06 + kWh) + 4 × kWh.
"""

import itertools
from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from billing.invoicing.corrections.operations import find_corrections
from billing.invoicing.drafting.periods import Schedule
from billing.invoicing.estimates import operations
from billing.invoicing.estimates.methods import Choice, Method
from billing.invoicing.runs.queries import open_holds
from billing.models.checks import Estimate
from billing.models.corrections import Correction
from contracts.models import Agreement, Contract
from core.messages import Refusal
from metering.models import Reading
from metering.queries import in_force
from tests.support import portal, steps
from tests.support.estimates import (
    A_DAY_MISSING,
    APR,
    FEB,
    JAN,
    MAR,
    MAY,
    agree,
    approve,
    day,
    held_choice,
    kyushu,
    read,
)
from tests.support.files import contract_row, point
from tests.support.half_hour_files import take, wide

pytestmark = pytest.mark.usefixtures("retailer")


def chubu(**cells):
    steps.add_contracts(contract_row(**cells))
    steps.add_plain_prices(cells.get("plan", "chubu-home-1"))


@pytest.mark.parametrize(
    ("method", "figures", "article", "kwh", "yen"),
    [
        # 372 ÷ 31 × 30 = 360: 6,987 + 1,563.60 + 360, and 1,440.
        (Method.PREVIOUS_MONTH, {}, "別表8(1)イ", 360, 10_350),
        # (372 + 403 + 372) ÷ 90 × 30 = 382.33: 6,987 + 2,136.92 + 382, and 1,528.
        (Method.THREE_MONTHS, {}, "別表8(1)ロ", 382, 11_033),
        # 1.5 × 200 + 0.25 × 202 = 350.5: 6,987 + 1,329.06 + 351, and 1,404.
        (
            Method.EQUIPMENT,
            {"equipment": [(Decimal("1.5"), Decimal(200)), (Decimal("0.25"), Decimal(202))]},
            "別表8(2)",
            351,
            10_071,
        ),
        # 110 ÷ 10 × 30 = 330: 6,987 + 781.80 + 330, and 1,320.
        (Method.NEW_METER, {"exchange_date": day("2026-04-30"), "kwh": Decimal(110)}, "別表8(3)", 330, 9_418),
        # 6,987 + 300, and 1,200.
        (Method.REFERENCE_METER, {"kwh": Decimal(300)}, "別表8(4)", 300, 8_487),
        # 420 ÷ 105% = 400: 6,987 + 2,606 + 400, and 1,600.
        (Method.METER_ERROR, {"kwh": Decimal(420), "error_percent": Decimal(5)}, "別表8(5)", 400, 11_593),
        (Method.AGREED, {"kwh": Decimal(300)}, "20(6)", 300, 8_487),
    ],
)
def test_each_method_of_kyushus_table_8_bills_a_month_with_no_usage(method, figures, article, kwh, yen):
    kyushu()
    for start, end, total in [(JAN, FEB, 372), (FEB, MAR, 403), (MAR, APR, 372), (APR, MAY, None)]:
        read(start, end, kwh=None, total=total)

    invoice = agree(method, "2026-05-12", **figures)

    assert (invoice.kwh, invoice.total, Estimate.objects.get().article) == (kwh, yen, article)
    assert invoice.is_estimated


def test_the_same_month_last_year_stands_in_for_overdue_readings():
    kyushu()
    steps.add_prices("levy,2027-02,2027-02,4.00", "fuel_unit:kyushu-tiered,2027-02,2027-02,1.00")
    for month in range(2, 14):
        closing = date(2026 + month // 13, (month - 1) % 12 + 1, 10)
        read(JAN, str(closing), kwh=None, total=400 if month == 2 else 310)

    # 400 ÷ 31 × 31.
    assert agree(Method.LAST_YEAR, "2027-02-25").total == 11_593


def test_history_is_weighed_by_the_contract_size():
    kyushu()
    read(JAN, FEB)
    first = Agreement.objects.get()
    Agreement.objects.create(
        contract=first.contract, plan=first.plan, effective_date=day("2026-02-24"), definition={"amperes": 60}
    )

    # 372 ÷ (31 × 30 A) × (14 × 30 A + 14 × 60 A).
    assert agree(Method.PREVIOUS_MONTH, "2026-03-25").kwh == 504


def test_a_total_is_spread_evenly_over_time_bands():
    kyushu("kyushu-day-night", prices="minimum=400 day_1=25 day_2=30 night=20")
    read(JAN, FEB, kwh=None, total=372)

    invoice = agree(Method.EVEN_SPREAD, "2026-02-12")

    # 0.25 kWh a half hour. Five Sundays and 12 January leave 25 days × 28 half hours: 175 kWh by day, and
    # 197 by night. 400 + 160 × 25 + 197 × 20 + (372 − 15) × 1.00 = 8,697, and 1,488.
    assert (invoice.total, Estimate.objects.get().article) == (10_185, "附則3")


def test_only_the_missing_half_hours_are_filled_and_the_portal_marks_them():
    kyushu()
    read(JAN, FEB, at=A_DAY_MISSING, total=400)

    invoice = agree(Method.FILL_GAPS, "2026-02-12")

    # 400 − 30 × 12 = 40 kWh are left for 20 January.
    assert invoice.total == 11_593
    client = portal.signed_in()
    days = list(portal.table(client.get(portal.days_url(invoice.contract_id, JAN))).values())[1:]
    assert days == [["12.0", ""]] * 10 + [["40.0", "Estimated"]] + [["12.0", ""]] * 20
    months = portal.table(client.get(f"/contracts/{invoice.contract_id}/usage/"))
    assert list(months.values())[-1][-1] == "Estimated"


def test_a_replacement_meter_gives_the_rate_for_the_days_before_it():
    kyushu()
    read("2026-01-25", FEB, kwh="0.25")

    invoice = agree(Method.NEW_METER, "2026-02-12", exchange_date=day("2026-01-25"), keep_measured=True)

    # 192 ÷ 16 × 15 = 180, and the 192 measured: 6,987 + 1,876.32 + 372, and 1,488.
    assert (invoice.kwh, invoice.total) == (372, 10_723)


@pytest.mark.parametrize(
    ("method", "figures", "cause"),
    [
        (Method.PREVIOUS_MONTH, {}, "lacks the earlier bills"),
        (Method.NEW_METER, {"exchange_date": day("2026-02-01")}, "at least 10"),
        (Method.FILL_GAPS, {"kwh": Decimal(359)}, "360 kWh already exceed"),
        (Method.MEASURED, {}, "missing or negative: 48"),
        (Method.AGREED, {}, "Enter the kWh"),
        (Method.EQUIPMENT, {"equipment": [(Decimal(1), Decimal(745))]}, "only 744 hours"),
        (Method.AGREED, {"kwh": Decimal(1), "closing_date": day("2026-02-13")}, "closes on 2026-02-13"),
        (Method.AGREED, {"kwh": Decimal(1), "closing_date": day(JAN)}, "from 2026-01-11"),
    ],
)
def test_a_method_is_refused_without_what_it_needs(method, figures, cause):
    kyushu()
    read(JAN, FEB, at=A_DAY_MISSING, total=400)
    hold, choice = held_choice(method, "2026-02-12", **figures)

    with pytest.raises(Refusal, match=cause):
        operations.propose(hold, choice, on=day("2026-02-12"))


def test_a_proposal_stores_nothing_and_cannot_be_approved_once_the_readings_change():
    kyushu()
    read(JAN, FEB, at=A_DAY_MISSING, total=400)
    hold, choice = held_choice(Method.FILL_GAPS, "2026-02-12")
    seen = operations.propose(hold, choice, on=day("2026-02-12"))
    assert (Reading.objects.count(), steps.bill("2026-02-12")) == (1, [])

    read(JAN, FEB, at=A_DAY_MISSING, total=500, update=1)

    with pytest.raises(Refusal, match="changed since you saw"):
        approve(hold, choice, "2026-02-12", seen.digest)


def test_a_later_approval_replaces_an_earlier_one_and_neither_can_be_changed():
    kyushu()
    approve(*held_choice(Method.AGREED, "2026-02-25", kwh=Decimal(3000)), "2026-02-25")
    approve(
        open_holds().get(),
        Choice(method=Method.AGREED, closing_date=day(FEB), kwh=Decimal(300)),
        "2026-02-25",
    )

    assert [invoice.total for invoice in steps.bill("2026-02-25")] == [8_487]
    with pytest.raises(DatabaseError), transaction.atomic():
        Estimate.objects.update(kwh=1)


@pytest.mark.parametrize("order", list(itertools.permutations([1, 2])))
@pytest.mark.parametrize("sound", [1, 2])
def test_an_estimate_yields_when_the_highest_update_is_sound_in_any_order(order, sound):
    kyushu()
    read(JAN, FEB, at=A_DAY_MISSING)
    agree(Method.AGREED, "2026-02-12", kwh=Decimal(300))

    for update in order:
        read(JAN, FEB, update=update, total=372 if update == sound else 380, received="2026-02-20")

    for readings in itertools.permutations(Reading.objects.all()):
        assert [reading.total_kwh for reading in in_force(readings)] == [372 if sound == 2 else 300]


def test_a_spreadsheet_that_fills_the_gap_outranks_an_estimate():
    chubu()
    steps.deliver(FEB, point(JAN, FEB, at=A_DAY_MISSING, total=372))
    approve(*held_choice(Method.AGREED, "2026-02-12", kwh=Decimal(300)), "2026-02-12")

    take(wide("2026-01-20", "2026-01-21"))

    assert [(each.total, each.is_estimated) for each in steps.bill("2026-02-12")] == [(12_048, False)]


def test_an_invoiced_estimate_keeps_its_days_when_the_real_reading_day_proves_later():
    kyushu()
    agree(Method.AGREED, "2026-02-25", kwh=Decimal(300))
    read(JAN, "2026-02-12", received="2026-02-26")
    read("2026-02-12", MAR)

    again = Schedule(Contract.objects.get(), day(JAN), list(Reading.objects.all())).next_period(on=day(MAR))
    assert (again.supplied, [r.is_estimate for r in again.readings]) == ((day(JAN), day(FEB)), [False])
    # 28 × 12 = 336: 6,987 + 938.16 + 336, and 1,344.
    assert agree(Method.MEASURED, "2026-03-12").total == 9_605


def test_chubus_due_date_counts_from_an_agreement_after_the_billing_day():
    chubu()

    # Agreed in March, the billing day is 3 April; 30 days on is in Golden Week, which ends on 6 May.
    assert agree(Method.AGREED, "2026-03-09", kwh=Decimal(372)).due_date == day("2026-05-07")


def test_two_months_in_one_record_are_held_and_then_billed_month_by_month():
    kyushu()
    read(JAN, MAR)

    approve(*held_choice(Method.MEASURED, "2026-03-12"), "2026-03-12")
    (january,) = steps.bill("2026-03-12")
    february = agree(Method.MEASURED, "2026-03-12")

    # 372 kWh: 6,987 + 1,876.32 + 372, and 1,488. 336 kWh: 6,987 + 938.16 + 336, and 1,344.
    assert (january.total, february.total) == (10_723, 9_605)


def test_a_takeover_between_reading_days_is_billed_for_its_own_half_hours():
    chubu()
    steps.deliver(FEB, point("2026-01-08", FEB))

    invoice = agree(Method.MEASURED, "2026-02-12")

    assert (invoice.total, invoice.is_estimated) == (12_048, False)


@pytest.mark.parametrize("source", ["operator", "spreadsheet"])
def test_a_period_that_starts_before_the_last_invoices_end_is_cut_to_fit(source):
    chubu()
    if source == "operator":
        steps.deliver(FEB, point(JAN, FEB))
    else:
        take(wide(JAN, FEB), received=FEB)
    steps.bill("2026-02-12")
    steps.deliver("2026-03-09", point("2026-02-08", "2026-03-09"))

    invoice = agree(Method.MEASURED, "2026-03-12")

    assert (invoice.days, invoice.kwh, invoice.is_estimated) == (
        (day(FEB), day("2026-03-09")),
        27 * 12,
        False,
    )
    steps.deliver(APR, point("2026-03-09", APR))
    assert [each.kwh for each in steps.bill("2026-04-12")] == [32 * 12]


def test_a_total_that_runs_past_a_move_out_is_shared_by_days():
    kyushu(end="2026-01-25")
    read(JAN, FEB, kwh=None, total=310)

    invoice = agree(Method.EVEN_SPREAD, "2026-02-12")

    # 310 ÷ 31 × 15.
    assert (invoice.kwh, invoice.is_final, str(invoice.bill_month)) == (150, True, "2026-02-01")


def test_an_early_reading_can_be_billed_up_to_the_day_that_was_read():
    chubu()
    steps.deliver("2026-01-25", point(JAN, "2026-01-25"))

    assert agree(Method.MEASURED, "2026-01-27", closing_date=day("2026-01-25")).kwh == 15 * 12


def test_a_missing_power_factor_is_agreed():
    chubu(plan="chugoku-measured-hv", amperes="", prices="basic=1000 energy=20")
    steps.deliver(FEB, point(JAN, FEB, kwh="5"))
    with pytest.raises(Refusal, match="power factor"):
        agree(Method.MEASURED, "2026-02-12")

    invoice = agree(Method.MEASURED, "2026-02-12", power_factor=Decimal(95))

    # 10 kW × 1,000 × (185 − 95)% + 7,440 × (20 + 1 + 4).
    assert (invoice.total, invoice.is_estimated) == (195_000, True)


def test_a_measured_contract_power_is_not_taken_from_spread_half_hours():
    chubu(plan="chugoku-measured-hv", amperes="", prices="basic=1000 energy=20")
    figures = {"kwh": Decimal(7440), "power_factor": Decimal(85)}
    with pytest.raises(Refusal, match="enter the agreed maximum demand"):
        agree(Method.AGREED, "2026-02-25", **figures)

    # 40 kW × 1,000 + 7,440 × 25.
    assert agree(Method.AGREED, "2026-02-25", max_demand_kw=Decimal(40), **figures).total == 226_000


def test_real_readings_list_an_estimated_invoice_for_correction():
    kyushu()
    agree(Method.AGREED, "2026-02-25", kwh=Decimal(300))

    read(JAN, FEB, received="2026-02-26")
    find_corrections(on=day("2026-02-26"))

    # 300 kWh and 372 kWh, as above.
    assert list(Correction.objects.values_list("old_total", "new_total")) == [(8_487, 10_723)]
