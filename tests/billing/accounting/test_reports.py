"""The figures of the default customer's invoices are worked in `tests.support.corrections`."""

import csv
import io
from datetime import date, timedelta
from decimal import Decimal

from billing.accounting.books.payments import KNOWN_EVENTS
from billing.accounting.reports import catalogue, journal, sales
from billing.invoicing.corrections import operations as corrections
from billing.models import Account, LedgerEntry
from billing.models.reports import AccountingReport
from billing.receivables import deposits, operations, write_offs
from contracts.tariffs.kinds import LineKind
from portal.staff.base.markup import list_url
from tests.support import files, steps
from tests.support.admin import staff_with, text_of
from tests.support.corrections import add_charge, correct_january
from tests.support.payments import day, march, pay, receipt


def report(name, when):
    sheet = catalogue.make(name, day(when))
    assert sheet.agrees, sheet.checks
    return sheet


def aged(on):
    return list(report("ageing", on).totals[0][2:])


def booked(sheet):
    return [check.booked for check in sheet.checks]


def resolve(how, on):
    corrections.find_corrections(on=day(on))
    assert how(list(corrections.Correction.objects.open().values_list("pk", flat=True)), on=day(on)) == 1


def test_a_debt_ages_from_its_due_date_and_later_events_leave_earlier_days_alone(february):
    march()
    operations.record_payment(receipt(february, 2048, "2026-04-02"), on=day("2026-04-10"))
    write_offs.write_off(february, reason="Gone", on=day("2026-08-01"))

    # Due on 3 April and 7 May. The payment counts from the day it was paid.
    assert aged("2026-02-11") == [0, 0, 0, 0, 0, 0, 0]
    assert aged("2026-04-01") == [12048 + 10838, 0, 0, 0, 0, 0, 22886]
    assert aged("2026-04-03") == [10000 + 10838, 0, 0, 0, 0, 0, 20838]
    assert aged("2026-04-04") == aged("2026-05-03") == [10838, 10000, 0, 0, 0, 0, 20838]
    assert aged("2026-05-04") == [10838, 0, 10000, 0, 0, 0, 20838]
    assert aged("2026-07-02") == [0, 0, 10838, 10000, 0, 0, 20838]
    assert aged("2026-07-03") == [0, 0, 10838, 0, 10000, 0, 20838]
    assert aged("2026-08-01") == [0, 0, 0, 10838, 0, 0, 10838]


def test_credit_is_negative_and_a_refund_of_reversed_money_is_owed(february):
    payment = pay(february, 13048, "2026-03-01")
    operations.refund(february.customer_id, amount=1000, source="r", on=day("2026-03-05"))
    operations.reverse_payment(payment, reason="Recalled", on=day("2026-03-09"))

    assert aged("2026-03-01") == [0, 0, 0, 0, 0, -1000, -1000]
    assert report("ageing", "2026-03-05").rows == []
    assert aged("2026-03-09") == [12048, 0, 0, 0, 0, 1000, 13048]


def test_sales_are_split_by_charge_and_tax_and_a_later_reissue_leaves_the_month_alone(february):
    before = report("sales", "2026-02-01")
    correct_january()
    resolve(corrections.reissue, "2026-03-02")

    assert report("sales", "2026-02-01") == before
    # Each tax is the amount ÷ 11, cut at the sen (the levy's at the yen): 1,094.98. The invoice's is 1,095.
    assert [(row[0], str(row[4]), str(row[5])) for row in before.rows] == [
        ("Basic charge", "963.42", "87.58"),
        ("Energy charge", "9225.24", "838.65"),
        ("Fuel adjustment", "372.00", "33.81"),
        ("Rounding of bills", "-0.66", "-0.06"),
        ("Renewable energy levy", "1488.00", "135.00"),
        ("Rounding of tax, once per invoice", "0.00", "0.02"),
    ]
    # The levy holds 135 of tax. Sales are 12,048 − 1,095 − 1,353.
    assert booked(before) == [9600, 1353, 1095, 0, 0, 12048]
    # 12,990 holds 1,180 of tax.
    assert report("sales", "2026-03-01").totals[-1][2:] == [12990, -12048, 942, 85, 857]
    assert report("levy", "2026-03-01").rows == [["Renewable energy levy", "2026-02", 4, 28, 112]]


def test_carried_differences_bring_their_own_levy_and_subsidy_until_a_reissue_takes_them_back(february):
    steps.add_prices("subsidy_low,2026-02,2026-02,2.5")
    correct_january()
    resolve(corrections.carry, "2026-03-02")
    march()
    correct_january("38.25", update=2)
    resolve(corrections.reissue, "2026-04-02")

    # 372 kWh become 400, all subsidised late; and then 410.
    assert report("levy", "2026-03-01").rows == [
        ["Renewable energy levy", "2026-02", 4, 28, 112],
        ["Renewable energy levy", "2026-03", 4, 336, 1344],
        ["Government subsidy", "2026-02", Decimal("2.5"), 400, -1000],
    ]
    assert report("levy", "2026-04-01").rows == [
        ["Renewable energy levy", "2026-02", 4, 10, 40],
        ["Government subsidy", "2026-02", Decimal("2.5"), 10, -25],
    ]
    # 10,838 + (12,990 − 1,000 − 12,048); then (13,326 − 1,025) − 11,990.
    assert [booked(report("sales", month))[-1] for month in ("2026-03-01", "2026-04-01")] == [10780, 311]


