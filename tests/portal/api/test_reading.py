import base64
from decimal import Decimal

from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.invoicing.corrections import operations as corrections
from billing.models import Invoice
from billing.models.corrections import Correction
from billing.receivables.write_offs import write_off
from tests.support import bank, files, steps
from tests.support.api import API, bearing, boss_token, customer, described, get, program_with, rows
from tests.support.payments import day, pay
from tests.support.portal import bill_february, printed

LISTS = ["contracts/", "bills/", "payments/", "balances/", "runs/", "holds/", "imports/"]


def test_a_customer_reads_their_own_and_nothing_of_anothers(books):
    hanako, contract, number = customer(), books.hers.contract_id, books.hers.number

    bill = get(hanako, f"bills/{number}/")

    assert rows(hanako, "contracts/", "id", "supply_point") == [(contract, files.POINT)]
    assert [
        (a["plan"], a["amperes"], a["kw"]) for a in get(hanako, f"contracts/{contract}/")["agreements"]
    ] == [("chubu-home-1", "30", None)]
    # 12,048 − 2,000.
    assert rows(hanako, "bills/", "number", "state", "outstanding") == [(number, "part_paid", 10048)]
    assert rows(hanako, "bills/", "number", state="part_paid") == [number]
    assert rows(hanako, "balances/", "customer_number", "balance") == [("C1", 10048)]
    assert (bill["bill_month"], bill["kwh"], bill["tax"], bill["due_date"]) == (
        "2026-02",
        372,
        1095,
        "2026-04-03",
    )
    assert sum(Decimal(line["amount"]) for line in bill["lines"]) == bill["total"] == 12048
    assert ("120", "21.20", "2544.00") in [
        (e["quantity"], e["unit_price"], e["amount"]) for e in bill["lines"]
    ]
    assert "12,048" in printed(hanako.get(f"{API}/bills/{number}/pdf/"))
    assert rows(hanako, "payments/", "amount", "reversal_date") == [(2000, None)]
    assert "Staff only" not in hanako.get(f"{API}/payments/").text
    for path in ("contracts/", "bills/", "payments/", "balances/"):
        assert get(hanako, path, customer_number="C2")["results"] == []
    usage = [f"contracts/{contract}/usage/{unit}/" for unit in ("half-hours", "days", "months")]
    taro = customer("taro@example.com")
    for path in (*usage, f"contracts/{contract}/", f"bills/{number}/", f"bills/{number}/pdf/"):
        assert get(taro, path, 404) == {"detail": "There is no such record."}
    for payment in (books.paid, books.unknown):
        get(taro, f"payments/{payment.pk}/", 404)


def test_usage_says_how_certain_each_value_is_and_missing_is_null(books):
    hers, his = (f"contracts/{bill.contract_id}/usage" for bill in (books.hers, books.his))
    hanako, taro = customer(), customer("taro@example.com")

    days = rows(
        hanako, f"{hers}/days/", "date", "kwh", "status", "missing_half_hours", start_date="2026-03-09"
    )
    half_hours = rows(hanako, f"{hers}/half-hours/", "start_at", "kwh", "status", start_date="2026-03-10")

    # 48 × 0.75 = 36.
    assert days == [
        ("2026-03-09", "36.000", "confirmed", 0),
        ("2026-03-10", "0.100", "partial", 47),
        ("2026-03-11", None, "missing", 48),
        ("2026-03-12", None, "missing", 48),
    ]
    assert half_hours[:2] == [
        ("2026-03-10T00:00:00+09:00", "0.100", "preliminary"),
        ("2026-03-10T00:30:00+09:00", None, "missing"),
    ]
    assert rows(taro, f"{his}/days/", "kwh", start_date="2026-02-19", end_date="2026-02-22") == [
        "12.000",
        None,
        "12.000",
    ]
    assert rows(hanako, f"{hers}/months/", "bill_month", "kwh", "status") == [("2026-02", 372, "confirmed")]
    assert rows(hanako, f"{hers}/months/", "kwh", bill_month_from="2026-03") == []
    first = get(hanako, f"{hers}/half-hours/", start_date="2026-01-10", end_date="2026-02-11")
    last = described(hanako.get(first["next"]))
    assert (len(first["results"]), len(last["results"]), last["next"]) == (31 * 48, 48, None)
    assert last["results"][0]["start_at"] == "2026-02-10T00:00:00+09:00"


def test_tenants_of_one_site_see_only_their_own_days(retailer, in_march):
    later = {"customer_number": "C2", "email": "taro@example.com", "start": "2026-01-25", "billed_until": ""}
    electric = {"plan": "chubu-all-electric", "amperes": "", "kva": "10"}
    former, next_one = bill_february(
        files.contract_row(end="2026-01-25"), files.contract_row(**later | electric)
    )
    around = {"start_date": "2026-01-23", "end_date": "2026-01-27"}
    hanako, taro = customer(), customer("taro@example.com")

    hers, his = (f"contracts/{bill.contract_id}/usage" for bill in (former, next_one))

    assert rows(hanako, f"{hers}/days/", "date", **around) == ["2026-01-23", "2026-01-24"]
    assert rows(taro, f"{his}/days/", "date", **around) == ["2026-01-25", "2026-01-26"]
    assert rows(hanako, f"{hers}/half-hours/", "start_at")[-1] == "2026-01-24T23:30:00+09:00"
    assert rows(hanako, f"{hers}/half-hours/", "kwh", start_date="2026-01-25") == []
    assert rows(taro, f"{his}/half-hours/", "kwh", end_date="2026-01-25") == []
    monday = rows(taro, f"{his}/days/", "bands", **around)[1]
    assert len(monday) > 1
    assert sum(Decimal(band["kwh"]) for band in monday) == 12


