from datetime import date

import pytest

from billing.collecting.dunning.handovers import hand_over
from billing.collecting.slips import barcodes
from billing.collecting.slips.operations import current_slip, issue_due_slips, issue_slip
from billing.models.collections import Collection
from billing.models.debits import BankSettings
from billing.models.slips import Slip, SlipAgent
from contracts import notices
from contracts.models import Notice
from core.messages import Refusal
from core.models import User
from tests.support import bank, files, steps
from tests.support.payments import day, pay, rebill_february
from tests.support.slips import FOREIGN, add_agent, first_slip, row, send


def compose(amount, tax):
    codes = {"issuer": "912345", "biller": "00000", "invoice_id": 12345, "reissue_count": 0}
    return barcodes.compose(**codes, last_date=date(2026, 5, 31), amount=amount, tax=tax)


def mail(kind, retailer):
    notice = Notice.objects.filter(kind=kind).latest("pk")
    notice.customer.language = "en"
    return notices.render(notice, retailer)[1]


def attempt(invoice):
    return Collection.objects.create(
        invoice=invoice, method=invoice.payment_method, amount=invoice.total, attempt_date=day("2026-03-01")
    )


def test_a_barcode_has_the_standard_layout_and_check_digit():
    assert compose(8432, 766) == FOREIGN


def test_a_stamp_is_needed_from_50000_yen_before_tax():
    # 54,999 - 4,999 = 50,000, and 54,998 - 4,999 = 49,999.
    assert (compose(54_999, 4_999)[36], compose(54_998, 4_999)[36]) == ("1", "0")


def test_an_invoice_paid_at_a_store_gets_one_slip_and_one_notice(invoice, retailer, settings):
    slip = first_slip()

    assert issue_due_slips(on=day("2026-06-01")) == 0
    # Usable for 30 days after 3 April.
    assert slip.barcode[:43] == f"91 912345 67890 {invoice.pk:016} 0 260503 0 012048".replace(" ", "")
    assert Notice.objects.filter(kind="slip_ready").count() == 1
    body = mail("slip_ready", retailer)
    assert f"{settings.KENSHIN_URL}/bills/{invoice.number}/" in body
    assert "¥12,048" in body
    assert "until: 3 May 2026" in body


def test_without_an_agent_there_are_no_slips(invoice):
    SlipAgent.objects.all().delete()

    assert issue_due_slips(on=day("2026-02-12")) == 0
    with pytest.raises(Refusal, match="not offered"):
        current_slip(invoice, on=day("2026-02-12"))


@pytest.mark.parametrize(("method", "count"), [("direct_debit", 1), ("card", 1), ("bank_transfer", 0)])
def test_with_no_mandate_or_card_the_slip_comes_ten_days_before_the_due_date(retailer, method, count):
    add_agent()
    invoice = steps.billed_customer(payment_method=method)

    assert invoice.due_date == day("2026-04-03")
    assert issue_due_slips(on=day("2026-03-23")) == 0
    assert issue_due_slips(on=day("2026-03-24")) == count


def test_a_debit_that_was_never_attempted_falls_back_after_the_due_date(retailer):
    add_agent()
    invoice = steps.billed_customer()
    bank.register(invoice)

    assert issue_due_slips(on=invoice.due_date) == 0
    assert issue_due_slips(on=day("2026-04-04")) == 1


def test_a_debit_falls_back_only_once_it_is_known_to_have_failed(retailer):
    add_agent()
    invoice = steps.billed_customer()
    attempt(invoice)

    assert issue_due_slips(on=day("2026-04-10")) == 0
    with pytest.raises(Refusal, match="until the result"):
        issue_slip(invoice, on=day("2026-04-10"))

    Collection.objects.update(outcome="failed")
    assert first_slip("2026-03-05").amount == 12_048
    assert "not been settled by direct debit" in mail("slip_ready", retailer)


def test_a_replacement_gets_no_slip_while_the_cancelled_invoice_is_reported_paid(invoice):
    barcode = first_slip().barcode
    send(row("01", barcode))
    with pytest.raises(Refusal, match="reported this invoice paid"):
        current_slip(invoice, on=day("2026-03-31"))
    replacement = rebill_february("0.30", "2026-03-31")

    assert issue_due_slips(on=day("2026-03-31")) == 0
    send(row("03", barcode))
    assert first_slip("2026-03-31").invoice == replacement


def test_a_slip_is_replaced_when_its_amount_or_its_date_no_longer_holds(invoice):
    first = first_slip()
    assert current_slip(invoice, on=day("2026-05-03")) == first

    pay(invoice, 2_048, "2026-03-01")
    second = current_slip(invoice, on=day("2026-03-02"))
    third = current_slip(invoice, on=day("2026-05-04"))

    # 1,095 × 10,000 ÷ 12,048 = 908.8. The third is usable for 30 days after 4 May.
    assert (second.barcode[29:43], second.tax) == ("1" + "260503" + "0" + "010000", 908)
    assert third.barcode[29:43] == "2" + "260603" + "0" + "010000"
    pay(invoice, 10_000, "2026-03-03")
    with pytest.raises(Refusal, match="Nothing is left"):
        current_slip(invoice, on=day("2026-05-04"))


@pytest.mark.parametrize("had_slip", [False, True])
def test_a_debt_that_was_handed_over_gets_no_slip(invoice, had_slip):
    on, staff = day("2026-05-01"), User.objects.create_user("staff@example.com")
    if had_slip:
        first_slip()
    hand_over(invoice.customer_id, kind="agency", collector="A", contact="B", on=on, by=staff)

    assert issue_due_slips(on=on) == 0
    with pytest.raises(Refusal, match="handed over"):
        current_slip(invoice, on=on)


def test_the_tenth_reissue_still_has_a_barcode_of_its_own(invoice):
    slips = [issue_slip(invoice, on=day("2026-02-12")) for _ in range(11)]

    assert "".join(slip.barcode[29] for slip in slips) == "01234567890"
    send(row("02", slips[0].barcode), row("02", slips[10].barcode))
    assert invoice.payments.count() == 2


def test_above_300000_yen_the_customer_is_told_once_where_to_transfer(retailer):
    add_agent()
    BankSettings.objects.create(
        bank_name="見本銀行", branch_name="本店", account_number="1234567", holder="ﾐﾎﾝ"
    )
    steps.add_contracts(files.contract_row(payment_method="convenience_store"))
    steps.add_plain_prices()
    # 1,488 half hours × 6.10 = 9,077 kWh, nearly all at 28.62 + 1.00 + 4.00: about 305,000 yen.
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10", kwh="6.10"))
    (invoice,) = steps.bill("2026-02-12")
    pay(invoice, invoice.total - 300_001, "2026-02-12")

    assert [issue_due_slips(on=day(on)) for on in ("2026-02-12", "2026-02-13")] == [0, 0]
    assert "bank transfer to:\n見本銀行 本店 普通 1234567 ﾐﾎﾝ" in mail("slip_over_limit", retailer)
    with pytest.raises(Refusal, match=r"at most 300,000 yen.*見本銀行"):
        issue_slip(invoice, on=day("2026-02-13"))
    assert not Slip.objects.exists()

    pay(invoice, 1, "2026-02-14")
    assert first_slip("2026-02-14").barcode[36:43] == "1300000"
