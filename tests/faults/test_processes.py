"""Faults and races, in real processes. They share one installation, so they are in one file.

No test sleeps. A task is stopped at a chosen write by a table lock, and PostgreSQL says when it is there.
"""

import os
import signal
from collections import Counter
from datetime import datetime, timedelta

import httpx
import pytest
import redis
from django.db import connection
from django.test import Client
from django.urls import reverse

from billing.accounting import books
from billing.invoicing.runs.operations import bill_next_batch, start_run
from billing.models import Batch, Hold, Invoice
from billing.models.collections import Collection
from billing.models.debits import DebitRequest
from billing.models.payments import Payment
from contracts.models import Contract, Notice
from core.models import User
from tests.faults.installation import NOW
from tests.faults.retailer import EMAILS, FEBRUARY, MARCH, billed, each_got, february
from tests.faults.waiting_work import TODAY, WORK, assert_billed_and_mailed
from tests.support import dunning, steps
from tests.support.payments import booked, standing

pytestmark = pytest.mark.slow

BILL_BATCH, SEND_NOTICES = "billing.tasks.bill_batch", "contracts.tasks.send_notices"
NO_ROW_LOCKS = (r"FOR UPDATE( OF \S+)? SKIP LOCKED", "")
NO_CONTRACT_LOCKS = ("FOR NO KEY UPDATE", "")
NO_NAMED_LOCKS = (r"pg_advisory_xact_lock\(", "abs(")


def without_customer_locks(site):
    site.sql(
        "CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';"
        "CREATE TRIGGER skip BEFORE INSERT ON billing_accountlock FOR EACH ROW EXECUTE FUNCTION skip()"
    )


def assert_march_is_billed_once(site):
    assert_billed_and_mailed(site, MARCH)
    assert booked() == 4 * (FEBRUARY + MARCH)
    assert not Batch.objects.filter(finished_at=None).exists()
    assert steps.breaches() == []


@pytest.fixture
def half_done_run(site, settings):
    """Four batches of one contract, of which the first is finished."""
    settings.KENSHIN_BATCH_SIZE = 1
    start_run(on=TODAY)
    bill_next_batch()


def stop_in_mid_batch(site):
    """With writes to the batches stopped. Returns the process and its backend."""
    site.send(BILL_BATCH)
    ((process, backend),) = site.standstill().items()
    written = site.sql(
        "SELECT relation::regclass::text FROM pg_locks WHERE pid = %s AND mode = 'RowExclusiveLock'",
        backend,
    )
    assert {("billing_invoice",), ("billing_ledgerentry",), ("contracts_notice",)} <= set(written)
    return process, backend


# Killed workers


@pytest.mark.usefixtures("half_done_run")
def test_a_batch_whose_process_is_killed_leaves_nothing_and_is_billed_again(site):
    with site.no_writes_to("billing_batch"):
        process, backend = stop_in_mid_batch(site)
        os.kill(process, signal.SIGKILL)
    site.outlive(backend)
    assert billed() == [[FEBRUARY, MARCH], [FEBRUARY], [FEBRUARY], [FEBRUARY]]
    assert booked() == 4 * FEBRUARY + MARCH

    assert site.tick(BILL_BATCH) == []

    assert_march_is_billed_once(site)


def test_a_card_that_was_charged_as_its_process_was_killed_is_not_charged_again(site):
    with site.no_writes_to("billing_payment"):
        site.send("billing.payments.cards.tasks.charge_cards")
        ((process, backend),) = site.standstill().items()
        os.kill(process, signal.SIGKILL)
    site.outlive(backend)
    assert (site.stripe.taken(), Payment.objects.count()) == ([FEBRUARY], 0)

    assert site.tick("billing.payments.tasks.collect_payments") == []

    assert site.stripe.taken() == [FEBRUARY]
    assert standing(february("card")) == ("paid", 0)
    assert steps.breaches() == []


def test_a_worker_killed_between_a_mail_and_its_commit_repeats_that_one_mail_with_the_same_id(site):
    steps.bill("2026-04-10")
    with site.no_writes_to("contracts_notice"):
        site.send(SEND_NOTICES)
        (backend,) = site.standstill().values()
        site.kill(site.worker)
    site.start_worker()
    site.outlive(backend)
    (first,) = site.mail.received

    assert site.tick(SEND_NOTICES) == []

    assert Counter(site.mail.recipients) == each_got(1) + Counter([first["To"]])
    ids = Counter(mail["Message-ID"] for mail in site.mail.received)
    assert (len(ids), ids[first["Message-ID"]]) == (4, 2)


