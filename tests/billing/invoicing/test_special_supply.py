"""From the contracts file and staff's records to invoices that rate again."""

from datetime import date, datetime
from decimal import Decimal

import pytest
from django.db import IntegrityError
from django.utils import timezone

from billing.invoicing.runs.queries import open_holds
from contracts.importing.operations import import_contracts
from contracts.models import Companion, Contract
from contracts.supply import companions, operations
from core.language import localize
from core.messages import Refusal
from tests.support.files import KYUSHU_POINT, contract_row, point, table
from tests.support.special_supply import BACKUP, MAIN, RESERVE, month
from tests.support.steps import (
    add_contracts,
    add_plain_prices,
    add_prices,
    bill,
    billed_customer,
    breaches,
    deliver,
    said,
    upload,
)

pytestmark = pytest.mark.usefixtures("retailer")


def amounts(invoice, kind):
    return [line.amount for line in invoice.lines.filter(kind=kind)]


def use_backup(day, **more):
    """From 10:00 to 12:00. Returns half hours in which the site then draws 140 kW."""
    start, end = (timezone.make_aware(datetime.fromisoformat(f"{day}T{hour}:00")) for hour in (10, 12))
    companions.record_use(
        Companion.objects.get(role=Companion.Role.BACKUP), start_at=start, end_at=end, **more
    )
    return {(day, code): "70" for code in range(21, 25)}


def test_companions_are_billed_on_their_main_contracts_invoice():
    add_contracts(BACKUP | {"baseline": "前月"}, MAIN, RESERVE)
    add_plain_prices("tokyo-hv", "tokyo-hv-backup")

    february = month(2, kwh="48")
    march = month(3, at=use_backup("2026-02-16"))

    # 96 kW × 1,800 × 0.9; 50 × 1,800 × 1.1 × 30%; 10% of 96 × 1,800.
    assert amounts(february, "basic") == [155_520, 29_700, 17_280]
    # The baseline is February's 96 kW, so the backup has 280 − 192 = 88 of the 1,344 × 50 + 80 kWh.
    # The main contract's demand is the greater of 140 − 50 and 100.
    assert (march.kwh, march.max_demand_kw) == (67_280, 100)
    main = 162_000 + 67_192 * (20 + 1 + 4) + 40_000
    assert march.total == main + (89_100 + 88 * (25 + 1 + 4) + 20_000) + (18_000 + 40_000)
    assert breaches() == []


@pytest.mark.parametrize(
    ("baseline", "kwh"), [("three_days", 80), ("three_months", None), ("last_year", None)]
)
def test_a_baseline_needs_all_of_its_days_and_otherwise_holds_the_bill(baseline, kwh):
    add_contracts(MAIN, BACKUP | {"baseline": baseline})
    add_plain_prices("tokyo-hv", "tokyo-hv-backup")

    invoice = month(2, at=use_backup("2026-01-16"))

    # 280 kWh − 100 kW × 2 hours.
    assert (invoice and invoice.lines.filter(kind="energy").last().quantity) == kwh
    assert all("needs its baseline" in localize(hold.cause) for hold in open_holds())


def test_the_file_can_be_imported_again_and_can_end_a_companion():
    add_contracts(MAIN, RESERVE)

    report = add_contracts(MAIN, RESERVE | {"end": "2026-03-01"}, BACKUP)

    assert "reserve supply: 1 new, 1 changed, 0 unchanged" in said(report)
    assert [each.end_date for each in Companion.objects.all()] == [None, date(2026, 3, 1)]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([BACKUP], "no main contract at this point"),
        ([MAIN, BACKUP | {"customer_number": "C2"}], "no main contract at this point"),
        ([MAIN, BACKUP, BACKUP | {"start": "2026-01-01"}], "It overlaps"),
        ([MAIN, BACKUP | {"prices": MAIN["prices"]}], "basic is the main contract's"),
        ([MAIN | {"bands": "day=08:00-22:00"}], "gap at 00:00"),
        ([MAIN | {"bands": "day=8-22 night=rest"}], "is not a time band"),
        ([MAIN | {"interest_factor": "110/10"}], "is not a share"),
    ],
)
def test_a_file_with_an_impossible_row_stores_nothing(rows, cause):
    report = import_contracts(upload(table(rows)))

    assert cause in said(report)
    assert not Contract.objects.exists()


def test_the_database_refuses_two_backups_at_once():
    add_contracts(MAIN, BACKUP)
    second = Companion.objects.get()
    second.pk, second.start_date = None, date(2026, 1, 1)

    with pytest.raises(IntegrityError, match="one_companion_a_role"):
        second.save()


def test_a_contracts_own_bands_and_metering_loss_come_from_the_file():
    own = {"bands": "day=working,8:00-22:00 night=rest", "prices": "basic=1800 energy_day=24 energy_night=15"}
    add_contracts(MAIN | own | {"metering_loss": "3%"})
    add_plain_prices("tokyo-hv")

    invoice = month(2)

    # 別表1: five Sundays and 12 January leave 25 working days: 700 half hours × 51.5 kWh, and 788 others.
    assert amounts(invoice, "energy") == [36_050 * 24, 40_582 * 15]
    assert (invoice.size, breaches()) == (103, [])