def test_the_levy_counts_every_dwelling_and_shows_relief_apart(retailer):
    cells = {"plan": "kyushu-tiered", "supply_point": files.KYUSHU_POINT}
    steps.billed_customer(**cells, dwellings="2", levy_relief="0.8")

    # 2 × 186 kWh × 4; floor(1,488 × 0.8) = 1,190.
    assert report("levy", "2026-02-01").rows == [
        ["Renewable energy levy", "2026-02", 4, 372, 1488],
        ["Certified levy relief", "2026-02", None, None, -1190],
    ]


def test_every_report_agrees_with_the_ledger_through_every_kind_of_event(february):
    contract, customer = february.contract, february.customer_id
    add_charge(contract, 1162, kind="penalty", is_taxable=False)
    deposit = deposits.take_deposit(
        contract, amount=5000, monthly_charge=9000, source="d", on=day("2026-03-01")
    )
    second = march()
    unknown = pay(None, 3000, "2026-03-20", account=Account.AGENT)
    operations.assign(unknown, customer_id=customer, amount=2000, source="a", on=day("2026-03-25"))
    operations.record_remittance(
        account=Account.AGENT, amount=3000, fee=110, source="m", on=day("2026-03-31")
    )
    write_offs.write_off(second, reason="Gone", on=day("2026-04-01"))
    correct_january()
    resolve(corrections.reissue, "2026-04-05")
    deposits.return_deposit(deposit, on=day("2026-06-01"))
    pay(february, 30000, "2026-06-10")
    operations.refund(customer, amount=500, source="r", on=day("2026-06-15"))

    for offset in range(0, 130, 3):
        report("ageing", str(date(2026, 2, 11) + timedelta(offset)))
    sheets = {(n, m): report(n, f"2026-0{m}-01") for n in ("sales", "levy", "journal") for m in range(2, 7)}
    assert booked(sheets["sales", 3])[-2:] == [1162, 12000]
    # The write-off of 10,838 + 1,162 gives back tax on the first only.
    assert [row[2:6] for row in sheets["journal", 4].rows[:2]] == [
        ["貸倒損失", "", "課税売上貸倒10%（税込）", 10838],
        ["貸倒損失", "", "対象外", 1162],
    ]
    assert [(row[2], row[6], row[5]) for row in sheets["journal", 3].rows[-4:]] == [
        ("未収入金", "仮受金", 3000),
        ("仮受金", "売掛金", 2000),
        ("普通預金", "未収入金", 2890),
        ("支払手数料", "未収入金", 110),
    ]


def test_every_account_event_and_charge_has_a_name():
    assert set(journal.ACCOUNTS) == set(Account)
    assert set(journal.EVENTS) == set(KNOWN_EVENTS)
    assert set(LineKind) <= set(sales.CHARGES)


def test_a_report_that_differs_from_the_ledger_says_so_and_fails(february):
    stray = {"debit": "receivable", "credit": "levy", "amount": 1, "customer": february.customer}
    LedgerEntry.objects.create(entry_date="2026-02-20", event="invoice", **stray)

    ageing = steps.command("export_report", "ageing", "--date", "2026-02-28")

    assert ageing.status == 1
    assert "C1 髙橋 花子: 12048 yen here, but 12049 in the ledger." in ageing.err
    assert [steps.command("export_report", n, "--month", "2026-02").status for n in ("sales", "levy")] == [
        1,
        1,
    ]
    page = staff_with("view_accountingreport").get(list_url(AccountingReport, when="2026-02-28"))
    assert "differs from the ledger" in text_of(page)


def test_the_journal_file_holds_nothing_but_entries(february):
    result = steps.command("export_report", "journal", "--month", "2026-02")

    assert result.out.splitlines()[1:] == [
        "2026/02/12,1,売掛金,,対象外,1353,売上高,再エネ賦課金,課税売上10%（税別）,1353,電気料金の請求 1件",
        "2026/02/12,2,売掛金,,対象外,9600,売上高,電気料金,課税売上10%（税別）,9600,電気料金の請求 1件",
        "2026/02/12,3,売掛金,,対象外,1095,仮受消費税等,,対象外,1095,電気料金の請求 1件",
    ]
    assert "needs --month" in steps.command("export_report", "journal").err
    assert "takes --date" in steps.command("export_report", "ageing", "--month", "2026-02").err


def test_reports_need_their_own_permission_and_download_as_the_command_writes_them(retailer):
    steps.billed_customer(name="=1+<b>")
    accountant, url = staff_with("view_accountingreport"), list_url(AccountingReport, when="2026-03-01")

    download = accountant.get(f"{url}&csv=").text

    assert download == steps.command("export_report", "ageing", "--date", "2026-03-01", "--excel").out
    assert download.startswith("\ufeff")
    assert list(csv.reader(io.StringIO(download)))[1][:3] == ["C1", "'=1+<b>", "12048"]
    assert "=1+<b> 12,048" in text_of(accountant.get(url))
    for name in ("sales", "levy", "journal"):
        page = accountant.get(list_url(AccountingReport, report=name, when="2026-02"))
        assert "agrees with the ledger to the yen" in text_of(page)
        assert "1,353" in text_of(page)
    assert "is not a date" in text_of(accountant.get(list_url(AccountingReport, when="soon")))
    assert staff_with("view_ledgerentry", "view_invoice").get(f"{url}&csv=").status_code == 403
