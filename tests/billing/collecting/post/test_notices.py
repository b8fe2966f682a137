"""Notices that no mail can take, and notices that staff send again."""

from datetime import date

import pytest
from django.utils import timezone

from billing.collecting.post import operations, queries
from billing.collecting.slips.operations import issue_due_slips, issue_slip
from billing.models.paper import PrintRun
from contracts import publishing
from contracts.models import Customer, Notice, PlanVersion
from core.messages import Text
from core.roles import Role, install_roles
from portal.staff.base.markup import list_url, record_url
from tests.support import files, steps
from tests.support.admin import in_role, main_of, submit, text_of
from tests.support.bank import set_up_bank
from tests.support.mail import smtp as smtp
from tests.support.payments import day, pay
from tests.support.post import pages
from tests.support.shared import ROOT
from tests.support.slips import add_agent

TO_POST = list_url(Notice, state="to_post")


@pytest.fixture
def agent(retailer):
    install_roles()
    return in_role(Role.SUPPORT)


def to_post(client):
    return list(client.get(TO_POST).context_data["cl"].result_list)


def todays_work(client):
    """With the tiles that the browser fetches later."""
    page = client.get("/admin/")
    return page.text + "".join(client.get(url).text for url in main_of(page).xpath(".//@hx-get"))


def act(client, action, notices):
    chosen = {"action": action, "index": 0, "_selected_action": [notice.pk for notice in notices]}
    return client.post(TO_POST if action != "send_selected" else list_url(Notice), chosen, follow=True)


def revise_the_plan(by):
    current = PlanVersion.objects.get(plan__code="chubu-home-1")
    rules = current.rules.model_copy(update={"name": Text("新おうちプラン", "New home plan")})
    draft = publishing.add_draft(rules, effective_date=date(2027, 4, 1), of=current.plan)
    announcement = Text("基本料金を改定します。", "The basic charge changes.")
    publishing.publish(draft, seen=draft.fingerprint, announcement=announcement, user=by, now=timezone.now())


def test_a_price_revision_reaches_those_with_no_email_or_a_dead_one_by_post(smtp, agent, admin_user):
    emails = {"ONLINE": "online@example.com", "OFFLINE": "", "DEAD": "dead@example.com"}
    steps.add_contracts(
        *(
            files.contract_row(customer_number=name, name=name, email=email, supply_point=f"04{place:020}")
            for place, (name, email) in enumerate(emails.items(), start=1)
        )
    )
    smtp.refuses["dead@example.com"] = "550 5.1.1 No such user"
    revise_the_plan(admin_user)
    steps.command("send_notices")

    waiting = to_post(agent)
    assert {notice.customer.number for notice in waiting} == {"OFFLINE", "DEAD"}
    assert f'href="{TO_POST}"' in todays_work(agent)
    printed = pages(act(agent, "print_selected", waiting).content)
    assert "Notices: 2" in text_of(act(agent, "post_selected", waiting))

    assert [("OFFLINE様" in page, "DEAD様" in page) for page in printed] == [(True, False), (False, True)]
    assert all("2027年4月1日" in page and "基本料金を改定します。" in page for page in printed)
    assert (to_post(agent), "Notices to post" in todays_work(agent)) == ([], False)
    assert "already went out" in text_of(submit(agent, record_url(waiting[0], "mark_posted")))
    assert "support@example.com" in text_of(agent.get(record_url(waiting[0])))
    Customer.objects.filter(number="OFFLINE").update(email="now@example.com")
    steps.command("send_notices")
    assert smtp.recipients == ["online@example.com"]


def test_every_kind_of_notice_prints_and_all_but_bills_and_dunning_are_to_be_posted(agent):
    customer = Customer.objects.create(number="C1", name="#panic() 見本", address="見本県1-1")
    kinds = {path.parent.name for path in ROOT.glob("templates/mail/*/subject.txt")} - {"sign_in"}
    context = {
        **dict.fromkeys(("amount", "total", "outstanding", "old_total", "new_total", "difference"), 1),
        **dict.fromkeys(("bill_month", "start_date", "end_date", "due_date", "effective_date"), "2026-02-01"),
    }
    for kind in kinds:
        Notice.objects.create(customer=customer, kind=kind, reference="1", context=context)

    waiting = to_post(agent)

    elsewhere = {"bill_ready", "bill_reissued", *(kind for kind in kinds if kind.startswith("dunning_"))}
    assert {notice.kind for notice in waiting} == kinds - elsewhere
    printed = pages(act(agent, "print_selected", [n for n in waiting if n.kind != "slip_ready"]).content)
    assert ["#panic()見本様" in page for page in printed] == [True] * (len(waiting) - 1)


