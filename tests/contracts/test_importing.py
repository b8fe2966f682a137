import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from contracts.importing.operations import import_contracts
from contracts.models import Contract, Customer
from core.models import ImportedFile, User
from metering.models import SupplyPoint
from tests.support import files
from tests.support.files import POINT, contract_row
from tests.support.steps import accepted, add_contracts, billed_customer, command, said, upload

pytestmark = pytest.mark.usefixtures("retailer")

OTHER = {"customer_number": "C2", "supply_point": "0400000000000000000002"}
CLEAN = files.table([contract_row()]).decode()
JAPANESE = (
    "契約一覧,,\r\n,,\r\n"
    "検針日,供給地点特定番号,お客様番号,氏名,プラン,契約電流（Ａ）,開始日, Billed Until ,支払方法,,\r\n"
    "10日,０４－００００－００００－００００－００００－０００１,C1,髙橋 花子,おうちプラン1,３０Ａ,"
    "令和7年4月1日,2026/1/10,口座振替,,\r\n,,,\r\n"
)


def workbook(row):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    sheet = book.create_sheet("契約")
    for cells in ([], list(row), list(row.values())):
        sheet.append(cells)
    book.save(content)
    return content.getvalue()


def test_everyday_japanese_headers_are_read():
    content = (
        "顧客番号,契約者名,供給地点特定番号,プラン名,アンペア数,使用開始日,退去日,請求済み,検針日,決済方法\n"
        f"C1,髙橋 花子,{POINT},chubu-home-1,30,2025/4/1,2026/3/1,2026/1/10,10,カード\n"
    )

    accepted(import_contracts(upload(content.encode())))

    stored = Contract.objects.values_list("end_date", "takeover_date", "payment_method").get()
    assert stored == (date(2026, 3, 1), date(2026, 1, 10), "card")