def test_a_worker_killed_in_a_dunning_letter_repeats_none_of_the_mail_that_came_meanwhile(site):
    dunning.run("2026-04-10")
    with site.no_writes_to("billing_dunningstep"):
        with site.no_writes_to("billing_accountlock"):
            site.send("billing.dunning.tasks.send_dunning_letters")
            site.standstill()
            assert Notice.objects.filter(kind="bill_ready").update(next_attempt_at=NOW) == 4
        ((process, backend),) = site.standstill().items()
        os.kill(process, signal.SIGKILL)
    site.outlive(backend)

    assert site.tick("billing.dunning.tasks.send_dunning_letters") == []

    # Four bills, two reminders, and the reminder that was being sent. The debit and the charge are to come.
    assert len(site.mail.recipients) == 4 + 2 + 1


# Tasks that are delivered twice


def deliver_twice(site, name, arguments=()):
    """Neither delivery writes before both have read the work, or one waits for the other. Returns errors."""
    (task,) = (each for each in site.registered() if each.endswith(f".{name}"))
    tables = set(connection.introspection.table_names()) - {"billing_accountlock"}
    with site.no_writes_to(*tables):
        site.send(task, *arguments, times=2)
        assert site.standstill(), "it found nothing to write"
    return site.finish()


def test_every_task_that_the_worker_registers_is_delivered_twice_below(running_site):
    assert sorted(name.rpartition(".")[2] for name in running_site.registered()) == sorted(WORK)


@pytest.mark.parametrize("name", WORK)
def test_a_task_delivered_twice_at_once_does_its_work_once(site, name):
    work = WORK[name](site)
    arguments = next(work)

    assert deliver_twice(site, name, arguments) == []

    next(work, None)
    assert [breach for _, found in books.check_books(since=site.mark) for breach in found] == []


def test_a_run_follows_an_import_whose_file_another_worker_has_shelved(site):
    work = WORK["collect_inbox"](site)
    next(work)
    with site.no_writes_to("metering_reading"):
        site.send("billing.tasks.collect_inbox")
        site.standstill()
        (delivery,) = (site.home / "inbox").glob("*.zip")
        delivery.replace(site.home / "shelved.zip")

    assert site.finish() == []

    next(work, None)


def test_control_without_row_locks_two_deliveries_send_a_mail_twice(site):
    steps.bill("2026-04-10")
    site.rewrite(NO_ROW_LOCKS)

    deliver_twice(site, "send_notices")

    assert site.mail.recipients[0] == site.mail.recipients[1]


def test_control_without_their_guards_two_deliveries_request_a_debit_twice(site):
    site.rewrite(NO_NAMED_LOCKS)
    without_customer_locks(site)
    site.sql("DROP INDEX one_request_a_day, one_open_collection")

    deliver_twice(site, "make_debit_request")

    assert list(DebitRequest.objects.values_list("total", flat=True)) == [FEBRUARY, FEBRUARY]


def test_control_without_their_guards_two_deliveries_open_two_card_charges(site):
    without_customer_locks(site)
    site.sql("DROP INDEX one_open_collection")

    deliver_twice(site, "charge_cards")

    assert list(Collection.objects.values_list("amount", flat=True)) == [FEBRUARY, FEBRUARY]


# Servers that fail


@pytest.mark.usefixtures("half_done_run")
def test_emptying_redis_loses_the_tasks_and_none_of_the_work(site):
    with site.no_writes_to("django_session"), redis.Redis.from_url(site.env["REDIS_URL"]) as broker:
        # The worker runs two and reserves two, so what follows stays in the queue.
        site.send("portal.tasks.clear_sessions", times=4)
        site.send(BILL_BATCH, times=3)
        site.until(lambda: broker.llen("kenshin:celery") == 3 and len(site.waiting()) == 2)
        broker.flushall()
    site.until(lambda: site.unfinished() == {BILL_BATCH: 3})
    assert Invoice.objects.count() == 4 + 1

    assert site.tick(BILL_BATCH) == []

    assert_march_is_billed_once(site)


@pytest.mark.usefixtures("half_done_run")
def test_a_worker_goes_on_by_itself_after_redis_restarts_empty_in_mid_batch(site):
    with site.no_writes_to("billing_batch"):
        stop_in_mid_batch(site)
        site.valkey.stop()
        site.valkey.start()

    assert site.finish() == []

    assert_march_is_billed_once(site)


@pytest.mark.usefixtures("half_done_run")
def test_a_worker_and_the_web_server_go_on_by_themselves_after_postgresql_crashes_in_mid_batch(site):
    invoice, browser = february("direct_debit"), Client()
    browser.force_login(invoice.customer.user)
    transport = httpx.HTTPTransport(uds=f"{site.home}/web", retries=8)
    cookies = {name: cookie.value for name, cookie in browser.cookies.items()}
    with httpx.Client(transport=transport, base_url="http://localhost", cookies=cookies, timeout=120) as web:
        bills = reverse("portal:bills")
        assert f"{MARCH:,}" in web.get(bills).text

        with site.no_writes_to("billing_batch"):
            stop_in_mid_batch(site)
            site.crash_postgres()
        (error,) = site.finish()
        during = web.get(bills)
        site.postgres.start()
        after = [web.get(bills) for _ in range(4)]

    assert error.startswith(("OperationalError", "InterfaceError"))
    assert during.is_server_error
    assert "Traceback" not in during.text
    assert all(f"{MARCH:,}" in page.text for page in after)
    assert Invoice.objects.count() == 4 + 1
    assert site.tick(BILL_BATCH) == []
    assert_march_is_billed_once(site)


