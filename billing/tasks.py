"""Celery tasks. Each does whatever PostgreSQL or the inbox says is waiting."""

import logging
from datetime import date

from celery import shared_task
from django.conf import settings
from django.utils import timezone

from billing.invoicing.corrections import operations as corrections
from billing.invoicing.runs import lapsed, operations
from billing.models import BillRun
from contracts.tasks import send_notices
from core.messages import Refusal
from metering import inbox
from metering.fetching import operations as fetching
from metering.fetching.queries import due

logger = logging.getLogger(__name__)

_MOST_WORKERS_WOKEN = 256


@shared_task
def collect_inbox() -> None:
    reports = inbox.collect(settings.KENSHIN_INBOX, received_date=timezone.localdate())
    if any(report.affects_bills for report in reports):
        start_bill_run.delay()


@shared_task
def fetch_readings() -> None:
    """Starts a task for each operator that is due, so that a slow one does not keep the others waiting."""
    for operator_id in due(now=timezone.now()).values_list("pk", flat=True):
        fetch_from_operator.delay(operator_id)


@shared_task
def fetch_from_operator(operator_id: int) -> None:
    if outcome := fetching.fetch(operator_id, now=timezone.now(), only_if_due=True):
        if outcome.problems:
            logger.warning("Fetching from operator %s: %s", operator_id, outcome.problems[0])
        if any(report.affects_bills for report in outcome.reports):
            start_bill_run.delay()


@shared_task
def find_corrections() -> None:
    corrections.find_corrections(on=timezone.localdate())


@shared_task
def start_bill_run() -> None:
    try:
        start_run_and_wake_workers(on=timezone.localdate())
    except Refusal as refusal:
        logger.warning("%s", refusal)


@shared_task
def bill_batch() -> None:
    if run := lapsed.replace_lapsed_runs(now=timezone.now()):
        wake_workers(run)
    if batch := operations.bill_next_batch():
        bill_batch.delay()
        if batch.issued_count:
            send_notices.delay()


def start_run_and_wake_workers(*, on: date) -> BillRun | None:
    """Starts a bill run, and wakes workers for its batches.

    It looks for corrections first, so that the new bills follow any corrected demand.
    """
    corrections.find_corrections(on=on)
    if run := operations.start_run(on=on):
        wake_workers(run)
    return run


def wake_workers(run: BillRun) -> None:
    for _ in range(min(run.batches.count(), _MOST_WORKERS_WOKEN)):
        bill_batch.delay()
