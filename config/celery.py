"""The Celery application and its schedule."""

import os
from datetime import UTC, datetime

import django
from celery import Celery, beat, signals
from django.conf import settings

from config import memory, services

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")


# Connected before the application exists, so that it runs before Celery's own `django.setup`.
@signals.import_modules.connect
def _load_django(**_: object) -> None:
    with memory.starting_up():
        django.setup()


# A task keeps its first name wherever its module moves, since queues, schedules and metrics hold it.
_TASK_MODULES = [
    "billing.collecting.cards.tasks",
    "billing.collecting.debits.tasks",
    "billing.collecting.dunning.tasks",
    "billing.collecting.post.tasks",
    "billing.collecting.slips.tasks",
    "billing.collecting.tasks",
    "billing.tasks",
    "contracts.tasks",
    "metering.tasks",
    "portal.tasks",
]

app = Celery("kenshin", include=_TASK_MODULES)
app.config_from_object("django.conf:settings", namespace="CELERY")
# For a retailer's own apps. Kenshin's tasks are all listed above.
app.autodiscover_tasks()
app.set_default()

# Each task looks in PostgreSQL or the inbox for whatever is waiting, so a missed tick loses nothing
# and an old one may expire.
_SECONDS_BETWEEN = {
    "billing.tasks.collect_inbox": settings.KENSHIN_INBOX_SECONDS,
    # Only looks for operators that are due, so this is how long "fetch now" can take to start.
    "billing.tasks.fetch_readings": 10,
    "billing.tasks.start_bill_run": settings.KENSHIN_BILLING_SECONDS,
    "billing.tasks.bill_batch": 60,
    "billing.tasks.find_corrections": 60,
    "billing.paper.tasks.find_bills_to_post": 600,
    "billing.payments.tasks.collect_payments": 3600,
    "billing.payments.cards.tasks.send_card_refunds": 60,
    "billing.dunning.tasks.send_dunning_letters": 3600,
    "contracts.tasks.advance_contracts": 6 * 3600,
    "contracts.tasks.send_notices": 60,
    "metering.tasks.warn_of_expiring_certificates": 3600,
    "portal.tasks.invite_applicants": 60,
    "portal.tasks.clear_sessions": 24 * 3600,
}
app.conf.beat_schedule = {
    task: {"task": task, "schedule": seconds, "options": {"expires": max(seconds, 60)}}
    for task, seconds in _SECONDS_BETWEEN.items()
}


class EagerScheduler(beat.Scheduler):
    """A scheduler that keeps no state, and runs every task at start-up to catch up after downtime."""

    def setup_schedule(self) -> None:
        super().setup_schedule()
        for entry in self.schedule.values():
            entry.last_run_at = datetime.fromtimestamp(0, UTC)


@signals.celeryd_init.connect
@signals.beat_init.connect
def _start_embedded_services(**_: object) -> None:
    services.start()
