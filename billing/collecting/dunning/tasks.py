"""The Celery tasks that advance dunning and mail its letters."""

import logging

from celery import shared_task
from django.utils import timezone

from billing.collecting.dunning import letters, operations, pauses
from billing.collecting.pausing import is_paused
from core.messages import Refusal

logger = logging.getLogger(__name__)


@shared_task(name="billing.dunning.tasks.advance_dunning")
def advance_dunning() -> None:
    today = timezone.localdate()
    pauses.review_plans(on=today)
    operations.advance(on=today)
    send_dunning_letters.delay()


@shared_task(name="billing.dunning.tasks.send_dunning_letters")
def send_dunning_letters() -> None:
    if is_paused():
        return
    try:
        letters.send_letters(now=timezone.now())
    except Refusal as refusal:
        logger.warning("%s", refusal)