def test_outages_waivers_and_suspensions_reach_the_bill():
    add_contracts(MAIN | {"kw": "500"})
    add_plain_prices("tokyo-hv")
    contract = Contract.objects.get()
    for day, is_maintenance in ((12, True), (13, True), (14, False)):
        on = date(2026, 1, day)
        operations.record_outage(contract, on=on, hours=Decimal(2), is_notified_maintenance=is_maintenance)
    operations.waive_excess(contract, on=date(2026, 1, 20), cause="Our test of the switchgear")
    operations.suspend(contract, on=date(2026, 3, 3))

    february, march = month(2, kwh="260"), month(3, kwh="260")
    operations.resume(contract, on=date(2026, 3, 10))

    # 36(2): the first day of maintenance does not count. 810,000 × 0.2% × 4 hours.
    assert (amounts(february, "outage"), amounts(february, "excess")) == ([-6480], [])
    # 34: 810,000 × 21/28 and 450,000 × 7/28. 30: 20 kW × 1,800 × 0.9 × 1.5.
    assert (amounts(march, "basic"), amounts(march, "excess")) == ([607_500, 112_500], [48_600])
    assert amounts(month(4), "basic") == [810_000]
    assert breaches() == []


def test_removed_equipment_restarts_the_ratchet_from_the_agreed_power():
    add_contracts(MAIN | {"previous_demand_kw": "300"})
    add_plain_prices("tokyo-hv")
    operations.change_equipment(Contract.objects.get(), on=date(2026, 1, 20), agreed_kw=Decimal(120))

    invoices = [month(2, at={("2026-01-12", 1): "140"}), month(3), month(4, kwh="65")]

    # 14(4)ロ(イ)c: neither the 300 kW nor the 280 kW from before the removal counts after it.
    assert [line.quantity for line in invoices[0].lines.filter(kind="basic")] == [300, 120]
    assert [invoice.size for invoice in invoices] == [120, 120, 130]
    assert breaches() == []


def test_levy_relief_runs_from_the_april_reading_day_to_the_one_after_it_is_revoked():
    add_contracts(MAIN | {"billed_until": "2026-03-10"})
    add_plain_prices("tokyo-hv")
    contract = Contract.objects.get()
    operations.grant_levy_relief(contract, applied_date=date(2026, 2, 1), ratio=Decimal("0.8"))
    operations.revoke_levy_relief(contract, on=date(2026, 5, 15))

    invoices = [month(number, kwh=None, total=1000, JP06445=100) for number in (4, 5, 6, 7)]

    # 別表2(3)ロ: 1,000 kWh × 4.00, less 80%. Nothing else is split.
    assert [invoice.levy for invoice in invoices] == [4000, 800, 800, 4000]
    assert [amounts(invoice, "basic") for invoice in invoices] == [[162_000]] * 4


def test_invoiced_days_take_no_new_facts_and_lose_none():
    billed_customer()
    contract = Contract.objects.get()
    suspension = operations.suspend(contract, on=date(2026, 2, 10))
    deliver("2026-03-10", point("2026-02-10", "2026-03-10"))
    bill("2026-03-10")

    # `contract` was read before that invoice, as a form's is.
    for change in (
        lambda: operations.resume(contract, on=date(2026, 3, 9)),
        lambda: operations.withdraw(suspension),
        lambda: operations.grant_levy_relief(contract, applied_date=date(2025, 3, 1), ratio=Decimal(1)),
    ):
        with pytest.raises(Refusal, match="invoiced until 2026-03-10"):
            change()


def test_unmetered_supply_is_billed_on_the_nominal_days_without_readings():
    cells = {"plan": "kyushu-unmetered", "amperes": "", "lamps_w": "40Wx2", "billed_until": ""}
    add_contracts(contract_row(supply_point=KYUSHU_POINT, start="2026-01-31", end="2026-03-20", **cells))
    windows = ("2025-09,2025-11", "2025-10,2025-12", "2025-11,2026-01")
    fuels = {"crude": 70_000, "lng": 90_000, "coal": 18_850}
    add_prices("levy,2026-01,2026-04,4", *(f"{f},{w},{yen}" for f, yen in fuels.items() for w in windows))

    assert bill("2026-02-10") == []
    assert "levy_lamp_40:kyushu-unmetered" in localize(open_holds().get().cause)
    add_prices("levy_lamp_40:kyushu-unmetered,2026-01,2026-04,61.84")
    invoices = bill("2026-03-19") + bill("2026-03-20")

    # A month is 55 + 464.54 + 42.38 of fuel, and a levy of 123.68.
    # 10/31 of each is 17.74 + 149.85 + 13.67, and 39.89.
    assert [(str(invoice.days), invoice.total) for invoice in invoices] == [
        ("2026-01-31 – 2026-02-09", 181 + 39),
        ("2026-02-10 – 2026-03-09", 561 + 123),
        ("2026-03-10 – 2026-03-19", 181 + 39),
    ]
    assert breaches() == []


@pytest.mark.parametrize(
    ("cells", "total"),
    [
        # 19: 74,400 kWh × (20 + 1 − 2.30 of subsidy + 4 of levy + 1.15 of environmental value).
        (
            {"plan": "tokyo-hv-re100", "prices": f"{MAIN['prices']} environmental_value=1.15"},
            162_000 + 1_774_440 + 40_000,
        ),
        # No subsidy at extra-high voltage: 2,000 kW × 1,600 × 0.9, and 74,400 × (18 + 1 + 4).
        (
            {"plan": "chugoku-agreed-hv", "kw": "2000", "prices": "basic=1600 energy=18"},
            2_880_000 + 1_711_200,
        ),
    ],
)
def test_high_voltage_plans_are_billed_from_the_file(cells, total):
    add_contracts(MAIN | cells)
    add_plain_prices(cells["plan"])
    add_prices("subsidy_high,2026-02,2026-02,2.30")

    assert (month(2).total, breaches()) == (total, [])
