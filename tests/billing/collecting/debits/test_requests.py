import pytest

from billing.collecting.debits import mandates, queries
from billing.collecting.debits.debit_requests import make_due_request, next_debit_date, withdraw_request
from billing.models.debits import BankSettings, Debit
from billing.models.slips import Slip
from core.messages import Refusal
from tests.support import steps
from tests.support.bank import debit, outcomes, register, request, result, sent, set_up_bank, take
from tests.support.payments import day, interest_charges, march, pay, rebill_february, standing


def test_the_schedule_makes_the_file_once_five_business_days_ahead(debited):
    pay(debited, 48, "2026-03-01")

    assert make_due_request(on=day("2026-03-26")) is None
    made = make_due_request(on=day("2026-03-27"))
    assert make_due_request(on=day("2026-03-27")) is None
    assert make_due_request(on=day("2026-03-30")) is None
    content = sent(made)
    register(debited, on="2026-03-30", account_number="1111111")

    assert sent(made) == content == result(debit(12000), trailer={20: "0" * 36})
    assert outcomes() == ["unknown"]


@pytest.mark.parametrize(
    ("on", "debit_day"),
    [
        ("2026-04-24", "2026-05-07"),  # 27, 28 and 30 April, 1 and 7 May
        ("2026-12-25", "2027-01-05"),  # 28, 29 and 30 December, 4 and 5 January
    ],
)
def test_business_days_skip_golden_week_and_new_year(on, debit_day):
    assert next_debit_date(BankSettings(), on=day(on)) == day(debit_day)


def test_a_debit_made_late_by_downtime_bears_no_interest(debited):
    made = make_due_request(on=day("2026-04-16"))

    take(result(debit(), on="0423"), on="2026-04-27")

    assert made.debit_date == day("2026-04-23")
    assert (standing(debited), interest_charges()) == (("paid", 0), [])


def test_a_debit_made_late_by_a_late_mandate_bears_interest(february):
    set_up_bank()
    assert list(queries.customers_without_mandate(on=day("2026-03-27"))) == [february.customer]
    assert make_due_request(on=day("2026-03-27")) is None
    register(february, on="2026-04-16")
    make_due_request(on=day("2026-04-16"))

    take(result(debit(), on="0423"), on="2026-04-27")

    assert interest_charges() == [52]  # 9,600 × 20 days × 0.000274 = 52.6


def test_the_first_debit_of_another_account_is_marked_as_changed(debited):
    request()
    march()
    register(debited, on="2026-04-10", account_number="1111111", holder="ガ" * 20)

    row = sent(request("2026-05-07", on="2026-04-24")).split(b"\r\n")[1]

    assert row[43:91].decode("cp932") == "1111111" + "ｶﾞ" * 15 + "0000010838" + "2"


def test_an_ended_mandate_is_not_debited(debited):
    mandates.end_mandate(queries.mandate_of(debited.customer_id), on=day("2026-03-01"))

    assert request() is None


def test_a_replacement_is_not_debited_while_the_cancelled_invoice_is_out(debited):
    request()
    replacement = rebill_february("0.26", "2026-03-30")

    assert request("2026-05-07", on="2026-04-01") is None
    take(result(debit()))

    assert request("2026-05-07", on="2026-04-24").total == replacement.total - 12048


def test_a_downloaded_request_is_withdrawn_only_on_staffs_word_and_never_once_answered(debited):
    first = request()
    sent(first)
    with pytest.raises(Refusal, match="has been downloaded"):
        withdraw_request(first, on=day("2026-03-27"))
    withdraw_request(first, on=day("2026-03-27"), is_known_unsent=True)
    with pytest.raises(Refusal, match="must not be sent"):
        sent(first)

    second = request()
    take(result(debit()))

    assert outcomes() == ["withdrawn", "paid"]
    with pytest.raises(Refusal, match="has answered"):
        withdraw_request(second, on=day("2026-04-07"), is_known_unsent=True)


def test_the_command_makes_a_request_and_refuses_days_that_cannot_be(debited):
    def run(debit_day):
        return steps.command("request_debits", "--date", "2026-03-27", "--debit-date", debit_day)

    assert "Banks are closed on 2026-04-04" in run("2026-04-04").err
    assert "must be from 2026-03-28" in run("2026-03-27").err
    assert "No invoice is waiting" in run("2026-04-02").out
    assert run("2026-04-03").out == "Debits requested for 2026-04-03: 1 for 12,048 yen.\n"
    assert "already a request" in run("2026-04-03").err
    assert not Debit.objects.get().is_retailers_delay


def test_an_invoice_that_has_a_slip_is_not_debited(debited):
    dates = {"issue_date": day("2026-03-01"), "last_usable_date": day("2026-05-03")}
    Slip.objects.create(invoice=debited, reissue_count=0, barcode="9" * 44, amount=12048, tax=1095, **dates)

    assert request() is None
