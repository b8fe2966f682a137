"""A known customer number on a new contract's row must not hand that customer over to a stranger."""

import pytest

from contracts.models import Contract, Customer
from core.models import ImportedFile
from tests.support import files, steps
from tests.support.shared import shared

NEW_SITE = {"supply_point": "0400000000000000000002"}
STRANGER = {"name": "架空 太郎", "email": "taro@example.com"}
HANAKO = ("髙橋 花子", "hanako@example.com", "hanako@example.com")
TARO = ("架空 太郎", "taro@example.com", "taro@example.com")


def row(**cells):
    return files.table([files.contract_row(**cells)])


def customer():
    return Customer.objects.values_list("name", "email", "user__email").get()


def test_a_strangers_row_is_refused_until_it_is_confirmed_and_can_then_be_undone(bring_in):
    bring_in("contracts", row())

    is_taken, said = bring_in("contracts", row(**NEW_SITE, **STRANGER))
    assert (is_taken, customer(), Contract.objects.count()) == (False, HANAKO, 1)
    assert "row 2, customer_number (cell A2): Customer C1 is 髙橋 花子 / hanako@example.com" in said
    assert "--update-customers" in said

    is_taken, said = bring_in("contracts", row(**NEW_SITE, **STRANGER), "update_customers")
    assert (is_taken, customer(), Contract.objects.count()) == (True, TARO, 2)
    assert "架空 太郎 replaces 髙橋 花子" in said

    assert "To undo later changes with this file" in bring_in("contracts", row())[1]
    assert customer() == TARO
    bring_in("contracts", row(), "update_customers")
    assert customer() == HANAKO
    assert "Already imported" in bring_in("contracts", row(), "update_customers")[1]
    assert (ImportedFile.objects.count(), steps.breaches()) == (3, [])


@pytest.mark.parametrize(
    ("cells", "is_taken"),
    [
        (NEW_SITE | {"name": "架空 太郎"}, False),
        (NEW_SITE | {"name": "架空 太郎", "email": ""}, False),
        (NEW_SITE | {"email": "taro@example.com"}, False),
        # The next tenant of her former home.
        (STRANGER | {"start": "2026-03-01", "billed_until": ""}, False),
        (NEW_SITE, True),
        (NEW_SITE | {"name": "髙橋　花子", "email": "Hanako@Example.com"}, True),
        (NEW_SITE | {"name": "髙橋花子", "email": ""}, True),
        # Her own contract's row.
        ({"name": "佐藤 花子", "email": "sato@example.com"}, True),
    ],
)
def test_only_a_new_contract_in_another_name_or_email_is_refused(retailer, tmp_path, cells, is_taken):
    steps.add_contracts(files.contract_row(end="2026-03-01"))
    (tmp_path / "file.csv").write_bytes(row(**cells))

    result = steps.command("import_contracts", tmp_path / "file.csv")

    assert (result.status, "Customer C1 is" in result.err) == ((0, False) if is_taken else (1, True))


def test_a_file_that_also_has_her_own_contract_can_rename_her_and_add_a_site(retailer):
    steps.add_contracts()

    steps.add_contracts(*(files.contract_row(name="佐藤 花子", **site) for site in (NEW_SITE, {})))

    assert (customer()[0], Contract.objects.count()) == ("佐藤 花子", 2)


def test_the_reported_files(retailer):
    folder = shared("inputs/customer-number-reused")

    results = [steps.command("import_contracts", folder / name) for name in ("first.csv", "second.csv")]

    assert [result.status for result in results] == [0, 1]
    assert customer()[:2] == ("見本 花子", "hanako@example.com")
