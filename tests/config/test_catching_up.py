"""The schedule comes back after days, and each task runs once, as it does when the scheduler starts.

The default invoice is 12,048 yen, due on Friday 3 April 2026; see `tests.support.payments`.
"""

import functools
import importlib
import uuid
from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest
import time_machine
from django.contrib.sessions.models import Session
from django.core import mail

from billing.collecting.cards import refunds
from billing.collecting.cards.paying_now import amount_to_pay
from billing.collecting.slips.operations import current_slip
from billing.collecting.tasks import collect_payments
from billing.invoicing.runs.lapsed import replace_lapsed_runs
from billing.invoicing.runs.operations import start_run
from billing.models import Batch, BillRun, Invoice
from billing.models.cards import CardCharge, CardRefund
from billing.models.corrections import Correction
from billing.models.debits import Debit
from billing.models.dunning import DunningStep
from billing.models.slips import Slip
from billing.tasks import bill_batch
from config.celery import app
from config.monitoring import metrics
from contracts.lifecycle import applications
from contracts.models import Application, Milestone, Notice, Plan
from contracts.tariffs.particulars import Particulars
from core.messages import Refusal
from core.models import Restoration
from metering.fetching.models import Operator
from portal.models.sign_ins import SignInEvent
from tests.support import bank, cards, files, steps
from tests.support.dunning import taken
from tests.support.fetching import add_operator, delivery
from tests.support.lifecycle import NEW, TOKYO, newcomer
from tests.support.payments import interest_charges, pay
from tests.support.slips import add_agent

pytestmark = pytest.mark.usefixtures("retailer")


@pytest.fixture
def come_back(settings, tmp_path, caplog):
    settings.KENSHIN_EMAIL_URL, settings.KENSHIN_INBOX = "memorymail://", tmp_path
    settings.CELERY_TASK_ALWAYS_EAGER = True
    for entry in app.conf.beat_schedule:
        importlib.import_module(entry.rpartition(".")[0])

    def on(day):
        # The database's clock does not travel.
        Notice.objects.filter(sent_at=None, attempts=0).update(next_attempt_at=f"{day}T00:00+09:00")
        with time_machine.travel(datetime.fromisoformat(f"{day}T10:00+09:00")):
            for entry in app.conf.beat_schedule:
                app.tasks[entry].apply(throw=True)
        assert [record.getMessage() for record in caplog.records if record.levelname != "INFO"] == []

    yield on
    assert steps.breaches() == []


def test_missed_reading_days_are_fetched_and_billed_with_time_left_to_pay(come_back, server):
    steps.add_contracts()
    steps.add_plain_prices()
    add_operator(server.url)
    server.offer(*delivery())
    server.offer(*delivery(start="2026-02-10", end="2026-03-10"))

    come_back("2026-04-06")

    february, march = Invoice.objects.order_by("start_date")
    assert (february.total, march.total) == (12048, 10838)
    # February's own due date has passed, and nobody is dunned for that.
    assert date(2026, 4, 6) == february.issue_date < february.due_date
    assert (march.due_date, taken()) == (date(2026, 5, 7), [])


def test_a_run_that_was_cut_off_for_days_dates_no_invoice_back(come_back):
    steps.add_contracts()
    steps.add_plain_prices()
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10"))
    started, back = (datetime.fromisoformat(f"2026-{day}T10:00+09:00") for day in ("02-12", "04-06"))
    BillRun.objects.filter(pk=start_run(on=started.date()).pk).update(started_at=started)

    # The worker finds the old batch before the scheduler has started a new run.
    assert replace_lapsed_runs(now=started + timedelta(hours=23)) is None
    with time_machine.travel(back):
        bill_batch()

    invoice = Invoice.objects.get()
    assert back.date() == invoice.issue_date < invoice.due_date
    assert not Batch.objects.filter(finished_at=None).exists()


def test_waiting_mail_corrections_and_warnings_go_once(come_back, server):
    steps.billed_customer()
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10", kwh="0.30"), update=1)
    add_operator(server.url)
    Operator.objects.update(certificate_expires_at="2026-03-01T00:00Z")
    Session.objects.create(session_key="old", expire_date="2026-02-15T00:00Z")

    come_back("2026-02-24")
    come_back("2026-02-24")

    assert sorted(message.to for message in mail.outbox) == [["hanako@example.com"], ["support@example.com"]]
    assert (Correction.objects.open().count(), Session.objects.count()) == (1, 0)


