"""Celery tasks. While no provider is configured, they send nothing."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from celery import shared_task
from django.utils import timezone

from billing.collecting.cards import _faults, _providers, charging, refunds, webhook
from billing.collecting.cards.gateway import AccountFault
from billing.collecting.pausing import is_paused
from billing.receivables._channels.cards import cards_are_offered
from core.messages import Refusal

logger = logging.getLogger(__name__)


@shared_task(name="billing.payments.cards.tasks.charge_cards")
def charge_cards() -> None:
    """Charges what is due, and looks for disputes. That also tries the key on a day with nothing due."""
    _faults.note_missing_providers()
    if cards_are_offered():
        if is_paused():
            logger.warning("No card is charged after a restore. Reconcile, and then run resume_collecting.")
            return
        with _left_for_the_next_run():
            charging.charge_due(on=timezone.localdate())
        for provider in _providers.configured():
            with _left_for_the_next_run():
                webhook._catch_up_on_disputes(provider, on=timezone.localdate())
    _faults.forget_old(now=timezone.now())


@shared_task(name="billing.payments.cards.tasks.send_card_refunds")
def send_card_refunds() -> None:
    if cards_are_offered():
        refunds.send_refunds(now=timezone.now())


@contextmanager
def _left_for_the_next_run() -> Iterator[None]:
    try:
        yield
    except AccountFault:
        # It is logged, and kept for staff.
        pass
    except Refusal as refusal:
        logger.warning("Card charges still wait: %s", refusal)
