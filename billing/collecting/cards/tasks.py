"""Celery tasks. Without the gateway's keys they do nothing."""

import logging

from celery import shared_task
from django.utils import timezone

from billing.collecting.cards import _faults, charging, refunds, webhook
from billing.collecting.cards.gateway import AccountFault
from billing.collecting.pausing import is_paused
from billing.receivables._channels.cards import cards_are_offered
from core.messages import Refusal

logger = logging.getLogger(__name__)


@shared_task(name="billing.payments.cards.tasks.charge_cards")
def charge_cards() -> None:
    """Charges what is due, and looks for disputes. That also tries the key on a day with nothing due."""
    if not cards_are_offered():
        return
    if is_paused():
        logger.warning("No card is charged after a restore. Reconcile, and then run resume_collecting.")
        return
    for step in (charging.charge_due, webhook._catch_up_on_disputes):
        try:
            step(on=timezone.localdate())
        except AccountFault:
            # It is logged, and kept for staff.
            continue
        except Refusal as refusal:
            logger.warning("Card charges still wait: %s", refusal)
    _faults.forget_old(now=timezone.now())


@shared_task(name="billing.payments.cards.tasks.send_card_refunds")
def send_card_refunds() -> None:
    if cards_are_offered():
        refunds.send_refunds(now=timezone.now())