def test_billing_goes_on_while_the_mail_server_is_down_and_the_mail_follows_once(site):
    site.mail.stop()
    try:
        assert site.tick("billing.tasks.start_bill_run") == []
        assert billed() == [[FEBRUARY, MARCH]] * 4
        assert Notice.objects.filter(next_attempt_at__isnull=False, attempts=0).count() == 4
    finally:
        site.mail.start()

    assert site.tick(SEND_NOTICES) == []

    assert_march_is_billed_once(site)


def test_a_mail_server_that_stops_between_two_mails_delays_one_and_repeats_none(site):
    steps.bill("2026-04-10")
    with site.no_writes_to("contracts_notice"):
        site.send(SEND_NOTICES)
        site.standstill()
        site.mail.stop()
    try:
        assert site.finish() == []
    finally:
        site.mail.start()
    assert len(site.mail.recipients) == 1

    site.tick(SEND_NOTICES)
    assert len(site.mail.recipients) == 3
    delayed = Notice.objects.filter(next_attempt_at__gt=datetime.fromisoformat(NOW))
    assert delayed.update(next_attempt_at=datetime.fromisoformat(NOW) - timedelta(seconds=1)) == 1
    site.tick(SEND_NOTICES)

    assert sorted(site.mail.recipients) == sorted(EMAILS)


# Two bill runs


def race_two_runs(site):
    """Each has one batch of the same contracts. The second starts before the first has stored anything."""
    assert start_run(on=TODAY) != start_run(on=TODAY)
    with site.no_writes_to("billing_invoice"):
        site.send(BILL_BATCH, times=2)
        assert len(site.standstill()) == 2
    assert site.finish() == []


def test_two_runs_at_once_bill_each_contract_once(site):
    race_two_runs(site)

    assert_march_is_billed_once(site)
    assert not Hold.objects.filter(reason="fault").exists()


def test_without_the_contracts_locks_the_database_still_refuses_the_second_run(site):
    site.rewrite(NO_CONTRACT_LOCKS)

    race_two_runs(site)

    assert_billed_and_mailed(site, MARCH)
    assert Hold.objects.filter(reason="fault").count() == 4


def test_control_without_the_locks_and_the_constraint_two_runs_bill_everyone_twice(site):
    site.rewrite(NO_CONTRACT_LOCKS)
    site.sql("ALTER TABLE billing_billeddays DROP CONSTRAINT no_day_billed_twice")

    race_two_runs(site)

    assert billed() == [[FEBRUARY, MARCH, MARCH]] * 4
    assert "It starts on 2026-02-10, but billing had reached 2026-03-10." in " ".join(steps.breaches())


# A payment and a termination


def race_payment_and_termination(site, first):
    """Both are under way, and then the payment is let through first.

    Returns whether it committed before the termination could, the day that the contract ends, and any errors.
    """
    boss = User.objects.create(email="boss@example.com", is_staff=True, is_superuser=True)
    dunning.run(*dunning.TO_NOTICE, posted_by=boss)
    invoice = february("bank_transfer")
    tasks = {
        "payment": ("staff.record_payment", invoice.pk, "2026-05-20"),
        "termination": ("staff.approve_termination", invoice.pk, "2026-05-20", boss.pk),
    }
    with site.no_writes_to("billing_dunningstep"):
        with site.no_writes_to("billing_allocation"):
            for count, task in enumerate([tasks.pop(first), *tasks.values()], start=1):
                site.send(*task)
                assert len(site.standstill()) == count
        site.standstill()
        was_paid_first = Payment.objects.exists()
    errors = site.finish()

    assert Payment.objects.get().amount == FEBRUARY
    assert standing(invoice) == ("paid", 0)
    return was_paid_first, str(Contract.objects.get(pk=invoice.contract_id).end_date or ""), errors


def test_a_termination_waits_for_a_payment_that_began_first_and_is_refused(site):
    was_paid_first, end, (error,) = race_payment_and_termination(site, "payment")

    assert (was_paid_first, end) == (True, "")
    assert "is paid" in error
    assert steps.breaches() == []


def test_a_payment_waits_for_a_termination_that_began_first_and_still_pays_the_debt(site):
    assert race_payment_and_termination(site, "termination") == (False, "2026-05-20", [])
    assert steps.breaches() == []


@pytest.mark.parametrize("first", ["payment", "termination"])
def test_control_without_the_customers_lock_a_customer_who_has_paid_is_terminated(site, first):
    without_customer_locks(site)

    assert race_payment_and_termination(site, first) == (True, "2026-05-20", [])