def test_a_missed_debit_is_requested_for_the_next_day_and_gets_no_slip_or_reminder(come_back):
    bank.set_up_bank()
    add_agent()
    bank.register(steps.billed_customer())

    come_back("2026-04-13")
    come_back("2026-04-14")

    debit = Debit.objects.get()
    assert debit.request.debit_date > date(2026, 4, 13)
    # So the customer owes no interest for it.
    assert (debit.collection.amount, debit.is_retailers_delay) == (12048, True)
    assert (Slip.objects.count(), taken()) == (0, [])


def test_a_missed_card_charge_waits_out_a_restore_and_it_and_a_refund_are_made_once(
    come_back, stripe, caplog
):
    invoice = steps.billed_customer(payment_method="card")
    cards.register(stripe, invoice)
    stripe.today = "2026-04-13"
    Restoration.objects.create(backed_up_at="2026-04-01T00:00Z", restored_at="2026-04-13T00:00Z")
    with time_machine.travel(datetime.fromisoformat("2026-04-13T09:30+09:00")):
        collect_payments()
    assert (CardCharge.objects.count(), taken()) == (0, [])
    assert "Collecting is paused" in caplog.text
    assert b"kenshin_collecting_paused 1.0" in metrics.as_text()
    for offer in (amount_to_pay, functools.partial(current_slip, on=date(2026, 4, 13))):
        with pytest.raises(Refusal, match="so that nobody pays twice"):
            offer(invoice)
    caplog.clear()
    steps.command("resume_collecting")

    come_back("2026-04-13")
    pay(invoice, 3000, "2026-04-14")
    refunds.request_refund(CardCharge.objects.get(), amount=3000, token=uuid.uuid4(), on=date(2026, 4, 14))
    come_back("2026-04-21")

    assert [each["amount"] for each in (*stripe.all("payment_intent"), *stripe.all("refund"))] == [
        12048,
        3000,
    ]
    assert (CardRefund.objects.get().status, taken()) == ("done", [])
    assert interest_charges() == []


def test_a_missed_slip_is_issued_and_dunning_skips_no_step_and_shortens_no_notice(come_back):
    add_agent()
    steps.billed_customer(payment_method="convenience_store")

    # Had it been running, the contract could have been ended on 20 May.
    for day in ("2026-06-01", "2026-06-02", "2026-06-10", "2026-07-01", "2026-07-02", "2026-08-03"):
        come_back(day)

    assert Slip.objects.get().last_usable_date > date(2026, 6, 1)
    assert taken() == [
        ("reminder", "2026-06-01"),
        ("demand", "2026-07-01"),
        ("termination_notice", "2026-08-03"),
    ]
    # 5 days for the post and 15 of notice reach Sunday 23 August.
    assert DunningStep.objects.latest("pk").termination_date == date(2026, 8, 24)
    assert not DunningStep.objects.filter(delivered_date=None).exists()


def test_a_missed_start_and_renewal_keep_their_own_days(come_back):
    steps.add_contracts(files.contract_row(**TOKYO | NEW))
    applied, start = date(2026, 12, 15), date(2027, 1, 8)
    application = Application(
        customer=newcomer(),
        kind="move_in",
        applied_date=applied,
        start_date=start,
        reading_day=10,
        plan=Plan.objects.get(code="chubu-home-1"),
        meets_requirement=True,
        payment_method="bank_transfer",
    )
    size = Particulars(amperes=Decimal(30))
    application = applications.submit(application, supply_point=files.POINT, particulars=size)
    applications.accept(application, start_date=start, on=applied, by=None)

    come_back("2027-01-18")
    come_back("2027-01-19")

    steps_taken = Milestone.objects.order_by("pk").values_list("kind", "effective_date")
    assert list(steps_taken) == [("started", start), ("renewed", date(2027, 1, 10))]
    assert Notice.objects.get(kind="contract_renewed").sent_at
    assert SignInEvent.objects.get(kind="invited").sent_to == "jiro@example.com"