def test_a_bill_whose_mail_is_refused_for_good_goes_in_a_print_run_with_its_slip(smtp, agent):
    add_agent()
    invoice = steps.billed_customer(payment_method="convenience_store")
    issue_due_slips(on=day("2026-02-12"))
    smtp.refuses["hanako@example.com"] = "550 No such user"
    operations.find_bills_to_post(on=day("2026-02-12"))
    assert not queries.to_print()

    steps.command("send_notices")
    operations.find_bills_to_post(on=day("2026-02-12"))

    assert (queries.to_print().get().invoice, to_post(agent)) == (invoice, [])
    submit(agent, "/admin/billing/paperbill/print/")
    submit(agent, record_url(PrintRun.objects.get(), "mark_posted"))
    assert Notice.objects.filter(posted_date=None, kind="bill_ready").count() == 0
    assert Notice.objects.get(reference=f"{invoice.number}-0").posted_date


def test_a_bill_that_is_printed_and_posted_alone_leaves_the_bills_to_post(agent):
    invoice = steps.billed_customer(email="")
    operations.find_bills_to_post(on=day("2026-02-12"))

    letter, bill = pages(agent.get(record_url(Notice.objects.get(), "print_letter")).content)
    submit(agent, record_url(Notice.objects.get(), "mark_posted"))

    assert (invoice.number in letter, invoice.number in bill) == (True, True)
    assert not queries.to_print()


def test_a_later_slip_is_posted_with_its_notice_unless_it_was_paid(agent):
    add_agent()
    set_up_bank()
    invoice = steps.billed_customer(email="", payment_method="direct_debit")
    issue_slip(invoice, on=timezone.localdate())
    (notice,) = to_post(agent)

    letter, slip = pages(agent.get(record_url(notice, "print_letter")).content)
    pay(invoice, 12_048, "2026-04-01")

    assert ("同封" in letter, "払込" in slip) == (True, True)
    assert "out of date" in text_of(agent.get(record_url(notice, "print_letter"), follow=True))
    assert "Withdrawn" in text_of(submit(agent, record_url(notice, "withdraw")))
    assert to_post(agent) == []
    assert "was withdrawn" in text_of(submit(agent, record_url(notice, "mark_posted")))


def test_staff_send_a_refused_notice_again_to_the_corrected_address(smtp, agent):
    steps.billed_customer()
    smtp.refuses["hanako@example.com"] = "550 No such user"
    steps.command("send_notices")
    notice = Notice.objects.get()
    assert "Given up" in text_of(agent.get(record_url(notice)))
    Customer.objects.update(email="")
    assert "has no email address" in text_of(submit(agent, record_url(notice, "send_again")))
    Customer.objects.update(email="right@example.com")

    assert "Waiting to be sent" in text_of(submit(agent, record_url(notice, "send_again")))
    assert "already waiting" in text_of(submit(agent, record_url(notice, "send_again")))
    steps.command("send_notices")

    assert smtp.recipients == ["right@example.com"]


def test_a_notice_that_was_sent_goes_again_as_a_new_message_and_keeps_its_first_delivery(smtp, agent):
    steps.billed_customer()
    steps.command("send_notices")
    first = Notice.objects.get()

    act(agent, "send_selected", [first])
    for _ in range(2):
        steps.command("send_notices")

    assert len({mail["Message-ID"] for mail in smtp.received}) == len(smtp.received) == 2
    assert Notice.objects.get().sent_at == first.sent_at < Notice.objects.get().resent_at
    assert steps.breaches() == []


def test_a_bulk_action_changes_nothing_if_one_notice_is_refused(agent):
    customer = Customer.objects.create(number="C1", name="見本")
    first, second = (
        Notice.objects.create(customer=customer, kind="contract_renewed", reference=name) for name in "AB"
    )
    submit(agent, record_url(second, "withdraw"))

    chosen = {"action": "post_selected", "index": 0, "_selected_action": [first.pk, second.pk]}
    said = text_of(agent.post(list_url(Notice), chosen, follow=True))

    assert ("B: This notice was withdrawn" in said, "No postal address" in said) == (True, True)
    assert to_post(agent) == [first]
