"""Expected values that were worked out, or published, by others."""

import csv
import io
import json
from datetime import date
from decimal import Decimal

import pytest
import time_machine

from billing.models import Invoice
from billing.projections.quotes.requests import quote
from core.calendars import national_holidays
from tests.support import bank
from tests.support.payments import interest_charges
from tests.support.shared import shared
from tests.support.steps import breaches, command


@pytest.mark.parametrize("name", ["low-voltage", "published-bills", "high-voltage-and-chugoku"])
def test_every_case_is_exact(name):
    lines = shared(f"cases/{name}.jsonl").read_text().splitlines()
    cases = [json.loads(line, parse_float=Decimal) for line in lines]

    results = [quote(case) for case in cases]

    assert cases
    assert {r["id"]: {k: r.get(k) for k in c["expect"]} for c, r in zip(cases, results, strict=True)} == {
        case["id"]: case["expect"] for case in cases
    }


def test_the_first_run_gives_the_expected_invoices_and_a_repeat_issues_nothing(retailer):
    folder = shared("first-run")
    expected = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))

    exports = []
    for _ in range(2):
        assert command("import_contracts", folder / "contracts.csv").status == 0
        assert command("import_prices", folder / "prices.csv").status == 0
        for day in sorted((folder / "readings").iterdir()):
            assert command("import_readings", "--received", day.name, day).status == 0
            assert command("run_billing", "--date", day.name).status == 0
        exports.append(command("export_invoices").out)

    issued = csv.DictReader(io.StringIO(exports[0]))
    assert [{name: row[name] for name in expected[0]} for row in issued] == expected
    assert exports[1] == exports[0]
    assert breaches() == []


def test_the_first_runs_invoices_are_paid_by_debit_and_by_a_banks_own_statement(retailer, tmp_path):
    folder = shared("first-run")
    for name in ("contracts", "prices"):
        assert command(f"import_{name}", folder / f"{name}.csv").status == 0
    for day in sorted((folder / "readings").iterdir()):
        assert command("import_readings", "--received", day.name, day).status == 0
        assert command("run_billing", "--date", day.name).status == 0
    bank.set_up_bank(debit_days=[27], cut_off_days=3)
    invoices = list(Invoice.objects.select_related("customer").order_by("due_date"))
    for invoice in {
        each.customer: each for each in invoices if each.payment_method == "direct_debit"
    }.values():
        bank.register(invoice, on="2026-01-01", account_number=str(invoice.customer_id))
    request, result, statement = (tmp_path / name for name in ("request.txt", "result.txt", "statement.csv"))

    for month in range(2, 8):
        with time_machine.travel(f"2026-{month:02}-20T10:00+09:00"):
            assert command("request_debits", "--output", request).status == 0
        if request.exists():
            sent = request.read_bytes()
            result.write_bytes(bank.answered(sent, "0" * len(bank.rows_of(sent))))
            with time_machine.travel(f"2026-{month + 1:02}-02T10:00+09:00"):
                assert command("import_payments", result).status == 0
    others = [each for each in invoices if each.payment_method != "direct_debit"]
    rows = [f"{each.due_date:%Y/%m/%d},振込 {each.customer.kana},{each.total}" for each in others]
    statement.write_bytes("\r\n".join(["日付,摘要,お預入れ", *rows]).encode("cp932"))
    with time_machine.travel("2026-08-03T10:00+09:00"):
        assert command("import_payments", statement).status == 0

    exported = csv.DictReader(io.StringIO(command("export_invoices").out))
    assert {row["number"]: row["outstanding"] for row in exported} == {each.number: "0" for each in invoices}
    assert {row["balance"] for row in csv.DictReader(io.StringIO(command("export_balances").out))} == {"0"}
    assert (interest_charges(), breaches()) == ([], [])


def test_national_holidays_are_the_cabinet_offices():
    _, *rows = csv.reader(shared("data/syukujitsu.csv").read_text(encoding="cp932").splitlines())
    published = {date(*map(int, day.split("/"))) for day, _ in rows}

    for year in range(2000, max(published).year + 1):
        assert national_holidays(year) == {day for day in published if day.year == year}
