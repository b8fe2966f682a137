from portal.customer.service import enquiries
from portal.models.service import Enquiry
from portal.staff.base.markup import record_url
from tests.support.admin import submit, text_of
from tests.support.portal import signed_in, text
from tests.support.service import TODAY, contract_of, mails, take, url


def test_an_enquiry_waits_on_todays_work_until_it_is_answered_once(boss):
    contract, client = contract_of(), signed_in()
    ask, manage = url(contract.pk, "ask/"), url(contract.pk, "manage/")
    assert "up to 2000" in text(client.post(ask, {"question": "a" * 2001}))
    assert "up to 2000" not in text(client.post(ask, {"question": "a\r\n" * 999 + "a"}))

    take(client, ask, {"question": "<b>8 kVA</b>, please."})

    assert "Awaiting an answer <b>8 kVA</b>, please." in text(client.get(manage))
    assert "Enquiries to answer" in text_of(boss.get("/admin/"))

    answer = record_url(Enquiry.objects.get(), "send_answer")
    submit(boss, answer, answer="From <April>.")

    assert "already been answered" in text_of(boss.post(answer, {"answer": "No."}))
    assert "Enquiries to answer" not in text_of(boss.get("/admin/"))
    assert "Our answer 20 Feb 2026 From <April>." in text(client.get(manage))
    sent = mails()
    assert "<b>8 kVA</b>, please." in sent["enquiry_received"]
    assert "From <April>." in sent["enquiry_answered"]

    for _ in range(3):
        enquiries.ask(contract, "And sooner?", on=TODAY)
    assert "yet to answer" in text(client.get(ask))
