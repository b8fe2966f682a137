"""Where staff cannot go on by themselves, the page says who or what is awaited."""

import threading
from datetime import date, timedelta

import time_machine
from django.db import connection, transaction

from billing.invoicing.runs.operations import finish_run, start_run
from billing.models import BillRun, Hold
from core import locks
from core.locks import Lock
from core.roles import Role, install_roles
from portal.staff.base.markup import list_url, record_url
from tests.support import files, steps
from tests.support.admin import in_role, links_of, main_of, staff_with, text_of
from tests.support.upload_form import UPLOAD


def due_without_prices():
    steps.add_contracts()
    steps.deliver("2026-02-10", files.point("2026-01-10", "2026-02-10"))
    return start_run(on=date(2026, 2, 12))


def ways_out(client, hold):
    return {
        label: url for label, url in links_of(client.get(record_url(hold))).items() if label.endswith("→")
    }


def test_a_missing_price_sends_the_billing_role_to_a_tariff_manager(retailer, boss):
    install_roles()
    list(finish_run(due_without_prices()))
    hold, clerk = Hold.objects.get(reason=Hold.Reason.MISSING_PRICE), in_role(Role.BILLING)

    assert list(ways_out(clerk, hold)) == ["Price outlook →", "Run billing now →"]
    assert "Ask a tariff manager" in text_of(clerk.get(record_url(hold)))
    assert "You may not import the kind of file" in text_of(clerk.get(UPLOAD, {"kind": "prices"}))
    assert "Ask a tariff manager" not in text_of(boss.get(record_url(hold)))
    assert "Add a price →" in ways_out(boss, hold)


def test_every_link_on_a_hold_can_be_used_by_whoever_sees_it(retailer):
    install_roles()
    list(finish_run(due_without_prices()))
    hold = Hold.objects.get()
    odd = staff_with("view_hold", "add_importedfile", "add_price", "add_billrun", "change_contract")
    uploads = 0

    for client in (in_role(Role.BILLING), in_role(Role.SUPPORT), odd):
        urls = set()
        for reason in Hold.Reason:
            Hold.objects.update(reason=reason)
            urls |= set(ways_out(client, hold).values())
        for url in urls:
            page = main_of(client.get(url, follow=True))
            if kind := url.partition("?kind=")[2]:
                assert page.xpath(".//select[@name='kind']/option[@selected]/@value") == [kind]
                uploads += 1
    assert uploads == 1


def test_a_run_that_no_worker_takes_says_so_wherever_it_is_shown(retailer, boss):
    run = due_without_prices()
    run.refresh_from_db()
    pages = (list_url(BillRun), record_url(run), "/admin/")

    with time_machine.travel(run.started_at):
        assert all("No worker has taken it up yet" in text_of(boss.get(url)) for url in pages)
    with time_machine.travel(run.started_at + timedelta(minutes=2)):
        for url in pages:
            assert "Not moving No worker has billed any of it since" in text_of(boss.get(url))
        list(finish_run(run))
        assert not any("No worker" in text_of(boss.get(url)) for url in pages)


def test_a_long_batch_is_not_taken_for_a_missing_worker(retailer, boss):
    run = due_without_prices()
    run.refresh_from_db()
    has_begun, may_end = threading.Event(), threading.Event()

    def work():
        with transaction.atomic():
            locks.share(Lock.BILLING)
            has_begun.set()
            may_end.wait(60)
        connection.close()

    worker = threading.Thread(target=work)
    worker.start()
    try:
        assert has_begun.wait(60)
        with time_machine.travel(run.started_at + timedelta(minutes=10)):
            page = text_of(boss.get(record_url(run)))
    finally:
        may_end.set()
        worker.join()

    assert "0 / 1" in page
    assert "No worker" not in page