def test_staff_filter_and_page_through_everyones_in_a_fixed_number_of_queries(books):
    staff = bearing(boss_token())

    def queries():
        with CaptureQueriesContext(connection) as made:
            for path in LISTS:
                get(staff, path)
        return [query["sql"] for query in made if "portal_apitoken" not in query["sql"]]

    write_off(books.his, reason="Gone away", on=day("2026-03-12"))
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10", kwh="0.3"), update=1)
    corrections.find_corrections(on=day("2026-03-12"))
    corrections.reissue([Correction.objects.get().pk], on=day("2026-03-12"))
    replacement = Invoice.objects.get(replaces=books.hers)
    before = queries()
    steps.add_contracts(
        *(files.contract_row(customer_number=f"D{n}", supply_point=f"04{n:020}") for n in (7, 8))
    )
    pay(replacement, 100, "2026-03-12")
    steps.bill("2026-03-12")
    first = get(staff, "contracts/", page_size=3)
    second = described(staff.get(first["next"]))

    assert len(queries()) == len(before)
    assert not any("COUNT(*)" in sql for sql in before)
    assert [row["customer_number"] for row in first["results"] + second["results"]] == [
        "D8",
        "D7",
        "C2",
        "C1",
    ]
    assert (second["next"], described(staff.get(second["previous"]))["results"]) == (None, first["results"])
    assert rows(staff, "bills/", "number", state="cancelled") == [books.hers.number]
    assert get(staff, f"bills/{replacement.number}/")["replaces"] == books.hers.number
    assert rows(staff, "bills/", "number", state="written_off") == [books.his.number]
    assert rows(customer("taro@example.com"), "bills/", "state", state="contact_us") == ["contact_us"]
    assert rows(staff, "bills/", "number", state="overdue") == []
    assert rows(staff, "payments/", "id", in_suspense="true") == [books.unknown.pk]
    assert rows(staff, "payments/", "amount", in_suspense="false", paid_date_to="2026-03-01") == [2000]
    assert rows(staff, "holds/", "customer_number", reason="missing_half_hours", is_open="true") == ["C2"]
    assert rows(staff, "imports/", "kind", kind="prices", status="imported") == ["prices"]


def test_each_resource_needs_its_own_permission(books):
    contract = f"contracts/{books.hers.contract_id}/"
    views = ["contract", "invoice", "payment", "customeraccount", "billrun", "hold", "importedfile"]
    needs = {path: [view] for path, view in zip(LISTS, views, strict=True)} | {
        f"{contract}usage/days/": ["contract", "reading"],
        f"{contract}usage/months/": ["contract", "invoice"],
    }

    for path, models in needs.items():
        get(program_with(*(f"view_{model}" for model in models)), path)
        others = program_with(*(f"view_{model}" for model in {*views, "reading"} - {models[-1]}))
        assert f"view_{models[-1]}" in get(others, path, 403)["detail"]


def test_a_bad_or_unknown_parameter_is_refused_by_name(books):
    staff, usage = bearing(boss_token()), f"contracts/{books.hers.contract_id}/usage"
    forged = base64.b64encode(b"p=%00").decode()

    for path, name, values in [
        ("bills/", "customer", ["C1"]),
        ("bills/", "customer_number", ["\0", "", ["C1", "C2"]]),
        ("bills/", "contract_id", ["9" * 30, "9" * 5000, "1e9", "-1"]),
        ("bills/", "bill_month", ["0000-01", "99999-01", "2026-13"]),
        ("bills/", "state", ["lost"]),
        ("bills/", "page_size", ["0", "501", "many"]),
        ("bills/", "cursor", [forged, "é"]),
        ("payments/", "paid_date_from", ["2026-02-30", "1/2/2026"]),
        ("holds/", "is_open", ["maybe"]),
        (f"{usage}/months/", "cursor", [forged]),
        (f"{usage}/days/", "start_date", ["0001-01-01", "9999-12-31"]),
        (f"{usage}/days/", "from", ["2026-01-01"]),
    ]:
        for value in values:
            assert list(get(staff, path, 400, **{name: value})["invalid"]) == [name]
    backwards = get(staff, f"{usage}/days/", 400, start_date="2026-02-02", end_date="2026-02-01")
    assert backwards["invalid"] == {"end_date": ["It must be after start_date."]}
    get(staff, f"contracts/{10**30}/usage/days/", 404)


def test_a_bill_gives_its_real_debit_day_until_the_result_comes(retailer, in_march):
    bank.set_up_bank(debit_days=[27])
    invoice, staff = steps.billed_customer(), bearing(boss_token())

    def debit_dates():
        return [
            get(staff, "bills/")["results"][0]["debit_date"],
            get(staff, f"bills/{invoice.number}/")["debit_date"],
        ]

    assert debit_dates() == [None, None]
    bank.register(invoice)
    assert debit_dates() == ["2026-04-27"] * 2
    sent = bank.sent(bank.request("2026-04-27", on="2026-04-20"))
    assert debit_dates() == ["2026-04-27"] * 2
    bank.take(bank.answered(sent, "0"), on="2026-04-28")
    assert debit_dates() == [None, None]
