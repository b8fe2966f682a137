from datetime import UTC, datetime

import pytest
import time_machine

from billing.collecting.tasks import collect_payments
from billing.models.slips import Slip
from config.celery import app
from tests.support.slips import add_agent
from tests.support.steps import billed_customer


def test_a_worker_knows_every_scheduled_task():
    app.loader.import_default_modules()

    assert {entry["task"] for entry in app.conf.beat_schedule.values()} <= set(app.tasks)


@pytest.mark.usefixtures("retailer")
def test_collecting_starts_at_nine_in_japan_and_a_repeat_adds_nothing(caplog):
    billed_customer(payment_method="convenience_store")
    add_agent()

    counts = []
    for hour, day in ((23, 12), (0, 13), (1, 13)):
        with time_machine.travel(datetime(2026, 2, day, hour, tzinfo=UTC)):
            collect_payments()
        counts.append(Slip.objects.count())

    assert counts == [0, 1, 1]
    assert "failed" not in caplog.text
