"""The scheduled tasks that send notices and move contracts through their lifecycle."""

import logging

from celery import shared_task
from django.utils import timezone

from contracts import notices
from contracts.lifecycle import applications, contacts, renewal
from core.messages import Refusal
from metering.storing import preliminary

logger = logging.getLogger(__name__)


@shared_task
def send_notices() -> None:
    try:
        notices.send_waiting(now=timezone.now())
    except Refusal as refusal:
        logger.warning("%s", refusal)


@shared_task
def advance_contracts() -> None:
    """Starts the supply that is due, renews contracts, takes up forwarding addresses, and tidies up."""
    today = timezone.localdate()
    applications.start_due_supplies(on=today)
    renewal.renew_contracts(on=today)
    contacts.forward_due_addresses(on=today)
    preliminary.delete_superseded()
