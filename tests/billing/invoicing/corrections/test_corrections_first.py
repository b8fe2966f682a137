"""However a run starts, it bills on the corrected demand.

3.25 kWh in one of January's half hours is 7 kW, where the bill had 3. February is then
7 × 398.14 + 8,530.92 → 11,317, and the levy is 1,344.
"""

import pytest
import time_machine
from django.utils import timezone

from billing import tasks
from billing.invoicing.runs.operations import start_run
from billing.models import BillRun, Invoice
from billing.models.corrections import Correction, ExaminedSource
from portal.staff.base.markup import list_url
from tests.support import files, steps
from tests.support.admin import submit
from tests.support.api import bearing, boss_token, post
from tests.support.corrections import FEBRUARY, correct_january


@pytest.fixture(autouse=True)
def _january_corrected_unseen(retailer):
    with time_machine.travel("2026-03-12T12:00+09:00"):
        steps.billed_customer(plan="chubu-saver", amperes="")
        correct_january("3.25")
        steps.deliver("2026-03-10", files.point(*FEBRUARY))
        yield


def after_a_lapsed_run(boss):
    with time_machine.travel("2026-03-10T12:00+09:00"):
        run = start_run(on=timezone.localdate())
        BillRun.objects.filter(pk=run.pk).update(started_at=timezone.now())


WAYS = {
    "admin": lambda boss: submit(boss, f"{list_url(BillRun)}start/"),
    "api": lambda boss: post(bearing(boss_token()), "runs/"),
    "command": lambda boss: steps.command("run_billing"),
    "schedule": lambda boss: tasks.start_bill_run(),
    "lapsed run": after_a_lapsed_run,
}


@pytest.mark.parametrize("way", WAYS)
def test_a_run_follows_a_corrected_demand(boss, way):
    WAYS[way](boss)
    tasks.bill_batch()

    february = Invoice.objects.latest("pk")
    assert (february.size, february.total) == (7, 12661)
    assert [each.new_total for each in Correction.objects.open()] == [13973]


def test_a_dry_run_shows_the_same_bill_and_stores_nothing():
    examined = ExaminedSource.objects.count()

    said = steps.command("run_billing", "--dry-run").out

    assert "1 invoices, 12,661 yen" in said
    assert (Correction.objects.count(), ExaminedSource.objects.count()) == (0, examined)
