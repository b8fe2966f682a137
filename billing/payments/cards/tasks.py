"""Celery tasks. Without the gateway's keys they do nothing."""

import logging

from celery import shared_task
from django.utils import timezone

from billing.payments.cards import charging, refunds
from billing.payments.cards.connection import cards_are_offered
from core.messages import Refusal

logger = logging.getLogger(__name__)


@shared_task
def charge_cards() -> None:
    if cards_are_offered():
        try:
            charging.charge_due(on=timezone.localdate())
        except Refusal as refusal:
            logger.warning("Card charges still wait: %s", refusal)


@shared_task
def send_card_refunds() -> None:
    if cards_are_offered():
        refunds.send_refunds(now=timezone.now())