def refusal(*rows):
    report = import_contracts(upload(files.table(rows)))
    assert report.status == "refused"
    return said(report)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("cp932"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").encode("utf-16-be"),
        JAPANESE.encode("cp932"),
        files.table([contract_row(start="R7.4.1", billed_until="46032", supply_point=f'="{POINT}"')]),
        workbook(contract_row(start=date(2025, 4, 1), amperes=30.0, reading_day=10)),
    ],
    ids=["clean", "bom", "cp932", "utf-16 tabs", "utf-16 unmarked", "japanese", "excel spellings", "xlsx"],
)
def test_each_way_of_saving_gives_the_same_contract(content):
    accepted(import_contracts(upload(content)))

    contract = Contract.objects.get()
    agreement = contract.agreements.get()
    assert (contract.customer.name, contract.supply_point.number) == ("髙橋 花子", POINT)
    assert (contract.start_date, contract.takeover_date) == (date(2025, 4, 1), date(2026, 1, 10))
    assert (contract.reading_day, contract.payment_method) == (10, "direct_debit")
    assert (agreement.plan.code, agreement.particulars.amperes) == ("chubu-home-1", 30)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"supply_point": "4E+20"}, "supply_point (cell G3): Excel turned"),
        ({"supply_point": POINT[1:]}, "drops the leading 0"),
        ({"plan": "chubu-home-9"}, 'plan (cell H3): "chubu-home-9" is not one of'),
        ({"amperes": "35"}, "it offers 30, 40, 50, 60 A"),
        ({"start": "01/02/2026"}, "with its year first"),
        ({"start": "2025-02-30"}, "not in the calendar"),
        ({"end": "2025-03-01"}, "not after its start"),
        ({"billed_until": "2024-01-01"}, "outside the contract"),
        ({"reading_day": "32"}, "not from 1 to 31"),
        ({"name": ""}, "name (cell B3): It is empty"),
        ({"email": "hanako"}, "not an email address"),
        ({"plan": "kyushu-flat", "payment_method": "bank_transfer"}, "do not offer bank_transfer"),
        ({"plan": "kyushu-day-night", "prices": "minimum=1 day_1=25 day_2=27 night=20"}, "allows 380.65–550"),
        ({"prices": "minimum"}, "name=value"),
        ({"customer_number": "C1", "name": "別の人"}, "differs from row 2"),
        ({"supply_point": POINT}, "Row 2 has the same supply point"),
        ({"supply_point": POINT, "start": "2025-12-01"}, "overlaps the contract"),
    ],
)
def test_one_bad_row_is_named_and_nothing_is_stored(cells, cause):
    message = refusal(contract_row(), contract_row(**OTHER | cells))

    assert message.startswith("row 3")
    assert cause in message
    assert not Customer.objects.exists()
    assert not SupplyPoint.objects.exists()
    assert not User.objects.exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "The file is empty"),
        (b"PK\x03\x04broken", "workbook cannot be opened"),
        (CLEAN.replace("supply_point", "x").encode(), "lacks these columns: supply_point"),
        (CLEAN.replace("billed_until", "biled_until").encode(), "Is it billed_until?"),
        (CLEAN.replace("kana", "Name").encode(), "the column name twice"),
        (CLEAN.replace("見本市", ",見本市").encode(), "more cells than the header"),
        (CLEAN.encode()[:-16], "may be cut off"),
        (CLEAN.encode().replace(b"C1,", b"C1,\x81 "), "Line 2 is not UTF-8"),
        (workbook(contract_row(supply_point=4e20)), "Excel turned"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_says_why(content, cause):
    assert cause in said(import_contracts(upload(content)))
    assert not Contract.objects.exists()


def test_the_command_names_the_file_and_every_problem(tmp_path):
    path = tmp_path / "contracts.csv"
    path.write_bytes(files.table([contract_row(amperes="x"), contract_row(**OTHER, start="")]))

    result = command("import_contracts", path)

    assert (result.status, result.out) == (1, "")
    assert f"{path}: row 2, amperes" in result.err
    assert f"{path}: row 3, start" in result.err
    assert b"".join(ImportedFile.objects.get(status="refused").content()) == path.read_bytes()
    assert "cannot be opened" in command("import_contracts", tmp_path / "absent.csv").err


def test_the_same_rows_again_change_nothing():
    add_contracts()

    assert add_contracts().status == "repeated"
    assert "1 new, 0 changed, 1 unchanged" in said(add_contracts(contract_row(), contract_row(**OTHER)))


def test_a_later_file_moves_one_tenant_out_and_the_next_in():
    billed_customer()
    newcomer = contract_row(
        customer_number="C2", email="next@example.com", start="2026-03-01", billed_until=""
    )

    add_contracts(contract_row(end="2026-03-01", kana=""), newcomer)

    old, new = Contract.objects.order_by("start_date")
    assert (old.end_date, old.invoiced_until) == (new.start_date, date(2026, 2, 10))
    assert old.customer.kana == "タカハシ ハナコ"
    assert old.customer.user != new.customer.user


@pytest.mark.parametrize("cells", [{"amperes": "40"}, {"end": "2026-02-01"}, {"billed_until": "2026-01-11"}])
def test_what_was_invoiced_cannot_be_changed_by_a_file(cells):
    billed_customer()

    assert refusal(contract_row(**cells)).startswith("row 2")


def test_a_mistake_can_be_mended_before_the_first_invoice():
    add_contracts()

    add_contracts(
        contract_row(plan="custom-tiered", amperes="", prices="fixed=935.25 tiers=0:29.80/120:36.40")
    )

    tiers = Contract.objects.get().agreements.get().particulars.prices["tiers"]
    assert [(tier.above, tier.price) for tier in tiers] == [(0, Decimal("29.80")), (120, Decimal("36.40"))]


def test_a_new_email_takes_the_customer_away_from_the_old_sign_in():
    add_contracts()

    add_contracts(contract_row(email="New@Example.com"))

    user = Customer.objects.get().user
    assert user.email == "new@example.com"
    assert not user.has_usable_password()


def test_oddities_are_imported_with_a_warning():
    report = add_contracts(contract_row(supply_point=files.KYUSHU_POINT, memo="x"))

    assert "The point is in kyushu, but the plan is for chubu" in said(report)
    assert 'The column "memo" is unknown' in said(report)
