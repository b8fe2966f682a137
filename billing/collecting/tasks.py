"""The Celery task that runs every way of collecting in turn."""

import logging

from celery import shared_task
from django.utils import timezone

from billing.collecting.cards.tasks import charge_cards
from billing.collecting.debits.tasks import make_debit_request
from billing.collecting.dunning.tasks import advance_dunning
from billing.collecting.pausing import is_paused
from billing.collecting.slips.tasks import issue_slips

logger = logging.getLogger(__name__)

# The morning's payment files are in by then, and nobody is dunned in the night.
FIRST_HOUR = 9


@shared_task(name="billing.payments.tasks.collect_payments")
def collect_payments() -> None:
    """Runs the day's collecting: debits, card charges, slips and then dunning.

    The order matters, since a slip or a reminder is only for what no debit or charge collects.
    """
    if is_paused():
        logger.warning("Collecting is paused after a restore. Reconcile, and then run resume_collecting.")
        return
    if timezone.localtime().hour < FIRST_HOUR:
        return
    for step in (make_debit_request, charge_cards, issue_slips, advance_dunning):
        try:
            step()
        except Exception:
            logger.exception("%s failed, and is tried again within the hour.", step.name)
