"""The number that the bank knows, Japan Post Bank's accounts, and a mandate for one contract."""

import importlib

import pytest
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from billing.collecting.bank import accounts
from billing.collecting.debits import mandates, queries
from billing.models.debits import Mandate
from billing.models.payments import Payment
from billing.models.slips import Slip
from contracts.models import Customer, Notice
from core.messages import Refusal
from portal.models.service import MandateRequest
from portal.staff.base.markup import record_url
from tests.support import service as portal
from tests.support import steps
from tests.support.admin import submit, text_of
from tests.support.bank import (
    NUMBER,
    another_invoice,
    answered,
    debit,
    details,
    register,
    request,
    result,
    rows_of,
    schedule,
    sent,
    set_up_bank,
    take,
)
from tests.support.payments import day, march, pay, standing
from tests.support.portal import part, signed_in, text, two_sites_on_a_statement
from tests.support.slips import add_agent

REGISTER = "/admin/billing/mandate/register/"
ACCOUNT = {"bank_code": "0005", "branch_code": "001", "account_number": NUMBER, "holder": "タカハシ ハナコ"}
PASSBOOK = {"symbol": "１４０３０", "number": "12345671", "holder": "タカハシ ハナコ"}


@pytest.fixture
def alike(retailer):
    """The invoices of L000001 and H000001, with their mandates."""
    set_up_bank()
    low, high = steps.billed_customer(customer_number="L000001"), another_invoice("H000001")
    register(low)
    register(high, account_number="2222222")
    return low, high


@pytest.fixture
def sites(retailer):
    set_up_bank()
    return two_sites_on_a_statement()


def upgrade():
    """Takes the mandates' numbers away, and gives them those that the migration does."""
    (name,) = (name for _, name in MigrationLoader(None).disk_migrations if name.endswith("_mandate_numbers"))
    Mandate.objects.update(debit_id="")
    with connection.cursor() as cursor:
        cursor.execute(importlib.import_module(f"billing.migrations.{name}").KEEP_NUMBERS)


def test_customers_whose_numbers_have_the_same_digits_go_out_under_different_ones(alike):
    content = sent(request())
    take(answered(content, "10"))

    low, high = (row[3] for row in rows_of(content))
    assert (low, len(high), high.isdigit()) == ("1", 20, True)
    assert [standing(each)[0] for each in alike] == ["unpaid", "paid"]


def test_an_upgrade_keeps_the_number_that_was_sent_whatever_the_customers_is_now(debited):
    take(answered(sent(request()), "0"))
    Customer.objects.update(number="C77")
    upgrade()
    march()

    assert rows_of(sent(request("2026-05-07", on="2026-04-24"))) == [(NUMBER, 10838, "0", "1")]


def test_stored_mandates_share_a_number_until_they_meet_in_a_file(alike, boss, tmp_path):
    upgrade()
    assert set(Mandate.objects.values_list("debit_id", flat=True)) == {"1".zfill(20)}

    written = steps.command("request_debits", "--date", "2026-03-27", "--output", tmp_path / "request.txt")

    (renumbered,) = queries.renumbered_mandates()
    assert [row[3] for row in rows_of((tmp_path / "request.txt").read_bytes())] == ["1", renumbered.debit_id]
    assert (renumbered.customer.number, "given a new one: 1" in written.err) == ("H000001", True)
    assert "New debit numbers to confirm" in text_of(boss.get("/admin/"))
    assert "of customer L000001, has the number" in text_of(
        submit(boss, record_url(renumbered, "renumber"), debit_id="1")
    )
    submit(boss, record_url(renumbered, "renumber"))
    assert not queries.renumbered_mandates()


@pytest.mark.parametrize(
    ("typed", "field"), [("４７１１", "00000000000000004711"), ("l01", "L01" + " " * 17)]
)
def test_staff_give_the_number_that_the_bank_has_and_a_new_account_keeps_it(february, boss, typed, field):
    set_up_bank()
    assert "up to 20 digits" in text_of(submit(boss, REGISTER, customer="C1", debit_id="1" * 21, **ACCOUNT))
    submit(boss, REGISTER, customer="C1", debit_id=typed, was_debited_before="on", **ACCOUNT)

    first = sent(request())
    take(answered(first, "0"))
    register(february, account_number="1111111")
    march()
    second = sent(request("2026-05-07", on="2026-04-24"))

    assert [each.split(b"\r\n")[1][90:111].decode() for each in (first, second)] == [f"0{field}", f"2{field}"]
    assert standing(february) == ("paid", 0)


def test_a_former_systems_result_goes_by_the_banks_number_before_the_customers(february):
    other = another_invoice()
    mandates.register_mandate(other.customer_id, details(), on=day("2026-02-12"), debit_id="1")

    take(result(debit(), debit(500, number="9999999")))

    assert dict(Payment.objects.values_list("amount", "customer")) == {12048: other.customer_id, 500: None}


@pytest.mark.parametrize(("setting", "branch"), [("symbol", "403"), ("transfer", "408ﾖﾝｾﾞﾛﾊﾁ")])
def test_staff_register_a_passbook_and_the_setting_decides_its_branch(february, boss, setting, branch):
    set_up_bank(post_branch=setting)

    page = text_of(submit(boss, "/admin/billing/mandate/register-post/", customer="C1", **PASSBOOK))
    content = sent(request())
    take(answered(content, "0"))

    row = content.split(b"\r\n")[1].decode("cp932")
    assert (row[1:5], row[20:38].strip(), row[42:50]) == ("9900", branch, "11234567")
    assert ("14030-****671" in page, "1234567" in page) == (True, False)
    assert (Mandate.objects.get().branch_code, standing(february)) == ("408", ("paid", 0))


