"""A customer's sites share each day's letter, by mail and on paper."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from billing.collecting.dunning import operations, queries
from billing.collecting.slips.operations import issue_due_slips
from billing.models.collections import Collection
from billing.models.dunning import DunningStep
from billing.models.slips import Slip
from billing.receivables import deposits
from billing.receivables.write_offs import write_off
from contracts import notices
from contracts.models import Customer, Notice
from core.messages import Refusal
from portal.staff.base.markup import list_url, record_url
from tests.support.admin import signed_in, submit, text_of
from tests.support.bank import set_up_bank
from tests.support.dunning import TO_NOTICE, billed_sites, latest, run, send, taken
from tests.support.payments import checked, day, pay
from tests.support.portal import on
from tests.support.post import pages
from tests.support.slips import add_agent


def by_site(mail):
    _, *parts = mail.get_content().split("■ ")
    return dict(part.split("\n", 1) for part in parts)


def to_post(client):
    return list(client.get(list_url(DunningStep, state="to_post")).context_data["cl"].result_list)


def test_the_sites_get_one_mail_at_each_step_and_each_its_own_content(smtp, boss):
    *_, late = invoices = billed_sites(3)
    Collection.objects.create(invoice=late, method="card", amount=12_048, attempt_date="2026-04-03")
    run(TO_NOTICE[0])
    assert send(TO_NOTICE[0]) == 1
    Collection.objects.update(outcome="failed")

    for each in TO_NOTICE[1:]:
        run(each)
        assert (send(each), send(each)) == (1, 0)

    assert smtp.recipients == ["hanako@example.com"] * 3
    mail = smtp.received[-1]
    sites = by_site(mail)
    assert "解約" in mail["Subject"]
    assert "36,144円" in mail.get_content()
    for (name, text), invoice in zip(sites.items(), invoices, strict=True):
        assert invoice.number in text
        assert "12,048円" in text
        assert all(("2026年5月20日" in text, "2026年5月15日" in text, "47" in text)) == (name != "見本町3")
    for invoice in invoices[:2]:
        operations.approve_termination(invoice, on=day("2026-05-20"), by=boss)
    assert send("2026-05-20") == 1
    assert list(by_site(smtp.received[-1])) == ["見本町1", "見本町2"]


def test_a_site_that_comes_up_after_the_days_letter_waits_for_the_next_day(smtp):
    _, late = billed_sites(2)
    Collection.objects.create(invoice=late, method="card", amount=12_048, attempt_date="2026-04-03")
    run("2026-04-13")
    Collection.objects.update(outcome="failed")

    run("2026-04-13", "2026-04-14")

    assert taken() == [("reminder", "2026-04-13"), ("reminder", "2026-04-14")]


def test_a_letter_takes_no_more_queries_for_more_sites(smtp):
    invoices = billed_sites(12)
    notices.send_waiting(now=timezone.now())

    def count(today):
        with CaptureQueriesContext(connection) as made:
            run(today)
            assert send(today) == 1
        return len(made)

    for_twelve = count("2026-04-10")
    for invoice in invoices[2:]:
        write_off(invoice, reason="Gone", on=day("2026-04-11"))

    assert count("2026-04-20") == for_twelve


def test_the_use_of_several_deposits_is_told_in_one_letter(smtp, boss):
    for invoice in billed_sites(2):
        held = {"amount": 5_000, "monthly_charge": 10_000, "source": invoice.number, "on": day("2026-03-01")}
        deposits.take_deposit(invoice.contract, **held)
    run(*TO_NOTICE[:2], posted_by=boss)

    run("2026-05-07")

    assert checked(send("2026-05-07")) == 1
    assert ["5,000円" in text for text in by_site(smtp.received[-1]).values()] == [True, True]


def test_a_retry_leaves_out_the_site_that_has_paid_meanwhile(smtp):
    first, *_ = billed_sites(3)
    smtp.refuses["hanako@example.com"] = "450 Try later"
    run("2026-04-10")
    send("2026-04-10")
    smtp.refuses.clear()
    pay(first, 12_048, "2026-04-10")

    assert send("2026-04-10") == 1

    assert list(by_site(smtp.received[-1])) == ["見本町2", "見本町3"]
    assert not Notice.objects.filter(kind="dunning_reminder", sent_at=None, withdrawn_at=None)


def test_one_letter_is_printed_with_how_to_pay_and_marked_posted_for_all_of_its_sites(boss):
    set_up_bank()
    add_agent()
    first, *others = billed_sites(3, email="", payment_method="convenience_store")
    issue_due_slips(on=day("2026-04-01"))
    run(*TO_NOTICE[:2], posted_by=boss)
    run("2026-04-30")
    pay(first, 12_048, "2026-04-30")
    run("2026-04-30")

    with on("2026-04-30"):
        client = signed_in(boss)
        (step,) = to_post(client)
        assert "Letters to post 1" in text_of(client.get("/admin/"))
        assert "見本町3" in text_of(client.get(record_url(step)))
        *letter, second_slip, third_slip = pages(client.get(record_url(step, "print_letter")).content)
        submit(client, record_url(step, "mark_posted"))
        assert "already went out" in text_of(submit(client, record_url(latest(), "mark_posted")))
        again = pages(client.get(record_url(latest(), "print_letter")).content)

        assert to_post(client) == []
    text = "".join(letter)
    assert (first.number in text, text.count("2026年5月20日"), "24,096円" in text) == (False, 2, True)
    assert all(words in text for words in ("お支払い方法", "0001234", "0000000001", "同封"))
    assert (others[0].number in second_slip, others[1].number in third_slip) == (True, True)
    assert again[:-2] == letter
    assert len(queries.awaiting_approval(on=day("2026-05-20"))) == 2
    assert Slip.objects.count() == 3


def test_a_letter_says_whom_to_ask_when_the_retailer_has_no_account_or_slips(february, boss):
    Customer.objects.update(language="en")
    run("2026-04-10")

    with on("2026-04-10"):
        (page,) = pages(signed_in(boss).get(record_url(latest(), "print_letter")).content)

    assert "wewilltellyouhowtopay" in page
    assert "000-0000-0000" in page


def test_a_throttled_letter_uses_up_no_attempt_and_is_not_to_be_posted(february, smtp, boss):
    Notice.objects.update(next_attempt_at=None)
    smtp.refuses["hanako@example.com"] = "454 Throttling failure"
    run("2026-04-10")
    for _ in range(13):
        with pytest.raises(Refusal, match="takes no more for now"):
            send("2026-04-10")
    assert to_post(signed_in(boss)) == []

    smtp.refuses.clear()

    assert send("2026-04-10") == 1


def test_a_notice_that_is_always_throttled_holds_back_only_its_own_customers_letter(smtp):
    first, _ = billed_sites(2)
    other = Customer.objects.create(number="C2", name="見本", email="other@example.com")
    Notice.objects.update(next_attempt_at=None)
    stuck = {"kind": "contract_renewed", "reference": "1", "next_attempt_at": "2026-04-01T00:00+09:00"}
    Notice.objects.create(customer=other, **stuck)
    smtp.refuses["other@example.com"] = "421 Closing"
    run("2026-04-10")

    with pytest.raises(Refusal, match="takes no more for now"):
        send("2026-04-10")

    assert smtp.recipients == [first.customer.email]


def test_a_letter_that_is_refused_for_good_is_to_be_posted_until_staff_send_it_again(february, smtp, boss):
    Notice.objects.update(next_attempt_at=None)
    smtp.refuses["hanako@example.com"] = "550 No such user"
    run("2026-04-10")
    assert (send("2026-04-10"), send("2026-04-11"), len(smtp.asked_for)) == (0, 0, 1)

    with on("2026-04-13"):
        client = signed_in(boss)
        assert to_post(client) == [latest()]
        assert "Use Dunning letters" in text_of(submit(client, record_url(latest().notice, "mark_posted")))
        Customer.objects.update(email="right@example.com")
        submit(client, record_url(latest().notice, "send_again"))
        assert to_post(client) == []

    assert send("2026-04-13") == 1
    assert (smtp.recipients, latest().delivered_date) == (["right@example.com"], day("2026-04-13"))


def test_a_copy_of_a_letter_is_sent_only_while_it_is_true(february, smtp, boss):
    Notice.objects.update(next_attempt_at=None)
    run("2026-04-10")
    send("2026-04-10")

    with on("2026-04-13"):
        client = signed_in(boss)
        submit(client, record_url(latest(), "send_again"))
        counts = notices.send_waiting(now=timezone.now())
        pay(february, 2_000, "2026-04-13")
        assert "out of date" in text_of(submit(client, record_url(latest(), "send_again")))

    assert (counts, latest().delivered_date) == ({"sent": 1}, day("2026-04-10"))
    assert len({mail["Message-ID"] for mail in smtp.received}) == 2
