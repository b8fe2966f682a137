import time_machine

from billing.collecting.debits import queries
from billing.models.debits import DebitRequest, Mandate
from billing.models.payments import Payment
from billing.receivables._channels import transfers
from portal.staff.base.markup import record_url
from tests.support.admin import staff_with, submit, text_of
from tests.support.bank import NUMBER, debit, notice, result, take, transfer

_ACCOUNT = {"bank_code": "0001", "branch_code": "001", "account_number": "1234"}


def test_staff_set_up_the_bank_register_an_account_and_send_a_request(february, boss):
    settings_url, register_url = "/admin/billing/banksettings/add/", "/admin/billing/mandate/register/"
    own = _ACCOUNT | {"holder": "ミホンデンリョク（株）", "consignor_code": "12345"}
    theirs = _ACCOUNT | {
        "bank_code": "0005",
        "account_number": NUMBER,
        "holder": "タカハシ ハナコ",
        "customer": "C1",
    }

    with time_machine.travel("2026-03-27"):
        assert "bank settings first" in text_of(
            submit(boss, "/admin/billing/debitrequest/make/", debit_date="2026-04-03")
        )
        assert "has no branch" in text_of(submit(boss, settings_url, **own | {"branch_code": "1"}))
        submit(boss, settings_url, **own)
        assert "No bank has" in text_of(submit(boss, register_url, **theirs | {"bank_code": "0002"}))
        registered = submit(boss, register_url, **theirs)
        made = submit(boss, "/admin/billing/debitrequest/make/")
        request = DebitRequest.objects.get()
        url = record_url(request, "download")

        assert staff_with("view_debitrequest", "add_debitrequest").get(url).status_code == 403
        content = staff_with("view_debitrequest", "download_debitrequest").get(url).content
        assert content == result(debit(), trailer={20: "0" * 36})
        for page in (
            registered,
            made,
            boss.get(record_url(february.customer)),
            boss.get(record_url(february)),
        ):
            assert "****321" in text_of(page)
            assert NUMBER not in page.text

        assert "required" in text_of(submit(boss, record_url(request, "withdraw")))
        assert "Withdrawn" in text_of(submit(boss, record_url(request, "withdraw"), is_known_unsent="on"))
        submit(boss, record_url(Mandate.objects.get(), "end"))

    assert queries.mandate_of(february.customer_id) is None
    assert transfers.transfer_account().account_number == "0001234"


def test_a_transfer_in_suspense_shows_who_may_have_sent_it(february, boss):
    take(notice(transfer(12000)))

    assert "C1 髙橋 花子 The name fits" in text_of(boss.get(record_url(Payment.objects.get())))
