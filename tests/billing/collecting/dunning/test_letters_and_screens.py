import io
from datetime import datetime

import pytest
import time_machine
from django.contrib.auth.models import Permission
from django.utils import timezone
from pypdf import PdfReader

from billing.collecting.dunning import handovers, letters, operations, pdf
from billing.collecting.dunning.tasks import send_dunning_letters
from billing.models import Invoice
from billing.models.dunning import DunningPause, DunningStep, Handover, OverdueInvoice
from billing.models.payments import Payment
from billing.receivables._channels.handovers import is_handed_over
from contracts import notices
from contracts.models import Customer
from core.messages import Refusal
from core.models import Restoration, User
from portal.staff.base.markup import list_url, record_url
from tests.support.dunning import TO_NOTICE, latest, run, send, taken
from tests.support.payments import checked, day, pay, rebill_february

AGENCY = {"kind": "agency", "collector": "見本債権回収", "contact": "000-000-0000"}


def test_each_letter_is_mailed_once_and_the_notice_names_the_day(february, smtp):
    for on in TO_NOTICE:
        run(on, on)
        assert (send(on), send(on)) == (1, 0)

    assert smtp.recipients == ["hanako@example.com"] * 3
    assert "2026年5月20日" in smtp.received[-1].get_content()
    assert "12,048" in smtp.received[-1].get_content()


def test_a_waiting_letter_stays_until_payments_are_reconciled_after_a_restore(february, smtp):
    run(TO_NOTICE[0])
    with time_machine.travel(datetime.fromisoformat(f"{TO_NOTICE[0]}T09:00+09:00")):
        Restoration.objects.create(backed_up_at=timezone.now(), restored_at=timezone.now())
        send_dunning_letters()
        assert smtp.recipients == []

        Restoration.objects.update(reconciled_at=timezone.now())
        send_dunning_letters()

    assert smtp.recipients == ["hanako@example.com"]


def test_a_letter_that_could_not_be_sent_does_not_count_and_never_goes_once_paid(february, smtp):
    smtp.refuses["hanako@example.com"] = "450 Try later"
    run("2026-04-10")
    send("2026-04-10")
    run("2026-04-20")
    assert taken() == [("reminder", "2026-04-10")]

    pay(february, 12_048, "2026-04-20")
    smtp.refuses.clear()
    notices.send_waiting(now=timezone.now())
    send("2026-04-20")

    assert len(smtp.received) == 1, "only the bill itself"
    assert taken() == []


def test_every_letter_prints_with_names_as_text(february, boss):
    Customer.objects.update(name="#panic() *花子*")
    run(*TO_NOTICE, posted_by=boss)
    operations.approve_termination(february, on=day("2026-05-20"), by=boss)

    for step in DunningStep.objects.all():
        letter = pdf.render(letters.as_notice(step), dated=step.step_date)
        text = PdfReader(io.BytesIO(letter)).pages[0].extract_text()
        assert "#panic()" in text
        assert "12,048" in text


def test_a_hand_over_stops_the_ladder_through_a_reissue_until_it_is_recalled(february, boss):
    given = {"on": day("2026-04-08"), "by": boss}
    with pytest.raises(Refusal, match="allow assignment"):
        handovers.hand_over(february.customer_id, **AGENCY | {"kind": "assignee"}, **given)
    handover = handovers.hand_over(february.customer_id, **AGENCY, **given)
    reissue = rebill_february("0.20", "2026-04-09")
    run("2026-06-01")
    assert Invoice.objects.in_force().get(is_handed_over()) == reissue

    handovers.recall(handover, reason="No result", on=day("2026-06-02"), by=boss)
    run("2026-06-02")

    assert taken() == [("reminder", "2026-06-02")]
    kinds = february.customer.notices.filter(kind__startswith="debt").order_by("pk")
    assert [(n.kind, bool(n.next_attempt_at)) for n in kinds] == [
        ("debt_handed_over", False),
        ("debt_recalled", True),
    ]


def test_staff_post_pause_hand_over_export_and_record_the_collectors_payment(february, boss, client):
    client.force_login(boss)
    Customer.objects.update(name="=1+1")
    case = OverdueInvoice.objects.get()
    run("2026-04-10")
    client.post(record_url(latest(), "mark_posted"))
    client.post(record_url(case, "pause"), {"customer": "C1", "kind": "dispute", "reason": "Meter"})
    client.post(record_url(DunningPause.objects.get(), "end"), {"reason": "Tested"})
    client.post(record_url(case, "hand_over"), {"customer": "C1", **AGENCY})
    handover = Handover.objects.get()
    paid = {"token": "0" * 32, "amount": "5000", "paid_date": "2026-04-11", "is_checked": "on"}
    client.post(record_url(handover, "collected"), paid)

    row = client.get(record_url(handover, "export")).content.decode().splitlines()[1]
    assert row.startswith("C1,'=1+1,")
    assert row.endswith("2026-04-03,12048,7048")
    assert checked((Payment.objects.get().method, latest().posted_by)) == ("collector", boss)
    assert client.get(record_url(handover, "print_letter")).content.startswith(b"%PDF")
    for record in (case, latest(), handover, DunningPause.objects.get()):
        assert "C1" in client.get(list_url(type(record))).text
        assert "C1" in client.get(record_url(record)).text


def test_termination_needs_its_own_permission(february, client):
    clerk = User.objects.create(email="clerk@example.com", is_staff=True)
    clerk.user_permissions.set(Permission.objects.exclude(codename="approve_termination"))
    client.force_login(clerk)

    assert client.post(record_url(OverdueInvoice.objects.get(), "terminate")).status_code == 403