def test_a_post_account_given_as_for_transfers_goes_out_as_given(february):
    set_up_bank()
    register(february, bank_code="9900", branch_code="408")

    assert sent(request()).split(b"\r\n")[1][20:23] == b"408"


def test_a_short_passbook_number_is_padded():
    assert (
        accounts.number_of(accounts.post_account(symbol="14030", number="123451", holder="ア")) == "0012345"
    )


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"symbol": "408"}, "five digits"),
        ({"symbol": "24030"}, "starts with 1"),
        ({"symbol": "00130"}, "used for transfers"),
        ({"number": "1234567"}, "ends in 1"),
        ({"number": "123456781"}, "up to eight digits"),
        ({"number": "00000001"}, "up to eight digits"),
    ],
)
def test_a_wrong_passbook_is_refused_with_its_cause(wrong, cause):
    with pytest.raises(Refusal, match=cause):
        accounts.fill_debited(Mandate(), accounts.post_account(**PASSBOOK | wrong))


@pytest.mark.parametrize(
    ("page", "answers"),
    [
        ("post-account", PASSBOOK),
        (
            "account",
            portal.ACCOUNT | {"bank_code": "9900", "branch_code": "14030", "account_number": "12345671"},
        ),
    ],
)
def test_a_customer_gives_their_passbook_in_the_portal(february, boss, page, answers):
    set_up_bank(debit_days=[12, 31])
    client, choose = portal.trusted(), portal.url(february.contract_id, "payment-method/")
    assert f"{choose}{page}/" in client.get(choose).text

    review = portal.take(client, f"{choose}{page}/", answers)
    asked = MandateRequest.objects.get()
    revealed = text_of(boss.post(record_url(asked, "reveal")))
    submit(boss, record_url(asked, "confirm"), debit_id="4711")

    assert "ゆうちょ 14030-****671" in review
    assert "day 12 and the last day of each month" in review
    assert ("14030" in revealed, "12345671" in revealed) == (True, True)
    content = sent(request("2026-04-13"))
    assert (content.split(b"\r\n")[1][20:23], rows_of(content)) == (b"403", [("1234567", 12048, "1", "4711")])


def test_a_mandate_for_one_contract_debits_no_other(sites, boss):
    add_agent()
    first, second = sites
    strange = submit(boss, REGISTER, customer="C1", supply_point="04" + "0" * 19 + "9", **ACCOUNT)
    assert "no contract at this supply point" in text_of(strange)
    submit(boss, REGISTER, customer="C1", supply_point=second.contract.supply_point.number, **ACCOUNT)

    assert "No bank account is registered" in part(f"/bills/{first.number}/", "payment", "2026-03-01")
    assert "****321" in part(f"/bills/{second.number}/", "payment", "2026-03-01")
    assert list(queries.customers_without_mandate(on=day("2026-03-01"))) == [first.customer]
    schedule("2026-03-27")
    assert (first.collections.count(), second.collections.count(), Slip.objects.get().invoice) == (
        0,
        1,
        first,
    )


def test_a_contracts_own_mandate_comes_before_the_customers_under_its_own_number(sites):
    first, second = sites
    register(first)
    own = mandates.register_mandate(
        first.customer_id,
        details(account_number="2222222"),
        on=day("2026-02-12"),
        contract_id=second.contract_id,
    )
    register(first, account_number="1111111")

    content = sent(request())
    take(answered(content, "00"))

    assert rows_of(content) == [("1111111", 12048, "1", "1"), ("2222222", 12048, "1", own.debit_id)]
    mandates.end_mandate(own, on=day("2026-04-07"))
    assert queries.mandate_of(first.customer_id, second.contract_id).last_digits == "111"


def test_a_mandate_cannot_be_for_another_customers_contract(february):
    with pytest.raises(Refusal, match="another customer's"):
        mandates.register_mandate(
            february.customer_id, details(), on=day("2026-02-12"), contract_id=another_invoice().contract_id
        )


def test_a_customer_asks_for_an_account_for_each_site_and_later_one_for_all(sites, boss):
    client = portal.trusted()

    def ask(invoice, number, serves):
        address = portal.url(invoice.contract_id, "payment-method/account/")
        return portal.take(client, address, portal.ACCOUNT | {"account_number": number, "serves": serves})

    def confirm():
        for waiting in MandateRequest.objects.filter(status="waiting"):
            boss.post(record_url(waiting, "confirm"))
        return [queries.mandate_of(each.customer_id, each.contract_id).last_digits for each in sites]

    assert "this contract only" in ask(sites[0], "1111111", "this")
    ask(sites[1], "2222222", "this")
    assert "****222" not in text(signed_in().get(portal.url(sites[0].contract_id, "manage/")))
    assert confirm() == ["111", "222"]
    assert "an account of their own keep it" in ask(sites[0], "3333333", "all")
    assert confirm() == ["333", "222"]


@pytest.mark.parametrize("part_paid", [0, 48], ids=["equal amounts", "different amounts"])
@pytest.mark.parametrize("codes", ["01", "10"])
def test_of_two_debits_on_one_day_the_mail_is_for_the_one_that_failed(sites, codes, part_paid):
    register(sites[0])
    if part_paid:
        pay(sites[0], part_paid, "2026-03-01")
    answer = answered(sent(request()), codes)

    take(answer)
    take(answer.replace(b"\r\n", b"\n"))

    failed, paid = sites[codes.index("1")], sites[codes.index("0")]
    assert Payment.objects.get(method="direct_debit").invoice == paid
    assert [each.context["number"] for each in Notice.objects.filter(kind="debit_failed")] == [failed.number]
